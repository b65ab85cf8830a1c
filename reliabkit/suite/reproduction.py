"""The tables of docs/reproduction.md, written from the ledger by `make notebooks`."""

import re
from collections import Counter
from collections.abc import Iterator

from reliabkit.theses.entries import EXPECTED, WORKS, Entry, all_entries

_BLOCK = re.compile(r"(<!-- ledger: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _row(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |\n"


def _counts(entries: list[Entry]) -> Iterator[str]:
    counts = Counter((entry.thesis, entry.verdict) for entry in entries)
    yield _row("Work", *map(str.capitalize, EXPECTED)) + _row(*["---"] * (1 + len(EXPECTED)))
    for thesis, work in WORKS.items():
        yield _row(work.citation, *(counts[thesis, verdict] for verdict in EXPECTED))
    yield _row("All", *(sum(entry.verdict == verdict for entry in entries) for verdict in EXPECTED))


def _exceptions(entries: list[Entry]) -> Iterator[str]:
    """Entries with one reason share a row, which shows the first of them."""
    yield _row("Verdict", "Place", "Quantity", "Printed", "Should be", "Reason", "Notebook") + _row(
        *["---"] * 7
    )
    for verdict in EXPECTED[1:]:
        groups: dict[str, list[Entry]] = {}
        for entry in (entry for entry in entries if entry.verdict == verdict):
            groups.setdefault(entry.reason, []).append(entry)
        for first, *others in groups.values():
            places = "; ".join(dict.fromkeys(entry.place for entry in [first, *others]))
            quantity = first.quantity + f" (and {len(others)} more)" * bool(others)
            yield _row(
                verdict,
                places,
                quantity,
                first.printed,
                first.corrected,
                first.reason,
                first.notebook,
            )


def updated(page: str) -> str:
    entries = all_entries()

    def table(match: re.Match[str]) -> str:
        own = [entry for entry in entries if entry.thesis == match[2]]
        return match[1] + "".join(_exceptions(own) if own else _counts(entries)) + match[3]

    return _BLOCK.sub(table, page)

"""A finding: one table, figure, formula or claim of a thesis, with one verdict for its entries."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from reliabkit.theses.entries import (
    FAILURES,
    KINDS,
    NOT_CHECKED,
    NOT_COMPUTED,
    STRENGTHS,
    WORKS,
    Entry,
)

# A finding takes the first of these that any of its entries has.
VERDICTS = (*FAILURES, "contradicted", "misprint", "reproduced", NOT_CHECKED, "unavailable")
_MISPRINTS = {
    "formula": "a wrong formula",
    "value": "a wrong value",
    "last digit": "a slip in the last digit",
}


class Judged(Protocol):
    """An entry with the verdict that it got in a notebook or a run."""

    @property
    def entry(self) -> Entry: ...

    @property
    def verdict(self) -> str: ...


Line = TypeVar("Line", bound=Judged)


def kind_of(line: Judged) -> str:
    """The entry's kind of misprint or difference, if the line bears it out."""
    return line.entry.kind if line.verdict == line.entry.verdict else ""


def strength_of(line: Judged) -> str:
    """The strength of the entry's check, if the check was made."""
    unchecked = line.verdict in (NOT_CHECKED, NOT_COMPUTED, "unavailable")
    return "" if unchecked else line.entry.strength


def _counts_as(line: Judged) -> str:
    if line.verdict != "differs":
        return line.verdict
    return "reproduced" if line.entry.kind == "rounding" else "contradicted"


@dataclass(frozen=True)
class Finding(Generic[Line]):
    thesis: str
    name: str
    lines: Sequence[Line]

    @property
    def verdict(self) -> str:
        return min(map(_counts_as, self.lines), key=VERDICTS.index)

    @property
    def deciding(self) -> list[Line]:
        """The lines to which it owes its verdict."""
        verdict = self.verdict
        return [line for line in self.lines if _counts_as(line) == verdict]

    @property
    def strength(self) -> str:
        """That of the weakest deciding check; empty if nothing was checked."""
        if self.verdict not in ("contradicted", "misprint", "reproduced"):
            return ""
        return max((line.entry.strength for line in self.deciding), key=list(STRENGTHS).index)

    @property
    def detail(self) -> str:
        """What kind of misprint it is, or how closely it reproduces."""
        kinds = {line.entry.kind for line in self.deciding}
        if self.verdict == "misprint":
            return _MISPRINTS[min(kinds, key=KINDS["misprint"].index)]
        if self.verdict != "reproduced":
            return ""
        closeness = STRENGTHS[self.strength]
        return f"{closeness}, apart from rounding" if "rounding" in kinds else closeness

    @property
    def consequence(self) -> str:
        """Why it matters; empty for most, and if the entry that says so was not borne out."""
        if self.verdict in FAILURES:
            return ""
        borne_out = (line.entry for line in self.lines if line.verdict == line.entry.verdict)
        return next((entry.consequence for entry in borne_out if entry.consequence), "")


def gather(lines: Iterable[Line]) -> list[Finding[Line]]:
    """The findings of these lines: the gravest verdict first, and within it those that matter."""
    groups: dict[tuple[str, str], list[Line]] = {}
    for line in lines:
        groups.setdefault((line.entry.thesis, line.entry.finding), []).append(line)
    findings = [Finding(thesis, name, own) for (thesis, name), own in groups.items()]
    return sorted(findings, key=lambda each: (VERDICTS.index(each.verdict), not each.consequence))


def count(findings: Iterable[Finding[Line]]) -> dict[str, int]:
    """How many findings have each verdict that occurs."""
    counts = Counter(finding.verdict for finding in findings)
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def count_by_work(findings: Sequence[Finding[Line]]) -> dict[str, dict[str, int]]:
    """The counts of each work that has findings, by its citation, and last those of "All"."""
    counts = {
        work.citation: count(each for each in findings if each.thesis == thesis)
        for thesis, work in WORKS.items()
    }
    return {work: own for work, own in counts.items() if own} | {"All": count(findings)}


def count_in_words(findings: Iterable[Finding[Line]]) -> str:
    return ", ".join(f"{number} {verdict}" for verdict, number in count(findings).items())

"""The ledger as a notebook uses it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from reliabkit import records
from reliabkit.errors import require_choice
from reliabkit.results import Result, format_number
from reliabkit.theses.entries import FAILURES, NOT_CHECKED, Entry, entries_of


class Judgement(NamedTuple):
    entry: Entry
    computed: float | None
    verdict: str


_MOST_LISTED = 60  # a longer table would bury the lesson


def _text(number: float, text: str) -> str:
    return "" if pd.isna(number) else text


def _range_in_words(tolerance: str) -> str:
    low, is_range, high = tolerance.partition("..")
    if low and high:
        return f"{low} to {high}"
    return is_range and (f"from {low}" if low else f"up to {high}")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """Printed results beside ours. Displaying it hands the values to the runner."""

    judgements: Sequence[Judgement]
    digits: int

    _most_rows_shown = None

    def to_frame(self) -> pd.DataFrame:
        rows = [
            {
                "quantity": entry.quantity,
                "place": entry.place,
                "printed": entry.printed,
                "computed": computed,
                "difference": None
                if computed is None
                else computed - pd.to_numeric(entry.printed, errors="coerce"),
                "allowed": _range_in_words(entry.tolerance),
                "verdict": verdict,
            }
            for entry, computed, verdict in self.judgements
        ]
        return pd.DataFrame(rows).astype({"computed": float, "difference": float})

    def _shown(self) -> pd.DataFrame:
        frame = self.to_frame()
        if len(frame) > _MOST_LISTED:
            frame = frame[(frame.index < 8) | (frame.verdict != "reproduced")]
        # Rounding noise would differ from one machine to the next.
        exact = frame.difference.abs() < 1e-9 * frame.computed.abs()
        shown = frame.assign(
            computed=[_text(x, format_number(x, self.digits)) for x in frame.computed],
            difference=[_text(x, f"{x:+.2g}") for x in frame.difference.mask(exact, 0)],
        )
        return shown.loc[:, shown.ne("").any()]

    def _heading(self) -> str:
        counts = Counter(judgement.verdict for judgement in self.judgements)
        cut = " (the first rows and the exceptions)" * (len(self.judgements) > _MOST_LISTED)
        return f"Printed against computed: {', '.join(f'{n} {v}' for v, n in counts.items())}{cut}"

    def _notes(self) -> Sequence[str]:
        quantities: dict[str, list[str]] = {}
        for entry, _, verdict in self.judgements:
            if entry.reason and verdict == entry.verdict:
                quantities.setdefault(entry.reason, []).append(entry.quantity)
        return [f"{'; '.join(names)}: {reason}" for reason, names in quantities.items()]

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        rows = [
            [entry.thesis, entry.id, format_number(computed, self.digits), verdict]
            for entry, computed, verdict in self.judgements
            if computed is not None
        ]
        return records.bundle(self, ledger=rows)


class Ledger:
    """The printed results of a thesis that one notebook has to recompute."""

    def __init__(self, thesis: str, notebook: str) -> None:
        self._judgements = {
            entry.id: Judgement(entry, None, entry.without_value())
            for entry in entries_of(thesis)
            if entry.notebook == notebook
        }

    def check(
        self, values: Mapping[str, float], *, runs: int | None = None, as_printed: bool = True
    ) -> Comparison:
        """Judge values by their ids.

        `runs` is the size of the simulation behind them. `as_printed=False` says that the
        notebook's parameters changed their inputs, so they are not checked.
        """
        for name, value in values.items():
            require_choice(self._judgements, id=name)
            entry = self._judgements[name].entry
            verdict = entry.judge(float(value), runs=runs) if as_printed else NOT_CHECKED
            self._judgements[name] = Judgement(entry, float(value), verdict)
        return Comparison(
            [self._judgements[name] for name in values], (3 if runs < 1000 else 4) if runs else 6
        )

    def close(self) -> "Tally":
        """Count the verdicts; fail if an entry is out of tolerance or was never computed."""
        judgements = list(self._judgements.values())
        if failures := [f"{j.entry.id} ({j.verdict})" for j in judgements if j.verdict in FAILURES]:
            raise AssertionError(f"the ledger does not hold: {', '.join(failures)}")
        return Tally(judgements)


@dataclass(frozen=True, repr=False, eq=False)
class Tally(Result):
    judgements: Sequence[Judgement]

    def to_frame(self) -> pd.DataFrame:
        counts = Counter(judgement.verdict for judgement in self.judgements)
        return pd.DataFrame({"printed results": dict(counts)}).rename_axis("verdict")

    def _heading(self) -> str:
        return "The ledger of this chapter"

    def _notes(self) -> Sequence[str]:
        unavailable = [j.entry for j in self.judgements if j.verdict == "unavailable"]
        return [
            f"Unavailable: {e.quantity}{e.printed and ', printed as '}{e.printed}. {e.reason}"
            for e in unavailable
        ]

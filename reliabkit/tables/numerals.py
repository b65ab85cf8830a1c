"""Numbers as people write them: with a decimal point or comma, and thousands marks."""

import re
import unicodedata
from functools import cached_property
from numbers import Number

import numpy as np

from reliabkit.arrays import Floats
from reliabkit.tables.cells import text_of
from reliabkit.tables.grid import Cells

MARKS = (".", ",")
_OTHER = {".": ",", ",": "."}
_MISSING = r"|-|–|na|n/a|nan|null|none"


def _first_misfit(decimal: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}([{_OTHER[decimal]} '])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
    digits = rf"{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    number = rf"[-+]?(?:(?:{digits})(?:e[-+]?[0-9]+)?|inf(?:inity)?)"
    return re.compile(rf"^(?!(?:{number}|{_MISSING})$)", re.MULTILINE)


_MISFIT = {decimal: _first_misfit(decimal) for decimal in MARKS}
_UNGROUPED = re.compile(r"^[-+]?[0-9]{4}", re.MULTILINE)
_SPELLINGS = str.maketrans({"−": "-", "’": "'", "∞": "inf"})


class Numerals:
    """The cells of one column. Text is joined into one string, which regexes scan quickly."""

    def __init__(self, cells: Cells) -> None:
        self._values = np.full(len(cells), np.nan)
        self._written = np.arange(0)  # the positions of the cells that are text
        self._text = ""
        if cells.dtype.kind in "biuf":
            self._values[:] = cells
            return
        if set(map(type, cells)) == {str}:
            self._written, texts = np.arange(len(cells)), cells.tolist()
        else:
            typed = np.array([isinstance(c, Number) and not isinstance(c, complex) for c in cells])
            self._values[typed] = cells[typed].astype(np.float64)
            self._written, texts = np.flatnonzero(~typed), list(map(text_of, cells[~typed]))
        text = "\n".join(texts)
        if re.search(r"[^-+0-9.,eE\n]", text) or text.count("\n") >= len(texts):
            text = "\n".join(text_of(cell).replace("\n", "|") for cell in texts)
            text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
        self._text = text.lower()

    def _position(self, offset: int) -> int:
        return int(self._written[self._text.count("\n", 0, offset)])

    @cached_property
    def misfits(self) -> dict[str, int | None]:
        """For each decimal mark, the position of the first cell that is no number with it."""
        found: dict[str, int | None] = {}
        for decimal in MARKS if self.first_marked is not None else MARKS[:1]:
            match = _MISFIT[decimal].search(self._text)
            found[decimal] = None if match is None else self._position(match.start())
        return {decimal: found.get(decimal, found["."]) for decimal in MARKS}

    @cached_property
    def first_marked(self) -> int | None:
        """The position of the first cell with a point or comma."""
        match = re.search(r"[.,]", self._text)
        return None if match is None else self._position(match.start())

    @property
    def has_comma(self) -> bool:
        return "," in self._text

    def evident_decimal(self) -> str | None:
        """The decimal mark, if these cells allow only one."""
        possible = [decimal for decimal in MARKS if self.misfits[decimal] is None]
        if self.first_marked is None or not possible:
            return None
        if len(possible) == 1:
            return possible[0]
        # Who writes 2300 does not group thousands, so their 1.491 is a decimal.
        ungrouped = _UNGROUPED.search(self._text) and ("." in self._text) != self.has_comma
        return ("," if self.has_comma else ".") if ungrouped else None

    def values(self, decimal: str) -> Floats:
        """The numbers, NaN where one is missing. There must be no misfit."""
        text = self._text
        for mark in (_OTHER[decimal], " ", "'"):
            text = text.replace(mark, "")
        text = text.replace(",", ".")
        try:
            written = np.array(text.split("\n"), dtype=np.float64)
        except ValueError:
            text = re.sub(rf"(?m)^(?:{_MISSING})$", "nan", text)
            written = np.array(text.split("\n"), dtype=np.float64)
        values = self._values.copy()
        values[self._written] = written[: self._written.size]
        return values

"""A table whose columns have been identified."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reliabkit.arrays import Floats
from reliabkit.errors import DataError
from reliabkit.tables.cells import quoted, text_of
from reliabkit.tables.grid import Cells
from reliabkit.tables.header import split_unit
from reliabkit.tables.numerals import MARKS, Numerals


def texts_of(cells: Cells) -> tuple[NDArray[np.intp], list[str]]:
    """Each cell's position in a list of texts, so that equal cells are looked at once."""
    try:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # a DataFrame can hold lists
        codes, distinct = np.arange(len(cells)), cells
    return codes, [text_of(cell) for cell in distinct.tolist()]


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data under the names that the reader asked for."""

    file: str | None
    rows: NDArray[np.int64]  # as the user's program numbers them
    cells: dict[str, Cells]
    headers: dict[str, str]  # our name: the file's header
    units: dict[str, str]
    unused: list[tuple[str, Cells]]
    numeric: Sequence[str]
    separator: str | None
    decimal: str | None
    notes: list[str] = field(default_factory=list)  # how the file was understood
    empty: Sequence[str] = ()  # the headers of unused columns without any value

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def error(self, cause: str, name: str | None = None, position: int | None = None) -> DataError:
        """An error about a column, and about the row at `position` (from 0)."""
        row = None if position is None else int(self.rows[position])
        return DataError(cause, file=self.file, row=row, column=self.headers.get(name or ""))

    @property
    def other_headers(self) -> list[str]:
        return [*(header for header, _ in self.unused), *self.empty]

    def adopting(self, headers: Mapping[str, str]) -> Self:
        """The table with more columns of numbers: by our name, the header of an unused one."""
        blank = dict.fromkeys(self.empty, np.full(self.rows.size, np.nan))
        cells, units = blank | dict(self.unused), {n: split_unit(h)[1] for n, h in headers.items()}
        return replace(
            self,
            cells=self.cells | {name: cells[header] for name, header in headers.items()},
            headers=self.headers | dict(headers),
            units=self.units | {name: unit for name, unit in units.items() if unit},
            unused=[each for each in self.unused if each[0] not in headers.values()],
            numeric=[*self.numeric, *headers],
        )

    def shares(self, name: str) -> Floats:
        """A column of fractions, which a "%" in a cell or in the header makes percentages."""
        texts = self.text(name)
        marked = np.array([text.endswith("%") for text in texts]) | ("%" in self.headers[name])
        bare = np.array([text.removesuffix("%").strip() for text in texts], dtype=object)
        plain = replace(self, cells=self.cells | {name: bare}) if (bare != texts).any() else self
        return plain.numbers(name) / np.where(marked, 100, 1)

    def missing(self, name: str) -> DataError:
        """An error about a column that is needed and was not found."""
        headers = [*self.headers.values(), *(header for header, _ in self.unused)]
        example = repr(self.unused[0][0]) if self.unused else '"its header"'
        if self.unused and self.unused[0][0].startswith("column "):
            example = self.unused[0][0].removeprefix("column ")
        return self.error(
            f"there is no {name} column among {headers}; "
            f"name it, as in columns={{{name!r}: {example}}}"
        )

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self:
                raise self.missing(name)

    def text(self, name: str) -> NDArray[np.object_]:
        """A column as text; "" where a cell is empty."""
        codes, texts = texts_of(self.cells[name])
        return np.array(texts, dtype=object)[codes]

    def names(self, name: str, *, strict: bool = False) -> NDArray[np.object_]:
        """A column of names. Two that look like one get a note, or if `strict` an error."""
        texts, first = self.text(name), dict[str, str]()
        for text in pd.unique(texts):
            other = first.setdefault(normalize("NFKC", text).casefold().rstrip("."), text)
            if other != text:
                pair = f"{quoted(other)} and {quoted(text)}"
                if strict:
                    row = int(np.argmax(texts == text))
                    raise self.error(f"{pair} look like one name; spell them alike", name, row)
                self.notes.append(f"Kept names apart that look alike, such as {pair}.")
                break
        return texts

    def numbers(self, name: str) -> Floats:
        """A column as numbers; NaN where a cell is empty or says that its value is missing."""
        numerals = self._numerals[name]
        decimal = self.decimal or self._decimal_of(name)
        if (position := numerals.misfits[decimal]) is not None:
            cause = f"{quoted(self.cells[name][position])} is not a number"
            if Numerals(self.cells[name][position : position + 1]).evident_decimal():
                cause += f" with {decimal!r} as the decimal mark; use one mark throughout"
            raise self.error(cause, name, position)
        if numerals.has_comma and decimal == "," and "Decimal commas." not in self.notes:
            self.notes.append("Decimal commas.")
        return numerals.values(decimal)

    @cached_property
    def _numerals(self) -> dict[str, Numerals]:
        return {name: Numerals(self.cells[name]) for name in self.numeric}

    def _decimal_of(self, name: str) -> str:
        numerals = self._numerals[name]
        misfits = [position for position in numerals.misfits.values() if position is not None]
        if len(misfits) == 2:  # neither fits: blame the cell where the better one fails
            return MARKS[misfits[1] > misfits[0]]
        if numerals.first_marked is None or (self.separator == "," and not numerals.has_comma):
            return "."
        if (own := numerals.evident_decimal()) is not None:
            return own
        evidence = {other.evident_decimal() for other in self._numerals.values()} - {None}
        # An unused "1.2" may be a label, but a column of "1,25" is numbers.
        evidence = evidence or {Numerals(c).evident_decimal() for _, c in self.unused} & {","}
        if len(evidence) == 1:
            return str(evidence.pop())
        position = numerals.first_marked
        low, high = sorted(numerals.values(decimal)[position] for decimal in MARKS)
        raise self.error(
            f"{quoted(self.cells[name][position])} could be {low:g} or {high:g}; "
            'say which mark is the decimal one, with decimal="." or decimal=","',
            name,
            position,
        )

"""The cells of a file, before any of them has a meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliabkit.errors import DataError
from reliabkit.tables.header import HEAD_ROWS

Cells = NDArray[Any]
MOST_COLUMNS = 2000
_BATCH = 5000  # few enough rows that the garbage collector stays quick


@dataclass(frozen=True)
class Grid:
    """Columns of equal length; the cell at position i is in row i + 1 of the file."""

    columns: list[Cells]
    notes: list[str] = field(default_factory=list)
    separator: str | None = None

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Any]], file: str | None, **details: Any) -> "Grid":
        columns: list[list[Any]] = []
        length, remaining = 0, iter(rows)
        while batch := list(islice(remaining, _BATCH)):
            if max(map(len, batch)) > MOST_COLUMNS:
                raise DataError(f"there are over {MOST_COLUMNS} columns", file=file)
            parts = list(zip_longest(*batch, fillvalue=""))
            columns += [[""] * length for _ in parts[len(columns) :]]
            for column, part in zip_longest(columns, parts, fillvalue=[""] * len(batch)):
                column.extend(part)
            length += len(batch)
        return cls([np.fromiter(column, object, length) for column in columns], **details)

    def head(self) -> list[tuple[Any, ...]]:
        return list(zip(*(column[:HEAD_ROWS] for column in self.columns), strict=True))

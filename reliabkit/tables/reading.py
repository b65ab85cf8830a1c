"""From a file or a DataFrame to a `Table`."""

import os
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from reliabkit.arrays import Flags
from reliabkit.errors import DataError, require_choice
from reliabkit.tables import delimited, workbook
from reliabkit.tables.cells import quoted, text_of
from reliabkit.tables.decoding import decode
from reliabkit.tables.grid import Cells, Grid
from reliabkit.tables.header import Column, Matcher, Naming, split_unit, unit_in
from reliabkit.tables.numerals import MARKS
from reliabkit.tables.table import Table, texts_of

TableSource: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame | pd.Series
MOST_ROWS = 20_000_000
MOST_BYTES = 2**30


def read(
    source: TableSource,
    wanted: Sequence[Column],
    *,
    columns: Naming | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read the `wanted` columns; a table of one unnamed column gives the first of them.

    `columns` maps our names to the file's headers, or to positions from 1; None ignores a column.
    The other options settle what the file leaves open; "" counts as not given.
    """
    sheet, separator, decimal, encoding = (
        None if option == "" else option for option in (sheet, separator, decimal, encoding)
    )
    if decimal is not None:
        require_choice(MARKS, decimal=decimal)
    file = _name_of(source)
    matcher = Matcher(wanted, columns, file)
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(source)
        _require_size(len(frame), 0, file)
        grid = Grid([_cells_of(frame.iloc[:, i]) for i in range(frame.shape[1])], separator=",")
        return _identify(grid, list(map(text_of, frame.columns)), 0, matcher, decimal, file)
    content = _content_of(source, file)
    if workbook.is_workbook(content):
        _require_size(0, workbook.unpacked_size(content), file)
        grid = workbook.read_sheet(content, matcher, sheet, file)
    else:
        _require_size(content.count(b"\n") or content.count(b"\r"), 0, file)
        text, notes = decode(content, encoding, file)
        grid = delimited.split(text, matcher, separator, decimal, file)
        grid.notes.extend(notes)
    head = grid.head()
    header, _ = matcher.find_header(head)
    if header is None:
        return _identify(grid, [""] * len(grid.columns), 0, matcher, decimal, file)
    if any(text_of(cell) for row in head[:header] for cell in row):
        grid.notes.append(f"The header is row {header + 1}; what stands above it is not data.")
    return _identify(grid, list(map(text_of, head[header])), header + 1, matcher, decimal, file)


def _name_of(source: TableSource) -> str | None:
    if isinstance(source, pd.DataFrame | pd.Series):
        return None
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else None


def _require_size(rows: int, size: int, file: str | None) -> None:
    if rows > MOST_ROWS + 1 or size > MOST_BYTES:
        raise DataError(
            f"the table is over the limit of {MOST_ROWS:,} rows or {MOST_BYTES // 2**20:,} MB; "
            "merge like rows and give their number in a count column",
            file=file,
        )


def _content_of(source: Any, file: str | None) -> bytes:
    if hasattr(source, "read"):
        content = source.read(MOST_BYTES + 1)
        _require_size(0, len(content), file)
        return content.encode() if isinstance(content, str) else content
    if not isinstance(source, str | os.PathLike):
        raise DataError(
            f"expected a path, an open file or a DataFrame, not {type(source).__name__}"
        )
    try:
        path = Path(source).expanduser()
        _require_size(0, path.stat().st_size, file)
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}", file=os.fspath(source)) from None


def _cells_of(series: pd.Series) -> Cells:
    plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
    return series.to_numpy() if plain else series.to_numpy(dtype=object)


def _filled(cells: Cells) -> Flags:
    if cells.dtype.kind != "O":
        return ~pd.isna(cells)
    if set(map(type, cells)) == {str}:  # the common case, and much quicker
        return np.fromiter(map(bool, map(str.strip, cells, repeat(" \t\xa0\0\x1a"))), bool)
    codes, texts = texts_of(cells)
    return np.array([bool(text) for text in texts], dtype=bool)[codes]


def _identify(
    grid: Grid,
    headers: list[str],
    start: int,
    matcher: Matcher,
    decimal: str | None,
    file: str | None,
) -> Table:
    """Match the columns, and keep the rows of data from position `start` on."""
    filled = [_filled(column[start:]) for column in grid.columns]
    present = [i for i, rows in enumerate(filled) if rows.any()]
    if not present:
        raise DataError("there are no rows of data", file=file)
    kept = start + np.flatnonzero(np.any(filled, axis=0))
    places, notes = matcher.assign(headers), list(grid.notes)
    if not places and len(present) == 1:
        first = next(iter(matcher.columns))
        places = {first: present[0]}
        notes.append(f"Took the only column as {first}.")
    named = [i for i, header in enumerate(headers) if header]
    if named and grid.separator is not None and present[-1] > max(*named, *places.values(), 0):
        row = start + int(filled[present[-1]].argmax())
        raise DataError(
            f"{quoted(grid.columns[present[-1]][row])} stands beyond the last header. Is a "
            f"{grid.separator!r} part of a value? Else give the column a name",
            file=file,
            row=row + 1,
        )

    units = {name: split_unit(headers[i])[1] or "" for name, i in places.items()}
    below = {name: unit_in(grid.columns[i][kept[0]]) for name, i in places.items()}
    numeric = [name for name in places if matcher.columns[name].numeric]
    written = all(text_of(grid.columns[i][kept[0]]) for i in places.values())
    if kept.size > 1 and None not in below.values() and (written or any(below.values())):
        units = {name: below[name] or unit for name, unit in units.items()}
        notes.append(f"Row {kept[0] + 1} holds units.")
        kept = kept[1:]
    labels = [header or f"column {i + 1}" for i, header in enumerate(headers)]
    return Table(
        file,
        kept + 1,
        cells={name: grid.columns[i][kept] for name, i in places.items()},
        headers={name: labels[i] for name, i in places.items()},
        units={name: unit for name, unit in units.items() if unit},
        unused=[(labels[i], grid.columns[i][kept]) for i in present if i not in places.values()],
        numeric=numeric,
        separator=grid.separator,
        decimal=decimal,
        notes=notes,
        empty=[headers[i] for i in named if i not in present and i not in places.values()],
    )

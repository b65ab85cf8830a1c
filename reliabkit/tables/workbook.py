"""Spreadsheets: xlsx, xls and ods."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from reliabkit.errors import DataError
from reliabkit.tables.cells import text_of
from reliabkit.tables.grid import Grid
from reliabkit.tables.header import Matcher

_ERROR_CELL = re.compile(r'<c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>]*>.*?<v>([^<]*)</v>')
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(content: bytes) -> bool:
    """By content, since many an .xls is really text."""
    return content.startswith(_SIGNATURES)


def unpacked_size(content: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(entry.file_size for entry in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return len(content)


def _restore_errors(content: bytes, sheet: str, cells: list[list[Any]]) -> None:
    """Calamine gives an xlsx error such as #DIV/0! as an empty cell, which can have a meaning."""
    if not content.startswith(_SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/_rels/workbook.xml.rels" not in archive.namelist():
            return
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ids = next(entry.attrib.values() for entry in sheets if entry.get("name") == sheet)
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") in ids)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    for letters, row, text in _ERROR_CELL.findall(xml.decode()) if b't="e"' in xml else ():
        column = sum(26**power * (ord(c) - 64) for power, c in enumerate(reversed(letters))) - 1
        cells.extend([] for _ in range(int(row) - len(cells)))
        line = cells[int(row) - 1]
        line.extend([""] * (column + 1 - len(line)))
        line[column] = text


def read_sheet(content: bytes, matcher: Matcher, sheet: str | None, file: str | None) -> Grid:
    """The named sheet, or the only one that can hold the table."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        rows = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in names
            if sheet is None or name == str(sheet)
        }
        for name, cells in rows.items():
            _restore_errors(content, name, cells)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        cause = f"the workbook is damaged, protected or of another kind ({error})"
        raise DataError(cause, file=file) from None
    if sheet is not None and not rows:
        raise DataError(f"there is no sheet {sheet!r}; the sheets are {names}", file=file)
    grids = {name: Grid.from_rows(cells, file) for name, cells in rows.items()}
    filled = [n for n, grid in grids.items() if any(any(map(text_of, c)) for c in grid.columns)]
    fitting = [name for name in filled if matcher.find_header(grids[name].head())[1]] or filled
    if len(fitting) > 1:
        raise DataError(
            f"the sheets {fitting} could each hold the data; say which, as in sheet={fitting[0]!r}",
            file=file,
        )
    if not fitting:
        return Grid([])
    notes = [f"Read sheet {fitting[0]!r} of {names}."] * (len(names) > 1)
    return Grid(grids[fitting[0]].columns, notes)

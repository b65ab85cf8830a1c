"""Delimited text: finding the separator and splitting the rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from reliabkit.errors import DataError
from reliabkit.tables.cells import looks_like_number, text_of
from reliabkit.tables.grid import Grid
from reliabkit.tables.header import HEAD_ROWS, Matcher

_CANDIDATES = "\t;|, "  # in order of preference; " " is any run of blanks
_NONE = "\x1f"
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t;,]*$', re.IGNORECASE | re.MULTILINE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')  # a unit stays with its name


def split(
    text: str, matcher: Matcher, separator: str | None, decimal: str | None, file: str | None
) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)  # pasted with its code fence
    if (declared := _DECLARATION.match(text)) is not None:
        separator, text = separator or declared[1], text[declared.end() :]
    if separator is None:
        separator = _detect(text[:200_000], matcher, decimal, file)
    elif not isinstance(separator, str) or len(separator) != 1 or separator in '"\n\r':
        raise DataError(f"separator must be one character, not {separator!r}", file=file)
    shown = None if separator == _NONE else separator
    return Grid.from_rows(_rows(text, separator, file), file, separator=shown)


def _rows(text: str, separator: str, file: str | None, strict: bool = True) -> Iterator[list[str]]:
    if separator == " ":
        yield from ([a or b for a, b in _WORD.findall(line)] for line in io.StringIO(text))
        return
    if '" ' in text:  # padding after a closing quote
        text = re.sub(rf'(?m)" +(?={re.escape(separator)}|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    line = 0
    try:
        for row in reader:
            if strict and reader.line_num > line + 1 and _swallowed_rows(row, separator):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        if strict:
            cause = 'a quotation mark (") opens a cell that is not closed where the cell ends'
            raise DataError(cause, file=file, row=line + 1) from None


def _swallowed_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like further rows of the table."""
    lines = [line.split(separator) for cell in row for line in cell.split("\n")[1:]]
    return any(len(cells) >= len(row) and any(map(looks_like_number, cells)) for cells in lines)


def _detect(sample: str, matcher: Matcher, decimal: str | None, file: str | None) -> str:
    """The separator that splits most rows and reveals the most known column names."""
    options = []
    for separator in _CANDIDATES + _NONE:
        head = list(islice(_rows(sample, separator, file, strict=False), HEAD_ROWS))
        header, known = matcher.find_header(head)
        body = [
            row for row in head[0 if header is None else header + 1 :] if any(map(text_of, row))
        ]
        names = None if header is None else len(head[header])
        if separator == _NONE or _splits(separator, names, [len(row) for row in body]):
            options.append((known, separator, header, body))
    _, separator, header, body = max(options, key=lambda option: option[0])
    if (
        header is None
        and separator in ", "
        and all(looks_like_number(separator.join(r)) for r in body)
    ):
        if separator == "," and decimal is not None:
            return _NONE
        if not matcher.has_positions:
            raise DataError(
                f"there is no header, and {separator.join(body[0])!r} could be one number or two "
                'columns; add a header row, or pass decimal="," or columns={"time": 1, ...}',
                file=file,
            )
    return separator


def _splits(separator: str, names: int | None, widths: list[int]) -> bool:
    if names == 1:
        return False
    if separator == " " or (separator == "," and names is None):  # these also occur in numbers
        return len({*widths, names or max(widths, default=1)}) == 1 and max(widths, default=1) > 1
    return not widths or any(width > 1 for width in widths)

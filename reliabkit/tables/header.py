"""Finding the header row, and telling which column is which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from reliabkit.errors import DataError
from reliabkit.tables.cells import key_of, looks_like_number, text_of

Row = Sequence[Any]
Naming = Mapping[Any, Any]  # our name: the file's header, a position from 1, or None to ignore
HEAD_ROWS = 100  # the header must be among these

_SYNONYMS = (
    "s sec seconds Sekunden, ms, min minutes Minuten, h hr hrs hour hours Std Stunden Bh, "
    "d day days Tag Tage Tagen, wk weeks Wochen, mo month months Monate Monaten, "
    "a y yr year years Jahre Jahren, m, km, Tkm, mi miles Meilen, kcycles, "
    "cycle cycles Zyklen LW Lastwechsel, rev revolutions Umdrehungen, C degC, K, F, V, kV, kV/mm, "
    "N, kN, Nm, MPa N/mm2, ksi, psi, bar, Hz, pcs units Stk Stück"
)
_UNITS = {key_of(unit): group for group in _SYNONYMS.split(", ") for unit in group.split()}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{](.*)[)\]}][\s:*]*", re.DOTALL)
_SUFFIXES = [re.compile(rf"(.+?){mark}(\S+)") for mark in (r"\s+in\s+", r"\s*/\s*")]
_SUFFIXES.append(re.compile(r"(.+)[\s_,.-]+([^\s_,.-]+)"))


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for. `aliases` are its other names, separated by commas."""

    name: str
    aliases: str = ""
    numeric: bool = False

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(key_of(name) for name in [self.name, *self.aliases.split(",")]) - {""}

    def is_named(self, header: str) -> bool:
        return not self.keys.isdisjoint(_keys(header))


def same_unit(first: str, second: str) -> bool:
    return len({_UNITS.get(key, key) for key in (key_of(first), key_of(second))}) == 1


def split_unit(header: Any) -> tuple[str, str | None]:
    """Name and unit of "time [h]", "Zeit in h", "t/h" or "time_h"; "hours" is its own unit."""
    text = text_of(header)
    if (match := _BRACKETED.fullmatch(text)) is not None:
        return match[1] or match[2], match[2].strip() or None
    for pattern in _SUFFIXES if len(text) < 200 else ():
        if (match := pattern.fullmatch(text)) is not None and key_of(match[2]) in _UNITS:
            return match[1], match[2]
    return text, text if len(text) > 1 and key_of(text) in _UNITS else None


def unit_in(cell: Any) -> str | None:
    """The unit in a row of units: "" for a placeholder, None if the cell is something else."""
    text = text_of(cell)
    bare = text.strip("[](){} ")
    if not key_of(bare):
        return bare if bare == "%" else ""
    return (
        bare if key_of(bare) in _UNITS or (bare != text and not looks_like_number(bare)) else None
    )


def _keys(header: Any) -> set[str]:
    return {key_of(header), key_of(split_unit(header)[0])}


class Matcher:
    """Knows the wanted columns, and what the user has said about them."""

    def __init__(self, columns: Sequence[Column], naming: Naming | None, file: str | None) -> None:
        self.columns, self._file = {column.name: column for column in columns}, file
        if not isinstance(naming, Mapping | None):
            raise DataError(f'columns must be like {{"time": "Hours"}}, not {naming!r}', file=file)
        self._given: dict[str, Any] = {}
        for ours, theirs in (naming or {}).items():
            if ours not in self.columns and isinstance(theirs, str) and theirs in self.columns:
                ours, theirs = theirs, ours  # the order of pandas' rename
            if ours not in self.columns:
                known = ", ".join(self.columns)
                raise DataError(f"columns= names {ours!r}, which is none of {known}", file=file)
            self._given[ours] = theirs
        self.has_positions = any(isinstance(theirs, int) for theirs in self._given.values())
        self._known = {key for column in columns for key in column.keys}
        self._known |= {key_of(name) for name in self._given.values() if isinstance(name, str)}

    def find_header(self, head: Sequence[Row]) -> tuple[int | None, int]:
        """The position of the header row (None if there is none), and its known names."""
        numbers = [any(map(looks_like_number, row)) for row in head]
        best: tuple[int, bool, bool, int] = (0, False, False, 0)
        for position, row in enumerate(head):
            known = sum(not self._known.isdisjoint(_keys(cell)) for cell in row if text_of(cell))
            if known > numbers[position]:  # one known word beside a number is a row of data
                above_data = any(numbers[position + 1 : position + 2])
                best = max(best, (known, not numbers[position], above_data, -position))
        if best[0]:
            return -best[3], best[0]
        filled = [i for i, row in enumerate(head) if any(map(text_of, row))]
        for above, below in zip([None, *filled], filled, strict=False):
            rest = [i for i in filled if i >= below][:3]
            if all(numbers[i] for i in rest):
                # "12O" is a mistyped number, which must not vanish as a header.
                mistyped = above is not None and "".join(map(text_of, head[above]))[0].isdigit()
                return None if mistyped else above, 0
        return (filled[0] if filled else None), 0

    def assign(self, headers: Sequence[str]) -> dict[str, int]:
        """The position of each wanted column that is present."""
        places = {
            name: self._place(name, theirs, headers)
            for name, theirs in self._given.items()
            if theirs is not None
        }
        taken, keys = set(places.values()), [_keys(header) for header in headers]
        for name, column in self.columns.items():
            if name in self._given:
                continue
            found = [i for i, own in enumerate(keys) if i not in taken and own & column.keys]
            found = [i for i in found if key_of(name) in keys[i]] or found
            if len(found) > 1:
                first, second = (headers[i] for i in found[:2])
                choice = repr(first) if first != second else found[0] + 1
                raise DataError(
                    f"both {first!r} and {second!r} could be the {name} column; "
                    f"say which, as in columns={{{name!r}: {choice}}}",
                    file=self._file,
                )
            if found:
                places[name] = found[0]
                taken.add(found[0])
        return places

    def _place(self, name: str, theirs: Any, headers: Sequence[str]) -> int:
        found = [i for i, header in enumerate(headers) if header == text_of(theirs) != ""]
        if not found and isinstance(theirs, int) and 1 <= theirs <= len(headers):
            return theirs - 1
        found = found or [i for i, h in enumerate(headers) if h and key_of(theirs) in _keys(h)]
        if len(found) != 1:
            raise DataError(
                f"columns= gives {theirs!r} for {name}, but the table has "
                f"{len(found) or 'no'} such columns; its headers are {list(headers)}",
                file=self._file,
            )
        return found[0]

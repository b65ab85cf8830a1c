"""Reading a line and its event log."""

import re
from typing import Any

import numpy as np
import pandas as pd

from reliabkit import tables
from reliabkit.errors import DataError
from reliabkit.hidden.line import LAW_COLUMNS, Line
from reliabkit.hidden.log import EventLog
from reliabkit.life.checks import Checker
from reliabkit.life.reading import source_of
from reliabkit.tables import Column, Table
from reliabkit.tables.cells import key_of, quoted
from reliabkit.tables.header import same_unit
from reliabkit.tables.moments import Clock, holds_dates

_STATION = Column("station", "workstation, work station, WS, Arbeitsstation, Bereich")
_LINE = (
    _STATION,
    Column("machine", "Maschine, Aggregat"),
    *(
        Column(f"{law}_{name}", f"{law} {word}, {german} {word}, {english} {name}", numeric=True)
        for law, english, german in (("tbf", "failure", "Ausfall"), ("ttr", "repair", "Reparatur"))
        for name, word in (("shape", "Form"), ("scale", "Skala"))
    ),
)
_LOG = (
    Column(
        "time", "t, timestamp, date, datetime, minute, Zeit, Zeitpunkt, Zeitstempel, Datum", True
    ),
    Column("time_of_day", "clock, Uhrzeit"),
    _STATION,
    Column("event", "type, status, state, Ereignis, Art, Zustand, Meldung"),
)
_WORDS = {
    "fail": "fail, failed, failure, down, stop, breakdown, Ausfall, ausgefallen, Störung, defekt",
    "repair": "repair, repaired, up, restart, running, Reparatur, repariert, behoben, läuft",
}
_EVENTS = {key_of(word): event for event, words in _WORDS.items() for word in words.split(",")}


def _names(table: Table, name: str) -> list[str]:
    table.require(name)
    texts = table.names(name, strict=name == "station")
    if (texts == "").any():
        raise table.error(f"the {name} is missing", name, int(np.argmax(texts == "")))
    return texts.tolist()


def _labels(texts: list[str]) -> list[Any]:
    """Plain numbers stay numbers."""
    return (
        list(map(int, texts)) if all(re.fullmatch(r"0|[1-9]\d{0,8}", t) for t in texts) else texts
    )


def read_line(source: tables.TableSource, **options: Any) -> Line:
    """Read `station`, `machine`, `tbf_shape`, `tbf_scale`, `ttr_shape` and `ttr_scale`.

    Machines stand upstream first. Their times between failures and to repair are Weibull, with
    scales in the unit of the log. The options are those of `tables.read`.
    """
    table = tables.read(source, _LINE, **options)
    machines = pd.DataFrame({name: _labels(_names(table, name)) for name in ("station", "machine")})
    if (twice := machines.duplicated()).any():
        raise table.error("the station has two machines of this name", "machine", twice.argmax())
    for name in LAW_COLUMNS:
        table.require(name)
        machines[name] = values = table.numbers(name)
        bad = ~(np.isfinite(values) & (values > 0))
        Checker(source_of(table)).refuse(bad, name, values, "is not a positive number")
    units = [table.units[name] for name in ("tbf_scale", "ttr_scale") if name in table.units]
    if len(units) == 2 and not same_unit(*units):
        raise table.error(
            f"the scales are in {units[0]} and {units[1]}; give both in the log's unit"
        )
    return Line(machines)


def _joined(table: Table) -> Table:
    """A date and a time of day in two columns, as one."""
    if "time_of_day" not in table:
        return table
    days = [re.sub(r"[ T]00:00(:00)?$", "", text) for text in table.text("time")]
    table.cells["time"] = np.array(days, dtype=object) + " " + table.text("time_of_day")
    return table


def read_log(
    source: tables.TableSource,
    *,
    start: Any = None,
    end: Any = None,
    unit: str | None = None,
    resolution: float | str | None = None,
    day_first: bool | None = None,
    **options: Any,
) -> EventLog:
    """Read `time`, `station` and `event` ("fail" or "repair").

    Observation runs from 0, or from `start`, to the last event or to `end`. Timestamps need both
    `start` and the `unit` of the line's scales, such as "minutes". `resolution` is the step to
    which numbers are rounded, or "auto"; timestamps show theirs. The other options are those of
    `tables.read`.
    """
    table = tables.read(source, _LOG, **options)
    start, end, resolution = (None if x == "" else x for x in (start, end, resolution))
    table.require("time")
    stations, words = _names(table, "station"), _names(table, "event")
    events = {word: _EVENTS.get(key_of(word)) for word in dict.fromkeys(words)}
    for word in (word for word, event in events.items() if event is None):
        raise table.error(
            f"{quoted(word)} is no event; use fail or repair", "event", words.index(word)
        )
    if holds_dates(table, "time"):
        if start is None or not unit:
            raise table.error('timestamps need start= and unit=, as in unit="minutes"', "time")
        clock = Clock(_joined(table), ["time"], unit, day_first)
        zero = clock.moment(start, "start")
        times, resolution = (
            clock.between(zero, clock.columns["time"]),
            clock.resolution if resolution in (None, "auto") else resolution,
        )
        if end is not None and not isinstance(end, int | float):
            end = clock.between(zero, clock.moment(end, "end"))
    else:
        if not all(isinstance(x, int | float | np.number | None) for x in (start, end)):
            raise DataError("start and end must be numbers, as the times are", file=table.file)
        times, unit = table.numbers("time") - (start or 0), unit or table.units.get("time")
        end = None if end is None else end - (start or 0)
    symbols = zip(stations, map(events.get, words), strict=True)
    return EventLog(
        times, symbols, end=end, resolution=resolution, unit=unit, source=source_of(table)
    )

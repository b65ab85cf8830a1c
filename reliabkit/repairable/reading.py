"""Reading a repair log, kept in ages or in dates."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reliabkit import tables
from reliabkit.arrays import Flags, Floats
from reliabkit.errors import DataError
from reliabkit.life.reading import TIME, source_of
from reliabkit.repairable.data import RepairData
from reliabkit.tables import Column, Table
from reliabkit.tables.cells import key_of
from reliabkit.tables.moments import Clock, holds_dates
from reliabkit.tables.status import STATUS_COLUMNS, could_be_status, read_status

_COLUMNS = (
    TIME,
    Column("date", "timestamp, repair date, failure date, Datum, Ausfalldatum, Zeitpunkt"),
    Column(
        "system",
        "id, system id, unit, unit id, machine, engine, vehicle, asset, equipment, serial, serial "
        "number, Anlage, Maschine, Einheit, Fahrzeug, Gerät, Motor, Seriennummer, Aggregat",
    ),
    Column(
        "start",
        "start of service, start date, in service, in service since, commissioned, installed, "
        "Inbetriebnahme, Beginn, Betriebsbeginn",
    ),
    Column("entry", "entry age, age at entry, Eintritt, Eintrittsalter", numeric=True),
    Column("count", "quantity, number of repairs, repairs, Anzahl", numeric=True),
    *STATUS_COLUMNS,
)
_WORDS = {
    "f": "repair, repaired, replacement, Reparatur, repariert, Instandsetzung, Störung, Austausch",
    "s": "end, end of observation, retired, Ende, Beobachtungsende, stillgelegt",
    "start": "start, start of service, in service, commissioned, Inbetriebnahme, Beginn",
}
_MEANINGS = {key_of(word): code for code, words in _WORDS.items() for word in words.split(",")}


def _statuses(table: Table, declared: dict[str, Any]) -> tuple[Flags, Flags]:
    """Which rows are repairs, and which mark the start of service."""
    starts = np.zeros(table.rows.size, dtype=bool)
    if "status" in table:
        codes, words = pd.factorize(table.text("status"))
        texts = np.array([_MEANINGS.get(key_of(word), word) for word in words], dtype=object)[codes]
        starts = texts == "start"
        table = replace(table, cells=table.cells | {"status": np.where(starts, "s", texts)})
    if (repaired := read_status(table)) is not None:
        return repaired, starts
    if "status" not in declared and any(could_be_status(*each) for each in table.unused):
        cause = table.missing("status").cause
        raise table.error(f"{cause}, or say with columns={{'status': None}} that all are repairs")
    return ~starts, starts


def _systems(table: Table, declared: dict[str, Any]) -> Any:
    if "system" in table:
        return table.names("system")
    if "system" not in declared and any(1 < pd.unique(c).size < c.size for _, c in table.unused):
        cause = table.missing("system").cause
        raise table.error(f"{cause}, or say with columns={{'system': None}} that there is one")
    return np.full(table.rows.size, "1", dtype=object)


def _from_dates(
    table: Table, clock: Clock, name: str, log: pd.DataFrame, start: Any
) -> pd.DataFrame:
    """Add each row's age, and the moment at which its system entered service."""
    moments = clock.columns[name]
    given = pd.Series(np.where(log.starts, moments, clock.columns.get("start", np.nan)))
    began = given.groupby(log.system).transform("first")
    if start:
        began = began.fillna(clock.moment(start, "start"))
    faults = {
        "the date is missing": np.isnan(moments),
        "this system has no start of service; add a start column, or give start=": began.isna(),
        "this system has two different starts of service": (given - began).abs() > 0,
        "this date is before the start of service": moments < began,
    }
    for cause, bad in faults.items():
        if bad.any():
            raise table.error(cause, name, int(bad.argmax()))
    return log.assign(age=clock.between(began.to_numpy(), moments), began=began)


def _closed(table: Table, log: pd.DataFrame, clock: Clock, end: Any) -> pd.DataFrame:
    """Replace the rows of starts by ends of observation, where these are missing."""
    ended = log.system[~log.repaired & ~log.starts]
    running = log[~log.system.isin(ended)].drop_duplicates("system")
    if end is None:
        idle = running[~running.system.isin(log.system[log.repaired])]
        if len(idle):
            raise table.error("this system has a start only; give end=", None, idle.index[0])
        return log[~log.starts]
    ages = clock.between(running.began.to_numpy(), clock.moment(end, "end"))
    if (ages < 0).any():
        raise table.error("this system starts after end=", None, running.index[ages.argmin()])
    closing = running.assign(age=ages, repaired=False, repeats=1)
    return pd.concat([log[~log.starts], closing], ignore_index=True)


def _require_ages(table: Table, ages: Floats, gaps: bool | None) -> None:
    """A lone column of unsorted numbers is more often the times between failures."""
    if gaps is None and set(table.cells) == {"time"} and (falls := np.diff(ages) < 0).any():
        cause = "the times are not in order; say gaps=True if they are times between failures, or "
        raise table.error(f"{cause}gaps=False if they are ages", "time", int(falls.argmax()) + 1)


def _repeats(table: Table, repaired: Flags) -> Any:
    if "entry" in table and (late := table.numbers("entry") > 0).any():
        cause = "histories must be known from the age 0; late entry is not supported"
        raise table.error(cause, "entry", int(late.argmax()))
    if "count" not in table:
        return np.ones(repaired.size, dtype=int)
    counts = np.where(repaired, table.numbers("count"), 1)
    if (bad := ~np.isin(counts, np.arange(1, 1001))).any():
        raise table.error("a number of repairs must be from 1 to 1000", "count", int(bad.argmax()))
    return counts.astype(int)


def read(
    source: tables.TableSource,
    *,
    start: Any = None,
    end: Any = None,
    unit: str | None = None,
    resolution: float | None = None,
    gaps: bool | None = None,
    day_first: bool | None = None,
    **options: Any,
) -> RepairData:
    """Read `system`, `time` (its age) and `status` (1 repair, 0 end of observation).

    `end` closes the systems that have no such row. With dates in place of ages it is a date, and
    each system needs a start of service: a `start` column, a row with the status "start", or the
    date `start`. Ages then are in `unit`, by default days. `gaps=True` says that the times count
    from the repair before. `resolution` is the step to which they are rounded, which matters for
    ties. The other options are those of `tables.read`.
    """
    table, declared = tables.read(source, _COLUMNS, **options), options.get("columns") or {}
    name, end = "time" if "time" in table else "date", None if end == "" else end
    if name not in table:
        raise table.missing("time")
    log = pd.DataFrame({"system": _systems(table, declared), "row": table.rows})
    log["repaired"], log["starts"] = _statuses(table, declared)
    log["repeats"] = _repeats(table, log.repaired.to_numpy())
    if name == "date" or holds_dates(table, name):
        if gaps:
            raise table.error("gaps=True is for numbers, but these are dates", name)
        unit = unit or "days"
        clock = Clock(table, [name, *["start"] * ("start" in table)], unit, day_first)
        log = _closed(table, _from_dates(table, clock, name, log, start), clock, end)
        end, resolution = None, resolution or clock.resolution
    else:
        if start or "start" in table or log.starts.any():
            raise table.error("a start of service belongs to dates, but these are ages", name)
        if isinstance(end, str):
            raise DataError(f"end must be an age, as the times are, not {end!r}")
        log["age"], unit = table.numbers(name), unit or table.units.get(name)
        _require_ages(table, log.age.to_numpy(), gaps)
        if gaps:
            log["age"] = log.groupby("system").age.cumsum().where(log.age >= 0, log.age)
    log, place = log.loc[log.index.repeat(log.repeats)], source_of(table)
    headers = (*place.headers, ("time", table.headers[name]))
    place = replace(place, rows=log.row.to_numpy(), headers=headers)
    given: dict[str, Any] = {"end": end, "unit": unit, "resolution": resolution}
    return RepairData(log.age, log.repaired, system=log.system, source=place, **given)

"""Reading life data from a file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reliabkit import tables
from reliabkit.arrays import Flags, Floats
from reliabkit.life.checks import Source
from reliabkit.life.data import LifeData, require_stress_names
from reliabkit.tables import Column, Table
from reliabkit.tables.cells import looks_like_number
from reliabkit.tables.header import same_unit
from reliabkit.tables.status import STATUS_COLUMNS, could_be_status, read_status
from reliabkit.tables.table import texts_of

TIME = Column(
    "time",
    "t, times, life, lifetime, age, duration, ttf, time to failure, failure time, "
    "failure times, time to F or S, state end time, event time, operating time, "
    "operating hours, running time, runtime, service time, hours, days, months, years, "
    "minutes, cycles, cycles to failure, km, kilometres, kilometers, miles, mileage, "
    "distance, Zeit, Zeiten, Lebensdauer, Laufzeit, Laufleistung, Alter, Dauer, Ausfallzeit, "
    "Ausfallzeiten, Betriebszeit, Betriebsdauer, Betriebsstunden, Stunden, Tage, Monate, "
    "Jahre, Lastwechsel, Lastwechselzahl, Lastspiele, Lastspielzahl, Schwingspiele, "
    "Schwingspielzahl, Zyklen, LW, Kilometer, Kilometerstand, km-Stand, Fahrstrecke",
    numeric=True,
)
_COLUMNS = (
    TIME,
    Column(
        "lower",
        "left, from, lower bound, lower limit, interval start, last inspected, von, unten, "
        "Untergrenze, untere Grenze",
        numeric=True,
    ),
    Column(
        "upper",
        "right, to, upper bound, upper limit, interval end, bis, oben, Obergrenze, obere Grenze",
        numeric=True,
    ),
    *STATUS_COLUMNS,
    Column(
        "count",
        "counts, quantity, qty, frequency, freq, number of units, number in state, Anzahl, "
        "Stückzahl, Stück, Menge, Häufigkeit",
        numeric=True,
    ),
    Column(
        "entry",
        "entry age, entry time, age at entry, truncation, left truncation, Eintritt, "
        "Eintrittsalter, Eintrittszeit",
        numeric=True,
    ),
    Column(
        "mode",
        "failure mode, cause, failure cause, Ausfallart, Fehlerart, Ursache, Ausfallursache, "
        "Modus, Schadensart, Ausfallmechanismus",
    ),
)
STRESS = Column(
    "stress", "stress level, load, Last, Belastung, Beanspruchung, Lastniveau, Spannung", True
)
TEMPERATURE = Column("temperature", "temp, Temperatur", True)
_PHYSICAL = {
    "temperature": TEMPERATURE.aliases,
    "voltage": "volts, Spannung",
    "pressure": "Druck",
    "humidity": "Feuchte, Luftfeuchte, Luftfeuchtigkeit",
}
# Under these names a column may be a count, but as well a serial number or a number of cycles.
_PERHAPS_COUNT = Column("n", "units, number, weight, weights, Einheiten")


def read(
    source: tables.TableSource,
    *,
    stresses: Sequence[str] | None = None,
    all_failed: bool = False,
    **options: Any,
) -> LifeData:
    """Read life data from CSV, TSV, text, xlsx, xls, ods or a DataFrame.

    The columns are `time` and `status` (or `censored`), or `lower` and `upper`; and optionally
    `count`, `entry`, `stress` and `mode`. Usual English and German names work too.
    `stresses` names the columns of several kinds of stress, or one under an unusual header.
    `all_failed=True` says that a table without a status holds failures only. The options are
    those of `tables.read`: `columns`, `sheet`, `separator`, `decimal` and `encoding`.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("Lebensdauer [h];Ausfall\\n1.250,5;ja\\n2.000;nein\\n")).time.tolist()
    [1250.5, 2000.0]
    """
    wanted = [STRESS] if stresses is None else _stress_columns(stresses)
    table = tables.read(source, [*_COLUMNS, *wanted], **options)
    if (
        stresses is None
        and "stress" not in table
        and "stress" not in (options.get("columns") or {})
    ):
        table = _with_physical_stress(table)
    ages = _intervals(table) if "lower" in table or "upper" in table else _times(table, all_failed)
    _require_no_hidden_count(table, options.get("columns") or {})
    optional: dict[str, Any] = {}
    if "count" in table:
        optional["count"] = table.numbers("count")
    if "entry" in table:
        optional["entry"] = _blank_as_zero(table.numbers("entry"))
    for name in stresses or ():
        table.require(name)
        optional.setdefault("stresses", {})[name] = table.numbers(name)
    if stresses is None and "stress" in table and not np.isnan(table.numbers("stress")).all():
        optional["stress"] = table.numbers("stress")
    if "mode" in table:
        optional["mode"] = table.names("mode")
    return LifeData(
        **ages,
        **optional,
        unit=_time_unit(table),
        stress_units=table.units,
        source=source_of(table),
    )


def source_of(table: Table) -> Source:
    return Source(table.file, table.rows, tuple(table.headers.items()), _notes(table))


def _stress_columns(names: Sequence[str]) -> list[Column]:
    require_stress_names(names)
    return [STRESS if n == "stress" else Column(n, _PHYSICAL.get(n, ""), True) for n in names]


def _with_physical_stress(table: Table) -> Table:
    """Without a stress column, a lone column of temperatures, voltages or the like is one."""
    physical = _stress_columns(list(_PHYSICAL))
    found = [each for each in table.unused if any(kind.is_named(each[0]) for kind in physical)]
    if len(found) != 1 or not all(map(looks_like_number, texts_of(found[0][1])[1])):
        return table
    return table.adopting({"stress": found[0][0]})


def _blank_as_zero(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


def _times(table: Table, all_failed: bool) -> dict[str, Any]:
    table.require("time")
    failed = read_status(table)
    if failed is None:
        if not all_failed:
            _require_no_hidden_status(table)
        table.notes.append("There is no status column, so every unit counts as failed.")
    elif all_failed and not failed.all():
        raise table.error("all_failed=True, but this is a suspension", None, int(failed.argmin()))
    return {"time": table.numbers("time"), "failed": failed}


def _require_no_hidden_status(table: Table) -> None:
    suspects = [header for header, cells in table.unused if could_be_status(header, cells)]
    if "mode" in table and could_be_status("", table.cells["mode"], few_values_count=False):
        suspects.append(table.headers["mode"])
    if suspects:
        raise table.error(
            f"there is no status column, but {suspects[0]!r} could be one; pass "
            f"columns={{'status': {suspects[0]!r}}}, or all_failed=True if every unit has failed"
        )


def _require_no_hidden_count(table: Table, naming: dict[str, Any]) -> None:
    if "count" in table or "count" in naming:
        return
    for header, _ in table.unused:
        if _PERHAPS_COUNT.is_named(header):
            raise table.error(
                f"{header!r} could be the number of units in each row; pass "
                f"columns={{'count': {header!r}}} if it is, or columns={{'count': None}} if not"
            )


def _intervals(table: Table) -> dict[str, Any]:
    if "time" in table:
        raise table.error(
            "the table has both a time and interval limits; to ignore one kind, pass "
            "columns={'time': None} or columns={'lower': None, 'upper': None}"
        )
    table.require("lower", "upper")
    lower, upper = table.numbers("lower"), table.numbers("upper")
    if (blank := np.isnan(lower) & np.isnan(upper)).any():
        raise table.error("both limits are empty", "lower", int(blank.argmax()))
    failed: Flags | None = read_status(table)
    if failed is not None:
        upper = np.where(~failed & (upper == lower), np.inf, upper)
        if (conflict := failed != np.isfinite(upper)).any():
            cause = "the status disagrees with this limit, which is empty just for suspensions"
            raise table.error(cause, "upper", int(conflict.argmax()))
    return {"lower": _blank_as_zero(lower), "upper": upper}


def _time_unit(table: Table) -> str | None:
    names = [name for name in ("time", "lower", "upper", "entry") if name in table.units]
    for name in names[1:]:
        if not same_unit(table.units[name], first := table.units[names[0]]):
            cause = f"its unit is not the {first!r} of the other ages; convert to one unit"
            raise table.error(cause, name)
    return table.units[names[0]] if names else None


def _notes(table: Table) -> tuple[str, ...]:
    notes = list(table.notes)
    if renamed := [f"{h!r} as {name}" for name, h in table.headers.items() if h != name]:
        notes.insert(0, f"Read {', '.join(renamed)}.")
    if table.unused:
        notes.append(f"Unused columns: {', '.join(repr(header) for header, _ in table.unused)}.")
    return tuple(notes)

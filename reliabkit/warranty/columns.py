"""The columns of claims and production tables, as numbers and text."""

from typing import Any

import numpy as np
import pandas as pd

from reliabkit import tables
from reliabkit.arrays import Flags, Floats
from reliabkit.errors import require_choice
from reliabkit.life.checks import Checker
from reliabkit.life.reading import source_of
from reliabkit.tables import Column, Table
from reliabkit.tables.cells import key_of, quoted
from reliabkit.tables.dates import read_dates
from reliabkit.tables.header import same_unit, split_unit
from reliabkit.tables.status import affirms
from reliabkit.tables.table import texts_of
from reliabkit.warranty.fleet import CLAIM_DEFAULTS

_BUILT = (
    "production, production date, produced, build month, build date, built, manufactured, "
    "manufacturing date, FertDat, Fertigungsdatum, Fertigungsmonat, Produktionsmonat, "
    "Produktionsdatum, Baumonat, Herstelldatum"
)
REGION = Column("region", "state, country, Land, Bundesstaat, Bundesland, Gebiet")
_PART = Column("part_number", "part, part no, TTNR, Teilenummer, Sachnummer, Typteilenummer")
_DATES = {
    "production": Column("production_month", _BUILT),
    "registration": Column(
        "registration_month",
        "registration, registration date, registered, first registration, in service date, sale "
        "date, sold, ZulDat, Zulassung, Zulassungsdatum, Zulassungsmonat, Erstzulassung",
    ),
    "failure": Column(
        "failure_month",
        "failure date, repair date, repair month, AusfDat, Ausfalldatum, Ausfallmonat, "
        "Reparaturdatum, Schadensdatum",
    ),
    "acceptance": Column(
        "acceptance_date",
        "acceptance, acceptance month, accepted, report date, report month, reported, AnerkDat, "
        "Anerkennungsdatum, Registrierdatum, Meldedatum",
    ),
}
_ODOMETERS = {
    Column("odometer_km", "km, Kilometer, Kilometerstand, km-Stand", True): 1.0,
    Column("odometer_tkm", "Tkm", True): 1000.0,
    Column("odometer", "mileage, distance, Laufleistung, Fahrstrecke, Tachostand", True): None,
}
_KM_PER_UNIT = {"km": 1.0, "Tkm": 1000.0, "1000 km": 1000.0, "miles": 1.609344}
_CLAIMS = (
    *_DATES.values(),
    *_ODOMETERS,
    Column("claim_id", "claim, claim number, claim no, Antragsnummer, Fallnummer, Vorgangsnummer"),
    Column("vehicle_id", "vehicle, VIN, FIN, Fahrgestellnummer, Fahrzeug, Fahrzeugnummer"),
    Column("fault_code", "fault, failure code, failure mode, FNR, Fehlercode, Fehlernummer"),
    Column("goodwill", "Kulanz, Kulanzfall"),
    Column("cost", "costs, amount, Kosten, Betrag", True),
    Column("status", "failed"),
    _PART,
    REGION,
)
UNITS = Column(
    "units",
    "quantity, volume, count, units built, units produced, units sold, shipped, shipments, Menge, "
    "Stück, Stückzahl, Anzahl, Fertigungsmenge, Verkaufsmenge, Produktionsmenge",
    True,
)
MONTH = Column(
    "production_month", f"{_BUILT}, month, date, ship month, shipment month, Monat, Datum"
)
_PRODUCTION = (
    MONTH,
    UNITS,
    Column("market_share", "share, Teilmarktfaktor, Marktanteil", True),
    _PART,
    REGION,
)
_GOODWILL = {
    "x": True,
    "goodwill": True,
    "kulanz": True,
    "": False,
    "warranty": False,
    "garantie": False,
}


def claims_of(
    source: tables.TableSource, odometer_unit: str | None, day_first: bool | None, **options: Any
) -> tuple[Table, pd.DataFrame]:
    """One row for each of the table's, with `goodwill`, the ids and two days of the month too."""
    table = tables.read(source, _CLAIMS, **options)
    table.require("production_month", "failure_month")
    present = {ours: column.name for ours, column in _DATES.items() if column.name in table}
    dates = read_dates(table, list(present.values()), day_first)
    _require_filled(table, "production_month", dates["production_month"].month)
    frame = pd.DataFrame({"row": table.rows, **CLAIM_DEFAULTS, "claim_id": "", "vehicle_id": ""})
    for ours in _DATES:
        frame[ours], frame[f"{ours}_day"] = (
            dates[present[ours]] if ours in present else (np.nan, np.nan)
        )
    for name in ("claim_id", "vehicle_id", "fault_code", "part_number", "region"):
        if name in table:
            frame[name] = table.names(name)
    frame["odometer_km"] = _odometers(table, odometer_unit)
    frame["goodwill"] = _goodwill(table) if "goodwill" in table else False
    if "cost" in table:
        frame["cost"] = cost = table.numbers("cost")
        Checker(source_of(table)).refuse((cost < 0) | np.isinf(cost), "cost", cost, "is no cost")
    return table, frame


def _require_filled(table: Table, name: str, values: Floats) -> None:
    if (blank := np.isnan(values)).any():
        raise table.error("this month is needed, but the cell is empty", name, int(blank.argmax()))


def _odometers(table: Table, unit: str | None) -> Floats:
    if unit is not None:
        require_choice(_KM_PER_UNIT, odometer_unit=unit)
    found = [(column.name, factor) for column, factor in _ODOMETERS.items() if column.name in table]
    if not found:
        return np.full(table.rows.size, np.nan)
    if len(found) > 1:
        raise table.error(
            f"there are two odometer columns; ignore one, as in columns={{{found[1][0]!r}: None}}"
        )
    name, factor = found[0]
    values, written = (
        table.numbers(name),
        unit or table.units.get(name) or split_unit(table.headers[name])[1],
    )
    factor = next(
        (f for text, f in _KM_PER_UNIT.items() if written and same_unit(written, text)), factor
    )
    if factor is None and not np.isnan(values).all():
        if written or np.nanmedian(values) < 500:
            cause = 'the unit is unclear; pass odometer_unit="km", "Tkm" or "miles"'
            raise table.error(cause, name)
        table.notes.append(f"{table.headers[name]!r} has no unit; its values count as km.")
    return values * (factor or 1.0)


def _goodwill(table: Table) -> Flags:
    codes, texts = texts_of(table.cells["goodwill"])
    meanings = [_GOODWILL.get(key_of(text), affirms(text)) for text in texts]
    if None in meanings:
        position = int(np.argmax(codes == meanings.index(None)))
        cause = f"{quoted(texts[codes[position]])} is neither yes nor no; use 1/0, ja/nein or x"
        raise table.error(cause, "goodwill", position)
    return np.array(meanings, dtype=bool)[codes]


def units_of(table: Table) -> Floats:
    check = Checker(source_of(table))
    units = check.finite(table.numbers("units"), "units")
    check.refuse(
        (units < 0) | (units != np.floor(units)), "units", units, "is not a whole number of units"
    )
    return units


def months_and_units(table: Table, day_first: bool | None) -> pd.DataFrame:
    table.require("production_month", "units")
    months = read_dates(table, ["production_month"], day_first)["production_month"].month
    _require_filled(table, "production_month", months)
    return pd.DataFrame(
        {
            "production": months,
            "region": "",
            "part_number": "",
            "units": units_of(table),
            "unseen": 0.0,
        }
    )


def production_of(
    source: tables.TableSource, day_first: bool | None, **options: Any
) -> tuple[Table, pd.DataFrame]:
    table = tables.read(source, _PRODUCTION, **options)
    frame = months_and_units(table, day_first)
    for name in ("region", "part_number"):
        if name in table:
            frame[name] = table.names(name)
    if "market_share" in table:
        share = table.shares("market_share")
        cause = "is not a share above 0 and up to 1, or 100 %"
        Checker(source_of(table)).refuse(
            ~((share > 0) & (share <= 1)), "market_share", share, cause
        )
        frame["unseen"], frame["units"] = frame.units * (1 - share), frame.units * share
    return table, frame

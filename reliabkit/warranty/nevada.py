"""Reading a Nevada chart: shipments by month, and their returns by month."""

from typing import Any

import numpy as np
import pandas as pd

from reliabkit import tables
from reliabkit.errors import DataError
from reliabkit.life.checks import Checker
from reliabkit.life.reading import source_of
from reliabkit.tables import Table
from reliabkit.tables.dates import month_name, month_number
from reliabkit.warranty import columns
from reliabkit.warranty.fleet import CLAIM_DEFAULTS, Fleet, tally_registered
from reliabkit.warranty.reading import checked_warranty


def read_nevada(
    source: tables.TableSource, *, warranty_months: int, as_of: Any = None, **options: Any
) -> Fleet:
    """Read rows of a ship `month` and its `units`, with a column of returns for each later month.

    The headers of these columns are months. Service starts with shipment, there are no delays,
    and life runs by the calendar. If no row has an entry for its own month, a return k months on
    had an age between k - 1 and k months. The options are those of `tables.read`.
    """
    warranty_months, km_limit = checked_warranty(warranty_months, None)
    table = tables.read(source, [columns.MONTH, columns.UNITS], **options)
    cohorts, months = columns.months_and_units(table, None), _return_months(table)
    table = table.adopting({header: header for header in months})
    now = max(months.values()) if as_of in (None, "") else month_number(as_of, "as_of")
    if gaps := set(range(min(months.values()), now + 1)) - set(months.values()):
        raise table.error(f"there is no column of returns for {month_name(min(gaps))}")
    cells = pd.concat(
        [_returns(table, header, month, cohorts.production) for header, month in months.items()]
    )
    age = cells.failure - cells.production
    whole_months = not (cells["count"].notna() & (age == 0)).any()
    if (first := cohorts.production.min()) + whole_months < min(months.values()):
        raise table.error(
            f"the returns of the shipment of {month_name(first)} begin too late; leave that row out"
        )
    returned = cells.groupby(level=0)["count"].sum()
    if (excess := returned > cohorts.units).any():
        raise table.error("more units came back than were shipped", "units", int(excess.argmax()))
    why = np.select(
        [cells.failure > now, age > warranty_months],
        ["after the analysis date", "out of warranty"],
        "",
    )
    cells = cells.assign(reason=why, claim_id="")[cells["count"] > 0].reset_index(drop=True)
    defaults = {name: value for name, value in CLAIM_DEFAULTS.items() if name not in cells}
    used, unused = cells[cells.reason == ""], cells[cells.reason != ""]
    used = used.assign(**defaults | {"registration": used.production, "acceptance": used.failure})
    ages = "between k - 1 and k months" if whole_months else "of k months, give or take one"
    return Fleet(
        used[["row", *CLAIM_DEFAULTS]],
        cohorts.groupby(["production", "region"], as_index=False)[["units", "unseen"]].sum(),
        tally_registered(used[:0]),
        now,
        warranty_months,
        km_limit,
        unused.loc[unused.index.repeat(unused["count"]), ["row", "reason", "claim_id"]].reset_index(
            drop=True
        ),
        table.file,
        (*source_of(table).notes, f"A return k months after shipment counts as an age {ages}."),
        whole_months=whole_months,
        has_delays=False,
    )


def _return_months(table: Table) -> dict[str, int]:
    months: dict[str, int] = {}
    for header in table.other_headers:
        try:
            month = month_number(header, "a header")
        except DataError:
            continue
        if month in months.values():
            raise table.error(f"there are two columns for {month_name(month)}")
        months[header] = month
    if not months:
        raise table.error(
            "no column has a month as its header, such as 2024-03, so there are no returns"
        )
    return months


def _returns(table: Table, header: str, month: int, shipped: pd.Series) -> pd.DataFrame:
    counts, check = table.numbers(header), Checker(source_of(table))
    bad = ~np.isnan(counts) & ((counts < 0) | (counts != np.floor(counts)) | np.isinf(counts))
    check.refuse(bad, header, counts, "is not a whole number of units")
    check.refuse(
        (counts > 0) & (shipped > month).to_numpy(),
        header,
        counts,
        "came back before they were shipped",
    )
    return pd.DataFrame(
        {"row": table.rows, "production": shipped, "failure": float(month), "count": counts}
    )

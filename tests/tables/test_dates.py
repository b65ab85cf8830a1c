import datetime
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reliabkit as rk
from reliabkit import tables
from reliabkit.tables.dates import month_name, read_dates


def months(cells, **options):
    table = tables.read(
        pd.DataFrame({"when": pd.Series(cells, dtype=object), "x": 1}), [tables.Column("when")]
    )
    return [month_name(month) for month in read_dates(table, ["when"], **options)["when"].month]


@pytest.mark.parametrize(
    "cell",
    [199910, "199910", 199910.0, "10/1999", "10.1999", 10.1999, "1999-10", "1999/10", "1999.10",
     "10/99", "101999", "Okt 99", "okt. 1999", "Oct-99", "October 1999",
     "12.10.1999", "12.10.99", "19991012", "1999-10-12", "1999-10-12 08:30:00",
     "1999-10-12T08:30Z", "12. Oktober 1999", "Oct 12, 1999",
     "12-Oct-99", "10/25/1999", "25/10/1999", 36445, 36445.5,
     datetime.date(1999, 10, 12), pd.Timestamp("1999-10-12"), pd.Period("1999-10")],
)  # fmt: skip
def test_october_1999(cell):
    assert months([cell]) == ["1999-10"]


def test_other_months_and_blanks():
    assert months(["Mär 00", "Mrz 2001", 10.2, "", None, "-", "n/a"]) == [
        "2000-03",
        "2001-03",
        "2000-10",
        "",
        "",
        "",
        "",
    ]


@pytest.mark.parametrize(
    "cell", ["199913", "31.02.2000", "soon", "1999", 1999.1, "13/1999", "03/04/2000", "1.2.3.4"]
)
def test_what_is_not_guessed(cell):
    with pytest.raises(rk.DataError, match="row 2, column 'when'"):
        months(["1999-10", cell])


def test_the_order_of_day_and_month_is_settled_by_the_others_or_by_the_caller():
    assert months(["03/04/2000", "25/04/2000"])[0] == "2000-04"
    assert months(["03/04/2000", "04/25/2000"])[0] == "2000-03"
    assert months(["03/04/2000"], day_first=False) == ["2000-03"]
    with pytest.raises(rk.DataError, match="another order"):
        months(["25/04/2000", "04/25/2000"])


@given(st.text("0123456789./-, OktMä:²٣", max_size=14))
def test_any_text_is_a_month_or_a_data_error(text):
    try:
        (month,) = months([text])
    except rk.DataError:
        return
    assert month == "" or 1900 <= pd.Period(month).year <= 2200


def test_an_export_keeps_text_as_text():
    frame = pd.DataFrame({"=A1": ["=1+1", "007", "a\x01"], "n": [1.5, float("nan"), float("inf")]})
    sheet = openpyxl.load_workbook(io.BytesIO(tables.to_excel({"Sheet": frame}))).active
    assert list(sheet.values) == [("=A1", "n"), ("=1+1", 1.5), ("007", None), ("a\ufffd", "inf")]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}

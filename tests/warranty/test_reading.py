import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import reliabkit as rk
from reliabkit import life, warranty
from reliabkit.theses import meyer

PRODUCTION = pd.DataFrame({"production_month": ["1999-10", "1999-11", "2000-01"], "units": 1000})
HEADER = "claim_id,production_month,registration_month,failure_month,acceptance_date,"
HEADER += "odometer_km,goodwill\n"
GOOD = "a,1999-10,1999-12,2000-02,2000-03-12,7000,0\n"


def read(text, production=PRODUCTION, **options):
    file = io.StringIO(text)
    file.name = "claims.csv"
    return warranty.read(file, production, **{"warranty_months": 12, "as_of": "2001-06"} | options)


def test_the_table_of_the_thesis():
    text = (
        "FertDat;ZulDat;AusfDat;AnerkDat;TKM;FNR;TTNR\n"
        "199910;Dez 99;02/2000;12.03.2000;7;F000068123;0130123456\n"
        "199911;200002;200003;20000328;1;6000041123;0130123456\n"
    )
    built = io.StringIO("Monat;Stückzahl;Teilmarktfaktor\nOkt 99;1.000;50,0 %\nNov 99;2.000;25 %\n")
    fleet = read(text, built, production_options={"decimal": ","})
    assert fleet.claims.iloc[0].to_dict() == {
        "production_month": "1999-10", "registration_month": "1999-12", "failure_month": "2000-02",
        "acceptance_month": "2000-03", "odometer_km": 7000, "fault_code": "F000068123",
        "part_number": "0130123456", "count": 1, "age_months": 2,
    }  # fmt: skip
    assert fleet.claims.fault_code.iloc[1] == "6000041123"
    assert fleet.production[["units", "unseen"]].to_numpy().tolist() == [[500, 500], [500, 1500]]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("b,1999-10,1999-12,2000-02,2000-03-12,7000,ja", "goodwill"),
        (GOOD, "repeated claim id"),
        ("b,1999-10,1999-12,2001-01,2001-03-12,7000,0", "out of warranty"),
        ("b,1999-10,1999-12,2000-08,2000-09-12,60000,0", "out of warranty"),
        ("b,1999-10,2000-03,2000-02,2000-03-12,7000,0", "failure before registration"),
        ("b,1999-10,1999-12,2000-02,2000-03-12,999999,0", "absurd odometer"),
        ("b,1999-10,1999-12,2000-02,2000-03-12,-5,0", "absurd odometer"),
        ("b,1999-10,1999-12,2000-02,2000-01-12,7000,0", "dates out of order"),
        ("b,1999-10,1999-12,2000-02,2001-07-01,7000,0", "after the analysis date"),
    ],
)
def test_what_is_set_aside(row, reason):
    fleet = read(HEADER + GOOD + row, km_limit=50_000)
    assert (fleet.n_claims, fleet.set_aside[["row", "reason"]].to_numpy().tolist()) == (
        1,
        [[3, reason]],
    )
    assert reason in repr(fleet)


@pytest.mark.parametrize(
    "row",
    [
        "b" + GOOD[1:],
        "b,1999-10,,2000-02,2000-03-12,7000,0",
        "b,1999-10,1999-12,1999-12,1999-12-31,0,0",
        "b,1999-10,1999-12,2000-11,2001-06-30,0,",
        "b,1999-10,1999-12,2000-12,,,0",
    ],
)
def test_what_is_ordinary(row):
    assert read(HEADER + GOOD + row).n_claims == 2


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            HEADER + GOOD.replace("1999-10", "1999-09"),
            {},
            "claims.csv, row 2.*no units were built in 1999-09",
        ),
        (HEADER + GOOD.replace("2000-02", "Feb"), {}, "row 2, column 'failure_month'"),
        (HEADER + GOOD.replace("2000-02", ""), {}, "row 2.*needs its failure month"),
        (HEADER + GOOD.replace(",0", ",maybe"), {}, "row 2, column 'goodwill'"),
        (
            HEADER.replace("odometer_km", "mileage") + GOOD.replace("7000", "7"),
            {},
            "unit is unclear",
        ),
        (HEADER + GOOD, {"production": None}, "production table is needed"),
        (HEADER + GOOD, {"production": PRODUCTION.assign(market_share=60)}, "not a share"),
        (HEADER + GOOD, {"production": PRODUCTION.assign(units=-1)}, "whole number"),
        (HEADER + GOOD, {"as_of": "June"}, "as_of must be a month"),
        (HEADER + GOOD, {"as_of": "1990-01"}, "before the first production"),
        (HEADER + GOOD, {"warranty_months": 1.5}, "whole number"),
        (HEADER + GOOD, {"km_limit": 100}, "in km"),
        (HEADER + GOOD, {"part_number": "7"}, "no row has the part number"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises(rk.DataError, match=words):
        read(text, **options)


def test_excel_dates_and_a_cut_give_the_same_fleet(tmp_path):
    simulated = warranty.simulate(
        meyer.scenario(3), meyer.months("2000-01", 3, 9000), warranty_months=12, seed=1
    )
    claims = simulated.claims
    dates = {
        name: pd.to_datetime(claims[name]) for name in claims if name.endswith(("month", "date"))
    }
    claims.assign(**dates).to_excel(tmp_path / "claims.xlsx", index=False)
    whole = warranty.read(tmp_path / "claims.xlsx", simulated.production, warranty_months=12)
    assert whole.n_claims == len(claims)
    assert warranty.fit(whole.at("2000-12")).params == approx(
        warranty.fit(simulated.fleet("2000-12")).params
    )


def test_one_row_a_vehicle(datasets):
    plain = life.fit(life.read(datasets / "vehicle_field_claims.csv", columns={"time": "time"}))
    assert (*plain.params.values(), plain.loglik) == approx(
        (1.83253, 2492.539, -6767.89652), rel=1e-5
    )
    fleet = warranty.read(
        datasets / "vehicle_field_claims.csv", warranty_months=24, as_of="2015-12"
    )
    assert (fleet.n_units, fleet.n_claims, len(fleet.set_aside)) == (10_684, 684, 0)
    # 860 of the 10,000 intact vehicles have a registration date.
    assert warranty.fit(fleet).params["recorded"] == approx(0.086, abs=5e-4)


NEVADA = (
    "Month,Shipped,Feb 24,Mar 24,Apr 24,May 24,Total\n"
    "Jan 24,100,3,3,5,6,17\nFeb 24,140,,2,4,7,13\nMar 24,150,,,4,3,7\n"
)


def test_a_nevada_chart_is_interval_data():
    fit = warranty.fit(warranty.read_nevada(io.StringIO(NEVADA), warranty_months=12))
    lower, upper = [0, 1, 2, 3, 4, 3, 2], [1, 2, 3, 4, *[np.inf] * 3]
    expected = life.fit(life.LifeData(lower=lower, upper=upper, count=[9, 10, 12, 6, 83, 127, 143]))
    assert (fit.params, fit.loglik) == (approx(expected.params, rel=1e-5), approx(expected.loglik))
    at_risk, ages = np.array([83, 127, 143]), np.array([4, 3, 2])
    coming = at_risk @ (1 - expected.model.conditional_sf(1, age=ages))
    assert (fit.forecast(1).total.value, fit.spares(1).total.value) == approx(
        (coming, coming), rel=1e-4
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("140,,2", "140,,-2", "row 3"),
        ("150,,,", "150,1,,", "before they were shipped"),
        ("Mar 24,Apr", "x,Apr", "2024-03"),
        ("Jan 24,100", "Jan 24,10", "more units came back"),
    ],
)
def test_bad_nevada_charts(old, new, words):
    with pytest.raises(rk.DataError, match=words):
        warranty.read_nevada(io.StringIO(NEVADA.replace(old, new)), warranty_months=12)

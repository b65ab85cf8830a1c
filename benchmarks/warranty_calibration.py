"""Warranty fits on simulated fleets with a known truth: ``python <this file> [fleets]``."""

import timing  # noqa: F401  # isort: skip

import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import reliabkit as rk
from reliabkit import life, warranty
from reliabkit.theses import meyer

CLAIMS = 400  # expected at the analysis
AGES = {"young": "2001-02", "mature": "2004-12"}  # production runs through 2000


def units_a_month(model: warranty.FleetModel, as_of: str) -> int:
    pilot = warranty.simulate(
        model, meyer.months("2000-01", 12, 100_000), warranty_months=12, seed=0
    )
    return round(100_000 * CLAIMS / pilot.fleet(as_of).n_claims)


def study(title: str, model: warranty.FleetModel, age: str, fleets: int, **switches: Any) -> None:
    """The truth is the model's; if a switch changes the lives, it is counted in the fleets."""
    production = meyer.months("2000-01", 12, units_a_month(model, AGES[age]))
    rng, rows, counted = np.random.default_rng(1), [], []
    for _ in range(fleets):
        simulated = warranty.simulate(model, production, warranty_months=12, seed=rng, **switches)
        fleet = simulated.fleet(AGES[age])
        counted.append(simulated.failed_by(months=60))
        try:
            fit = warranty.fit(fleet)
        except rk.FitError:
            continue
        share, thesis, hit = fit.failed_by(months=60), np.nan, np.nan
        with suppress(rk.FitError):
            thesis = warranty.fit(fleet, method="delay-corrected").model.failed_by(months=60)
        if age == "young":
            total, came = (
                fit.forecast(12).total,
                simulated.fleet("2002-02").n_claims - fleet.n_claims,
            )
            hit = total.lower <= came <= total.upper
        rows.append((share.value, share.lower, share.upper, thesis, hit))
    changed = {"usage_trend", "bad_batches"} & set(switches)
    truth = np.mean(counted) if changed else model.failed_by(months=60)
    value, lower, upper, by_thesis, hits = np.array(rows).T
    forecasts = f"{100 * hits.mean():.0f}" if age == "young" else ""
    print(
        f"| {title} | {age} | {len(rows)} | {np.median(value) / truth:.2f} | "
        f"{100 * np.mean((lower < truth) & (truth < upper)):.1f} | {forecasts} | "
        f"{np.nanmedian(by_thesis) / truth:.2f} |",
        flush=True,
    )


def broken_assumptions(fleets: int) -> None:
    usual = meyer.scenario(2)
    by_age = warranty.FleetModel(
        {}, usual.mileage, usual.registration, usual.reporting, life.Weibull(0.7, 20_000)
    )
    worn = replace(usual, by_distance=usual.by_distance | {"wear": life.Weibull(8, 600_000)})
    cases: dict[str, tuple[warranty.FleetModel, dict[str, Any]]] = {
        "Failures by the calendar": (by_age, {}),
        "Driving falls with age (power 0.8)": (usual, {"usage_trend": -0.2}),
        "One month's lives a tenth as long": (usual, {"bad_batches": {"2000-03": 10}}),
        "Wear-out at 600,000 km": (worn, {}),
        "A limit of 30,000 km, declared": (usual, {"km_limit": 30_000}),
        "5 % scrapped a year": (usual, {"scrappage": life.Exponential(240)}),
        "Goodwill claims, flagged": (usual, {"goodwill": 0.3}),
        "5 % of odometers off by a digit": (usual, {"odometer_errors": 0.05}),
        "30 % without registration": (usual, {"missing_registration": 0.3}),
        "A defective subpopulation (SG_3)": (meyer.product("SG_3"), {}),
    }
    for title, (model, switches) in cases.items():
        for age in AGES:
            study(title, model, age, fleets, **switches)


def climate(fleets: int) -> None:
    covariates, production = meyer.states()[1], meyer.months("2000-01", 4, 10_000)
    for effect in ("planted", "none"):
        rng, found = np.random.default_rng(1), []
        for _ in range(fleets):
            models = meyer.climate_models(effect, rng)
            fleet = warranty.simulate(models, production, warranty_months=24, seed=rng).fleet(
                "2003-12"
            )
            found.append(
                warranty.fit_network(fleet, covariates, seed=rng).to_frame().p_value < 0.05
            )
        print(f"Effect {effect}, found in {fleets} fleets:", sum(found).to_dict(), flush=True)


def main(fleets: int = 400) -> None:
    warnings.simplefilter("ignore")
    print("| Truth | Fleet | Fits | Median over truth | Cover (%) | Forecast (%) | Chapter 5 |")
    for number, shape in enumerate((0.4, 0.7, 1.0, 1.4), 1):
        for age in AGES:
            study(f"β = {shape}", meyer.scenario(number), age, fleets)
    broken_assumptions(fleets // 4)
    climate(fleets // 10)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

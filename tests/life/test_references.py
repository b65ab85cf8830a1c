"""Maximum likelihood against R's survreg and SAS, on public and on made-up hard data."""

import json
from pathlib import Path

import numpy as np
import pytest

import reliabkit as rk
from reliabkit import life

HARD = Path(__file__).parent / "hard_cases"
EXPECTED = json.loads((HARD / "expected.json").read_text())

# shape, scale, log-likelihood, B10, 95 % Wald bounds on shape and scale; R survival 3.5-3
SURVREG = {
    "bearing_cage": (2.035319, 11792.18, -76.43690, 3903.127, 1.0721, 3.8639, 2294.67, 60599.2),
    "alloy_t7987": (3.033259, 198.0744, -376.09062),
    "turbine_part_cracks": (
        1.484768,
        2182.004,
        -309.63118,
        479.3174,
        1.2237,
        1.8015,
        1885.83,
        2524.69,
    ),
    "heat_exchanger": (1.345515, 23.61992, -54.41471),
    "shock_absorber": (3.16047, 27718.72, -123.99536, 13600.03, 2.0087, 4.9726, 22347.8, 34380.5),
    "ic_limited_population": (0.200166, 9.475706e13, -303.03163),
    "aarset_bathtub": (0.9490428, 44.91251, -241.00182),
    "vehicle_field_claims": (
        1.83253,
        2492.539,
        -6767.89652,
        730.001,
        1.7054,
        1.9692,
        2225.26,
        2791.92,
    ),
}


def check(fit, shape, scale, loglik, *more):
    assert fit.params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    if more:
        bounds = [fit.interval(name, level=0.95, method="wald") for name in ("shape", "scale")]
        assert [fit.b_life(10).value, *bounds[0], *bounds[1]] == pytest.approx(more, rel=1e-4)


@pytest.mark.parametrize("name", SURVREG)
def test_weibull_matches_survreg(datasets, name):
    check(life.fit(life.read(datasets / f"{name}.csv")), *SURVREG[name])


def test_three_parameters_match_sas(datasets):
    fit = life.fit(life.read(datasets / "alloy_t7987.csv"), "weibull3")
    assert list(fit.params.values()) == pytest.approx([1.320151, 93.26415, 92.99275], rel=1e-5)
    assert fit.loglik == pytest.approx(-363.94286, abs=1e-4)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx([0.1565, 9.4082, 1.9516], abs=1e-4)


def test_an_absurd_scale_comes_with_a_warning(datasets):
    with pytest.warns(rk.FitWarning, match="far beyond the oldest unit"):
        fit = life.fit(life.read(datasets / "ic_limited_population.csv"))
    assert "Warning: The fitted scale, 9.48e+13" in repr(fit)


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "shape" in case])
def test_hard_cases_with_an_answer(name):
    case, data = EXPECTED[name], life.read(HARD / name)
    fit = life.fit(data)
    numbers = [case[key] for key in ("shape", "scale", "loglik", "b10")]
    check(fit, *numbers, *case["shape_ci95"], *case["scale_ci95"])
    assert (data.n_units, data.n_failures) == (case["n"], case["failures"])
    if "warn" in case:
        assert fit.warnings[0].startswith("Few failures")


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "weibull2" in case])
def test_hard_cases_with_two_parameters(name):
    check(life.fit(life.read(HARD / name)), *EXPECTED[name]["weibull2"].values())


def test_the_mixture_case_has_its_likelihood():
    case = EXPECTED[name := "mixture_with_tied_counts.csv"]
    parts = [life.Weibull(part["shape"], part["scale"]) for part in case["components"]]
    model = life.Mixture(parts, [part["weight"] for part in case["components"]])
    assert life.loglik(model, life.read(HARD / name)) == pytest.approx(case["loglik"], abs=1e-4)


def test_identical_failures_are_refused():
    with pytest.raises(rk.FitError, match="no finite maximum") as refusal:
        life.fit(life.read(HARD / "identical_failures.csv"))
    assert refusal.value.reason == EXPECTED["identical_failures.csv"]["refuse"]


def test_a_failure_at_zero_is_named():
    data = life.read(HARD / "failure_at_zero.csv")
    with pytest.raises(rk.DataError, match=r"failure_at_zero\.csv, row 2, column 'time'"):
        life.fit(data)
    without = EXPECTED["failure_at_zero.csv"]["if_row_dropped"]
    check(life.fit(data.select(data.time > 0)), *without.values())


def test_a_threshold_without_maximum_is_refused_and_the_offer_works():
    data = life.read(HARD / (name := "threshold_without_maximum.csv"))
    with pytest.raises(rk.FitError, match=r"spacings.*two parameters") as refusal:
        life.fit(data, "weibull3")
    assert refusal.value.reason == EXPECTED[name]["refuse"]
    assert 99 < life.fit(data, "weibull3", "spacings").params["threshold"] < data.time.min()

"""How often the truth lies outside 90 % bounds on B10: ``python benchmarks/calibration.py``."""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import reliabkit as rk
from reliabkit import life
from reliabkit.life import LifeData, LifeTestPlan

Scheme = Callable[[life.Distribution, np.random.Generator], LifeData]
WEIBULL = life.Weibull(2.0, 1000.0)
QUICK = ("wald", "likelihood", "auto")


def random_censoring(model: life.Distribution, rng: np.random.Generator) -> LifeData:
    lives, ends = model.rvs(30, rng), rng.uniform(0, 1300, 30)
    return LifeData(np.minimum(lives, ends), lives < ends)


def inspections(model: life.Distribution, rng: np.random.Generator) -> LifeData:
    edges = np.append(np.arange(0, 1001, 200), np.inf)
    return LifeData(
        lower=edges[:-1], upper=edges[1:], count=np.histogram(model.rvs(30, rng), edges)[0]
    )


# name: truth, family, scheme, runs, whether the bootstrap is quick enough to be included
STUDIES: dict[str, tuple[life.Distribution, str, Scheme, int, bool]] = {
    "Weibull, 30 units to failure 10": (
        WEIBULL,
        "weibull",
        LifeTestPlan(30, 10).simulate,
        10_000,
        True,
    ),
    "Weibull, 30 units to failure 3": (
        WEIBULL,
        "weibull",
        LifeTestPlan(30, 3).simulate,
        2000,
        True,
    ),
    "Weibull, 30 units, fixed time, 10 failures expected": (
        WEIBULL,
        "weibull",
        LifeTestPlan(30, None, 640).simulate,
        2000,
        True,
    ),
    "Weibull, 1000 units, fixed time, 6 expected": (
        WEIBULL,
        "weibull",
        LifeTestPlan(1000, None, 77).simulate,
        2000,
        True,
    ),
    "Weibull, 30 units, random censoring": (WEIBULL, "weibull", random_censoring, 2000, True),
    "Weibull, 30 units, five inspections": (WEIBULL, "weibull", inspections, 2000, False),
    "Lognormal, 300 units, fixed time, 7 expected": (
        life.Lognormal(6.7, 0.7),
        "lognormal",
        LifeTestPlan(300, None, 200).simulate,
        2000,
        False,
    ),
    "Gamma, 30 units to failure 10": (
        life.Gamma(2.0, 1000.0),
        "gamma",
        LifeTestPlan(30, 10).simulate,
        2000,
        False,
    ),
    "Weibull with threshold, 30 complete": (
        life.Weibull(1.8, 1000.0, 500.0),
        "weibull3",
        LifeTestPlan(30, 30).simulate,
        1000,
        False,
    ),
}


def row(name: str) -> str:
    """Per method, the percent of tests that overstate and that understate B10."""
    warnings.simplefilter("ignore", rk.FitWarning)
    truth, family, scheme, runs, with_bootstrap = STUDIES[name]
    rng, b10, fits = np.random.default_rng(1), truth.ppf(0.1), []
    for _ in range(runs):
        try:
            fits.append(life.fit(scheme(truth, rng), family))
        except rk.FitError:
            continue
    cells = []
    for method in (*QUICK, "bootstrap") if with_bootstrap else QUICK:
        bounds = [fit.b_life(10, method=method, seed=rng) for fit in fits]
        over, under = 100 * np.mean([(b.lower > b10, b.upper < b10) for b in bounds], axis=0)
        cells.append(f"{over:.1f} / {under:.1f}")
    return f"| {name} | {len(fits)} of {runs} | {' | '.join(cells)} |" + " |" * (not with_bootstrap)


if __name__ == "__main__":
    print("| Data | Tests with a fit | Wald | Likelihood | Auto | Bootstrap |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, STUDIES):
            print(line, flush=True)

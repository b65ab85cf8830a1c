"""How often 90 % bounds on B10 at the use stress miss the truth: ``python <this file> [tests]``."""

import timing  # noqa: F401  # isort: skip

import sys
import warnings

import numpy as np
from numpy.typing import ArrayLike

import reliabkit as rk
from reliabkit import bayes, stress
from reliabkit.bayes import Prior
from reliabkit.theses import juskowiak

USE, LEVELS = 1400, np.array([1491.0, 1740.0, 1988.0])
GEARS = juskowiak.data("brodbeck_gears")


def misses(bounds: ArrayLike, truth: float) -> str:
    lower, upper = np.array(bounds).T
    return f"{100 * np.mean(lower > truth):.1f} / {100 * np.mean(upper < truth):.1f}"


def likelihood_bounds(model: str, units: int, until: float, tests: int) -> None:
    truth, rng = stress.fit(GEARS, model=model).model, np.random.default_rng(1)
    found: dict[str, list[tuple[float, float]]] = {"wald": [], "likelihood": [], "auto": []}
    for _ in range(tests):
        try:
            fit = stress.fit(
                truth.sample(np.repeat(LEVELS, units), until=until, seed=rng), model=model
            )
            lives = {method: fit.at(USE).b_life(10, method=method) for method in found}
        except rk.FitError:
            continue
        for method, life in lives.items():
            found[method].append((life.lower, life.upper))
    cells = " | ".join(misses(bounds, truth.at(USE).ppf(0.1)) for bounds in found.values())
    stop = f", stopped at {until:,.0f}" if until < np.inf else ""
    print(
        f"| {model}, 3 × {units} units{stop} | {len(found['auto'])} of {tests} | {cells} |",
        flush=True,
    )


def with_prior_knowledge(case: str, shape: float, old_life: float, tests: int) -> None:
    """Model I with a true shape of 2.6; a predecessor at three levels, and 8 new units at one."""
    rng = np.random.default_rng(1)
    known = {"reference": 1740, "scale_slope": -7.2, "shape": 2.6}
    truth, old = (stress.model(scale=share * 120_000, **known) for share in (1, old_life))
    b10, found = truth.at(USE).ppf(0.1), {"pearl": [], "joint": []}
    for _ in range(tests):
        earlier, current = (
            old.sample(np.repeat(LEVELS, 12), seed=rng),
            truth.sample([1988] * 8, seed=rng),
        )
        # A sound expert errs by as much as the stated sd.
        given = {
            "use_stress": USE,
            "priors": {"shape": Prior(said := shape * np.exp(0.15 * rng.normal()), 0.15 * said)},
        }
        try:
            pearl = bayes.combine(current, earlier, factor=0.9, **given)
            joint = bayes.joint_posterior(
                current, predecessor=earlier, weight=0.5, seed=rng, **given
            )
        except rk.FitError:
            continue
        for name, posterior in {"pearl": pearl, "joint": joint}.items():
            life, warned = (
                posterior.b_life(10),
                any("conflict" in text for text in posterior.warnings),
            )
            found[name].append((life.value, life.lower, life.upper, warned))
    for name, rows in found.items():
        value, lower, upper, warned = np.array(rows).T
        print(
            f"| {case} | {name} | {len(rows)} | {100 * (np.median(value) / b10 - 1):+.0f} | "
            f"{np.median(upper / lower):.2f} | {misses(np.column_stack([lower, upper]), b10)} | "
            f"{100 * warned.mean():.0f} |",
            flush=True,
        )


def threshold_posterior(units: int, tests: int) -> None:
    truth, rng = stress.fit(GEARS, model="IV").model, np.random.default_rng(1)
    samples = (truth.sample(np.repeat(LEVELS, units), seed=rng) for _ in range(tests))
    found = [bayes.joint_posterior(data, use_stress=USE, model="IV", seed=rng) for data in samples]
    cell = misses([each.interval("B10") for each in found], truth.at(USE).ppf(0.1))
    converged = sum(each.convergence.converged for each in found)
    print(f"Vague joint posterior, IV, 3 × {units}: {cell}; {converged} of {tests} converged")


def main(tests: int = 1000) -> None:
    warnings.simplefilter("ignore")
    print("| Model and test | With a fit | Wald | Likelihood | Auto |\n|---|---|---|---|---|")
    likelihood_bounds("I", 5, np.inf, 2 * tests)
    likelihood_bounds("I", 12, 150_000, 2 * tests)
    likelihood_bounds("II", 12, np.inf, 2 * tests)
    for model in ("III", "IV"):
        for units in (20, 100):
            likelihood_bounds(model, units, np.inf, tests)
    print("\n| Case | Method | Tests | Bias (%) | Upper over lower | Misses | Warned (%) |")
    with_prior_knowledge("Sound expert", 2.6, 1.0, 2 * tests // 5)
    with_prior_knowledge("Expert says twice the shape", 5.2, 1.0, 2 * tests // 5)
    with_prior_knowledge("Predecessor lasts 30 % longer", 2.6, 1.3, 2 * tests // 5)
    threshold_posterior(20, tests // 5)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

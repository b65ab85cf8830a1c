"""Life-stress fits against the Python peers, on one thread and in one run."""

from timing import seconds  # isort: skip

import warnings
from collections.abc import Callable

import lifelines
import numpy as np
import pandas as pd
import predictr
import surpyval
from reliability.ALT_fitters import Fit_Weibull_Power
from relife.lifetime_models import ParametricAcceleratedFailureTime, Weibull
from surpyval.life_models import Power

from reliabkit import bayes, life, stress
from reliabkit.bayes import Prior

TRUTH = stress.model("power", reference=200, scale=1000, scale_slope=-3, shape=2)
TEST = TRUTH.sample(np.repeat([200.0, 300.0, 400.0], 100), until=900, seed=1)
T, FAILED, LOAD = (np.array(column) for column in (TEST.time, TEST.failed, TEST.stress))
FRAME = pd.DataFrame({"t": T, "failed": FAILED, "x": np.log(LOAD / 300)})
QUIET = {"show_probability_plot": False, "show_life_stress_plot": False, "print_results": False}


def ours(model: str) -> float:
    return stress.fit(life.LifeData(T, FAILED, stress=LOAD), "power", model=model).loglik


def with_predictr() -> float:
    fit = predictr.Regression(data=FRAME, duration_col="t", event_col="failed")
    fit.fit()
    return fit.loglik


def with_relife() -> float:
    model = ParametricAcceleratedFailureTime(Weibull())
    model.fit(T, np.log(LOAD / 300), event=FAILED)
    return -model.fitting_results.neg_log_likelihood


def with_lifelines(varying: bool) -> float:
    return lifelines.WeibullAFTFitter().fit(FRAME, "t", "failed", ancillary=varying).log_likelihood_


# Each gives the log-likelihood.
CONSTANT_SHAPE = {
    "predictr": with_predictr,
    "ReLife": with_relife,
    "SurPyval": lambda: (
        -surpyval.AcceleratedLife(surpyval.Weibull, Power)
        .fit(T, Z=LOAD[:, None], c=1 - FAILED)
        .neg_ll()
    ),
    "lifelines": lambda: with_lifelines(False),
    "reliability": lambda: (
        Fit_Weibull_Power(T[FAILED], LOAD[FAILED], T[~FAILED], LOAD[~FAILED], **QUIET).loglik
    ),
}
VARYING_SHAPE = {
    "SurPyval": lambda: -surpyval.WeibullDistributional.fit(T, np.log(LOAD), c=1 - FAILED).neg_ll(),
    "lifelines": lambda: with_lifelines(True),
}


def compare(model: str, peers: dict[str, Callable[[], float]], target: int) -> None:
    loglik = ours(model)
    for name, peer in peers.items():
        if abs((theirs := peer()) - loglik) > 0.01:
            print(f"{name} ends at {theirs:.3f}, and reliabkit at {loglik:.3f}")
    times = {name: seconds(peer) for name, peer in peers.items()}
    own = seconds(lambda: ours(model))
    listed = ", ".join(f"{name} {1e3 * times[name]:.3g}" for name in sorted(times, key=times.get))
    print(f"| {model} | {1e3 * own:.2f} | {listed} | {min(times.values()) / own:.0f} | {target} |")


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Model | reliabkit (ms) | Peers (ms) | Times the fastest | Target |")
    compare("I", CONSTANT_SHAPE, target=10)
    compare("II", VARYING_SHAPE, target=30)
    priors = {
        "shape": Prior(2, 0.4),
        "B10": Prior(400, 80),
        "threshold_ratio": Prior(0.3, 0.15, "share"),
    }
    lives = life.LifeData(life.Weibull(2, 1000, 100).rvs(300, seed=1))
    for name, data in {"exact": lives, "widened": bayes.widen(lives, 0.9)}.items():
        bayes.posterior(data, priors)
        own = seconds(lambda data=data: bayes.posterior(data, priors).verdict(5, 300))
        print(f"Three-parameter posterior, 300 {name} lives: {own:.3f} s (target 0.3)")


if __name__ == "__main__":
    main()

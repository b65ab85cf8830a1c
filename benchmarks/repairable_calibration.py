"""Coverage of 90 % bounds for repairable systems: ``python <this file> [fleets]``."""

import timing  # noqa: F401  # isort: skip

import sys
import warnings

import numpy as np

from reliabkit import repairable

# The model, its repair factor, the systems, and the age to which they are observed.
CASES = [
    ("power-law", None, 1, 3.2),
    ("kijima1", 0.3, 5, 5.0),
    ("kijima2", 0.0, 5, 8.0),
    ("kijima2", 0.5, 5, 6.0),
    ("kijima2", 1.0, 5, 3.0),
]


def study(name: str, factor: float | None, systems: int, until: float, fleets: int) -> None:
    known = {} if factor is None else {"repair_factor": factor}
    truth = repairable.model(name, shape=2.2, scale=1, **known)
    rng, hits = np.random.default_rng(1), []
    for _ in range(fleets):
        whole = truth.simulate(systems, until=until + 1, seed=rng)
        data = whole.until(until)
        fit = repairable.fit(data, name)
        shape, total = fit.interval("shape"), fit.forecast(1, samples=500).total
        lower, upper = fit.interval("repair_factor") if known else (np.nan, np.nan)
        following, actual = fit.next_failure(1), truth.next_failure(data, 1)
        hits.append(
            [
                data.n_events / 100,
                shape[0] <= 2.2 <= shape[1],
                np.nan if factor is None else lower <= factor <= upper,
                actual.cdf(following.upper) - actual.cdf(following.lower),
                total.lower <= whole.n_events - data.n_events <= total.upper,
            ]
        )
    cells = " | ".join(f"{share:.0f}" for share in 100 * np.mean(hits, axis=0)).replace("nan", "")
    print(f"| {name}{f', {factor:g}' if known else ''} | {systems} | {cells} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Truth | Systems | Failures | Shape | Repair factor | Next failure | Number to come |")
    for case in CASES:
        study(*case, int(sys.argv[1]) if sys.argv[1:] else 400)

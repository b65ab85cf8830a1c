"""Decoding and training on simulated logs of the pizza line: ``python <this file> [logs]``."""

import timing  # noqa: F401  # isort: skip

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from reliabkit import hidden
from reliabkit.theses import _guesses, vorbroecker

LINE = vorbroecker.line()
TRUTH = LINE.to_frame().set_index(["station", "machine"])


def decoding(runs: list) -> None:
    scored = pd.concat([_guesses.compare(run) for run in runs])
    print("| Method | Right | Mean probability |")
    for name, rows in scored.groupby("method", sort=False):
        print(f"| {name} | {rows.right.mean():.3f} | {rows.probability.mean():.3f} |", flush=True)
    ours = scored[scored.method == _guesses.OURS]
    bins = ours.groupby(pd.cut(ours.probability, np.linspace(0.2, 1, 9)), observed=True)
    print(bins.agg(n=("right", "size"), right=("right", "mean"), said=("probability", "mean")))


def training(runs: list) -> None:
    """Each parameter starts wrong by a random factor of about 1.3. Labels are matched after."""
    rng, rows = np.random.default_rng(1), []
    for run in runs:
        wrong = TRUTH * np.exp(rng.normal(0, 0.25, TRUTH.shape))
        trained = hidden.train(hidden.read_line(wrong.reset_index()), run.log)
        for station, truth in TRUTH.groupby("station"):
            found, true = trained.to_frame().loc[station], truth.to_numpy()
            value, lower, upper = found.to_numpy().T.reshape(3, -1, 4)
            distances = (np.log(true[:, None] / value) ** 2 @ [4, 1, 4, 25]).clip(max=1e6)
            order = linear_sum_assignment(distances)[1]
            warned = any(f"station {station}," in text for text in trained.warnings)
            covered = (lower[order] < true) & (true < upper[order])
            error = np.median(np.abs(np.log(value[order] / true)))
            rows.append(
                {"station": station, "warned": warned, "cover": covered.mean(), "error": error}
            )
    table = pd.DataFrame(rows)
    print(table.groupby("station").mean(), table.groupby("warned").cover.mean(), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 20)
    simulated = [hidden.simulate(LINE, vorbroecker.MINUTES, seed=seed) for seed in seeds]
    decoding(simulated)
    training(simulated)

"""Warranty fits as the fleet grows, and training against scikit-learn, on one thread."""

from timing import seconds  # isort: skip

import warnings
from dataclasses import replace

import numpy as np
from sklearn.neural_network import MLPRegressor

from reliabkit import life, neural, warranty
from reliabkit.theses import meyer

EPOCHS = 50


def fits() -> None:
    print("| Units | Claims | Fit and bounds (s) |")
    for units, scale in (10_000, 2e6), (1_000_000, 1.4e9), (100_000, 2e6):
        model = replace(meyer.scenario(2), by_distance=life.Weibull(0.7, 4 * scale))
        production = meyer.months("2000-01", 12, units)
        fleet = warranty.simulate(model, production, warranty_months=12, seed=1).fleet("2003-12")
        # A copy, so that nothing is cached from the call before.
        taken = seconds(lambda: warranty.fit(replace(fleet)).failed_by(months=60))  # noqa: B023
        print(f"| {fleet.n_units:,} | {fleet.n_claims:,} | {taken:.2f} |")


def training() -> None:
    rng = np.random.default_rng(1)
    inputs = rng.uniform(0.2, 0.8, (209, 11))
    targets = np.sin(inputs.sum(axis=1))
    start = neural.Perceptron.random((11, 4, 1), seed=1)
    online = {"solver": "sgd", "batch_size": 1, "momentum": 0, "alpha": 0}
    same = {"learning_rate_init": 0.1, "max_iter": EPOCHS, "n_iter_no_change": EPOCHS}
    peer = MLPRegressor(hidden_layer_sizes=(4,), activation="logistic", **online, **same)
    ours = seconds(lambda: neural.train(start, inputs, targets, epochs=EPOCHS, rate=0.1, seed=1))
    theirs = seconds(lambda: peer.fit(inputs, targets))
    assert peer.n_iter_ == EPOCHS
    print(f"Training: {1e3 * ours:.1f} ms, peer {1e3 * theirs:.0f} ms, {theirs / ours:.0f} times")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    fits()
    training()

"""Online backpropagation with momentum and early stopping."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliabkit.arrays import Floats, Seed
from reliabkit.errors import DataError, FitError, require_positive, require_whole
from reliabkit.neural.perceptron import Perceptron
from reliabkit.neural.propagation import outputs, sweep
from reliabkit.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Training(Result):
    """The `network` as it was after `epoch`, and the mean squared errors after every epoch."""

    network: Perceptron
    epoch: int
    history: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self.history

    def _shown(self) -> pd.DataFrame:
        return self.history.loc[sorted({0, self.epoch, self.history.index[-1]})]

    def _heading(self) -> str:
        layers = "-".join(map(str, self.network.sizes))
        return f"Mean squared error of a {layers} perceptron, kept from epoch {self.epoch}"


def train(
    network: Perceptron,
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    validation: tuple[ArrayLike, ArrayLike] | None = None,
    epochs: int = 100,
    rate: float = 0.01,
    momentum: float = 0.0,
    seed: Seed = None,
) -> Training:
    """Train a copy of the network, pattern by pattern, in a new random order each epoch.

    The result has the weights of the epoch with the lowest error on the `validation` inputs and
    targets, or without those on the training data. Scale inputs and targets to order 1 first.
    """
    require_whole(epochs=epochs)
    require_positive(rate=rate)
    if not 0 <= momentum < 1:
        raise DataError(f"momentum must be at least 0 and below 1, not {momentum!r}")
    sets = {"training": network._examples(inputs, targets)}
    if validation is not None:
        sets["validation"] = network._examples(*validation)
    wiring, weights, rng = network._wiring, network.weights.copy(), np.random.default_rng(seed)
    change, (x, y) = np.zeros(weights.size), sets["training"]

    def error(given: Floats, wanted: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.mean((outputs(wiring, weights, given) - wanted) ** 2))

    errors, best, kept = [], 0, weights.copy()
    for epoch in range(int(epochs) + 1):
        if epoch:
            order = rng.permutation(len(x))
            sweep(wiring, weights, change, x, y, order, float(rate), float(momentum), True)
        errors.append([error(*examples) for examples in sets.values()])
        if not errors[-1][0] <= 1e6 * max(errors[0][0], 1):
            raise FitError(
                f"the training diverged in epoch {epoch}; lower the rate, or scale the data",
                reason="diverged",
            )
        if errors[-1][-1] < errors[best][-1]:
            best, kept = epoch, weights.copy()
    history = pd.DataFrame(errors, columns=list(sets)).rename_axis("epoch")
    return Training(replace(network, weights=kept), best, history)

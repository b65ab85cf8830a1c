"""Several networks from different starts, averaged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliabkit.arrays import Floats, Seed
from reliabkit.errors import require_whole
from reliabkit.neural.perceptron import Perceptron
from reliabkit.neural.training import train


@dataclass(frozen=True, eq=False)
class Ensemble:
    members: tuple[Perceptron, ...]

    def predict(self, inputs: ArrayLike) -> Floats:
        """The mean of the members' outputs."""
        return np.mean([member.predict(inputs) for member in self.members], axis=0)


def train_ensemble(
    sizes: Sequence[int],
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    members: int = 5,
    activation: str = "logistic",
    output: str = "linear",
    seed: Seed = None,
    **options: Any,
) -> Ensemble:
    """Train `members` random networks. The options are those of `train`."""
    require_whole(members=members)
    networks = []
    for rng in np.random.default_rng(seed).spawn(int(members)):
        start = Perceptron.random(sizes, activation=activation, output=output, seed=rng)
        networks.append(train(start, inputs, targets, seed=rng, **options).network)
    return Ensemble(tuple(networks))

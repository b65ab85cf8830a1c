"""The data of Juskowiak (2017), and his coefficients c1 to c6."""

from collections.abc import Sequence

import numpy as np

from reliabkit import life, stress
from reliabkit.theses.bundled import path

__all__ = ["coefficients", "data", "model_iv"]

_SIGNS = np.array([1, 1, -1, -1, 1, 1])  # c3 and c4 belong to 1 / shape


def data(name: str) -> life.LifeData:
    """A table of lives, such as "brodbeck_gears"."""
    return life.read(path("juskowiak2017", name))


def coefficients(fit: stress.StressFit) -> dict[str, float]:
    """A fit of Models I to IV in the notation of Table 5.1."""
    values = fit.model.coefficients
    return {f"c{n}": float(c) for n, c in enumerate(values * _SIGNS[: values.size], 1)}


def model_iv(c: Sequence[float], levels: Sequence[float]) -> stress.StressModel:
    """Model IV with the coefficients c1 to c6, centred on the test's stress levels."""
    return stress.model(
        reference=float(np.exp(np.log(levels).mean())),
        least_shape=1,
        scale=np.exp(c[0]),
        scale_slope=c[1],
        shape=1 + np.exp(-c[2]),
        shape_slope=-c[3],
        threshold=np.exp(c[4]),
        threshold_slope=c[5],
    )

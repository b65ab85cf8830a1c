"""The printed tables of Franz (2016), and his notation for a process."""

import pandas as pd

from reliabkit.repairable import Process, model
from reliabkit.theses.bundled import path

__all__ = ["coefficients", "process", "table"]


def table(name: str) -> pd.DataFrame:
    """Either "estimation_tables" (1 to 6) or "prediction_tables" (7 and 8)."""
    return pd.read_csv(path("franz2016", name))


def process(
    alpha: float, beta: float, b: float, *, trend: str = "power", repair_factor: float = 0.0
) -> Process:
    """The trend α t^β or α ln(1 + βt), a Weibull law of shape b and scale 1, and Kijima II."""
    numbers = {"alpha": alpha, "growth": beta, "shape": b, "repair_factor": repair_factor}
    return model("trend-imperfect", trend=trend, law=None, repair=None, **numbers)


def coefficients(fitted: Process) -> dict[str, float]:
    return {"alpha": fitted.alpha, "beta": fitted.growth, "b": fitted.shape}

"""Systems that are repaired again and again: trends, the quality of repairs, and forecasts."""

from reliabkit.repairable.cumulative import mean_cumulative
from reliabkit.repairable.data import RepairData
from reliabkit.repairable.fitting import compare, fit, select
from reliabkit.repairable.least_squares import constrained_least_squares
from reliabkit.repairable.models import model
from reliabkit.repairable.posterior import posterior
from reliabkit.repairable.process import Process
from reliabkit.repairable.reading import read
from reliabkit.repairable.result import RepairFit
from reliabkit.repairable.trend_tests import trend_tests

__all__ = [
    "Process",
    "RepairData",
    "RepairFit",
    "compare",
    "constrained_least_squares",
    "fit",
    "mean_cumulative",
    "model",
    "posterior",
    "read",
    "select",
    "trend_tests",
]

"""Life data: the data type, distributions, estimators and tests."""

from reliabkit.life.compositions import LimitedPopulation, Mixture, Parallel, Series
from reliabkit.life.data import LifeData
from reliabkit.life.distribution import Distribution
from reliabkit.life.families import (
    Exponential,
    Gamma,
    Gumbel,
    InverseGaussian,
    Lognormal,
    Normal,
    TruncatedNormal,
    Weibull,
)

__all__ = [
    "Distribution",
    "Exponential",
    "Gamma",
    "Gumbel",
    "InverseGaussian",
    "LifeData",
    "LimitedPopulation",
    "Lognormal",
    "Mixture",
    "Normal",
    "Parallel",
    "Series",
    "TruncatedNormal",
    "Weibull",
]

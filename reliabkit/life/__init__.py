"""Life data: the data type, distributions, estimators, tests and test plans."""

from reliabkit.life.acceptance import attribute_plan, variables_plan
from reliabkit.life.ageing import ageing_classes, reliability_bounds
from reliabkit.life.bathtub import GovilAggarwal, Hjorth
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
from reliabkit.life.fitting import LifeFit, fit
from reliabkit.life.goodness import goodness_of_fit
from reliabkit.life.interval_estimate import turnbull
from reliabkit.life.known_shape import weibayes
from reliabkit.life.likelihood import loglik
from reliabkit.life.moments import from_moments
from reliabkit.life.nonparametric import kaplan_meier, nelson_aalen
from reliabkit.life.positions import plotting_positions
from reliabkit.life.reading import read
from reliabkit.life.selection import select
from reliabkit.life.trials import LifeTestPlan

__all__ = [
    "Distribution",
    "Exponential",
    "Gamma",
    "GovilAggarwal",
    "Gumbel",
    "Hjorth",
    "InverseGaussian",
    "LifeData",
    "LifeFit",
    "LifeTestPlan",
    "LimitedPopulation",
    "Lognormal",
    "Mixture",
    "Normal",
    "Parallel",
    "Series",
    "TruncatedNormal",
    "Weibull",
    "ageing_classes",
    "attribute_plan",
    "fit",
    "from_moments",
    "goodness_of_fit",
    "kaplan_meier",
    "loglik",
    "nelson_aalen",
    "plotting_positions",
    "read",
    "reliability_bounds",
    "select",
    "turnbull",
    "variables_plan",
    "weibayes",
]

"""Several causes of failure in one sample: mixtures, series and parallel systems."""

from reliabkit.mixed.evolving import GeneticFits, evolve
from reliabkit.mixed.fitness import Fitness
from reliabkit.mixed.fitting import fit
from reliabkit.mixed.graphical import jensen_petersen, kao_cran
from reliabkit.mixed.ratio_test import likelihood_ratio_test
from reliabkit.mixed.result import MixedFit
from reliabkit.mixed.selection import select

__all__ = [
    "Fitness",
    "GeneticFits",
    "MixedFit",
    "evolve",
    "fit",
    "jensen_petersen",
    "kao_cran",
    "likelihood_ratio_test",
    "select",
]

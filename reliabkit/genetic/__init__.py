"""A binary genetic algorithm for any fitness, with the operators of Klein (2013)."""

from reliabkit.genetic.evolution import Evolution, minimise
from reliabkit.genetic.genes import Gene
from reliabkit.genetic.operators import crossover, mutate, selection_chances
from reliabkit.genetic.settings import Settings, preset

__all__ = [
    "Evolution",
    "Gene",
    "Settings",
    "crossover",
    "minimise",
    "mutate",
    "preset",
    "selection_chances",
]

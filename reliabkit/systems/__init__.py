"""Systems of components: structures, Markov models, renewal theory and replacement."""

from reliabkit.systems.markov import MarkovModel, load_sharing, repairable_unit
from reliabkit.systems.renewal import Alternating, Renewal
from reliabkit.systems.replacement import age_replacement
from reliabkit.systems.structure import (
    Structure,
    bridge,
    from_cuts,
    from_paths,
    k_of_n,
    parallel,
    series,
)

__all__ = [
    "Alternating",
    "MarkovModel",
    "Renewal",
    "Structure",
    "age_replacement",
    "bridge",
    "from_cuts",
    "from_paths",
    "k_of_n",
    "load_sharing",
    "parallel",
    "repairable_unit",
    "series",
]

"""Figures. Each function draws on `ax`, or on new axes, and returns the axes."""

from reliabkit.plots.beliefs import marginal, region
from reliabkit.plots.claims import batches, claims_fit, regional_curves
from reliabkit.plots.curves import functions, lifelines
from reliabkit.plots.diagnostics import contours, pp
from reliabkit.plots.events import downtime
from reliabkit.plots.over_stress import by_level
from reliabkit.plots.paper import probability_paper
from reliabkit.plots.parts import membership
from reliabkit.plots.probability_plot import probability
from reliabkit.plots.repairs import factor_profile, history, residuals
from reliabkit.plots.style import use_style
from reliabkit.plots.usual import plot

__all__ = [
    "batches",
    "by_level",
    "claims_fit",
    "contours",
    "downtime",
    "factor_profile",
    "functions",
    "history",
    "lifelines",
    "marginal",
    "membership",
    "plot",
    "pp",
    "probability",
    "probability_paper",
    "region",
    "regional_curves",
    "residuals",
    "use_style",
]

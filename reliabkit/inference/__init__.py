"""Maximising, bounds and the result table, for any model that supplies a log-likelihood."""

from reliabkit.inference.estimate import Estimate
from reliabkit.inference.fit import Fit
from reliabkit.inference.quantity import Quantity

__all__ = ["Estimate", "Fit", "Quantity"]

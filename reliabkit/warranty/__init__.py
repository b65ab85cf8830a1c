"""Prognosis from warranty claims: life over distance, mileage, delays, forecasts and regions."""

from reliabkit.warranty.backtest import backtest
from reliabkit.warranty.candidates import candidate_curve
from reliabkit.warranty.curves import fit_curve
from reliabkit.warranty.fitting import fit, select
from reliabkit.warranty.fleet import Fleet
from reliabkit.warranty.layout import Cause
from reliabkit.warranty.models import FleetModel
from reliabkit.warranty.network import fit_network, learn_curves
from reliabkit.warranty.nevada import read_nevada
from reliabkit.warranty.planning import yearly_spares
from reliabkit.warranty.reading import read
from reliabkit.warranty.result import WarrantyFit
from reliabkit.warranty.simulation import simulate

__all__ = [
    "Cause",
    "Fleet",
    "FleetModel",
    "WarrantyFit",
    "backtest",
    "candidate_curve",
    "fit",
    "fit_curve",
    "fit_network",
    "learn_curves",
    "read",
    "read_nevada",
    "select",
    "simulate",
    "yearly_spares",
]

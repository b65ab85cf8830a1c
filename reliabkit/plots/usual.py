"""The usual picture of each kind of result."""

from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reliabkit.bayes import Posterior
from reliabkit.errors import DataError
from reliabkit.genetic import Evolution
from reliabkit.hidden import EventLog
from reliabkit.hidden.evaluation import ProxelTree
from reliabkit.hidden.smoothing import Smoothing
from reliabkit.hidden.training import Training as HiddenTraining
from reliabkit.inference import Estimate
from reliabkit.life import Distribution, LifeData, LifeFit
from reliabkit.life.acceptance import AttributePlan, VariablesPlan
from reliabkit.life.goodness import GoodnessOfFit
from reliabkit.life.known_shape import ScaleBound
from reliabkit.life.nonparametric import StepCurve
from reliabkit.life.selection import Ranking
from reliabkit.mixed import GeneticFits, MixedFit
from reliabkit.mixed.ratio_test import RatioTest
from reliabkit.neural import Training
from reliabkit.plots import claims, events, repairs
from reliabkit.plots.beliefs import credible_band
from reliabkit.plots.blocks import block_diagram
from reliabkit.plots.curves import ages_across, steps
from reliabkit.plots.diagnostics import null_distribution, simulated_statistics
from reliabkit.plots.over_stress import at_stress, life_stress
from reliabkit.plots.paper import probability_paper, use_log_ages
from reliabkit.plots.parts import all_runs, with_parts
from reliabkit.plots.probability_plot import probability
from reliabkit.plots.style import axes, line_style, with_unit
from reliabkit.repairable import RepairData, RepairFit
from reliabkit.repairable.cumulative import MeanCumulative
from reliabkit.repairable.outlook import RepairForecast
from reliabkit.repairable.posterior import ProcessPosterior
from reliabkit.stress.result import FitAtStress, StressFit
from reliabkit.systems import Structure
from reliabkit.systems.replacement import Policy
from reliabkit.warranty import Fleet, WarrantyFit
from reliabkit.warranty.backtest import Backtest
from reliabkit.warranty.forecast import Forecast
from reliabkit.warranty.network import RegionalNetwork


@singledispatch
def plot(result: object, *, ax: Axes | None = None, **options: Any) -> Axes:
    """The usual picture of a result, of life data or of a distribution. Returns the axes."""
    raise DataError(f"there is no picture for {type(result).__name__}")


plot.register(LifeFit, probability)
plot.register(LifeData, probability)
plot.register(StepCurve, steps)
plot.register(GoodnessOfFit, null_distribution)
plot.register(MixedFit, with_parts)
plot.register(GeneticFits, all_runs)
plot.register(StressFit, life_stress)
plot.register(FitAtStress, at_stress)
plot.register(Posterior, credible_band)
plot.register(Fleet, claims.pareto)
plot.register(WarrantyFit, claims.share_failed)
plot.register(Forecast, claims.forecast)
plot.register(Backtest, claims.backtest)
plot.register(RegionalNetwork, claims.held_out)
plot.register(EventLog, events.timeline)
plot.register(Smoothing, events.culprits)
plot.register(ProxelTree, events.branches)
plot.register(HiddenTraining, events.climb)
plot.register(Structure, block_diagram)
plot.register(Policy, repairs.cost_curve)
plot.register(RepairData, repairs.timelines)
plot.register(MeanCumulative, repairs.cumulative)
plot.register(RepairFit, repairs.against_data)
plot.register(ProcessPosterior, repairs.against_data)
plot.register(RepairForecast, repairs.failures_ahead)


@plot.register
def _ratio_test(test: RatioTest, *, ax: Axes | None = None) -> Axes:
    name = "2 ln(likelihood ratio)"
    return simulated_statistics(test.simulated, test.statistic, test.p_value, name, ax)


@plot.register
def _evolution(evolution: Evolution, *, ax: Axes | None = None) -> Axes:
    """Of several runs, the median."""
    history = evolution.history.groupby("generation")[["best", "median"]].median()
    return _progress(history.add_suffix(" individual"), "Generation", "Fitness", ax)


@plot.register
def _training(training: Training, *, ax: Axes | None = None) -> Axes:
    return _progress(training.history.add_suffix(" data"), "Epoch", "Mean squared error", ax)


def _progress(history: pd.DataFrame, step: str, measure: str, ax: Axes | None) -> Axes:
    ax = axes(ax)
    for index, (name, values) in enumerate(history.items()):
        ax.plot(values, label=str(name).capitalize(), **line_style(index))
    if (history > 0).all(axis=None):
        ax.set_yscale("log")
        use_log_ages(ax.yaxis)
    ax.set(xlabel=step, ylabel=measure)
    ax.legend()
    return ax


@plot.register
def _ranking(ranking: Ranking, *, best: int = 4, **options: Any) -> Axes:
    models = {name: fit.model for name, fit in list(ranking.fits.items())[:best]}
    if isinstance(ranking.best, RepairFit):
        return repairs.against_data(ranking.best, models=models, **options)
    return probability(ranking.best.data, models=models, **options)


@plot.register
def _distribution(model: Distribution, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    ages, ax = ages_across([model]), axes(ax)
    ax.plot(ages, model.sf(ages))
    ax.set(xlabel=with_unit("Age", unit), ylabel="Reliability R")
    return ax


@plot.register
def _weibayes(bound: ScaleBound, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    ax, shares = probability_paper(unit=unit, ax=ax), np.array([0.01, 0.99])
    ages = bound.model.ppf(shares)
    ax.plot(ages, shares, label=f"{100 * bound.level:g} % lower Weibayes bound", **line_style(1))
    if np.isfinite(bound.value):
        ax.plot(ages * bound.value / bound.lower, shares, label="Estimate", **line_style(0))
    ax.set_title(f"Weibull with an assumed shape of {bound.shape:g}")
    ax.legend()
    return ax


@plot.register
def _estimate(estimate: Estimate, *, ax: Axes | None = None) -> Axes:
    ax = axes(ax, 1.8)
    ends = np.array([estimate.lower, estimate.value, estimate.upper])
    ends = ends[np.isfinite(ends)]
    ax.plot(ends, 0 * ends, marker="|", markersize=14, **line_style(0))
    ax.plot(estimate.value, 0, "ko")
    ax.set(xlabel=estimate.name, title=estimate._heading(), yticks=[])
    return ax


@plot.register
def _operating_characteristic(
    plan: VariablesPlan | AttributePlan, *, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    ax, agreed = axes(ax), np.array([plan.good, plan.bad])
    if isinstance(plan, VariablesPlan):
        quality, factor = np.linspace(plan.bad / 2, 1.5 * plan.good, 300), 1
        label, name = f"Test to failure {plan.failures}", with_unit("True mean life", unit)
    else:
        quality, factor = np.linspace(0, min(1, 1.6 * plan.bad), 300), 100
        label = f"{plan.units} units, at most {plan.acceptance_number} failing"
        name = "True share failing within the test time (%)"
    ax.plot(factor * quality, plan.oc(quality), label=label)
    ax.plot(factor * agreed, plan.oc(agreed), "ko", label="The good and the bad lot")
    ax.set(xlabel=name, ylabel="Chance of acceptance", ylim=(0, 1.03))
    ax.legend()
    return ax

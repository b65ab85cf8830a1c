"""Simulated Weibull mixtures, and every library's fit of them."""

import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_Mixture

from reliabkit import life, mixed
from reliabkit.life import LifeData, Mixture, Weibull


def mixture(weights: np.ndarray, shapes: np.ndarray, scales: np.ndarray) -> Mixture:
    return Mixture(list(map(Weibull, shapes, scales)), weights)


def censored(truth: Mixture, n: int, rng: np.random.Generator) -> LifeData:
    """About a sixth of the units are suspended, at random ages around the 90 % life."""
    lives = truth.rvs(n, rng)
    ends = np.quantile(lives, 0.9) * rng.uniform(0.5, 1.5, n)
    return LifeData(np.minimum(lives, ends), lives <= ends)


def ours(data: LifeData, parts: int) -> life.Distribution:
    return mixed.fit(LifeData(data.time, data.failed), "mixture", parts).model


def with_reliability(data: LifeData, parts: int) -> Mixture:
    quiet = {"show_probability_plot": False, "print_results": False}
    fit = Fit_Weibull_Mixture(data.time[data.failed], data.time[~data.failed], **quiet)
    weights = [fit.proportion_1, fit.proportion_2]
    return mixture(weights, [fit.beta_1, fit.beta_2], [fit.alpha_1, fit.alpha_2])


def with_surpyval(data: LifeData, parts: int) -> Mixture:
    suspended = (~data.failed).astype(int)
    fit = surpyval.MixtureModel.fit(data.time.copy(), c=suspended, dist=surpyval.Weibull, m=parts)
    return mixture(fit.w, fit.params[:, 1], fit.params[:, 0])


PEERS = {
    2: {"reliability": with_reliability, "SurPyval": with_surpyval},
    3: {"SurPyval": with_surpyval},
}

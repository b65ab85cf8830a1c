"""Distributions made of distributions. They nest to any depth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from reliabkit.arrays import Floats, Values
from reliabkit.errors import DataError, require_positive
from reliabkit.life.distribution import Distribution, log1mexp


def _log_sum(terms: Sequence[Values]) -> Values:
    return reduce(np.logaddexp, terms)


def _log_density_of_product(densities: list[Values], factors: list[Values]) -> Values:
    """The product rule in logs: one part's density times every other part's factor."""
    terms = []
    for i, density in enumerate(densities):
        others = sum(factors[:i] + factors[i + 1 :], 0.0)
        terms.append(np.where(others == -np.inf, -np.inf, density + others))
    return _log_sum(terms)


@dataclass(frozen=True)
class _Composition(Distribution):
    parts: Sequence[Distribution]

    def __post_init__(self) -> None:
        parts = tuple(self.parts) if not isinstance(self.parts, Distribution) else ()
        if not parts or not all(isinstance(part, Distribution) for part in parts):
            raise DataError(f"parts must be a list of distributions, not {self.parts!r}")
        object.__setattr__(self, "parts", parts)

    def _start(self) -> Values:
        return reduce(np.minimum, [part._start() for part in self.parts])

    def _landmarks(self) -> Floats:
        return np.concatenate([super()._landmarks(), *(part._landmarks() for part in self.parts)])


@dataclass(frozen=True)
class Mixture(_Composition):
    """Each unit belongs to one part, with the given shares: F = sum of weight * F.

    Examples
    --------
    >>> from reliabkit.life import Exponential
    >>> round(Mixture([Exponential(10.0), Exponential(1000.0)], [0.1, 0.9]).mean(), 6)
    901.0
    """

    weights: Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        weights = np.array(self.weights, dtype=np.float64)
        if len(weights) != len(self.parts):
            raise DataError(f"there are {len(weights)} weights for {len(self.parts)} parts")
        if not (np.all(weights >= 0) and np.all(np.abs(weights.sum(axis=0) - 1) < 1e-6)):
            raise DataError(f"weights must be at least 0 and add up to 1, not {self.weights!r}")
        weights /= weights.sum(axis=0)
        object.__setattr__(
            self, "weights", tuple(weights if weights.ndim > 1 else weights.tolist())
        )

    def _average(self, logs: list[Values]) -> Values:
        weighted = zip(self.weights, logs, strict=True)
        return _log_sum([np.where(w > 0, np.log(w) + log, -np.inf) for w, log in weighted])

    def _logpdf(self, t: Floats) -> Values:
        return self._average([part._logpdf(t) for part in self.parts])

    def _logcdf(self, t: Floats) -> Values:
        return np.minimum(self._average([part._logcdf(t) for part in self.parts]), 0.0)

    def _logsf(self, t: Floats) -> Values:
        late = self._average([part._logsf(t) for part in self.parts])
        return np.where(late < -0.5, late, log1mexp(self._logcdf(t)))  # keeps a tiny F exact

    def _draw(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self.parts), size, p=self.weights)
        lives = np.empty(size)
        for index, part in enumerate(self.parts):
            lives[chosen == index] = part._draw(int(np.sum(chosen == index)), rng)
        return lives


@dataclass(frozen=True)
class Series(_Composition):
    """The first of its independent parts to fail ends the unit (competing risks): R multiplies."""

    def _logsf(self, t: Floats) -> Values:
        return sum(part._logsf(t) for part in self.parts)

    def _hazard(self, t: Floats) -> Values:
        return sum(part._hazard(t) for part in self.parts)

    def _logpdf(self, t: Floats) -> Values:
        return _log_density_of_product(
            [part._logpdf(t) for part in self.parts], [part._logsf(t) for part in self.parts]
        )

    def _draw(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.min([part._draw(size, rng) for part in self.parts], axis=0)


@dataclass(frozen=True)
class Parallel(_Composition):
    """The unit fails with the last of its independent parts (hot redundancy): F = product of F."""

    def _start(self) -> Values:
        return reduce(np.maximum, [part._start() for part in self.parts])

    def _logcdf(self, t: Floats) -> Values:
        return sum(part._logcdf(t) for part in self.parts)

    def _logsf(self, t: Floats) -> Values:
        # Where every R is tiny, R is their sum, and that form does not underflow.
        late = _log_sum([part._logsf(t) for part in self.parts])
        return np.where(late < -40, late, log1mexp(self._logcdf(t)))

    def _logpdf(self, t: Floats) -> Values:
        return _log_density_of_product(
            [part._logpdf(t) for part in self.parts], [part._logcdf(t) for part in self.parts]
        )

    def _draw(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.max([part._draw(size, rng) for part in self.parts], axis=0)


@dataclass(frozen=True)
class LimitedPopulation(Distribution):
    """Only a `share` of the units can fail, with life `part`: F = share * F."""

    part: Distribution
    share: float

    def __post_init__(self) -> None:
        if not isinstance(self.part, Distribution):
            raise DataError(f"part must be a distribution, not {self.part!r}")
        require_positive(share=self.share)
        if np.any(self.share > 1):
            raise DataError(f"share must be at most 1, not {self.share!r}")

    def _start(self) -> Values:
        return self.part._start()

    def _landmarks(self) -> Floats:
        return self.part._landmarks()

    def _logpdf(self, t: Floats) -> Values:
        return np.log(self.share) + self.part._logpdf(t)

    def _logcdf(self, t: Floats) -> Values:
        return np.log(self.share) + self.part._logcdf(t)

    def _logsf(self, t: Floats) -> Values:
        late = np.logaddexp(np.log1p(-self.share), np.log(self.share) + self.part._logsf(t))
        return np.where(late < -0.5, late, log1mexp(self._logcdf(t)))

    def _age_at(self, logsf: Floats) -> Values:
        within = np.minimum(-np.expm1(logsf) / self.share, 1.0)
        return self.part._age_at(np.where(self.share == 1, logsf, np.log1p(-within)))

    def _draw(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.where(rng.random(size) < self.share, self.part._draw(size, rng), np.inf)

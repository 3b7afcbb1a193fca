"""What a fit minimises: half the deviance, or half a sum of squares."""

import math
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.graduation.curve import Scale, model_rate
from mortdesk.graduation.observed import Observed

# Where nobody died, the likelihood rises as the rate falls through zero. A stiff penalty lets the
# search settle just below zero, where the fit can be refused for that reason, instead of stalling.
_STIFFNESS = 1e3


class Slopes(NamedTuple):
    """The criterion's derivatives at each age, and the expected value of the second."""

    first: Floats
    second: Floats
    expected: Floats


class Criterion:
    """A function of a curve's values at the exposed ages. Leading axes are separate trials."""

    def __init__(self, observed: Observed, fit: str = "mle", scale: Scale = "mu") -> None:
        used = observed.exposed
        self.binomial = observed.binomial
        self.scale = scale
        self.fit = fit
        self.deaths, self.exposure = observed.deaths[used], observed.exposure[used]
        self.crude = self.deaths / self.exposure
        self.level = float(self.deaths.sum() / self.exposure.sum())
        weight = (observed.exposure * observed.unit)[used] if fit == "wls" else np.ones(used.sum())
        # Scaled to be of the size of a deviance, so that one tolerance serves every criterion.
        self.weight = weight / np.mean(weight * self.level / self.exposure)
        self._survivors = self.exposure - self.deaths
        self._dead = _TimesLog(self.deaths, self.exposure)
        self._alive = _TimesLog(self._survivors, self.exposure)
        self._stiffness = (self.deaths == 0) * _STIFFNESS * self.exposure.mean() / self.level

    def __call__(self, value: Floats) -> Floats:
        rate = model_rate(value, self.scale, self.binomial)[0]
        if self.fit == "mle":
            terms = self.half_deviances(rate) + self._stiffness * np.minimum(rate, 0) ** 2 / 2
        else:
            terms = self.weight * (rate - self.crude) ** 2 / 2
        total = terms.sum(axis=-1)
        return np.where(np.isfinite(total), total, np.inf)

    def half_deviances(self, rate: Floats) -> Floats:
        excess = self.exposure * rate - self.deaths
        dead = -self._dead(rate)
        if self.binomial:
            return dead - self._alive(1 - rate)
        return dead + excess

    def slopes(self, value: Floats) -> Slopes:
        rate, slope, bend = model_rate(value, self.scale, self.binomial)
        if self.fit == "mle":
            first, second, expected = self._likelihood_slopes(rate)
        else:
            first, second, expected = self.weight * (rate - self.crude), self.weight, self.weight
        if rate is value:
            return Slopes(first, second, expected)
        return Slopes(first * slope, second * slope**2 + first * bend, expected * slope**2)

    def _likelihood_slopes(self, rate: Floats) -> Slopes:
        positive = np.where(rate > 0, rate, np.inf)
        wall = self._stiffness * (rate < 0)
        dead = self.deaths / positive
        first, second = wall * rate - dead, wall + dead / positive
        if not self.binomial:
            return Slopes(first + self.exposure, second, wall + self.exposure / positive)
        survival = np.where(rate < 1, 1 - rate, np.inf)
        alive = self._survivors / survival
        expected = wall + self.exposure / (positive * survival)
        return Slopes(first + alive, second + alive / survival, expected)

    def score_variance(self, value: Floats) -> Floats:
        """The variance of the first derivative at each age, if `value` is true."""
        if self.fit == "mle":
            return self.slopes(value).expected
        rate, slope, _ = model_rate(value, self.scale, self.binomial)
        variance = rate * (1 - rate if self.binomial else 1) / self.exposure
        return (self.weight * slope) ** 2 * variance

    def saturated(self) -> float:
        """The log-likelihood of the crude rates themselves."""
        total = _poisson_peak(self.deaths)
        if self.binomial:
            total += _poisson_peak(self._survivors) - _poisson_peak(self.exposure)
        return total


class _TimesLog:
    """count × ln(exposure × rate/count), which is 0 where the count is."""

    def __init__(self, count: Floats, exposure: Floats) -> None:
        self._count, self._none = count, (count <= 0).astype(float)
        self._scale = np.divide(exposure, count, out=np.zeros(len(count)), where=count > 0)

    def __call__(self, rate: Floats) -> Floats:
        logs: Floats = np.log(self._scale * rate + self._none)
        return self._count * logs


def _poisson_peak(counts: Floats) -> float:
    return sum(n * math.log(n) - n - math.lgamma(n + 1) for n in counts.tolist() if n > 0)

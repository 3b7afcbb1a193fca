"""Exponential, Weibull and Gompertz proportional-hazards models.

Each has ln h = a + g v + β′x, where v is t (Gompertz) or ln t (Weibull) and the exponential has
no g. In these parameters the log-likelihood is concave.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted
from mortdesk.core.progress import Progress, silent
from mortdesk.stats.design import Design
from mortdesk.stats.inference import Estimates
from mortdesk.stats.newton import Point
from mortdesk.survival.fitting import maximise
from mortdesk.survival.lives import Lives
from mortdesk.survival.partial import PartialLikelihood
from mortdesk.survival.residuals import Residuals, residuals
from mortdesk.survival.risk import RiskSets

_SERIES_BELOW = 0.05


@dataclass(frozen=True)
class _Clock:
    """Time as the standardised v = (t or ln t, less `centre`) / `scale`."""

    logarithmic: bool
    centre: float
    scale: float

    @classmethod
    def fitting(cls, lives: Lives, logarithmic: bool) -> "_Clock":
        """The clock on which the lives' exposure has mean 0 and variance 1."""
        last = float(lives.time.max())
        rough = cls(True, math.log(last), 1.0) if logarithmic else cls(False, last, last)
        m0, m1, m2 = (m.sum() for m in rough.moments(rough(lives.start), rough(lives.time), 0.0))
        spread = math.sqrt(m2 / m0 - (m1 / m0) ** 2)
        return cls(logarithmic, rough.centre + rough.scale * m1 / m0, rough.scale * spread)

    def __call__(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return ((np.log(time) if self.logarithmic else time) - self.centre) / self.scale

    def moments(self, low: Floats, high: Floats, slope: float) -> tuple[Floats, Floats, Floats]:
        """∫ exp(slope v) dt between two values of v, then the same times v and times v²."""
        # On the logarithmic clock dt brings a factor t, which is itself exponential in v.
        rate = slope + self.scale * self.logarithmic
        factor = self.scale * (math.exp(self.centre) if self.logarithmic else 1.0)
        m0, m1, m2 = _decay_moments(rate, high - low)
        top = factor * np.exp(rate * high)
        return top * m0, top * (high * m0 - m1), top * (high * (high * m0 - 2 * m1) + m2)


def _decay_moments(rate: float, width: Floats) -> list[Floats]:
    """∫ u^k exp(−rate u) du over [0, width] for k = 0, 1, 2. A width may be infinite."""
    with np.errstate(all="ignore"):
        z = rate * width
        edge, finite = np.exp(-z), np.where(np.isfinite(width), width, 0.0)
        m0 = (1 - edge) / rate
        m1 = (m0 - finite * edge) / rate
        moments = [m0, m1, (2 * m1 - finite**2 * edge) / rate]
    # The closed forms cancel as z nears 0.
    small = np.abs(z) < _SERIES_BELOW
    near, narrow = -z[small], width[small]
    for k, moment in enumerate(moments):
        series = [1 / (math.factorial(j) * (j + k + 1)) for j in reversed(range(8))]
        moment[small] = np.polyval(series, near) * narrow ** (k + 1)
    return moments


@dataclass(frozen=True)
class ParametricFit:
    """`parameters` describe the hazard at covariates zero."""

    distribution: str
    lives: Lives
    design: Design
    parameters: Estimates
    coefficients: Estimates
    log_likelihood: float
    _clock: _Clock
    _level: float
    _slope: float

    @property
    def size(self) -> int:
        return len(self.parameters) + len(self.coefficients)

    @property
    def aic(self) -> float:
        return 2 * (self.size - self.log_likelihood)

    @cached_property
    def _scores(self) -> Floats:
        return self.design.scores(self.coefficients.value * self.design.scale)

    def _hazard(self, start: Floats, stop: Floats) -> Floats:
        """Cumulative hazard between two times, at the covariates' means."""
        clock, hazard, some = self._clock, np.zeros(len(stop)), stop > start
        hazard[some] = clock.moments(clock(start[some]), clock(stop[some]), self._slope)[0]
        return hazard * math.exp(self._level)

    @cached_property
    def residuals(self) -> Residuals:
        lives, scores = self.lives, self._scores
        expected = self._hazard(lives.start, lives.time) * np.exp(scores)
        weighed = PartialLikelihood(RiskSets(lives), self.design.x, scores, efron=False)
        return residuals(lives.died, expected, weighed, self.design, self.coefficients)

    def survival(self, times: Floats) -> Floats:
        """From `times[0]`, under the mean hazard of those at risk: what Kaplan–Meier estimates."""
        middles, weight = (times[:-1] + times[1:]) / 2, np.exp(self._scores)
        first = np.searchsorted(middles, self.lives.start, "right")
        stop = np.searchsorted(middles, self.lives.time, "right")
        total, count = (
            np.cumsum(np.bincount(first, w, len(times)) - np.bincount(stop, w, len(times)))[:-1]
            for w in (weight, None)
        )
        mean = np.divide(np.maximum(total, 0), count, out=np.ones(len(middles)), where=count > 0)
        steps = self._hazard(times[:-1], times[1:]) * mean
        return np.exp(-np.concatenate(([0.0], np.cumsum(steps))))


def fit_parametric(
    lives: Lives, terms: Design, distribution: str, progress: Progress = silent
) -> ParametricFit:
    _require_fittable(lives, distribution)
    shaped, logarithmic = distribution != "exponential", distribution == "weibull"
    exposed = lives.time > lives.start
    clock = _Clock.fitting(lives[exposed], logarithmic)
    low, high = clock(lives.start[exposed]), clock(lives.time[exposed])
    from_zero = bool(np.isinf(low).any())
    x = np.vstack((np.ones(len(high)), terms.x[:, exposed]))
    # The deaths' totals of 1, x and v; the parameters are in that order.
    at_death = [lives.deaths, *terms.x[:, lives.died].sum(axis=1)]
    observed = np.array([*at_death, clock(lives.time[lives.died]).sum()])
    size = len(x) + shaped

    def evaluate(value: Floats) -> Point:
        slope = float(value[-1]) if shaped else 0.0
        weight = np.exp(value[: len(x)] @ x)
        if from_zero and slope + clock.scale <= 0:
            weight *= np.inf
        m0, m1, m2 = (weight * moment for moment in clock.moments(low, high, slope))
        cross = (x @ m1)[:, None]
        information = np.block([[(x * m0) @ x.T, cross], [cross.T, m2.sum()]])[:size, :size]
        log_likelihood = float(observed[:size] @ value - m0.sum())
        return Point(log_likelihood, observed[:size] - information[0], information)

    start = np.zeros(size)
    start[0] = math.log(lives.deaths / (lives.time - lives.start).sum())
    names = ("the constant", *terms.terms, "time")[:size]
    best = maximise(evaluate, start, names, progress)
    slope = float(best.value[-1]) if shaped else 0.0
    if logarithmic and slope + clock.scale <= 0:
        raise InputError(
            "The hazard falls with time faster than any Weibull hazard can.",
            "Choose another distribution.",
            setting="survival.distribution",
        )
    centres = np.array([*terms.centre, clock.centre])[: size - 1]
    scales = np.array([*terms.scale, clock.scale])[: size - 1]
    plain = Estimates(names, best.value, best.covariance).unstandardised(centres, scales)
    return ParametricFit(
        distribution,
        lives,
        terms,
        _parameters(distribution, plain),
        plain.part(slice(1, len(x))),
        best.log_likelihood,
        clock,
        float(best.value[0]),
        slope,
    )


def _parameters(distribution: str, plain: Estimates) -> Estimates:
    """The usual parameters from a and g, with their covariance by the delta method."""
    ends = [0] if distribution == "exponential" else [0, -1]
    names: tuple[str, ...]
    with np.errstate(all="ignore"):
        value = np.exp(plain.value[ends])
        names, jacobian = ("lambda",) if len(ends) == 1 else ("B", "c"), np.diag(value)
        if distribution == "weibull":
            shape = plain.value[-1] + 1
            names, value = ("lambda", "k"), np.array([value[0] / shape, shape])
            jacobian = np.array([[value[0], -value[0] / shape], [0, 1]])
        return Estimates(names, value, jacobian @ plain.covariance[np.ix_(ends, ends)] @ jacobian.T)


def _require_fittable(lives: Lives, distribution: str) -> None:
    lives.require_deaths()
    deaths = lives.time[lives.died]
    if not (lives.time > lives.start).any():
        raise InputError("Every time is 0, so there is no exposure.", "Check the time column.")
    if distribution == "weibull" and (at_zero := int((deaths == 0).sum())):
        cause = f"A Weibull hazard cannot give a death at time 0, and there are {at_zero:,}."
    elif distribution != "exponential" and (deaths.min() == lives.time.max() or not deaths.any()):
        cause = (
            f"With {counted(len(deaths), 'death')}, all at the very start or end of observation, "
            "the hazard's shape runs to infinity."
        )
    else:
        return
    raise InputError(cause, "Choose another distribution.", setting="survival.distribution")

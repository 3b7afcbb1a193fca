"""A fitted model carried forward: its central path, seeded simulations, and a back-test."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted
from mortdesk.trends import models
from mortdesk.trends.history import History
from mortdesk.trends.models import FEWEST_YEARS, Fit, deviances, rate_of
from mortdesk.trends.series import Autoregression, Walk, autoregression, walk
from mortdesk.trends.settings import BACK_TEST

PATHS, SEED = 2_000, 1992
# A fixed length, so that a year's simulations do not depend on the horizon.
_STEPS = 160


@dataclass(frozen=True, eq=False)
class Forecast:
    """Rates are μ, or q under the binomial model. It starts from the last year with weight."""

    fit: Fit
    from_observed: bool = False

    @property
    def origin(self) -> int:
        return int(self.fit.years[-1])

    @property
    def last_year(self) -> int:
        """The last that can be forecast."""
        return self.origin + _STEPS

    @cached_property
    def walk(self) -> Walk:
        return walk(self.fit.years, self.fit.k)

    @cached_property
    def _seen(self) -> Floats:
        cohorts = self.fit.cohorts
        return np.interp(np.arange(cohorts[0], cohorts[-1] + 1), cohorts, self.fit.g)

    @cached_property
    def cohort_series(self) -> Autoregression:
        """Of g in M7, and of its differences in the age–period–cohort model."""
        if self.fit.model == "m7":
            return autoregression(self._seen, 2)
        return autoregression(np.diff(self._seen), 1)

    def _onwards(self, shocks: Floats, backwards: bool = False) -> Floats:
        """Such a series is the same process in reverse, which gives the oldest cohorts."""
        way, series = -1 if backwards else 1, self.cohort_series
        if self.fit.model == "m7":
            return series.continued(self._seen[::way], shocks)
        steps = series.continued(np.diff(self._seen)[::way], shocks)
        return np.asarray(self._seen[::way][-1] + way * np.cumsum(steps, axis=0))

    @cached_property
    def cohorts(self) -> Ints:
        history = self.fit.history
        return np.arange(history.years[0] - history.ages[-1], self.last_year - history.ages[0] + 1)

    @cached_property
    def g(self) -> Floats:
        """The central value for each of `cohorts`."""
        if not len(fitted := self.fit.cohorts):
            return np.zeros(len(self.cohorts))
        before = self._onwards(np.zeros((fitted[0] - self.cohorts[0], 1)), backwards=True)
        after = self._onwards(np.zeros((self.cohorts[-1] - fitted[-1], 1)))
        return np.concatenate([before[::-1, 0], self._seen, after[:, 0]])

    def k(self, years: Ints) -> Floats:
        """The central period terms, straight across any years with no weight."""
        known = np.append(self.fit.years, self.origin + np.arange(1, _STEPS + 1))
        terms = np.vstack([self.fit.k, self.walk.central(_STEPS)])
        return np.column_stack([np.interp(years, known, each) for each in terms.T])

    def _eta(self, years: Ints) -> Floats:
        born = years - self.fit.history.ages[:, None] - self.cohorts[0]
        return np.asarray(self.fit.a[:, None] + (self.k(years) @ self.fit.b).T + self.g[born])

    def fitted(self, years: Ints) -> Floats:
        """The model's own rates, by age and year."""
        return rate_of(self._eta(years), self.fit.history.binomial)

    @cached_property
    def observed_start(self) -> Floats:
        """The crude rates of the last year fitted; NaN where there are no deaths to start from."""
        history = self.fit.history
        crude = history.crude[:, self.origin - history.years[0]]
        return np.where((crude > 0) & ((crude < 1) | (not history.binomial)), crude, np.nan)

    @cached_property
    def _jump(self) -> Floats:
        ratio = self.observed_start / self.fitted(np.array([self.origin]))[:, 0]
        return np.nan_to_num(ratio, nan=1.0) if self.from_observed else np.ones(len(ratio))

    def _started(self, eta: Floats, rows: Ints) -> Floats:
        binomial = self.fit.history.binomial
        rates = rate_of(eta, binomial) * self._jump[rows, None]
        return np.minimum(rates, 1 - 1e-12) if binomial else rates

    def projected(self, years: Ints) -> Floats:
        """The central rates, from wherever the forecast starts."""
        return self._started(self._eta(years), np.arange(len(self._jump)))

    def central(self, years: Ints) -> Floats:
        return np.where(years > self.origin, self.projected(years), self.fitted(years))

    @cached_property
    def _errors(self) -> tuple[Floats, Floats]:
        """Of k by step, path and term; and of g by step and path. Step 0 has none."""
        random = np.random.default_rng(SEED)
        k = self.walk.errors(_STEPS, PATHS, random)
        g = np.zeros((1, PATHS))
        if len(self.fit.cohorts):
            steps = int(self.cohorts[-1] - self.fit.cohorts[-1])
            later = self._onwards(random.standard_normal((steps, PATHS))) - self.g[-steps:, None]
            g = np.vstack([g, later])
        return np.concatenate([np.zeros_like(k[:1]), k]), g

    def simulated(self, rows: Ints, years: Ints) -> Floats:
        """The rate on each path, for each pair of an age's row and a year after the origin."""
        (k, g), fit = self._errors, self.fit
        born = years - fit.history.ages[rows]
        eta = fit.a[rows] + (self.k(years) * fit.b.T[rows]).sum(axis=1)
        eta = eta + self.g[born - self.cohorts[0]]
        errors = np.einsum("cpt,ct->cp", k[years - self.origin], fit.b.T[rows])
        if len(fit.cohorts):
            errors += g[np.maximum(born - fit.cohorts[-1], 0)]
        return self._started(eta[:, None] + errors, rows)

    def quantiles(self, row: int, years: Ints, levels: Floats) -> Floats:
        """By level and year, for one age."""
        return np.asarray(np.quantile(self.simulated(np.full(len(years), row), years), levels, 1))

    def as_q(self, rates: Floats) -> Floats:
        return rates if self.fit.history.binomial else -np.expm1(-rates)

    def improvement(self, last_year: int) -> Floats:
        """The fall in q into each year after the first, up to this one."""
        years = np.arange(self.fit.history.years[0], last_year + 1)
        past, ahead = (self.as_q(each(years)) for each in (self.fitted, self.projected))
        ratios = (each[:, 1:] / each[:, :-1] for each in (ahead, past))
        return np.asarray(1 - np.where(years[1:] > self.origin, *ratios))


class BackTest(NamedTuple):
    """The deaths of each year held out, on its own exposure. The interval allows for chance."""

    fitted_to: int
    years: Ints
    actual: Floats
    forecast: Floats
    lower: Floats
    upper: Floats
    deviance: float

    @property
    def ratio(self) -> float:
        return float(self.actual.sum() / self.forecast.sum())

    @property
    def inside(self) -> int:
        return int(((self.actual >= self.lower) & (self.actual <= self.upper)).sum())


def back_test(
    history: History, model: str, held: int, dropped: int, from_observed: bool, confidence: float
) -> BackTest:
    """`history` has all its cohorts: those to drop are counted from the shorter period."""
    years = history.years[history.weighted.any(axis=0)]
    if len(years) - held < FEWEST_YEARS:
        raise InputError(
            f"Holding out {held} of {counted(len(years), 'year')} leaves fewer than the "
            f"{FEWEST_YEARS} that a model needs.",
            "Back-test on fewer years.",
            setting=BACK_TEST,
        )
    last = int(years[-held - 1])
    earlier = models.fit(history.until(last).without_cohorts(dropped), model)
    forecast, random = Forecast(earlier, from_observed), np.random.default_rng(SEED + 1)
    years = years[(years > last) & (years <= forecast.last_year)]
    rows, deviance = [], 0.0
    for year, central in zip(years, forecast.projected(years).T, strict=True):
        at = np.flatnonzero(history.weighted[:, year - history.years[0]])
        deaths, exposure = (
            x[at, year - history.years[0]] for x in (history.deaths, history.exposure)
        )
        expected, rates = exposure * central[at], forecast.simulated(at, np.full(len(at), year))
        chance = np.sqrt(exposure @ (rates * (1 - rates * history.binomial)))
        totals = exposure @ rates + chance * random.standard_normal(PATHS)
        bounds = np.maximum(np.quantile(totals, [0.5 - confidence / 2, 0.5 + confidence / 2]), 0)
        rows.append((deaths.sum(), expected.sum(), *bounds))
        deviance += float(deviances(deaths, expected, exposure, history.binomial).sum())
    actual, expected, lower, upper = np.transpose(rows)
    return BackTest(last, years, actual, expected, lower, upper, deviance)

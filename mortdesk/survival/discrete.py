"""The logistic hazard model on person-periods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress, silent
from mortdesk.stats.design import Design
from mortdesk.stats.inference import Estimates
from mortdesk.stats.newton import Point
from mortdesk.survival.fitting import maximise
from mortdesk.survival.lives import Lives
from mortdesk.survival.periods import in_periods, periods_at_risk

_MOST_VALUES = 40_000_000
_MOST_FREE = 1000


@dataclass(frozen=True)
class PersonPeriods:
    """Person-periods, merged into a cell wherever they share a period and covariates.

    `periods` lists the periods with anyone at risk, and `place` is each cell's index into it.
    """

    length: float
    design: Design
    periods: Ints
    place: Ints
    x: Floats
    at_risk: Floats
    deaths: Ints

    def by_period(self, values: Floats | Ints) -> Floats:
        return np.asarray(np.bincount(self.place, values, len(self.periods)), float)


def person_periods(
    lives: Lives, terms: Design, length: float, parts: bool = False
) -> PersonPeriods:
    """With `parts`, a row counts for the share of a period observed, and a death to its end."""
    lives.require_deaths()
    first, last = periods_at_risk(lives, length)
    pattern = np.zeros(len(lives), np.int64)
    for values in terms.x:
        pattern = pd.factorize(pattern * len(lives) + pd.factorize(values)[0])[0]
    example = np.zeros(pattern.max() + 1, np.intp)
    example[pattern] = np.arange(len(lives))
    # Lay the patterns' periods end to end; the number at risk changes only at entries and exits.
    span = int(last.max() - first.min()) + 2
    offset = pattern * span - first.min()
    ends = np.concatenate((offset + first, offset + last + 1))
    edges, which = np.unique(ends, return_inverse=True)
    number = np.cumsum(np.bincount(which, np.repeat([1, -1], len(lives)))).astype(np.int64)[:-1]
    widths = np.diff(edges) * (number > 0)
    if widths.sum() * (len(terms) + 2) > _MOST_VALUES:
        raise InputError(
            f"A period length of {length:g} makes {widths.sum():,} different person-periods, "
            "which is too many to fit.",
            "Choose a longer period, or band the covariates.",
            setting="survival.period",
        )
    keys = np.arange(widths.sum()) + np.repeat(edges[:-1] - np.cumsum(widths) + widths, widths)
    deaths = np.bincount(np.searchsorted(keys, (offset + last)[lives.died]), minlength=len(keys))
    at_risk = np.repeat(number, widths).astype(float)
    if parts:
        before = in_periods(lives.start, length) - (first - 1)
        after = (last - in_periods(lives.time, length)) * ~lives.died
        for period, unseen in ((first, before), (last, after)):
            cell = np.searchsorted(keys, (offset + period)[last >= first])
            at_risk -= np.bincount(cell, unseen[last >= first], len(keys))
        at_risk = np.maximum(at_risk, 1e-9)
    seen = np.bincount(keys % span) > 0
    return PersonPeriods(
        length,
        terms,
        np.flatnonzero(seen) + first.min(),
        (np.cumsum(seen) - 1)[keys % span],
        terms.x[:, example[keys // span]],
        at_risk,
        deaths,
    )


@dataclass(frozen=True)
class DiscreteFit:
    """`parameters` are the baseline's log-odds at covariates zero; `expected` is by period.

    `size` counts the parameters, including a free baseline's infinite ones, which are not listed.
    """

    baseline: str
    parameters: Estimates
    coefficients: Estimates
    log_likelihood: float
    size: int
    expected: Floats

    @property
    def aic(self) -> float:
        return 2 * (self.size - self.log_likelihood)


def fit_discrete(cells: PersonPeriods, baseline: str, progress: Progress = silent) -> DiscreteFit:
    terms, x = cells.design, cells.x
    centres, scales, names = terms.centre, terms.scale, terms.terms
    if baseline != "constant" and len(cells.periods) < 2:
        raise _period_error(f"A {baseline} baseline needs two periods or more.", "shorter")
    if baseline == "linear":
        middle, spread = cells.periods.mean(), cells.periods.std()
        x = np.vstack(((cells.periods[cells.place] - middle) / spread, x))
        centres, scales = np.append(middle, centres), np.append(spread, scales)
        names = ("period", *names)
    free = baseline == "free"
    level = cells.place if free else np.zeros_like(cells.place)
    labels = np.array([f"period={k}" for k in cells.periods] if free else ["constant"])
    crude = np.bincount(level, cells.deaths) / np.bincount(level, cells.at_risk)
    # Where none die, or all do, the log-odds are infinite and the cells add nothing to the fit.
    finite = (crude > 0) & (crude < 1)
    if not finite.any():
        raise _period_error("In every period, either all lives die or none do.", "shorter")
    if finite.sum() > _MOST_FREE:
        cause = (
            f"A free baseline would have {finite.sum():,} parameters; the most is {_MOST_FREE:,}."
        )
        raise _period_error(cause, "longer")
    kept = finite[level]
    model = _Logistic(
        (np.cumsum(finite) - 1)[level[kept]], x[:, kept], cells.at_risk[kept], cells.deaths[kept]
    )
    start = np.append(logit(crude[finite]), np.zeros(len(x)))
    names = (*labels[finite].tolist(), *names)
    best = maximise(model.point, start, names, progress)
    plain = Estimates(names, best.value, best.covariance).unstandardised(centres, scales)
    expected = cells.deaths.astype(float)
    expected[kept] = model.trials * expit(model.log_odds(best.value))
    split = len(plain) - len(terms)
    return DiscreteFit(
        baseline,
        plain.part(slice(split)),
        plain.part(slice(split, None)),
        best.log_likelihood,
        len(labels) + len(x),
        cells.by_period(expected),
    )


def _period_error(cause: str, change: str) -> InputError:
    return InputError(cause, f"Choose a {change} period.", setting="survival.period")


@dataclass(frozen=True)
class _Logistic:
    """Logistic regression with a constant for each `level`, kept out of the matrix `x`."""

    level: Ints
    x: Floats
    trials: Floats
    deaths: Ints

    def log_odds(self, value: Floats) -> Floats:
        return value[self.level] + value[len(value) - len(self.x) :] @ self.x

    def point(self, value: Floats) -> Point:
        level, x, log_odds = self.level, self.x, self.log_odds(value)
        hazard = expit(log_odds)
        residual, weight = self.deaths - self.trials * hazard, self.trials * hazard * (1 - hazard)
        weighted, diagonal = x * weight, np.bincount(level, weight)
        cross = np.reshape([np.bincount(level, row) for row in weighted], (len(x), len(diagonal)))
        return Point(
            float(self.deaths @ log_odds - self.trials @ np.logaddexp(0, log_odds)),
            np.append(np.bincount(level, residual), x @ residual),
            np.block([[np.diag(diagonal), cross.T], [cross, weighted @ x.T]]),
        )

"""Taking one year's improvement to long-term rates, as the Society of Actuaries' MP scales do."""

from collections.abc import Mapping

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.tables.table import Scale

_AVERAGED = 10
# A published scale's yearly rates bend by far less than this, and raw ones by more.
_ROUGH = 0.005


def rates_in(scale: Scale, ages: Ints, years: Ints) -> Floats:
    """By age and year. Those beyond the scale's take its nearest."""
    rows = np.clip(ages - scale.first_age, 0, len(scale.rates) - 1)
    columns = np.clip(years - (scale.first_year or 0), 0, scale.rates.shape[1] - 1)
    return np.asarray(scale.rates[np.ix_(rows, columns)])


def ages_of(scale: Scale) -> Ints:
    return scale.first_age + np.arange(len(scale.rates))


def years_of(scale: Scale) -> Ints:
    return (scale.first_year or 0) + np.arange(scale.rates.shape[1])


def mean_improvement(scale: Scale, ages: Ints, year: int, years: int) -> Floats:
    """The level rate that gives the same fall over so many years, up to this one."""
    rates = rates_in(scale, ages, np.arange(year - years + 1, year + 1))
    return rates[:, 0] if years == 1 else np.asarray(-np.expm1(np.log1p(-rates).mean(axis=1)))


def years_to_average(scale: Scale, year: int, published: bool) -> int:
    """Ten, or as many as there are. A published scale has been smoothed, unless it looks raw."""
    years = np.arange(max(year - _AVERAGED + 1, scale.first_year or year), year + 1)
    bends = np.abs(np.diff(rates_in(scale, ages_of(scale), years), 2))
    smooth = published and not (bends.size and np.median(bends) > _ROUGH)
    return 1 if smooth else max(len(years), 1)


def converged(
    ages: Ints,
    initial: Floats,
    long_term: Mapping[int, float],
    horizon: int,
    by_age: int = 10,
    by_cohort: int = 20,
) -> Floats:
    """By age and year ahead: the mean of a cubic along each age and one along each cohort."""

    def target(at: Ints) -> Floats:
        return np.asarray(np.interp(at, list(long_term), list(long_term.values())))

    def blend(first: Floats, last: Floats, years: int) -> Floats:
        t = np.minimum(k / years, 1)
        return np.asarray(last + (first - last) * (1 - 3 * t**2 + 2 * t**3))

    x, k = ages[:, None], np.arange(1, horizon + 1)
    along_age = blend(initial[:, None], target(x), by_age)
    # A cohort that has converged has the long-term rate of the age that it has reached.
    along_cohort = blend(
        np.interp(x - k, ages, initial), target(x + np.maximum(by_cohort - k, 0)), by_cohort
    )
    return (along_age + along_cohort) / 2

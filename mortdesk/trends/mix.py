"""Taking out of a history the changes in its mix of lives, which are no improvement."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.stats.inference import normal_point
from mortdesk.trends.own import OwnTrend

# A trend that is out by this much a year is out by 1% in ten years.
MATERIAL_TREND = 0.001
_TINY = 1e-300


def mix_matters(allowing: OwnTrend, ignoring: OwnTrend) -> bool:
    """Whether allowing for the mix moves the trend materially, and by more than chance would.

    If the mix had no effect, the variance of the difference would be the difference of the
    variances, as in Hausman's test.
    """
    chance = normal_point(0.9999) * np.sqrt(max(allowing.variance - ignoring.variance, 0))
    least = max(MATERIAL_TREND, np.sqrt(allowing.variance), chance)
    return bool(abs(allowing.improvement - ignoring.improvement) > least)


def at_latest_mix(ages: Ints, years: Ints, kinds: Ints, deaths: Floats, exposure: Floats) -> Floats:
    """The exposure on which each cell's deaths give the rate of the latest mix at its age.

    Each kind of life has one multiplier of the force, fitted beside a free rate for every age
    and year, so that it takes nothing from the trend.
    """
    cell = np.unique(ages * 10_000 + years, return_inverse=True)[1]
    by_cell, by_kind = sums_by(cell, deaths), sums_by(kinds, deaths)
    factors = np.ones(len(by_kind))
    for _ in range(500):
        rates = by_cell / np.maximum(sums_by(cell, exposure * factors[kinds]), _TINY)
        # Half a death keeps a small kind with none from having no weight at all.
        factors, old = (by_kind + 0.5) / (sums_by(kinds, exposure * rates[cell]) + 0.5), factors
        if np.allclose(factors / factors.mean(), old / old.mean(), rtol=1e-8):
            break
    last = np.zeros(ages.max() + 1, int)
    np.maximum.at(last, ages, np.where(exposure > 0, years, 0))
    latest = exposure * (years == last[ages])
    mean = sums_by(ages, latest * factors[kinds]) / np.maximum(sums_by(ages, latest), _TINY)
    return np.asarray(exposure * factors[kinds] / np.maximum(mean[ages], _TINY))

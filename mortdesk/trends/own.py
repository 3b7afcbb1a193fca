"""The yearly improvement in an experience, at constant age."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtrit

from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted
from mortdesk.stats.inference import normal_point
from mortdesk.stats.newton import NoMaximum, Point, maximise
from mortdesk.trends.settings import OWN

# An interval wider than this on each side cannot tell no improvement from a brisk 2% a year.
USEFUL = 0.01
FEWEST_YEARS = 3
# Years that scatter about the trend with a p-value under this have shocks of their own.
_SWINGS = 0.1
# Cells are plainly overdispersed at this many standard deviations of χ².
_PLAINLY = 3.7


class Cells(NamedTuple):
    """Each stratum, such as an age, has a level of its own.

    `expected` allows for everything but time. `assumed` also has the improvement assumed.
    The scatter is judged by year and `ages`, which are the strata unless given.
    """

    strata: Ints
    years: Ints
    deaths: Floats
    expected: Floats
    assumed: Floats | None = None
    ages: Ints | None = None


@dataclass(frozen=True, eq=False)
class OwnTrend:
    """Improvements are yearly falls in the force. The arrays have a value for each year.

    `level` is the deaths expected at the rates of the middle year, and `fitted` with the trend.
    `variance` is the slope's, by chance and `variance_ratio` alone. `allowed` says in words what
    is held constant beside age.
    """

    improvement: float
    lower: float
    upper: float
    assumed: float | None
    # How many times wider the interval is for the swings between years.
    widened: float
    years: Ints
    deaths: Floats
    level: Floats
    fitted: Floats
    middle: float
    variance: float
    variance_ratio: float
    ages: tuple[int, int]
    allowed: tuple[str, ...] = ()

    @property
    def margin(self) -> float:
        return (self.upper - self.lower) / 2

    @property
    def differs(self) -> bool:
        """From the improvement assumed, or failing that from none."""
        inside = self.lower <= (self.assumed or 0.0) <= self.upper
        return len(self.years) >= FEWEST_YEARS and not inside

    @property
    def too_short(self) -> bool:
        return len(self.years) < FEWEST_YEARS or (self.margin > USEFUL and not self.differs)

    @property
    def years_needed(self) -> int:
        """For a useful interval at this many deaths a year: its width goes as n to the −3/2."""
        return max(math.ceil(len(self.years) * (self.margin / USEFUL) ** (2 / 3)), FEWEST_YEARS)


def own_trend(
    cells: Cells, confidence: float = 0.95, variance_ratio: float = 1.0, estimate: bool = True
) -> OwnTrend:
    """Deaths are Poisson with mean expected × level(stratum) × (1 − improvement)^year.

    If `estimate`, plain overdispersion raises the variance ratio.
    """
    years, at = np.unique(cells.years, return_inverse=True)
    if len(years) < 2:
        raise InputError(
            f"The data is too short to show a trend: it has {counted(len(years), 'whole year')}.",
            f"Use {FEWEST_YEARS} calendar years at least, and ten if you can.",
            setting=OWN,
        )
    middle = float(np.average(cells.years, weights=cells.expected))
    time, strata = cells.years - middle, np.unique(cells.strata, return_inverse=True)[1]
    try:
        slope, variance, fitted = _slope(strata, time, cells.deaths, cells.expected)
        assumed = None
        if cells.assumed is not None:
            # With the strata weighted as the deaths are, so that the two can be compared.
            shares = sums_by(strata, cells.deaths) / sums_by(strata, cells.assumed)
            assumed = -math.expm1(
                _slope(strata, time, cells.assumed * shares[strata], cells.expected)[0]
            )
    except NoMaximum:
        raise InputError(
            f"There is no trend to be found in {counted(cells.deaths.sum(), 'death')}.",
            "It needs deaths in several years, at ages that are exposed in several.",
            setting=OWN,
        ) from None
    deaths, by_year = sums_by(at, cells.deaths), sums_by(at, fitted)
    seen, ages = by_year > 0, cells.strata if cells.ages is None else cells.ages
    if estimate:
        variance_ratio = _scatter(ages, at, cells.deaths, fitted, variance_ratio)
    chi_square, df = ((deaths - by_year)[seen] ** 2 / by_year[seen]).sum(), seen.sum() - 2
    point = by_chance = normal_point(confidence) * math.sqrt(variance_ratio)
    if df > 0 and chdtrc(df, chi_square / variance_ratio) < _SWINGS:
        point = max(point, stdtrit(df, 0.5 + confidence / 2) * math.sqrt(chi_square / df))
    margin = min(point * math.sqrt(variance), 50.0)
    return OwnTrend(
        -math.expm1(slope),
        -math.expm1(slope + margin),
        -math.expm1(slope - margin),
        assumed,
        point / by_chance,
        years,
        deaths,
        sums_by(at, fitted * np.exp(-slope * time)),
        by_year,
        middle,
        variance * variance_ratio,
        variance_ratio,
        (int(ages.min()), int(ages.max())),
    )


def _scatter(ages: Ints, years: Ints, deaths: Floats, fitted: Floats, ratio: float) -> float:
    """The variance ratio among the ages within each year, if it is plainly over `ratio`.

    Each year keeps its own level here, because swings between years are allowed for apart.
    """
    keys, cell = np.unique(ages * (years.max() + 1) + years, return_inverse=True)
    age, year = np.divmod(keys, years.max() + 1)
    actual, expected = sums_by(cell, deaths), sums_by(cell, fitted)
    expected *= (sums_by(year, actual) / np.maximum(sums_by(year, expected), 1e-300))[year]
    used = expected >= 1
    df = used.sum() - len(np.unique(age[used])) - len(np.unique(year[used])) + 1
    if df < 10:
        return ratio
    chi_square = ((actual - expected)[used] ** 2 / expected[used]).sum()
    spread = math.sqrt(df * np.mean(2 + 1 / expected[used]))
    return float(chi_square / df) if chi_square / ratio > df + _PLAINLY * spread else ratio


def _slope(
    strata: Ints, time: Floats, deaths: Floats, expected: Floats
) -> tuple[float, float, Floats]:
    """With its variance and the fitted deaths. The levels are profiled out."""
    totals = sums_by(strata, deaths)

    def shares(slope: Floats) -> Floats:
        weights = expected * np.exp(slope[0] * time)
        return np.asarray(weights / sums_by(strata, weights)[strata])

    def point(slope: Floats) -> Point:
        share = shares(slope)
        centred = time - sums_by(strata, share * time)[strata]
        information = np.array([[(totals[strata] * share) @ centred**2]])
        return Point(float(deaths @ np.log(share)), np.array([deaths @ centred]), information)

    found = maximise(point, np.zeros(1))
    fitted = totals[strata] * shares(found.value)
    return float(found.value[0]), float(found.covariance[0, 0]), fitted

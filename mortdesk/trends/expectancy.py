"""Period and cohort life expectancies, from one year's rates and a scale."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.table import Scale
from mortdesk.tables.tail import tail_of
from mortdesk.trends.forecasting import Forecast


@dataclass(frozen=True, eq=False)
class Base:
    """q in `year` at each exact age from `first_age`. Above `known_to` it is extended."""

    first_age: int
    q: Floats
    year: int
    known_to: int

    @property
    def ages(self) -> Ints:
        return self.first_age + np.arange(len(self.q))

    def ahead(self, scale: Scale, age: int, year: int, cohort: bool = True) -> Floats:
        """q in each year to come, for a life of that age at the start of that year."""
        ages, q = self.ages[age - self.first_age :], self.q[age - self.first_age :]
        improved = q * scale.factor(ages, self.year, year + (ages - age) * float(cohort))
        return np.where(q >= 1, 1.0, np.minimum(improved, 1.0))


def base_of(forecast: Forecast, year: int, shift: float, limit: int) -> Base:
    """A model's rates, going on to the limiting age along a Kannisto tail.

    `shift` is the exact age at which a label's year starts, less the label.
    """
    rates = (forecast.projected if year >= forecast.origin else forecast.fitted)(np.array([year]))
    starts = forecast.fit.history.ages + shift
    force = -np.log1p(-np.minimum(forecast.as_q(rates[:, 0]), 1 - 1e-12))
    ages = np.arange(max(int(np.ceil(starts[0])), 0), max(limit, int(starts[-1]) + 1) + 1)
    inside = np.exp(np.interp(ages, starts, np.log(force)))
    beyond = tail_of(starts, force).drawn_in().force(ages)
    q = -np.expm1(-np.where(ages <= starts[-1], inside, beyond))
    return Base(int(ages[0]), np.append(q[:-1], 1.0), year, int(starts[-1]))


def simulated_expectation(forecast: Forecast, q: Floats, age: int, year: int) -> Floats:
    """On each path, whose departures from the central one multiply the cohort's `q`."""
    ages, ahead = forecast.fit.history.ages, np.arange(len(q))
    rows = np.clip(age + ahead - ages[0], 0, len(ages) - 1)
    years = np.minimum(year + ahead, forecast.last_year)
    central = forecast.as_q(forecast.projected(years)[rows, ahead])
    ratios = forecast.as_q(forecast.simulated(rows, years)) / central[:, None]
    return expectation(np.minimum(q * ratios.T, 1.0))

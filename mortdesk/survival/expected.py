"""The survival curve that a standard table expects of a cohort."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import crossed
from mortdesk.core.names import folded
from mortdesk.mortality.effects import Points, axes_of, multiplied
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.survival.cohort import Cohort, Dates, Sample

_OLDEST = 130
# The mean force at each step is taken over at most this many lives, evenly spread.
_MOST_LIVES = 2000


class Expected(NamedTuple):
    """Survival from `time[0]`, over the first stretch of time that the table covers."""

    time: Floats
    survival: Floats


def expected_curves(
    sample: Sample, standard: Standard, origins: Sequence[float]
) -> tuple[Expected, ...]:
    """A curve for each group, or one for all, each from its own origin."""
    expectation = _Expectation(sample.cohort, standard)
    codes = sample.groups.codes if sample.groups else np.zeros(len(sample.lives), int)
    return tuple(
        expectation.survival(np.flatnonzero(codes == k), at) for k, at in enumerate(origins)
    )


class _Expectation:
    """The hazard at each time is the mean standard force of those then at risk (Ederer II)."""

    def __init__(self, cohort: Cohort, standard: Standard) -> None:
        self._cohort = cohort
        if cohort.dates is None and cohort.lives.time.max() > _OLDEST:
            raise InputError(
                f"Times of up to {cohort.lives.time.max():g} cannot be ages in years.",
                "Give ages in years, or leave the time scale unset.",
                setting="survival.scale",
            )
        factors = [cohort.source.factor(name, "standard.by")[cohort.rows] for name in standard.by]
        groups = crossed(factors, len(cohort.rows))
        self._table = groups.codes
        tables = replace(standard, layers=())
        self._curves = [
            tables.curve(dict(zip(standard.by, group.values(), strict=True)))
            for group, _ in groups.groups()
        ]
        self._layers = standard.layers
        axes = (axis for axis in axes_of(standard.layers) if not axis.is_clock)
        self._factors = {
            folded(axis.name): cohort.source.factor(axis.name, "standard.table") for axis in axes
        }

    def survival(self, members: Ints, origin: float) -> Expected:
        lives = self._cohort.lives[members]
        start, end = lives.start, float(lives.time.max())
        per_year = 12 if end - origin < 10 else 2
        inner = np.arange(math.floor(origin * per_year) + 1, math.ceil(end * per_year)) / per_year
        times = np.concatenate(([origin], inner, [end]))
        force = np.zeros(len(times) - 1)
        for step, middle in enumerate((times[:-1] + times[1:]) / 2):
            at_risk = members[(start < middle) & (middle <= lives.time)]
            if len(at_risk):
                spread = np.linspace(0, len(at_risk) - 1, min(len(at_risk), _MOST_LIVES))
                force[step] = self._mean_force(at_risk[spread.round().astype(int)], middle)
        if not (force > 0).any():
            raise InputError(
                "The table has no rates at the ages observed.",
                "Choose another table.",
                setting="standard.table",
            )
        first = int(np.argmax(force > 0)) if np.isnan(force).any() else 0
        hazard = np.concatenate(([0.0], np.cumsum((force * np.diff(times))[first:])))
        covered = ~np.isnan(hazard)
        return Expected(times[first:][covered], np.exp(-hazard[covered]))

    def _mean_force(self, lives: Ints, time: float) -> float:
        dates = self._cohort.dates
        forces: list[Floats] = [np.empty(0)]
        for table, curve in enumerate(self._curves):
            rows = self._cohort.rows[lives[self._table[lives] == table]]
            factors = {name: factor[rows] for name, factor in self._factors.items()}
            if dates is None:
                age = np.full(len(rows), np.floor(time))
                force, points = curve.force(age), Points(age, factors=factors)
            else:
                now = Dates(*(each[rows] + time for each in dates))
                age, duration, year = np.floor([now.age, now.duration, now.year])
                force, points = _force(curve, now), Points(age, duration, year, factors)
            forces.append(multiplied(force, self._layers, points))
        covered = np.concatenate(forces)
        covered = covered[np.isfinite(covered)]
        return float(covered.mean()) if len(covered) else np.nan


def _force(curve: TableRates, now: Dates) -> Floats:
    year = np.floor(now.year) if curve.year is None else None
    force = curve.force(np.floor(now.age), None, year)
    if (select := curve.table.select) is None:
        return force
    duration = np.floor(now.duration)
    at_anniversary = now.age - now.duration + duration
    return np.where(duration < select.period, curve.force(at_anniversary, duration, year), force)

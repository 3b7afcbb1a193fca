"""Exact exposed days and deaths, a batch of records at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts, Lives
from mortdesk.exposure.ledger import Ledger
from mortdesk.exposure.scope import Rows
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.windows import Window


class ExactCount:
    """The exact method.

    Changes of year and duration cut each cycle into strips of constant labels. A spell covers a
    strip in part at its two ends and whole in the cycles between, so it is entered as differences
    from one cycle to the next, which are accumulated at the end. The vacant slots of common years
    are counted in the same way and taken off.
    """

    figures: tuple[str, ...] = ("slots", "vacancies")

    def __init__(self, cohorts: Cohorts, settings: ExposureSettings, window: Window) -> None:
        self._cohorts, self._window = cohorts, window
        self._ledger = Ledger(cohorts, (*self.figures, "deaths", "remainder"))
        actual = settings.year_length == "actual"
        self._year = SLOTS - cohorts.common if actual else DAYS_IN_YEAR

    @property
    def entries(self) -> int:
        return self._ledger["deaths"].size

    def add(self, rows: Rows) -> None:
        scope = self._cohorts.scope.through(self._window)
        first, stop, died = scope.days(rows)
        lives = self._cohorts.lives(rows)
        deaths = np.flatnonzero(died)
        self._add_deaths(lives.only(deaths), scope.records.exit[rows][deaths])
        self._add_exposure(lives, rows, first, stop)

    def cells(self) -> pd.DataFrame:
        """What has been added; the same labels may come more than once."""
        ledger, measures = self._ledger, {}
        for by in ledger.weightings:
            exposure = self._exposure(by)
            if self._window.weight != 1:
                exposure = {name: each * self._window.weight for name, each in exposure.items()}
            measures[f"deaths{by}"] = ledger[f"deaths{by}"]
            measures |= exposure
            remainder = ledger[f"remainder{by}"] / self._year
            measures[f"initial{by}"] = exposure[f"central{by}"] + remainder
        return ledger.cells(measures, (measures["central"] > 0) | (measures["deaths"] > 0))

    def _exposure(self, by: str) -> dict[str, Floats]:
        days = self._days("")
        if not by:
            return {"days": days, "central": days / self._year}
        # Accumulating fractional amounts leaves rounding dust where nobody is exposed.
        return {f"central{by}": np.where(days > 0, self._days(by), 0.0) / self._year}

    def _days(self, by: str) -> Floats:
        vacancies = self._ledger[f"vacancies{by}"].cumsum(axis=1) * self._cohorts.common
        return np.asarray(self._ledger[f"slots{by}"].cumsum(axis=1) - vacancies)

    def _add_deaths(self, lives: Lives, days: Ints) -> None:
        cycle, phase = self._cohorts.place(lives, days)
        remainder = days_left(self._cohorts, lives, cycle, phase)
        entries = self._ledger.lines(lives.key_at(phase)) + cycle
        self._ledger.add("deaths", entries, 1, lives.weights)
        self._ledger.add("remainder", entries, remainder, lives.weights)

    def _add_exposure(self, lives: Lives, rows: Rows, first: Ints, stop: Ints) -> None:
        if not (exposed := stop > first).all():
            kept = np.flatnonzero(exposed)
            lives, first, stop = lives.only(kept), first[kept], stop[kept]
        ledger, weights = self._ledger, lives.weights
        ends = [
            (sign, *self._cohorts.place(lives, days)) for sign, days in ((1, first), (-1, stop))
        ]
        entries, values = np.empty((4, len(first)), np.intp), np.empty((4, len(first)))
        vacant: Ints | int = 0
        for low, high in strips(lives):
            lines = ledger.lines(lives.key_at(low))
            vacant = vacant + lines * ((low <= lives.vacancy) & (lives.vacancy < high))
            for at, (sign, cycle, phase) in zip((0, 2), ends, strict=True):
                moment = np.minimum(np.maximum(phase, low), high)
                np.add(lines, cycle, out=entries[at])
                np.add(entries[at], 1, out=entries[at + 1])
                values[at], values[at + 1] = sign * (high - moment), sign * (moment - low)
            ledger.add_all("slots", entries, values, weights)
        for at, (sign, cycle, phase) in enumerate(ends):
            entries[at], values[at] = vacant + (cycle + (phase > lives.vacancy)), sign
        ledger.add_all("vacancies", entries[:2], values[:2], weights)


def strips(lives: Lives) -> Iterator[tuple[Ints | int, Ints | int]]:
    """The phases between which year and duration stay the same."""
    cuts = [cut for cut, _ in lives.cuts.values()]
    edges: list[Ints | int] = [np.minimum(*cuts), np.maximum(*cuts)] if len(cuts) == 2 else [*cuts]
    return pairwise([0, *edges, SLOTS])


def days_left(cohorts: Cohorts, lives: Lives, cycle: Ints, phase: Ints) -> Ints:
    """From each death to the end of its rate interval, which initial exposure adds."""
    left = SLOTS - phase - (cohorts.common[cycle] & (phase < lives.vacancy))
    return np.asarray(left - (cohorts.scope.exit_day != "never"))

"""The census method on records: count the lives on each census date."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import date_of, day_of
from mortdesk.exposure import trapezium
from mortdesk.exposure.cohorts import Cohorts, Lives
from mortdesk.exposure.exact import ExactCount
from mortdesk.exposure.scope import Rows
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.windows import Window


class CensusCount(ExactCount):
    """Deaths as in the exact method, with the trapezium rule in place of exposed days."""

    figures = ("counted",)

    def __init__(self, cohorts: Cohorts, settings: ExposureSettings, window: Window) -> None:
        super().__init__(cohorts, settings, window)
        scope = cohorts.scope
        start, end = date_of(scope.start), date_of(scope.end)
        listed = [
            date_of(day) for day in scope.records.census_days if scope.start <= day <= scope.end + 1
        ]
        dates = listed or trapezium.census_dates(start, end, settings.census, settings.missing_day)
        self._weights: dict[int, dict[int, float]] = {}
        weights = trapezium.weights(dates, date_of(window.start), date_of(window.end + 1))
        for (index, year), weight in weights.items():
            self._weights.setdefault(day_of(dates[index]), {})[year] = weight

    def _exposure(self, by: str) -> dict[str, Floats]:
        return {f"central{by}": self._ledger[f"counted{by}"]}

    def _add_exposure(self, lives: Lives, rows: Rows, first: Ints, stop: Ints) -> None:
        cohorts, scope = self._cohorts, self._cohorts.scope
        entry, leaves = scope.records.entry[rows], scope.records.exit[rows]
        continues = False if scope.records.continues is None else scope.records.continues[rows]
        # A spell that continues is last present on the day before its successor starts.
        last, survives = leaves - continues, ~scope.records.died[rows]
        for day, by_year in self._weights.items():
            present = last >= day
            if day > scope.end:
                present |= (last == scope.end) & survives
            present &= entry <= min(day, scope.end)
            if scope.records.census_days:
                present = (leaves - 1 == day) & survives
            counted = lives.only(np.flatnonzero(present))
            cycle, phase = cohorts.place(counted, np.array([day]))
            # A count on 1 January also closes the year before, so each weight names its year.
            for year, weight in by_year.items():
                keys = counted.key_at(phase, cycle + (cohorts.first_cycle - year))
                entries = self._ledger.lines(keys) + cycle
                self._ledger.add("counted", entries, weight, counted.weights)

"""The census method on records: count the lives on each census date."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import date_of, day_of
from mortdesk.exposure import trapezium
from mortdesk.exposure.cohorts import Cohorts, Lives
from mortdesk.exposure.exact import ExactCount
from mortdesk.exposure.scope import Rows
from mortdesk.exposure.settings import ExposureSettings


class CensusCount(ExactCount):
    """Deaths as in the exact method, with the trapezium rule in place of exposed days."""

    figures = ("counted",)

    def __init__(self, cohorts: Cohorts, settings: ExposureSettings) -> None:
        super().__init__(cohorts, settings)
        start, end = date_of(cohorts.scope.start), date_of(cohorts.scope.end)
        dates = trapezium.census_dates(start, end, settings.census, settings.missing_day)
        self._weights: dict[int, dict[int, float]] = {day_of(when): {} for when in dates}
        for (index, year), weight in trapezium.weights(dates, start, dates[-1]).items():
            self._weights[day_of(dates[index])][year] = weight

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
            counted = lives.only(np.flatnonzero(present & (entry <= min(day, scope.end))))
            cycle, phase = cohorts.place(counted, np.array([day]))
            # A count on 1 January also closes the year before, so each weight names its year.
            for year, weight in by_year.items():
                keys = counted.key_at(phase, cycle + (cohorts.first_cycle - year))
                entries = self._ledger.lines(keys) + cycle
                self._ledger.add("counted", entries, weight, counted.weights)

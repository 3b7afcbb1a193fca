"""A calendar in which every year has 366 slots, so that anniversaries are evenly spaced.

A day's slot is 366 × year + its place in a leap year. Whatever counts anniversaries is then a
clock: its reading is (slot − origin) div 366. A common year leaves one slot vacant. Leaving
29 February vacant makes that anniversary fall on 1 March; leaving 28 February vacant, and putting
that day in the 29th's slot, makes it fall on 28 February.
"""

import numpy as np

from mortdesk.core.arrays import Bools, Ints

SLOTS = 366
_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FEBRUARY_28 = 58


def is_common(year: Ints) -> Bools:
    return np.asarray((year % 4 != 0) | ((year % 100 == 0) & (year % 400 != 0)))


class Calendar:
    """Look-up tables for the days from `first` to `last`."""

    def __init__(self, first: int, last: int, missing_day: str) -> None:
        self._first = first
        self._forward = missing_day == "next"
        self.vacant = _FEBRUARY_28 + self._forward
        days = np.arange(first, last + 1).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        self._month = months.astype(np.int64) + 12 * 1970
        self._day = (days - months).astype(np.int64)
        self._origins: dict[int, Ints] = {}
        slots = self._anniversary(0)
        moved = (slots % SLOTS == self.vacant) & is_common(slots // SLOTS)
        self._slots = slots + moved

    def slot(self, days: Ints) -> Ints:
        slots: Ints = self._slots.take(self._index(days))
        return slots

    def origin(self, days: Ints, lead: int = 0) -> Ints:
        """The origin of a clock that reads (completed months since `days` + lead) div 12."""
        if lead not in self._origins:
            self._origins[lead] = self._anniversary(-lead)
        return self._origins[lead].take(self._index(days))

    def _index(self, days: Ints) -> Ints:
        return np.asarray(np.subtract(days, self._first, dtype=np.intp))

    def _anniversary(self, months_later: int) -> Ints:
        year, month = np.divmod(self._month + months_later, 12)
        latest = _MONTH_STARTS[month + 1] - (not self._forward)
        place = np.minimum(_MONTH_STARTS[month] + self._day, latest)
        return np.asarray(SLOTS * year + place, np.int32)

"""Late reporting: the triangle of delays, and the share of deaths reported within each."""

from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import date_of, day_of, month_of
from mortdesk.core.notices import Notice
from mortdesk.records.record_dates import is_date
from mortdesk.records.validation import DEFAULT_DAYS

_MOST_MONTHS = 1200
# A silence in which this many reports were due is no chance; one with so few says nothing.
_MISSED, _FEW = 12, 4
_STRAYS, _HOLIDAY = 3, 10
_QUARTER = 92


class Reports(NamedTuple):
    """The day of each counted death, and of its report where that is known."""

    death: Ints
    reported: Ints

    @property
    def show_delays(self) -> bool:
        """A system that does not record the report may leave it blank, or copy the death's date."""
        return bool((is_date(self.reported) & (self.reported > self.death)).any())

    def among(self, kept: Bools) -> "Reports":
        return Reports(self.death[kept], self.reported[kept])

    def dated_by(self, day: int) -> Bools:
        held = is_date(self.reported) & ~np.isin(self.reported, DEFAULT_DAYS)
        return np.asarray(held & (self.reported <= day) & (self.death <= day))


@dataclass(frozen=True)
class Reporting:
    """`shares[k]` of deaths are reported with a delay of k months or less, and all after the last.

    `triangle[i, k]` counts the deaths in the i-th month from `first_month` reported k months on.
    Months run back from the `cutoff`, which is `given` if the user set it.
    """

    cutoff: date
    shares: Floats
    typed: bool = False
    triangle: Ints | None = None
    first_month: int = 0
    notices: tuple[Notice, ...] = ()
    given: bool = True

    @property
    def month(self) -> int:
        return int(month_of(day_of(self.cutoff)))

    def share_on(self, days: Ints) -> Floats:
        """How much of the deaths on each day had been reported; none after the cutoff."""
        before = self.month - months_to(self.cutoff, days)
        return np.where(before < 0, 0.0, np.append(self.shares, 1.0).take(before, mode="clip"))

    def last_day(self, observed: int) -> int:
        """The last day of the data. Reports may go on long after the last day that it covers."""
        return day_of(self.cutoff) if self.given else min(observed, day_of(self.cutoff))


def month_end(day: date) -> date:
    """The last day of a month that is not after this day."""
    return (day + timedelta(1)).replace(day=1) - timedelta(1)


def days_short(day: date) -> int:
    """The days left in its month."""
    return monthrange(day.year, day.month)[1] - day.day


def months_to(cutoff: date, days: Ints) -> Ints:
    """Each day's month, with the calendar moved so that a month ends on the cutoff.

    An extract taken in mid-month then loses no report, and has no month that is only part seen.
    """
    return month_of(days.astype(np.int64) + days_short(cutoff))


def extract_date(reports: Reports, covered: Iterable[int]) -> date:
    """The latest death or report, passing over a few that stray far beyond the rest.

    A small book may go months without one. So it moves on to its month's end, or to a later day
    that the study is thought to have `covered`, if few reports were due in the meantime.
    """
    days = np.sort(np.where(is_date(reports.reported), np.maximum(*reports), reports.death))
    last = days[-min(max(_STRAYS, len(days) // 500), len(days) - 1) - 1 :].astype(np.int64)
    daily = _daily(days[(days > last[0] - 365) & (days <= last[0])])
    beyond = np.arange(len(last))[::-1]
    silent = np.diff(last) > max(_HOLIDAY, _MISSED / daily)
    stray = silent & (beyond < daily * (last[-1] - last) / 4)[:-1]
    latest = date_of(last[np.argmax(np.append(stray, True))])
    ends = [latest, *map(date_of, covered)]
    ends += [day + timedelta(days_short(day)) for day in ends]
    working = np.busday_count(np.datetime64(latest) + 1, np.array(ends, "datetime64[D]") + 1)
    return max(day for day, n in zip(ends, working, strict=True) if n * daily * 7 / 5 < _FEW)


def _daily(days: Ints) -> float:
    """The reports in a usual day, from up to a year of them. The busiest day may be a migration."""
    counts = np.bincount(days - days[0])
    usual = int(counts.sum() - counts.max()) + 1
    return usual / (len(counts) if usual > _MISSED else 365)


def first_whole_day(dated: Reports) -> int:
    """The day from which the deaths are held however soon they were reported.

    A file of the claims notified since some date holds only the slowest of the earlier deaths.
    """
    first = int(dated.reported[dated.reported >= dated.death].min(initial=dated.death.max()))
    return first if dated.death.min() < first - _QUARTER else int(dated.death.min())


def measured(dated: Reports, cutoff: date) -> Reporting:
    """By the chain ladder, on deaths reported by the cutoff."""
    last, month = int(month_of(day_of(cutoff))), months_to(cutoff, dated.death)
    first = max(int(month.min(initial=last)), last - _MOST_MONTHS)
    delay = (months_to(cutoff, dated.reported) - month).clip(0, _MOST_MONTHS)
    triangle = np.zeros((last - first + 1, int(delay.max(initial=0)) + 1), int)
    np.add.at(triangle, ((month - first).clip(0), delay), 1)
    cycle, delays = _cycle(month + delay), np.arange(triangle.shape[1])
    ladders = np.array([_chain_ladder(triangle, cycle, phase) for phase in range(cycle)])
    shares = np.maximum.accumulate(ladders[delays % cycle, delays])
    return Reporting(cutoff, shares, False, triangle, first)


def _cycle(months: Ints) -> int:
    """The months between reports, where nearly all come in quarterly or slower batches."""
    for cycle in (12, 6, 3):
        batched = np.bincount(months % cycle, minlength=1).max() > 0.9 * len(months)
        if batched and len(months) > 2 * _MISSED and np.ptp(months) >= 2 * cycle:
            return cycle
    return 1


def _chain_ladder(triangle: Ints, cycle: int, phase: int) -> Floats:
    """On the months of death that lie `phase` months before the last, and whole cycles before."""
    ages = np.arange(len(triangle))[::-1]
    running, ages = triangle[ages % cycle == phase].cumsum(axis=1), ages[ages % cycle == phase]
    # One very late claim among a book's first few deaths must not scale all the rest.
    fewest = max(min(running[:, -1].sum() / 20, 100), 1)
    shares = np.ones(triangle.shape[1])
    for delay in reversed(range(triangle.shape[1] - 1)):
        sooner, later = running[ages > delay, delay : delay + 2].sum(axis=0)
        # Half a claim stands for none, so that no month is left out with its deaths.
        shares[delay] = shares[delay + 1] * (max(sooner, 0.5) / later if later >= fewest else 1.0)
    return shares

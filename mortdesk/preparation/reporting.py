"""Late reporting: the triangle of delays, and the share of deaths reported within each."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import day_of, in_words, month_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted
from mortdesk.preparation.settings import REPORTED_BY, SHARES
from mortdesk.records.record_dates import is_date

_MOST_MONTHS = 1200
_FEWEST_CLAIMS = 50


class Reports(NamedTuple):
    """The day of each counted death, and of its report where that is known."""

    death: Ints
    reported: Ints


@dataclass(frozen=True)
class Reporting:
    """`shares[k]` of deaths are reported with a delay of k months or less, and all after the last.

    `triangle[i, k]` counts the deaths in the i-th month from `first_month` reported k months on.
    """

    cutoff: date
    shares: Floats
    typed: bool = False
    triangle: Ints | None = None
    first_month: int = 0
    notices: tuple[Notice, ...] = ()

    @property
    def month(self) -> int:
        return int(month_of(day_of(self.cutoff)))

    def share_on(self, days: Ints) -> Floats:
        """How much of the deaths on each day had been reported; none after the cutoff."""
        before = self.month - month_of(days)
        return np.where(before < 0, 0.0, np.append(self.shares, 1.0).take(before, mode="clip"))


def month_end(day: date) -> date:
    """The last day of a month that is not after this day."""
    return (day + timedelta(1)).replace(day=1) - timedelta(1)


def reporting(
    reports: Reports | None, cutoff: date, start: int, typed: tuple[float, ...]
) -> Reporting:
    """By the chain ladder on the deaths from `start`, unless the shares are typed."""
    if reports is None and not typed:
        raise InputError(
            "The deaths have no dates of report, so their delays cannot be measured.",
            "Give the shares reported, or claims that have such dates.",
            setting=SHARES,
        )
    if reports is None:
        return Reporting(cutoff, np.array(typed), True)
    last = int(month_of(day_of(cutoff)))
    counted_ = (reports.death >= start) & (reports.death <= day_of(cutoff))
    dated = counted_ & is_date(reports.reported) & (reports.reported <= day_of(cutoff))
    month = month_of(reports.death[dated])
    delay = month_of(reports.reported[dated]) - month
    first = max(int(month.min(initial=last)), last - _MOST_MONTHS)
    triangle = np.zeros((last - first + 1, int(delay.max(initial=0)) + 1), int)
    np.add.at(triangle, ((month - first).clip(0), delay.clip(0)), 1)
    notices = _doubts(int((counted_ & ~is_date(reports.reported)).sum()), delay, bool(typed))
    shares = np.array(typed) if typed else _chain_ladder(triangle)
    if not (typed or (dated.any() and shares[-1] > 0)):
        raise InputError(
            f"No claim in the study was reported by {in_words(cutoff)}.",
            "Check the date, or give the shares reported.",
            setting=REPORTED_BY,
        )
    return Reporting(cutoff, shares, bool(typed), triangle, first, notices)


def _chain_ladder(triangle: Ints) -> Floats:
    running, months = triangle.cumsum(axis=1), len(triangle)
    shares = np.ones(triangle.shape[1])
    for delay in reversed(range(triangle.shape[1] - 1)):
        known = running[: max(months - delay - 1, 0)]
        later = known[:, delay + 1].sum()
        shares[delay] = shares[delay + 1] * (known[:, delay].sum() / later if later else 1.0)
    return shares


def _doubts(undated: int, delay: Ints, typed: bool) -> tuple[Notice, ...]:
    texts = []
    if undated:
        texts.append(
            f"{counted(undated, 'death')} with no readable date of report count, but are not in "
            "the triangle."
        )
    if early := int((delay < 0).sum()):
        texts.append(
            f"{counted(early, 'death')} reported before the month of death are given no delay."
        )
    if len(delay) < _FEWEST_CLAIMS and not typed:
        texts.append(f"The shares reported rest on only {counted(len(delay), 'death')}.")
    return tuple(Notice(text, warning=True, setting=SHARES) for text in texts)

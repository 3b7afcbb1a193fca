"""The stretches of the study period that count: less exclusions, by month, and part-reported."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.days import date_of, day_of, in_words, month_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, note
from mortdesk.exposure.settings import EXCLUDE, ExposureSettings
from mortdesk.preparation.reporting import Reporting
from mortdesk.records.filters import matching

MONTH, QUARTER, MONTH_OF_YEAR = CALENDAR_SPLITS = ("month", "quarter", "month_of_year")
MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_MONTHS = 600


class Window(NamedTuple):
    """Both days are included. Its exposure is multiplied by `weight`."""

    start: int
    end: int
    weight: float = 1.0

    def label(self, split: str) -> str:
        day = date_of(self.start)
        if split == MONTH_OF_YEAR:
            return MONTH_NAMES[day.month - 1]
        return (
            f"{day.year}-{day.month:02}"
            if split == MONTH
            else f"{day.year}-Q{(day.month + 2) // 3}"
        )


def windows_of(
    start: int, end: int, settings: ExposureSettings, reporting: Reporting | None
) -> tuple[tuple[Window, ...], list[Notice]]:
    days = np.arange(start, end + 1)
    weight: Floats = np.ones(len(days)) if reporting is None else reporting.share_on(days)
    notices = []
    if reporting and end > day_of(reporting.cutoff):
        text = f"Nothing after {in_words(reporting.cutoff)} had been reported, so it is left out."
        notices.append(note("period-after-reports", text, setting="exposure.end"))
    for period in settings.exclude:
        left_out = (days >= day_of(period.first)) & (days <= day_of(period.last))
        weight[left_out] = 0
        fate = "left out, with their deaths" if left_out.any() else "not in the study"
        text = f"The days from {in_words(period.first)} to {in_words(period.last)} are {fate}."
        notices.append(note("days-excluded", text, setting=EXCLUDE))
    years = month_of(days) // 12 + 1970
    labels = [str(year) for year in range(years[0], years[-1] + 1)]
    for setting, keep in (("where", True), ("without", False)):
        for name, values in getattr(settings, setting).items():
            if name.lower() == "year" and values:
                named = matching(labels, values, "year", f"exposure.{setting}")
                weight[named[years - years[0]] != keep] = 0
    edges = [0, *np.flatnonzero(np.diff(weight)) + 1, len(days)]
    found = tuple(
        Window(int(days[low]), int(days[high - 1]), float(weight[low]))
        for low, high in pairwise(edges)
        if weight[low] > 0
    )
    if not found:
        raise InputError(
            "Every day of the study is left out.",
            "Exclude less, or change the period.",
            setting=EXCLUDE,
        )
    return found, notices


def by_calendar(windows: Sequence[Window], splits: Sequence[str]) -> Iterator[Window]:
    """The windows, cut so that each has one label under these calendar splits."""
    if not splits:
        yield from windows
        return
    first, last = month_of(np.array([windows[0].start, windows[-1].end]))
    if last - first > _MOST_MONTHS:
        raise InputError(
            f"A study of over {_MOST_MONTHS // 12} years cannot be split by {splits[0]}.",
            "Give a shorter period.",
            setting="exposure.start",
        )
    months = np.arange(first + 1, last + 1)
    months = months[months % 3 == 0] if {*splits} == {QUARTER} else months
    starts = months.astype("datetime64[M]").astype("datetime64[D]").astype(int)
    for window in windows:
        inside = starts[(starts > window.start) & (starts <= window.end)].tolist()
        for low, high in pairwise([window.start, *inside, window.end + 1]):
            yield window._replace(start=low, end=high - 1)


def unweighted(windows: Sequence[Window]) -> list[Window]:
    """The days that count at all, in as few windows as will hold them."""
    joined: list[Window] = []
    for window in windows:
        goes_on = joined and joined[-1].end + 1 == window.start
        joined.append(Window(joined.pop().start if goes_on else window.start, window.end))
    return joined

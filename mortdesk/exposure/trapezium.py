"""The trapezium rule over census dates, as a weight for each date's count."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import count, pairwise

from mortdesk.core.days import DAYS_IN_YEAR

MONTHS_APART = {"yearly": 12, "quarterly": 3, "monthly": 1}


def gap(earlier: date, later: date) -> float:
    """Years between two dates: by months where they share a day of the month."""
    if earlier.day == later.day:
        return later.year - earlier.year + (later.month - earlier.month) / 12
    return (later - earlier).days / DAYS_IN_YEAR


def census_dates(start: date, end: date, census: str, missing_day: str) -> list[date]:
    """The first day, its anniversaries in the study, and the day after the last."""
    dates = []
    for months in count(0, MONTHS_APART[census]):
        year, month = divmod(12 * start.year + start.month - 1 + months, 12)
        days = monthrange(year, month + 1)[1]
        when = date(year, month + 1, min(start.day, days))
        when += timedelta(start.day > days and missing_day == "next")
        if when > end:
            break
        dates.append(when)
    return [*dates, end + timedelta(1)]


def weights(dates: Sequence[date], start: date, stop: date) -> dict[tuple[int, int], float]:
    """Years of exposure for each life counted, by index of census date and calendar year.

    The count is taken as linear between dates, and along the nearest pair beyond them.
    """
    if len(dates) == 1:
        return {(0, year): share * gap(start, stop) for year, share, _ in _years(start, stop)}
    found: dict[tuple[int, int], float] = defaultdict(float)
    for index, (earlier, later) in enumerate(pairwise(dates)):
        low = start if index == 0 else max(start, earlier)
        high = stop if index == len(dates) - 2 else min(stop, later)
        if low >= high:
            continue
        width = gap(earlier, later)
        begins, ends = gap(earlier, low) / width, gap(earlier, high) / width
        for year, share, middle in _years(low, high):
            along = begins + middle * (ends - begins)
            found[index, year] += share * (ends - begins) * width * (1 - along)
            found[index + 1, year] += share * (ends - begins) * width * along
    return dict(found)


def _years(start: date, stop: date) -> list[tuple[int, float, float]]:
    """Each calendar year's share of a span, and how far along the span its middle lies."""
    new_years = (date(year, 1, 1) for year in range(start.year + 1, stop.year + 1))
    edges = [start, *(day for day in new_years if day < stop), stop]
    by_months = all(edge.day == start.day for edge in edges)
    along = [gap(start, edge) if by_months else (edge - start).days for edge in edges]
    return [
        (edge.year, (high - low) / along[-1], (high + low) / 2 / along[-1])
        for edge, (low, high) in zip(edges[:-1], pairwise(along), strict=True)
    ]

"""What a reviewer would query in a basis's final rates."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mortdesk.core.notices import age_ranges
from mortdesk.mortality.rate_sets import RateSet, SegmentRates

# Rates do fall with age in childhood, and after the accidents of early adult life.
RISING_FROM = 35
# Published tables are rounded, so smaller differences than this mean nothing.
_TOLERANCE = 0.002
FALLING, ABOVE, CROSSING = "Rates fall with age", "Select above ultimate", "Segments cross"


class Query(NamedTuple):
    check: str
    segment: str
    ages: str


def queries(rates: RateSet) -> list[Query]:
    return [*_falling(rates), *_above(rates), *_crossing(rates)]


def _falling(rates: RateSet) -> Iterator[Query]:
    for each in rates.segments:
        q = each.ultimate
        falls = (q[1:] < q[:-1] * (1 - _TOLERANCE)) & (rates.ages[:-1] >= RISING_FROM)
        if falls.any():
            yield Query(FALLING, each.segment.label, age_ranges(rates.ages[1:][falls].tolist()))


def _above(rates: RateSet) -> Iterator[Query]:
    attained = np.arange(len(rates.ages))[:, None] + np.arange(rates.period)
    for each in rates.segments:
        above = each.select > each.ultimate.take(attained, mode="clip") * (1 + _TOLERANCE)
        if above.any():
            ages = age_ranges((attained[above] + rates.ages[0]).tolist())
            yield Query(ABOVE, each.segment.label, ages)


def _crossing(rates: RateSet) -> Iterator[Query]:
    """Among segments that differ in one factor alone."""
    adult = rates.ages >= RISING_FROM
    for name in rates.factors:
        alike: dict[tuple[str, ...], list[SegmentRates]] = {}
        for each in rates.segments:
            others = tuple(level for key, level in each.segment.items() if key != name)
            alike.setdefault(others, []).append(each)
        for first, second in (pair for some in alike.values() for pair in combinations(some, 2)):
            a, b = first.ultimate, second.ultimate
            apart = adult & (np.abs(a - b) > _TOLERANCE * a) & (a < 1) & (b < 1)
            turns = rates.ages[apart][1:][np.diff(np.sign((a - b)[apart])) != 0]
            if len(turns):
                pair = f"{first.segment.label} and {second.segment.label}"
                yield Query(CROSSING, pair, age_ranges(turns.tolist()))

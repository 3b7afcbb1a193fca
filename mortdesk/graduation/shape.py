"""Shapes that a graduation can take by chance, but that mortality seldom has."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Notice, age_ranges
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.table import GraduatedTable
from mortdesk.tables.sexes import sex_coded

# Rates do fall after the accident hump of the early twenties.
ADULT = 30
_ROUNDING = 1e-9
_MOST_PAIRS = 12


def falling_ages(age: Ints, rate: Floats) -> list[int]:
    """The adult ages whose rate is below the one before."""
    falls = (rate[1:] < rate[:-1] * (1 - _ROUNDING)) & (age[1:] > ADULT)
    return [int(at) for at in age[1:][falls]]


def falling(table: GraduatedTable) -> list[Notice]:
    ages = falling_ages(table.age, table.q)
    return [Notice(f"The graduated rates fall with age at {age_ranges(ages)}.", True)] * bool(ages)


def crossings(tables: Sequence[GraduatedTable]) -> list[Notice]:
    """Between groups that differ in one column only: male below female, or curves that cross."""
    found = [notice for one, other in combinations(tables, 2) if (notice := _crossing(one, other))]
    if len(found) > _MOST_PAIRS:
        text = f"The curves of {len(found) - _MOST_PAIRS:,} more pairs of groups cross."
        return [*found[:_MOST_PAIRS], Notice(text, True)]
    return found


def _crossing(one: GraduatedTable, other: GraduatedTable) -> Notice | None:
    differing = [name for name, value in one.group.items() if other.group[name] != value]
    if len(differing) != 1:
        return None
    sexes = [sex_coded(table.group[differing[0]]) for table in (one, other)]
    age, rows, other_rows = np.intersect1d(one.age, other.age, return_indices=True)
    gap = np.log(one.q[rows] / other.q[other_rows])
    by_sex = set(sexes) == {"male", "female"}
    # Name the exception: the male rates, or whichever are lower at fewer ages.
    if sexes[0] == "female" if by_sex else np.sum(gap < 0) > np.sum(gap > 0):
        one, other, gap, rows, other_rows = other, one, -gap, other_rows, rows
    below = gap < -_ROUNDING
    if not below.any() or not (by_sex or (gap > _ROUNDING).any()):
        return None
    start = "Male rates are below female" if by_sex else "Two curves cross"
    text = f"{start}: {one.label} is below {other.label} at {named_ages(age[below])}"
    if (one.extended[rows] | other.extended[other_rows])[below].all():
        text += ", where the tables are extended"
    return Notice(f"{text}.", True)

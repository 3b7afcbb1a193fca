"""Shapes that a graduation can take by chance, but that mortality seldom has."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Notice, Remedy, age_ranges
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.table import GraduatedTable
from mortdesk.tables.sexes import sex_coded

# Rates do fall after the accident hump of the early twenties.
ADULT = 30
_ROUNDING = 1e-9
_MOST_PAIRS = 12
# Published tables, of annuitants and of whole nations, have q at 100 well inside these.
_Q100 = (0.2, 0.8)


def falling_ages(age: Ints, rate: Floats) -> list[int]:
    """The adult ages whose rate is below the one before."""
    falls = (rate[1:] < rate[:-1] * (1 - _ROUNDING)) & (age[1:] > ADULT)
    return [int(at) for at in age[1:][falls]]


def falling(table: GraduatedTable) -> list[Notice]:
    ages = falling_ages(table.age, table.q)
    text = f"The graduated rates fall with age at {age_ranges(ages)}."
    return [Notice(text, warning=True)] if ages else []


def unlikely_tail(table: GraduatedTable) -> float | None:
    """q at 100, if the table is extended to there and no human population has such a rate."""
    q = table.q[:-1][((table.age == 100) & table.extended)[:-1]]
    return float(q[0]) if len(q) and not _Q100[0] <= q[0] <= _Q100[1] else None


def tail_notices(table: GraduatedTable, has_standard: bool) -> list[Notice]:
    if (q := unlikely_tail(table)) is None:
        return []
    text = (
        f"The table is extended to old ages with q = {q:.2f} at 100, where human populations have "
        f"about 0.3 to 0.5. Life expectancies and annuities from it are too "
        f"{'high' if q < _Q100[0] else 'low'}. "
        "Extend it from a standard table, or use another formula."
    )
    blend = Remedy("Blend into the standard", {"graduation.above": "standard"})
    return [
        Notice(
            text,
            warning=True,
            setting="graduation.above",
            remedies=(blend,) if has_standard else (),
        )
    ]


def crossings(tables: Sequence[GraduatedTable]) -> list[Notice]:
    """Between groups that differ in one column only: male below female, or curves that cross."""
    found = [notice for one, other in combinations(tables, 2) if (notice := _crossing(one, other))]
    if len(found) > _MOST_PAIRS:
        text = f"The curves of {len(found) - _MOST_PAIRS:,} more pairs of groups cross."
        return [*found[:_MOST_PAIRS], Notice(text, warning=True)]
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
    return Notice(f"{text}.", warning=True)

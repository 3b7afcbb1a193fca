"""Shapes that a graduation can take by chance, but that mortality seldom has."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import (
    MATERIAL,
    Evidence,
    Notice,
    Remedy,
    age_ranges,
    first_rows,
    limitation,
    note,
    question,
)
from mortdesk.graduation.extension import BY_FORMULA, RUN_ON
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.settings import ABOVE_DATA, GraduationSettings
from mortdesk.graduation.table import GraduatedTable
from mortdesk.graduation.task import Task
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.sexes import sex_coded

# Rates do fall after the accident hump of the early twenties.
ADULT = 30
_ROUNDING = 1e-9
_MOST_PAIRS = 12
# Published tables, of annuitants and of whole nations, have q at 100 well inside these.
Q100 = (0.2, 0.8)
# The lightest lives known come near the lower end of those, but nowhere near this.
_LIGHTEST_Q100 = 0.12
# Expectations of life at 65 that no population falls outside, and the oldest age that can stand in.
_E65, _STAND_IN = (3, 35), 70


def falling_ages(age: Ints, rate: Floats) -> list[int]:
    """The adult ages whose rate is below the one before."""
    falls = (rate[1:] < rate[:-1] * (1 - _ROUNDING)) & (age[1:] > ADULT)
    return [int(at) for at in age[1:][falls]]


def falling(table: GraduatedTable) -> list[Notice]:
    ages = falling_ages(table.age[~table.extended], table.q[~table.extended])
    text = f"The graduated rates fall with age at {age_ranges(ages)}."
    return [limitation("graduated-rates-fall", text)] if ages else []


def unlikely_tail(table: GraduatedTable) -> float | None:
    """q at 100, if the table is extended to there and no human population has such a rate."""
    q = table.q[:-1][((table.age == 100) & table.extended)[:-1]]
    return float(q[0]) if len(q) and not Q100[0] <= q[0] <= Q100[1] else None


def expectation_near_65(table: GraduatedTable) -> tuple[int, float]:
    """The nearest age that the table has, and the period expectation on its ultimate rates."""
    age = int(np.clip(65, table.age[0], table.age[-1]))
    return age, float(expectation(table.q[table.age >= age]))


def unlike_any_population(
    table: GraduatedTable, task: Task, settings: GraduationSettings, is_constant: bool
) -> list[Notice]:
    """For deaths. A force that `is_constant` by choice is not meant to hold for a lifetime."""
    found, (age, years) = _infancy(table, task, settings), expectation_near_65(table)
    q = unlikely_tail(table)
    if q is not None and not _LIGHTEST_Q100 <= q <= Q100[1]:
        text = (
            f"The table is extended to old ages with q = {q:.2f} at 100, where human populations "
            "have about 0.3 to 0.5."
        )
        if is_constant or settings.above != "automatic":
            return [*found, note("unusual-tail-chosen", text, setting=ABOVE_DATA)]
        text += " Choose a standard table to blend into, or another formula."
        answer = Remedy("Let the formula run on", {ABOVE_DATA: "formula"})
        if isinstance(task.standard, TableRates):
            answer = Remedy("Blend into the standard", {ABOVE_DATA: "standard"})
        # The share of those alive near 65 who reach the ages that are extended.
        last = table.age[~table.extended].max(initial=0)
        size = np.prod(1 - table.q[(table.age >= age) & (table.age <= last)])
        if size <= MATERIAL:
            return [*found, note("unusual-tail-unreached", text, setting=ABOVE_DATA)]
        return [
            *found,
            question(
                "unlikely-tail",
                text,
                answer,
                size=size,
                setting="standard.table",
                evidence=_some_rates(table),
            ),
        ]
    whole = table.age[-1] >= 100 and not is_constant
    if whole and age <= _STAND_IN and not _E65[0] <= years <= _E65[1]:
        text = (
            f"The graduation gives a period expectation of life of {years:.1f} years at {age}, "
            "which no population has. Are the deaths and the exposure in the right columns, and "
            "is the exposure in years?"
        )
        found.append(
            question(
                "impossible-graduation",
                text,
                size=1,
                setting="data.mapping",
                evidence=_some_rates(table),
            )
        )
    return found


def _infancy(table: GraduatedTable, task: Task, settings: GraduationSettings) -> list[Notice]:
    has_standard = isinstance(task.standard, TableRates)
    run_on = table.source[0] == RUN_ON or (table.source[0] == BY_FORMULA and not has_standard)
    if table.age[0] > 0 or not run_on or settings.below != "automatic":
        return []
    text = (
        "The table starts at age 0, but neither the data nor a standard table has a rate there, "
        "and infant mortality is far above any curve through later ages. Choose a standard table "
        "that covers it, or start later."
    )
    first = max(int(table.age[~table.extended].min(initial=18)), 1)
    later = Remedy(f"Start at age {first}", {"graduation.first_age": first})
    return [question("no-infant-rate", text, later, size=1, setting="standard.table")]


def _some_rates(table: GraduatedTable) -> Evidence:
    rows = zip(table.age, table.q, table.source, strict=True)
    shown = ((age, f"{q:.5f}", source) for age, q, source in rows if age >= 50 and age % 10 == 0)
    return first_rows(("Age", "q", "Source"), shown)


def crossings(tables: Sequence[GraduatedTable]) -> list[Notice]:
    """Between groups that differ in one column only: male below female, or curves that cross."""
    found = [notice for one, other in combinations(tables, 2) if (notice := _crossing(one, other))]
    if len(found) > _MOST_PAIRS:
        text = f"The curves of {len(found) - _MOST_PAIRS:,} more pairs of groups cross."
        found.sort(key=lambda each: not each.warning)
        return [*found[:_MOST_PAIRS], note("more-curves-cross", text)]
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
    elif by_sex:
        return limitation("male-below-female", f"{text}.", about=one.label)
    return note("curves-cross", f"{text}.")

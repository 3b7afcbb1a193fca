"""The Lexis diagram: lives as diagonals through calendar time and exact age."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats, Ints
from mortdesk.exhibits import model as m
from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts
from mortdesk.exposure.trace import LifeTrace

MOST_LIVES = 12


def lexis_chart(trace: LifeTrace) -> m.Chart:
    """Each life's line, solid while it is exposed, with a point where its age label changes."""
    scope, definition = trace.scope, trace.settings.age_definition
    cohorts = Cohorts(scope, definition, trace.settings.missing_day, (), {})
    rows = np.array(trace.indexes[:MOST_LIVES], np.int64)
    series = list(_lives(cohorts, rows))
    ages = [float(age) for line in series for age in line.y if age is not None] or [0.0]
    low, high = np.floor(min(ages)) - 1, np.ceil(max(ages)) + 1
    start, stop = _years(cohorts, [scope.start, scope.end + 1])
    x, y = [start, stop, stop, start, start], [low, low, high, high, low]
    series.append(m.Series("Study period", m.values(x), m.values(y), "dashed", -1))
    note = (
        f"A line is solid while exposed. Its points mark changes of {definition.label.lower()}, "
        "so the rate intervals lie between them."
    )
    if len(trace.indexes) > MOST_LIVES:
        note += f" The first {MOST_LIVES} lives are drawn."
    return m.Chart(
        "lexis",
        "Lexis diagram",
        "Calendar year",
        "Exact age",
        tuple(series),
        y_format="0.0",
        note=note,
    )


def _lives(cohorts: Cohorts, rows: Ints) -> Iterator[m.Series]:
    scope, records = cohorts.scope, cohorts.scope.records
    first, stop, died = scope.days(rows)
    births = cohorts.calendar.origin(records.birth[rows]) / SLOTS
    changes = cohorts.age_origin(rows) / SLOTS
    for life, row in enumerate(rows):

        def line(name: str, years: Floats, style: m.Style, life: int = life) -> m.Series:
            return m.Series(name, m.values(years), m.values(years - births[life]), style, life)

        known = np.minimum([records.entry[row], records.exit[row]], scope.end + 1)
        if records.entry[row] <= scope.end:
            yield line("", _years(cohorts, known), "dashed")
        if stop[life] > first[life] and (scope.kept is None or scope.kept[row]):
            exposed = _years(cohorts, [first[life], stop[life]])
            ending = f", {records.decrement}" if died[life] else ""
            yield line(f"Row {records.row[row]}{ending}", exposed, "line")
            yield line("", changes[life] + np.arange(*np.ceil(exposed - changes[life])), "points")


def _years(cohorts: Cohorts, days: ArrayLike) -> Floats:
    return np.asarray(cohorts.calendar.slot(np.asarray(days)) / SLOTS)

"""Policy records as lives on the age or the duration scale."""

from pathlib import Path

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.exposure.records import Selection
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.survival.cohort import Cohort, Dates
from mortdesk.survival.lives import Lives
from mortdesk.survival.source import Source

# Covariates worked out from the dates, unless the records have a column of that name.
DERIVED = ("issue_age", "issue_year", "birth_year")


def dated_cohort(selection: Selection, scale: str) -> Cohort:
    """A life is at risk from the start of its first exposed day to the end of its last."""
    spells = selection.scope.spells()
    records, rows = spells.records, spells.rows
    zero = records.birth if scale == "age" else records.issue
    # Where the day of exit is not exposed, a death on the first day has no time at risk.
    instant = spells.stop == spells.first
    entry, time = (
        (day - zero[rows]) / DAYS_IN_YEAR for day in (spells.first, spells.stop + instant)
    )
    account, notices = selection.reconciliation, list(selection.notices)
    if not len(rows):
        raise InputError(
            "No record is exposed in the study period.",
            "Check the period and the filters.",
            setting="exposure.start",
        )
    for why, tally in (
        ("Outside the study period", account.outside),
        ("Filtered out", account.filtered),
    ):
        if tally.records:
            notices.append(Notice(f"{why}: {counted(tally.records, 'record')}."))
    if instant.any():
        text = f"{counted(int(instant.sum()), 'death')} with no exposed day"
        notices.append(Notice(f"So that they count, one day at risk is given to {text}."))
    issue_age = (records.issue - records.birth) / DAYS_IN_YEAR
    worked_out = zip(DERIVED, (issue_age, _year(records.issue), _year(records.birth)), strict=True)
    derived = {name: values for name, values in worked_out if not find_name(name, records.header)}
    columns: dict[str, TextColumn | Floats] = {**records.columns, **derived}
    for role, heading in records.roles.items():
        if heading in columns and not find_name(role, columns):
            columns[role] = columns[heading]
    name = listed(Path(file).name for file in records.files) or "the records"
    return Cohort(
        Source(name, records.row, columns, (*records.header, *derived)),
        rows,
        Lives(time, spells.died, entry),
        "Age" if scale == "age" else "Duration in years",
        tuple(notices),
        Dates(
            age=(zero - records.birth) / DAYS_IN_YEAR,
            duration=(zero - records.issue) / DAYS_IN_YEAR,
            year=1970 + zero / DAYS_IN_YEAR,
        ),
    )


def _year(days: Ints) -> Floats:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970.0

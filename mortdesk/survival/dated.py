"""Policy records as lives on the age or the duration scale."""

from pathlib import Path

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.exposure.records import Selection
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.records.derived import DERIVED, derived_numbers
from mortdesk.survival.cohort import Cohort, Dates
from mortdesk.survival.lives import Lives
from mortdesk.survival.source import Variables


def dated_cohort(selection: Selection, scale: str) -> Cohort:
    """A life is at risk from the start of its first exposed day to the end of its last."""
    spells = selection.scope.at_risk()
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
    lives = len(np.unique(rows if records.owner is None else records.owner[rows]))
    if lives < len(rows):
        text = f"The {counted(lives, 'record')} make {len(rows):,} spells, each counted as a life."
        notices.append(Notice(f"{text} That changes no estimate."))
    if any(window.weight < 1 for window in selection.scope.counted):
        text = "Survival analysis makes no allowance for late reporting. End the study earlier."
        notices.append(Notice(text, warning=True, setting="exposure.end"))
    if instant.any():
        text = f"{counted(int(instant.sum()), 'death')} with no exposed day"
        notices.append(Notice(f"So that they count, one day at risk is given to {text}."))
    derived = {n: derived_numbers(records, n) for n in DERIVED if not find_name(n, records.header)}
    columns: dict[str, TextColumn | Floats | Factor] = {
        **records.columns,
        **derived,
        **records.bands,
    }
    if records.amount is not None and records.stated is not None:
        columns[records.roles["amount"]] = records.amount
    for role, heading in records.roles.items():
        if heading in columns and not find_name(role, columns):
            columns[role] = columns[heading]
    name = listed(Path(file).name for file in records.files) or "the records"
    return Cohort(
        Variables(name, records.row, columns, (*records.header, *derived, *records.bands)),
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

"""Policy records as lives on the age or the duration scale."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.notices import MATERIAL, Notice, correction, counted, listed, note, question
from mortdesk.exposure.records import Selection
from mortdesk.exposure.scope import AtRisk, Scope
from mortdesk.preparation.allowance import UNDO
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.records.derived import DERIVED, derived_numbers
from mortdesk.survival.cohort import Cohort, Dates
from mortdesk.survival.lives import Lives
from mortdesk.survival.source import Variables

# These tell of an allowance that is made in the exposure, and not here.
_OF_EXPOSURE = ("late-reporting", "late-reporting-noted", "few-delays")


def dated_cohort(selection: Selection, scale: str) -> Cohort:
    """A life is at risk from the start of its first exposed day to the end of its last."""
    spells, late = _fully_reported(selection.scope)
    records, rows = spells.records, spells.rows
    zero = records.birth if scale == "age" else records.issue
    # Where the day of exit is not exposed, a death on the first day has no time at risk.
    instant = spells.stop == spells.first
    entry, time = (
        (day - zero[rows]) / DAYS_IN_YEAR for day in (spells.first, spells.stop + instant)
    )
    account, notices = (
        selection.reconciliation,
        [*(each for each in selection.notices if each.code not in _OF_EXPOSURE), *late],
    )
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
            text = f"{why}: {counted(tally.records, 'record')}."
            notices.append(note("records-not-in-survival", text))
    lives = len(np.unique(rows if records.owner is None else records.owner[rows]))
    if lives < len(rows):
        text = (
            f"The {counted(lives, 'record')} make {len(rows):,} spells, each counted as a life. "
            "That changes no estimate."
        )
        notices.append(note("spells-counted-as-lives", text))
    if instant.any():
        deaths = counted(int(instant.sum()), "death")
        text = f"So that they count, one day at risk is given to {deaths} with no exposed day."
        notices.append(note("one-day-at-risk", text))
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
        records.variance_ratio or 1.0,
    )


def _fully_reported(scope: Scope) -> tuple[AtRisk, list[Notice]]:
    """A life cannot be part at risk, so observation stops while few deaths are still to come."""
    spells, windows = scope.at_risk(), scope.counted
    if all(each.weight == 1 for each in windows) or not len(spells.rows):
        return spells, []
    days = scope.end - scope.start + 3
    changes = (
        np.bincount(day - scope.start, minlength=days) for day in (spells.first, spells.stop)
    )
    lived = np.append(0, np.cumsum(np.cumsum(np.subtract(*changes))))
    exposure = np.array(
        [lived[b + 1 - scope.start] - lived[a - scope.start] for a, b, _ in windows]
    )
    missing = np.cumsum(exposure * [1 - each.weight for each in windows])
    share = missing / np.maximum(np.cumsum(exposure), 1)
    seen = f"About {share[-1]:.1%} of the deaths have yet to be reported"
    if share[-1] <= MATERIAL:
        text = f"{seen}, and survival analysis makes no allowance for them."
        return spells, [note("few-unreported-in-survival", text, setting="exposure.end")]
    kept = int(np.argmax(share > MATERIAL))
    if exposure[:kept].sum() < exposure.sum() / 10:
        text = f"{seen}. Survival analysis cannot allow for them, and little of the study is whole."
        return spells, [
            question("unreported-in-survival", text, size=share[-1], setting="exposure.end")
        ]
    earlier = replace(scope, windows=windows[:kept]).at_risk()
    text = (
        f"{seen}, so lives are followed only to {in_words(date_of(windows[kept - 1].end))}. This "
        f"leaves out {exposure[kept:].sum() / DAYS_IN_YEAR:,.0f} years of exposure and "
        f"{counted(int(spells.died.sum() - earlier.died.sum()), 'death')}."
    )

    return earlier, [correction("survival-stops-before-unreported", text, UNDO)]

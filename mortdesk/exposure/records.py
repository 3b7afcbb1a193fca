"""Exposure from policy records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from mortdesk.core.arrays import Bools
from mortdesk.core.days import date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.notices import Notice, counted
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.counting import count
from mortdesk.exposure.experience import DATED_SPLITS, Experience
from mortdesk.exposure.filters import kept_rows
from mortdesk.exposure.reconciliation import Reconciliation, reconcile_records
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import IN_FORCE, LONGEST_LIFE, OLDEST, Finding, Records

_LONGEST_STUDY = 500


@dataclass(frozen=True)
class Selection:
    """The records that a study takes in, and the account of the others."""

    scope: Scope
    reconciliation: Reconciliation
    findings: tuple[Finding, ...]
    notices: tuple[Notice, ...]


def select(records: Records, settings: ExposureSettings, strict: bool = False) -> Selection:
    """Apply the study period and the filters. If `strict`, no record may be rejected."""
    if not len(records):
        raise InputError(
            f"No record can be used: {counted(records.rejected.records, 'row')} rejected.",
            "Check the column mapping and the findings.",
        )
    last_exit = int(records.exit.max(initial=-IN_FORCE, where=records.exit != IN_FORCE))
    latest = max(int(records.entry.max()), last_exit)
    start = day_of(settings.start) if settings.start else int(records.entry.min())
    end = day_of(settings.end) if settings.end else latest
    _check_period(date_of(start), date_of(end), settings)

    kept = kept_rows(records, settings.where) if settings.where else None
    findings = []
    notices = list(_period_notices(records, settings, start, end, latest))
    too_old = _too_old(records, end)
    if too_old is not None:
        kept = ~too_old if kept is None else kept & ~too_old
        message = f"The age would be over {OLDEST} during the study."
        rows, files = records.row[too_old], records.file[too_old]
        findings.append(Finding("age_over_125", message, True, rows, files))
        text = f"{counted(len(rows), 'record')} rejected, from row {rows[0]}. {message}"
        if strict:
            raise InputError(text, "Correct the data, or allow bad rows.", setting="data.strict")
        notices.append(Notice(text, warning=True))
    scope = Scope(records, start, end, settings.exit_day, kept)
    return Selection(scope, reconcile_records(scope, too_old), tuple(findings), tuple(notices))


def record_experience(
    selection: Selection,
    settings: ExposureSettings,
    splits: Sequence[str],
    progress: Progress = silent,
) -> Experience:
    scope, notices = selection.scope, list(selection.notices)
    cells = count(scope, settings, factors_of(scope.records, splits), progress)
    if cells.empty:
        text = "No record is exposed in the study period. Check the period and the filters."
        notices.append(Notice(text, warning=True, setting="exposure.start"))
    if unexposed := int(cells["deaths"][cells["central"] == 0].sum()):
        text = (
            f"Cells with no exposure hold {counted(unexposed, 'death')}, so have no central rate. "
            "The exact method, with the day of death exposed, never gives such cells."
        )
        notices.append(Notice(text, warning=True))
    return Experience(
        cells,
        AGE_DEFINITIONS[settings.age],
        tuple(splits),
        (date_of(scope.start), date_of(scope.end)),
        settings.select_period,
        scope.records.decrement,
        tuple(notices),
    )


def factors_of(records: Records, splits: Sequence[str]) -> dict[str, Factor | None]:
    return {
        name: None if name in DATED_SPLITS else records.factor(name, "exposure.by")
        for name in splits
    }


def _check_period(start: date, end: date, settings: ExposureSettings) -> None:
    if end < start:
        raise InputError(
            f"The study would run backwards, from {in_words(start)} to {in_words(end)}: "
            f"the {'first' if settings.start else 'last'} day given lies beyond the data's dates.",
            "Give both days of the study period.",
            setting="exposure.end" if settings.start else "exposure.start",
        )
    if end.year - start.year > _LONGEST_STUDY:
        raise InputError(
            f"A study from {in_words(start)} to {in_words(end)} is too long to be meant.",
            "Give the days on which observation began and ended.",
            setting="exposure.end",
        )


def _too_old(records: Records, end: int) -> Bools | None:
    """Lives that pass the age limit before they leave or the study ends; None if there are none."""
    if end - int(records.birth.min()) < LONGEST_LIFE:
        return None
    too_old = np.minimum(records.exit, end) - records.birth >= LONGEST_LIFE
    return too_old if too_old.any() else None


def _period_notices(
    records: Records, settings: ExposureSettings, start: int, end: int, latest: int
) -> Iterator[Notice]:
    if not settings.start:
        text = f"The study starts on the earliest entry date, {in_words(date_of(start))}."
        yield Notice(text, setting="exposure.start")
    if not settings.end:
        text = f"The study ends on the latest date in the data, {in_words(date_of(end))}."
        yield Notice(text, setting="exposure.end")
    if end > latest + 92 and len(records) >= 100 and records.exit.max() == IN_FORCE:
        yield Notice(
            f"The latest date in the data is {in_words(date_of(latest))}, but lives in force are "
            f"exposed until {in_words(date_of(end))}. If the extract was taken before then, "
            "the rates are too low.",
            warning=True,
            setting="exposure.end",
        )
    if settings.exit_day == "death" and start <= latest <= end:
        survivors = int(np.count_nonzero(~records.died[records.exit == latest]))
        if survivors >= max(10, len(records) // 20):
            yield Notice(
                f"{counted(survivors, 'survivor')} leave on {in_words(date_of(latest))}, the "
                "latest date. If that is their last day observed, always expose the exit day.",
                setting="exposure.exit_day",
            )

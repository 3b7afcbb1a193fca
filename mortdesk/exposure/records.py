"""Exposure from policy records."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools
from mortdesk.core.days import date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.notices import Notice, counted, doubt, limitation
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.counting import count, summed
from mortdesk.exposure.coverage import QUARTER, TAILING_OFF, coverage_notices
from mortdesk.exposure.experience import DATED_SPLITS, YEAR, Experience
from mortdesk.exposure.period import (
    last_observed,
    listed_period,
    outside_notices,
    period_notices,
)
from mortdesk.exposure.reconciliation import Reconciliation, reconcile_records
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.silent_groups import silent_group_notices
from mortdesk.exposure.unreported import allowance, unreported
from mortdesk.exposure.windows import CALENDAR_SPLITS, Window, windows_of
from mortdesk.preparation.reporting import Reporting, Reports
from mortdesk.reading.cells import find_name
from mortdesk.records.dataset import LONGEST_LIFE, OLDEST, Finding, Records
from mortdesk.records.filters import kept_rows
from mortdesk.records.rules import RULES

_LONGEST_STUDY = 500


@dataclass(frozen=True)
class Selection:
    """The records that a study takes in, and the account of the others."""

    scope: Scope
    reconciliation: Reconciliation
    findings: tuple[Finding, ...]
    notices: tuple[Notice, ...]
    # Whether a count may be had by summing the last one, where that was split more finely.
    sums_down: bool = False

    def cells(
        self, settings: ExposureSettings, splits: Sequence[str], progress: Progress
    ) -> pd.DataFrame:
        for used, finer, cells in self._last:
            if used == settings and {*splits} <= {*finer}:
                return summed(cells.drop(columns=[*{*finer} - {*splits}]), splits)
        cells = count(self.scope, settings, factors_of(self.scope.records, splits), progress)
        if self.sums_down and settings.method == "exact" and not self.scope.records.census_days:
            self._last[:] = [(settings, splits, cells)]
        return cells

    @cached_property
    def _last(self) -> list[tuple[ExposureSettings, Sequence[str], pd.DataFrame]]:
        return []

    def unreported(self, reporting: Reporting) -> pd.DataFrame:
        """By year, the deaths that count, and those not yet reported that they stand for."""
        return unreported(self.scope, reporting)


def select(
    records: Records,
    settings: ExposureSettings,
    strict: bool = False,
    reporting: Reporting | None = None,
    reports: Reports | None = None,
    *,
    joined: bool = False,
    every_cause: bool = True,
) -> Selection:
    """Apply the study period and the filters. If `strict`, no record may be rejected.

    Deaths are `joined` if the file of records shows those lives as in force. Unless they are of
    `every_cause`, a group may well have none.
    """
    if not len(records):
        raise InputError(
            f"No record can be used: {counted(records.rejected.records, 'row')} rejected.",
            "Check the column mapping and the findings.",
        )
    if not records.dated and (settings.start or settings.end or settings.exclude):
        raise InputError(
            "The records give ages but no dates, so a study period cannot be applied.",
            "Remove it, or add a date of birth.",
            setting="exposure.start" if settings.start else "exposure.end",
        )
    start, end, latest, notices = _period(records, settings, reporting)
    windows: tuple[Window, ...] = ()
    where, without = (
        {
            name: values
            for name, values in filters.items()
            if name.lower() != YEAR or not records.dated
        }
        for filters in (settings.where, settings.without)
    )
    if reporting or settings.exclude or (where, without) != (settings.where, settings.without):
        windows, more = windows_of(start, end, settings, reporting)
        notices += more
    kept = kept_rows(records, where, without) if where or without else None
    findings = []
    too_old = _too_old(records, end)
    if too_old is not None:
        kept = ~too_old if kept is None else kept & ~too_old
        message = f"The age would be over {OLDEST} during the study."
        rows, files = records.row[too_old], records.file[too_old]
        findings.append(Finding("age_over_125", message, True, rows, files))
        text = f"{counted(len(rows), 'record')} rejected, from row {rows[0]}. {message}"
        if strict:
            raise InputError(text, "Correct the data, or allow bad rows.", setting="data.strict")
        share = float(max(too_old.mean(), records.died[too_old].sum() / max(records.died.sum(), 1)))
        notices.append(doubt("lives-too-old", text, size=share, setting="data.mapping"))
    scope = Scope(records, start, end, settings.exit_day, kept, windows)
    account = reconcile_records(scope, too_old)
    if records.dated:
        notices += coverage_notices(scope, settings, latest, reporting, bool(reports), joined)
    if every_cause and records.decrement == "death" and not records.census_days:
        notices += silent_group_notices(scope, settings.without)
    if any(notice.code == TAILING_OFF for notice in notices):
        late = records.died & (records.exit > latest - QUARTER)
        rule = RULES["late_reporting"]
        findings.append(Finding("late_reporting", *rule, records.row[late], records.file[late]))
    if reporting:
        notices += allowance(scope, reporting)
    if not (records.census_days or records.waiting.records):
        notices += outside_notices(account, settings)
    return Selection(scope, account, tuple(findings), tuple(notices))


def _period(
    records: Records, settings: ExposureSettings, reporting: Reporting | None
) -> tuple[int, int, int, list[Notice]]:
    """The study's first and last day, and the last that the data is known to cover."""
    if records.census_days:
        start, end, notices = listed_period(records.census_days, settings)
        return start, end, end, notices
    if not records.dated:
        end = max(records.last_seen, records.latest)
        return int(records.entry.min()), end, end, []
    latest, far_off = last_observed(records)
    latest = reporting.last_day(latest) if reporting else latest
    start = day_of(settings.start) if settings.start else int(records.entry.min())
    end = day_of(settings.end) if settings.end else latest
    _check_period(date_of(start), date_of(end), settings)
    notices = list(period_notices(records, settings, start, end, latest))
    if far_off and not (settings.end or (reporting and reporting.given)):
        notices.append(far_off)
    return start, end, latest, notices


def record_experience(
    selection: Selection,
    settings: ExposureSettings,
    splits: Sequence[str],
    progress: Progress = silent,
) -> Experience:
    scope, notices = selection.scope, list(selection.notices)
    periods = tuple(name for name in splits if is_calendar_split(scope.records, name))
    if not scope.records.dated and (
        YEAR in splits or periods or settings.method == "census" or settings.age == "calendar"
    ):
        raise InputError(
            "The records give ages but no dates, so nothing can be counted by the calendar.",
            "Use the exact method and an age that changes on birthdays, and do not split by year.",
            setting="exposure.by",
        )
    cells = selection.cells(settings, splits, progress)
    if cells.empty:
        text = "No record is exposed in the study period. Check the period and the filters."
        notices.append(limitation("nothing-exposed", text, setting="exposure.start"))
    if unexposed := int(cells["deaths"][cells["central"] == 0].sum()):
        text = (
            f"Cells with no exposure hold {counted(unexposed, 'death')}, so have no central rate. "
            "The exact method, with the day of death exposed, never gives such cells."
        )
        notices.append(limitation("deaths-in-unexposed-cells", text))
    return Experience(
        cells,
        settings.age_definition,
        tuple(splits),
        (date_of(scope.start), date_of(scope.end)) if scope.records.dated else None,
        settings.select_period,
        scope.records.decrement,
        tuple(notices),
        periods=periods,
    )


def is_calendar_split(records: Records, name: str) -> bool:
    """A column of the file has first call on a name such as month."""
    return name in CALENDAR_SPLITS and not find_name(name, (*records.header, *records.bands))


def factors_of(records: Records, splits: Sequence[str]) -> dict[str, Factor | None]:
    if (
        records.census_days
        and "issue" not in records.roles
        and {*splits} & {*DATED_SPLITS} - {YEAR}
    ):
        raise InputError(
            "The lists have no issue date, so they cannot be split by duration.",
            "Say which column holds it, or remove that split.",
            setting="exposure.by",
        )
    return {
        name: None
        if name in DATED_SPLITS or is_calendar_split(records, name)
        else records.factor(name, "exposure.by")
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

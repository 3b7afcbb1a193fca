"""The records with all that is joined to them, and the pattern of late reporting."""

from datetime import date

from msgspec import structs

from mortdesk.core.days import day_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, note
from mortdesk.preparation.allowance import allowance_for
from mortdesk.preparation.amounts import amounts_of
from mortdesk.preparation.index import Index, read_index
from mortdesk.preparation.losses import lost_deaths
from mortdesk.preparation.older_money import older_money
from mortdesk.preparation.prepare import Inputs, Prepared, prepare
from mortdesk.preparation.reporting import Reporting
from mortdesk.preparation.settings import (
    REPORTED_BY,
    REVALUE,
    SHARES,
    PreparationSettings,
    yearly_rate,
)
from mortdesk.records.dataset import Records
from mortdesk.steps.data.stages import dataset, is_answered
from mortdesk.steps.preparation.files import extract, side_file
from mortdesk.study.run import Run, stage


@stage
def prepared(run: Run) -> Prepared | None:
    """With nothing to prepare, the data as it was read."""
    if (data := dataset(run)) is None:
        return None
    settings = run.setting(
        lambda s: structs.replace(s.preparation, shares=(), delays_from=None, no_allowance=False)
    )
    waits = isinstance(data, Records) and (data.lives is not None or "reported" in data.roles)
    if structs.replace(settings, amount_cap=None) == PreparationSettings() and not waits:
        if settings.amount_cap and not isinstance(data, Records):
            prepare(data, Inputs(settings, run.setting(lambda study: study.data)))
        return Prepared(data, notices=tuple(older_money(data) if isinstance(data, Records) else ()))
    days = (
        run.setting(lambda s: (s.exposure.start, s.exposure.end))
        if settings.growth
        else (None,) * 2
    )
    start, end = (day_of(day) if day else None for day in days)
    merges = isinstance(data, Records) and data.lives is not None
    inputs = Inputs(
        settings,
        run.setting(lambda study: study.data),
        {item: side_file(run, item, data.header) for item in settings.side_files},
        _revaluation(run)[0],
        (start, end),
        run.setting(lambda study: study.exposure.exit_day) if merges else "death",
    )
    return prepare(data, inputs, run.progress)


@stage
def late_reporting(run: Run) -> Reporting | None:
    """None unless it is allowed for, as it is by default where deaths have dates of report."""
    if (ready := prepared(run)) is None or not _of_deaths(run):
        return None
    settings = run.setting(lambda study: study.preparation)
    if not isinstance(records := ready.data, Records):
        if settings.shares:
            raise InputError("Shares reported need policy records.", "Remove them.", setting=SHARES)
        return None
    end = run.setting(lambda study: study.exposure.end) if ready.reports else None
    return allowance_for(ready.reports, settings, [records.latest, *([day_of(end)] if end else [])])


def _of_deaths(run: Run) -> bool:
    data = dataset(run)
    return data is not None and data.decrement == "death"


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    """None where there is nothing to prepare, and nothing that calls for it."""
    if (ready := prepared(run)) is None:
        return None
    settings, late = run.setting(lambda study: study.preparation), late_reporting(run)
    unanswered = (each for each in ready.notices if not is_answered(run, each))
    found = [*unanswered, *_revaluation(run)[1], *(late.notices if late else ())]
    if isinstance(records := ready.data, Records):
        if ready.claimed and _of_deaths(run):
            start, end, grace = run.setting(
                lambda s: (s.exposure.start, s.exposure.end, s.data.grace_days)
            )
            first = day_of(start) if start else int(records.entry.min())
            found += lost_deaths(ready.claimed, records, (first, day_of(end or date.max)), grace)
        if settings.amount_cap:
            found.append(_capped(records, settings.amount_cap))
    if settings.revalue_to and not settings.revalue:
        text = "No rate is given, so nothing is revalued."
        found.append(note("no-rate-to-revalue", text, setting=REVALUE))
    if (settings.reported_by or settings.shares) and not _of_deaths(run):
        text = f"Delays in reporting deaths do not apply to a study of {ready.data.decrement}s."
        found.append(note("allowance-for-deaths-only", text, setting=REPORTED_BY))
    return tuple(found) if found or late or settings != PreparationSettings() else None


@stage
def _revaluation(run: Run) -> tuple[float | Index | None, list[Notice]]:
    if not (text := run.setting(lambda study: study.preparation.revalue)):
        return None, []
    if (rate := yearly_rate(text, REVALUE)) is not None:
        return rate, []
    data, kind = run.setting(lambda study: (study.data, study.preparation.revalue_as))
    return read_index(extract(run, text, "", "", REVALUE, ()), data, kind)


def _capped(records: Records, cap: float) -> Notice:
    setting = "preparation.amount_cap"
    over = amounts_of(records, setting) > cap
    count = over.sum() if records.owner is None else len({*records.owner[over].tolist()})
    text = f"The amounts of {counted(count, 'record')} are capped at {cap:,.15g}."
    return note("amounts-capped", text, setting=setting)

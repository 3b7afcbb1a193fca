"""Repeating a study on a later extract."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

from msgspec.structs import replace

from mortdesk.core.days import date_of, day_of
from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress, silent
from mortdesk.core.settings import changed, with_files
from mortdesk.project.project import Project
from mortdesk.steps import Study
from mortdesk.study.run import Run

_DAY = timedelta(days=1)


def rolled_forward(
    study: Study,
    files: Sequence[str | Path],
    years: int = 1,
    *,
    months: int = 0,
    extract_date: date | None = None,
    past_extract: bool = False,
    keep_start: bool = False,
    deaths_file: str | Path | None = None,
    joined: Mapping[str, str] | None = None,
) -> Study:
    """The same study on new data, with its period `years` and `months` later.

    It moves by fewer months if it would end after `extract_date`, unless `past_extract` allows it.
    With `keep_start` the period grows instead of sliding. Census counts need their `deaths_file`.
    `joined` gives the new file for each of claims or changes, and for any look-up that has one.
    """
    if not files:
        raise InputError("There is no new extract to roll forward to.", "Choose a data file.")
    updates: dict[str, object] = {"data.files": [str(Path(file).absolute()) for file in files]}
    if deaths_file:
        updates["data.deaths_file"] = str(Path(deaths_file).absolute())
    elif study.data.deaths_file:
        raise InputError(
            "This study takes its deaths from a separate file, which is still the old one.",
            "Choose the new file of deaths as well.",
            setting="data.deaths_file",
        )
    start, end, months = study.exposure.start, study.exposure.end, 12 * years + months
    if extract_date and not past_extract:
        months = months_within(study, months, extract_date)
    if start and not keep_start:
        updates["exposure.start"] = _later(start, months)
    if end and end < date.max:
        updates["exposure.end"] = _later_end(end, months)
    ready, joined = study.preparation, joined or {}
    if old := [item.file for item in (*ready.claims, *ready.changes) if item.file not in joined]:
        raise InputError(
            f"This study joins {Path(old[0]).name}, which is still the old one.",
            "Choose its new extract as well.",
            setting="preparation.claims",
        )
    for name in ("reported_by", "revalue_to", "amounts_at"):
        if day := getattr(ready, name):
            updates[f"preparation.{name}"] = _later_end(day, months)
    if ready.reported_by and extract_date:
        updates["preparation.reported_by"] = extract_date
    updates["data.list_dates"] = ()
    return changed(replace(study, preparation=with_files(ready, joined)), updates)


def with_evidence_noted(project: Project) -> Study:
    """Its study, each acceptance noting how much was in doubt, so that growth reopens it."""
    exhibits = project.results.exhibits.values() if project.results else ()
    notices = (notice for exhibit in exhibits for notice in exhibit.notices)
    return replace(project.study, decisions=project.study.decisions.pinned_to(notices))


def months_within(study: Study, months: int, extract_date: date) -> int:
    """As many of these months as the period can move without ending after the extract's date."""
    end = study.exposure.end
    while months and end and end < date.max and _later_end(end, months) > extract_date:
        months -= 1
    return months


def latest_date(study: Study, progress: Progress = silent) -> date | None:
    """The last day that a study's data shows it to cover; None if it has no dates."""
    from mortdesk.exposure.period import last_observed
    from mortdesk.records.dataset import Records
    from mortdesk.records.record_dates import is_date
    from mortdesk.steps.exposure.stages import experience
    from mortdesk.steps.preparation.stages import prepared

    whole = {"exposure.end": None, "preparation.reported_by": None, "preparation.shares": ()}
    run = Run(changed(study, whole | {"exposure.start": None}), progress=progress, lean=True)
    if (ready := prepared(run)) is None:
        return None
    if not isinstance(records := ready.data, Records):
        found = experience(run, ())
        return found.period[1] if found and found.period else None
    if not (records.dated and len(records)):
        return None
    days = [max(records.census_days) if records.census_days else last_observed(records)[0]]
    if ready.reports:
        days += ready.reports.reported[is_date(ready.reports.reported)].tolist()
    today = day_of(date.today())
    return date_of(max((day for day in days if day <= today), default=today))


def _later_end(day: date, months: int) -> date:
    """Moving the day after keeps a period that ends with a month doing so."""
    return _later(day + _DAY, months) - _DAY


def _later(day: date, months: int) -> date:
    """The same day of a later month, or the first of the next if that month is too short."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    try:
        moved = date(year, month + 1, 1) + (day.day - 1) * _DAY
    except (ValueError, OverflowError) as error:
        cause = f"{day} cannot be moved by {months} months."
        raise InputError(cause, "Use fewer years or months.") from error
    return moved if moved.day == day.day else moved.replace(day=1)

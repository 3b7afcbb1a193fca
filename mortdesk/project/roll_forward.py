"""Repeating a study on a later extract."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed, with_files
from mortdesk.steps import Study

_DAY = timedelta(days=1)


def rolled_forward(
    study: Study,
    files: Sequence[str | Path],
    years: int = 1,
    *,
    keep_start: bool = False,
    deaths_file: str | Path | None = None,
    joined: Mapping[str, str] | None = None,
) -> Study:
    """The same study on new data, with its period `years` later.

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
    start, end = study.exposure.start, study.exposure.end
    if start and not keep_start:
        updates["exposure.start"] = _later(start, years)
    if end and end < date.max:
        # Moving the day after the end keeps a period that ends with February doing so.
        updates["exposure.end"] = _later(end + _DAY, years) - _DAY
    ready, joined = study.preparation, joined or {}
    if old := [item.file for item in (*ready.claims, *ready.changes) if item.file not in joined]:
        raise InputError(
            f"This study joins {Path(old[0]).name}, which is still the old one.",
            "Choose its new extract as well.",
            setting="preparation.claims",
        )
    for name in ("reported_by", "revalue_to", "amounts_at"):
        if day := getattr(ready, name):
            updates[f"preparation.{name}"] = _later(day + _DAY, years) - _DAY
    updates["data.list_dates"] = ()
    return changed(replace(study, preparation=with_files(ready, joined)), updates)


def _later(day: date, years: int) -> date:
    """The same day of a later year; 29 February runs over into March."""
    try:
        return date(day.year + years, day.month, 1) + (day.day - 1) * _DAY
    except (ValueError, OverflowError) as error:
        raise InputError(f"{day} cannot be moved by {years} years.", "Use fewer years.") from error

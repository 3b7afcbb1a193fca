"""The values that the survival settings could take, given the study's files."""

from contextlib import suppress

from mortdesk.core.errors import InputError
from mortdesk.reading.small import sheet_names
from mortdesk.records.dataset import Records
from mortdesk.records.derived import DERIVED
from mortdesk.steps.exposure.stages import banded
from mortdesk.steps.survival import stages
from mortdesk.study.run import Run
from mortdesk.survival.plain import EVENT_HEADINGS, TIME_HEADINGS

_MOST_VALUES = 30


def choices(run: Run) -> dict[str, tuple[str, ...]]:
    """By setting name. A file that cannot be read offers nothing; its analysis says why."""
    settings = run.study.survival
    found: dict[str, tuple[str, ...]] = {}
    for name, path in (("sheet", settings.file), ("spells_sheet", settings.spells_file)):
        with suppress(InputError):
            if path and len(sheets := sheet_names(path)) > 1:
                found[name] = sheets
    with suppress(InputError):
        if spells := stages.transitions(run):
            found["equal"] = spells.intensities.names
    columns: tuple[str, ...] = ()
    with suppress(InputError):
        if (source := stages.time_event_file(run)) is not None:
            found |= dict.fromkeys(("time", "event", "entry"), source.header)
            time = source.find(*([settings.time] if settings.time else TIME_HEADINGS))
            event = source.find(*([settings.event] if settings.event else EVENT_HEADINGS))
            columns = tuple(name for name in source.header if name not in (time, event))
            if event:
                found["death"] = source.levels(event, "").labels[:_MOST_VALUES]
        elif isinstance(records := banded(run), Records):
            # Dates and the outcome itself explain nothing, and identifiers make no groups.
            used = {
                name for role, name in records.roles.items() if role not in ("amount", "entry_age")
            }
            columns = tuple(
                dict.fromkeys(
                    c for c in (*records.columns, *records.bands, *DERIVED) if c not in used
                )
            )
    found |= dict.fromkeys(("by", "covariates", "strata"), columns)
    return {**found, "categorical": settings.covariates}

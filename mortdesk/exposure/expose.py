"""Exposure from data of any kind."""

from collections.abc import Sequence
from dataclasses import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.counts import counts_exposure
from mortdesk.exposure.experience import DATED_SPLITS, YEAR
from mortdesk.exposure.grouped import grouped_exposure, whole_numbers
from mortdesk.exposure.ledger import WEIGHTINGS
from mortdesk.exposure.reconciliation import Exposure
from mortdesk.exposure.records import Selection, record_experience
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import Counts, Grouped, Records

_MEASURES = {name + by for name in ("deaths", "central", "initial") for by in WEIGHTINGS}
_RESERVED = {*_MEASURES, "days", "q", "mu", "count", "census", "weight", "expected", "z"}


def expose(
    data: Selection | Grouped | Counts,
    settings: ExposureSettings,
    splits: Sequence[str],
    progress: Progress = silent,
) -> Exposure:
    for name in _RESERVED.intersection(splits):
        raise InputError(
            f"The results have a column called {name!r}, so they cannot be split by that name.",
            f"Write it as {name.upper()!r}, or rename the column.",
            setting="exposure.by",
        )
    if isinstance(data, Selection):
        experience = record_experience(data, settings, splits, progress)
        found = Exposure(experience, data.reconciliation, data.findings)
    elif isinstance(data, Counts):
        found = counts_exposure(data, settings, splits)
    else:
        found = grouped_exposure(data, settings, splits)
    experience = found.experience
    if experience.definition.interval == "life":
        return found
    spread = "calendar" if experience.definition.interval == "calendar" else "policy"
    text = f"This age definition assumes that birthdays are spread evenly over the {spread} year."
    notices = (*experience.notices, Notice(text, setting="exposure.age"))
    return replace(found, experience=replace(experience, notices=notices))


def available_splits(data: Records | Grouped | Counts) -> tuple[str, ...]:
    """The whole-number splits, such as year, that the data can give."""
    if isinstance(data, Records):
        return DATED_SPLITS
    parts = (data, data.deaths) if isinstance(data, Counts) else (data,)
    return tuple(
        name
        for name in DATED_SPLITS
        if all(whole_numbers(part, name) is not None for part in parts[-1 if name == YEAR else 0 :])
    )

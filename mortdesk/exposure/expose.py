"""Exposure from data of any kind."""

from collections.abc import Sequence
from dataclasses import replace

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut
from mortdesk.core.names import folded
from mortdesk.core.notices import note
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.bands import cell_bands
from mortdesk.exposure.counting import labelled, summed
from mortdesk.exposure.counts import counts_exposure
from mortdesk.exposure.experience import DATED_SPLITS, GIVEN, YEAR, Experience
from mortdesk.exposure.grouped import grouped_exposure, whole_numbers
from mortdesk.exposure.ledger import WEIGHTINGS
from mortdesk.exposure.plausible import implausible_rates
from mortdesk.exposure.reconciliation import Exposure
from mortdesk.exposure.records import Selection, is_calendar_split, record_experience
from mortdesk.exposure.settings import BANDS, ExposureSettings
from mortdesk.exposure.windows import CALENDAR_SPLITS
from mortdesk.reading.cells import find_name
from mortdesk.records.dataset import Counts, Dataset, Grouped, Records

_MEASURES = {name + by for name in ("deaths", "central", "initial") for by in WEIGHTINGS}
_RESERVED = {*_MEASURES, GIVEN, "days", "q", "mu", "count", "census", "weight", "expected", "z"}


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
    rows = data.scope.records if isinstance(data, Selection) else data
    passed = {folded(name): cut for name, cut in cell_bands(settings.bands).items()}
    cuts = {name: passed[folded(name)] for name in splits if folded(name) in passed}
    for name, cut in cuts.items():
        if cut.source not in ("age", *available_splits(rows)):
            raise InputError(
                f"The data has no {cut.source} to cut into the band {name!r}.",
                "Remove the band, or cut it from a column that the data has.",
                setting=BANDS,
            )
    counted = dict.fromkeys(cuts[name].source if name in cuts else name for name in splits)
    found = _counted(data, settings, [name for name in counted if name != "age"], progress)
    found = replace(found, experience=_banded(found.experience, splits, cuts, rows))
    experience = found.experience
    notices = [*experience.notices, *implausible_rates(experience, rows)]
    if (interval := experience.definition.interval) != "life":
        text = f"This age definition assumes that birthdays are spread evenly over the {interval}"
        notices.append(note("birthdays-spread-evenly", f"{text} year.", setting="exposure.age"))
    return replace(found, experience=replace(experience, notices=tuple(notices)))


def _counted(
    data: Selection | Grouped | Counts,
    settings: ExposureSettings,
    splits: Sequence[str],
    progress: Progress,
) -> Exposure:
    if isinstance(data, Selection):
        experience = record_experience(data, settings, splits, progress)
        return Exposure(experience, data.reconciliation, data.findings)
    if isinstance(data, Counts):
        return counts_exposure(data, settings, splits)
    return grouped_exposure(data, settings, splits)


def _banded(
    experience: Experience, splits: Sequence[str], cuts: dict[str, Cut], rows: Dataset
) -> Experience:
    """With the cells' ages, years and durations cut into bands, and every band's derivation."""
    cells = experience.cells
    if cuts:
        factors = (cut.factor(name, cells[cut.source].to_numpy()) for name, cut in cuts.items())
        cells = cells.assign(**{each.name: labelled(each.codes, each) for each in factors})
        cells = summed(cells[["age", *splits, *experience.measures]], splits)
    of_rows = {name: rows.bands[band] for name in splits if (band := find_name(name, rows.bands))}
    known = {name: f.derivation for name, f in of_rows.items() if isinstance(f.derivation, Cut)}
    return replace(experience, cells=cells, splits=tuple(splits), cuts=cuts | known)


def available_splits(data: Records | Grouped | Counts) -> tuple[str, ...]:
    """The whole-number splits, such as year, that the data can give."""
    if isinstance(data, Records):
        issued = not data.census_days or "issue" in data.roles
        by_issue = (name for name in DATED_SPLITS if name != YEAR and issued)
        periods = (name for name in CALENDAR_SPLITS if is_calendar_split(data, name))
        return (YEAR, *by_issue, *periods) if data.dated else tuple(by_issue)
    parts = (data, data.deaths) if isinstance(data, Counts) else (data,)
    return tuple(
        name
        for name in DATED_SPLITS
        if all(whole_numbers(part, name) is not None for part in parts[-1 if name == YEAR else 0 :])
    )

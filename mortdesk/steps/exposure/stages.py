"""The exposure of a study, and the drill-down into it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
from msgspec import structs

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import DECIMAL, Figure, plain
from mortdesk.exposure import expose, trace
from mortdesk.exposure.bands import as_ranges, cell_bands, with_bands, with_groupings
from mortdesk.exposure.experience import DATED_SPLITS, Experience
from mortdesk.exposure.money import money_notices
from mortdesk.exposure.reconciliation import Exposure
from mortdesk.exposure.records import Selection, is_calendar_split, select
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.windows import unweighted
from mortdesk.reading.cells import find_name
from mortdesk.records.dataset import Counts, Dataset, Grouped, Records
from mortdesk.records.filters import numbers_in
from mortdesk.steps import Study
from mortdesk.steps.comparison.variance import duplicate_notices, given_ratio
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.preparation.stages import late_reporting, prepared
from mortdesk.steps.standard.stages import carried
from mortdesk.study.run import Run, stage


@stage
def banded(run: Run) -> Records | Grouped | Counts | None:
    """The prepared data, with the study's bands and groupings among its factors; then capped."""
    ready, bands = prepared(run), run.setting(lambda study: study.exposure.bands)
    passed = {folded(name): cut.source for name, cut in cell_bands(bands).items()}
    for name in (
        run.setting(lambda study: (*study.exposure.where, *study.exposure.without))
        if passed
        else ()
    ):
        if folded(name) in passed:
            raise InputError(
                f"The band {name!r} is of {passed[folded(name)]}, so it cannot filter rows.",
                "Split by it instead.",
                setting="exposure.where",
            )
    if ready is None:
        return None
    every, groupings = carried(run)
    # A column of the data has first call on the name of a band that a basis brings.
    brought = (band for band in every[len(bands) :] if not find_name(band.name, ready.data.header))
    data = with_groupings(with_bands(ready.data, (*bands, *brought)), groupings)
    cap = run.setting(lambda study: study.preparation.amount_cap)
    if cap and isinstance(data, Records) and data.amount is not None:
        stated = data.amount if data.stated is None else data.stated
        return replace(data, amount=data.amount.clip(max=cap), stated=stated)
    return data


@stage
def exposure(run: Run) -> Exposure | None:
    """Split as the study asks."""
    return _exposure(run, run.setting(lambda study: study.exposure.by))


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    if (exposed := exposure(run)) is None:
        return None
    found, data = [*exposed.experience.notices, *duplicate_notices(run)], dataset(run)
    data = data.deaths if isinstance(data, Counts) else data
    if isinstance(data, Grouped) and given_ratio(run) is None:
        found += money_notices(data, exposed.experience)
    return tuple(found)


def headline(run: Run) -> list[Figure]:
    """The crude rate, by lives and by any amounts."""
    if (exposed := exposure(run)) is None:
        return []
    sums = exposed.experience.cells[exposed.experience.measures].sum()
    labels = {"": "crude rate per 1,000", "_amount": "by amounts"}
    return [
        Figure(f"rate{by}", label, plain(1000 * sums[f"deaths{by}"] / years), DECIMAL)
        for by, label in labels.items()
        if (years := sums.get(f"central{by}"))
    ]


def experience(run: Run, splits: tuple[str, ...]) -> Experience | None:
    """Split by exactly these."""
    found = _exposure(run, tuple(dict.fromkeys(splits)))
    return found.experience if found else None


def findings(run: Run) -> pd.DataFrame:
    """A row for each source row that broke each rule."""
    data, exposed = banded(run), exposure(run)
    parts: list[Dataset] = [] if data is None else [data]
    parts += [data.deaths] if isinstance(data, Counts) else []
    found = [(part.files, finding) for part in parts for finding in part.findings]
    found += [(parts[0].files, finding) for finding in (exposed.findings if exposed else ())]
    listed = [
        (files[file] if files else "", row, finding.rule, finding.message, finding.rejected)
        for files, finding in found
        for file, row in zip(finding.file.tolist(), finding.row.tolist(), strict=True)
    ]
    return pd.DataFrame(listed, columns=["file", "row", "rule", "message", "rejected"])


def available_splits(run: Run) -> tuple[str, ...]:
    data = dataset(run)
    return () if data is None else expose.available_splits(data)


def is_fixed(run: Run, name: str) -> bool:
    """Whether the data is records, each spell of which has one level of this factor throughout."""
    data, bands = banded(run), run.setting(lambda study: study.exposure.bands)
    if not isinstance(data, Records) or is_calendar_split(data, name):
        return False
    return name not in ("age", *DATED_SPLITS) and folded(name) not in map(folded, cell_bands(bands))


def numbers_of(run: Run, name: str, setting: str) -> Floats | None:
    """A number for each row, with amounts as they are before any cap; None for text or a band."""
    ready, data = prepared(run), banded(run)
    assert ready is not None
    assert data is not None
    return None if find_name(name, data.bands) else numbers_in(ready.data, name, setting)


def experience_of(run: Run, splits: Sequence[str], kept: Bools | None = None) -> Experience:
    """Of the `kept` records alone. It is not remembered, so it displaces no step's own."""
    data = banded(run)
    assert data is not None
    source = selection(run) if isinstance(data, Records) else data
    if kept is not None and isinstance(source, Selection):
        kept = kept if source.scope.kept is None else kept & source.scope.kept
        source = replace(source, scope=replace(source.scope, kept=kept))
    return expose.expose(source, run.setting(counting), splits, run.progress).experience


@stage
def exact_beside_census(run: Run) -> Experience | None:
    """The exact exposure by age, where the study counts its records by census."""
    settings = run.setting(counting)
    if (
        settings.method == "exact"
        or not isinstance(data := dataset(run), Records)
        or data.census_days
    ):
        return None
    exact = structs.replace(settings, method="exact")
    return expose.expose(selection(run), exact, (), run.progress).experience


def trace_cell(
    run: Run, cell: Mapping[str, str], where: Sequence[tuple[str, Sequence[str]]] = ()
) -> trace.CellTrace:
    """The records behind a cell, such as {"age": "60–64", "sex": "F", "duration": "2+"}.

    They must also hold one of the values of each factor in `where`.
    """
    settings, conditions = run.setting(counting), []
    for name, values in (*((name, [value]) for name, value in cell.items()), *where):
        plain = [next(iter(as_ranges({name: v}, settings.bands).items())) for v in values]
        conditions.append((plain[0][0], [value for _, value in plain]))
    found = trace.trace_cell(selection(run).scope, settings, {}, run.progress, conditions)
    return replace(found, cell=cell)


def trace_records(run: Run, indexes: Sequence[int]) -> trace.LifeTrace:
    """The cells that the records at these positions are exposed in."""
    settings = run.setting(lambda study: study.exposure)
    return trace.trace_records(selection(run).scope, settings, indexes)


def records(run: Run) -> Records:
    data = banded(run)
    if not isinstance(data, Records):
        raise InputError(
            "This needs policy records, and the study has none.",
            "Open a file with dates of birth, entry and exit.",
            setting="data.files",
        )
    return data


@stage
def selection(run: Run) -> Selection:
    ready, strict = prepared(run), run.setting(lambda study: study.data.strict)
    reports = ready.reports if ready else None
    found = select(
        records(run),
        run.setting(_selecting),
        strict,
        late_reporting(run),
        reports,
        joined=bool(ready and ready.shows_the_dead_in_force),
        every_cause=not run.setting(lambda study: study.preparation.causes),
    )
    # Elsewhere the order of the work varies, and the last digit of a sum would vary with it.
    return replace(found, sums_down=run.lean)


def in_full(run: Run) -> Scope:
    """With no allowance for late reporting."""
    scope = selection(run).scope
    return replace(scope, windows=tuple(unweighted(scope.counted)))


def experience_in_full(run: Run, splits: tuple[str, ...]) -> Experience:
    chosen = replace(selection(run), scope=in_full(run))
    return expose.expose(chosen, run.setting(counting), splits, run.progress).experience


@stage
def _exposure(run: Run, splits: tuple[str, ...]) -> Exposure | None:
    data = banded(run)
    if data is None:
        return None
    source = selection(run) if isinstance(data, Records) else data
    return expose.expose(source, run.setting(counting), splits, run.progress)


def counting(study: Study) -> ExposureSettings:
    """The settings, less those that only arrange the results."""
    return structs.replace(study.exposure, by=(), age_band=1, confidence=0.95, months=False)


def _selecting(study: Study) -> ExposureSettings:
    given = study.exposure
    return ExposureSettings(
        given.start,
        given.end,
        exit_day=given.exit_day,
        where=given.where,
        without=given.without,
        exclude=given.exclude,
    )

"""The experience against its standard, split by as little as the tests need."""

import dataclasses
from collections.abc import Iterable
from contextlib import suppress

from msgspec.structs import replace

from mortdesk.adherence.cells import expected_cells
from mortdesk.adherence.comparison import Comparison, compare, far_from_the_standard
from mortdesk.adherence.settings import AgeRange
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, note
from mortdesk.exposure.experience import Experience
from mortdesk.mortality.given import GivenRates
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import Grouped, Records
from mortdesk.steps.comparison.durations import duration_notices, duration_questions
from mortdesk.steps.comparison.summing import Apart, apart, misfits, scaled
from mortdesk.steps.comparison.variance import duplicate_notices, variance_ratio, with_ratio
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import (
    available_splits,
    experience,
    exposure,
    is_fixed,
)
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage


@stage
def tested(run: Run) -> Comparison | None:
    """Of the factors that A/E is shown by, its cells have only those that change with time."""
    if (parts := own_apart(run)) is None:
        return None
    table = parts.rest
    settings = run.setting(
        lambda study: replace(study.comparison, rank=(), ratio_by=(), views=(), beside=())
    )
    confidence = run.setting(lambda study: study.exposure.confidence)
    factors = run.setting(lambda study: study.comparison.ratio_by)
    timed = [name for name in factors if folded(name) != "age" and not is_fixed(run, name)]
    _count_finest_first(run, table, timed)
    exposed = exposure(run)
    assert exposed is not None
    try:
        split = split_for(run, exposed.experience, [table], timed)
    except InputError as error:
        split_for(run, exposed.experience, [table])
        raise blaming(error, "comparison.ratio_by") from error
    split = scaled(run, split, parts.multiplier)
    settings = with_ratio(run, settings)
    found = compare(split, table, settings, exposed.experience.splits, (), confidence)
    notices = (*parts.notices, *found.notices, *duplicate_notices(run), *select_notices(run, table))
    notices += _unused_given(run, table)
    policies = isinstance(dataset(run), Records) and not run.setting(lambda study: study.data.merge)
    return dataclasses.replace(found, notices=notices, counts_policies=policies)


def _count_finest_first(run: Run, table: Standard, timed: Iterable[str]) -> None:
    """The study's own exposure is then a sum of this count. Any error comes again in its turn."""
    if run.lean and isinstance(dataset(run), Records):
        by, age = run.setting(lambda study: (study.exposure.by, study.exposure.age_definition))
        with suppress(InputError):
            needed = table.splits(available_splits(run), age)
            experience(run, _distinct((*by, *needed, *timed)))


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    splits: dict[str, str] = {}
    for name in names:
        splits.setdefault(folded(name), name)
    return tuple(splits.values())


def own_standard(run: Run) -> Standard | None:
    return standard(run) or _given(run)


@stage
def own_apart(run: Run) -> Apart | None:
    if (table := own_standard(run)) is None or dataset(run) is None:
        return None
    return apart(run, table, run.setting(lambda study: study.comparison.model))


def select_notices(run: Run, table: Standard | None) -> list[Notice]:
    """Questions about the durations, which matter only to a select table."""
    return duration_notices(run, table.select_period if table else 0)


def other_select_notices(run: Run, tables: Iterable[Standard]) -> list[Notice]:
    """The same for tables beside the study's own, which its choice of ultimate rates leaves be."""
    if select_notices(run, standard(run)):
        return []
    return duration_questions(run, max(table.select_period for table in tables))


def lined_up_notices(run: Run, table: Standard | None, ages: AgeRange) -> list[Notice]:
    """The questions that any use of this standard, at these ages, has in common with A/E."""
    if table is None or (exposed := exposure(run)) is None:
        return []
    whole = split_for(run, exposed.experience, [table])
    inside = dataclasses.replace(whole, cells=whole.cells[whole.cells["age"].between(*ages)])
    found = [*misfits(run, table), *select_notices(run, table)]
    if len(inside.cells):
        forces = table.forces(inside)
        cells = expected_cells(inside, forces.force, "poisson")
        found += [*forces.notices, *far_from_the_standard(cells, table.name, variance_ratio(run))]
    return [each for each in found if each.is_open_question]


def _given(run: Run) -> GivenRates | None:
    data = dataset(run)
    if not isinstance(data, Grouped) or data.given is None:
        return None
    binomial = run.setting(lambda study: study.comparison.model) == "binomial"
    return GivenRates(None, column=data.given_column, binomial=binomial)


def _unused_given(run: Run, table: Standard) -> tuple[Notice, ...]:
    if isinstance(table, GivenRates) or (given := _given(run)) is None:
        return ()
    text = f"The file's {given.column!r} is not tested, as a table is chosen."
    return (note("given-rates-unused", text, setting="standard.table"),)


def split_for(
    run: Run, base: Experience, tables: Iterable[Standard], factors: Iterable[str] = ()
) -> Experience:
    """The experience split as it already is, and further as the tables and factors need."""
    available = available_splits(run)
    needed = [name for table in tables for name in table.splits(available, base.definition)]
    splits = _distinct((*base.splits, *needed, *factors))
    if len(splits) == len(base.splits):
        return base
    return experience(run, splits) or base


def blaming(error: InputError, setting: str) -> InputError:
    return InputError(error.cause, error.remedy, setting=setting, choices=error.choices)

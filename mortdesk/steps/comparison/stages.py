"""The comparison stages: the experience against its standard, and against other tables."""

import dataclasses
from collections.abc import Iterable, Mapping

import pandas as pd
from msgspec.structs import replace

from mortdesk.adherence.cells import AMOUNT, expected_cells
from mortdesk.adherence.comparison import Comparison, within
from mortdesk.adherence.ranking import Ranking, rank
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import PERCENT, Figure, plain
from mortdesk.exposure.experience import YEAR
from mortdesk.mortality.standard import Standard
from mortdesk.steps.comparison import views
from mortdesk.steps.comparison.margins import one_way
from mortdesk.steps.comparison.summing import scaled
from mortdesk.steps.comparison.tested import (
    blaming,
    other_select_notices,
    own_apart,
    split_for,
    tested,
)
from mortdesk.steps.comparison.variance import with_ratio
from mortdesk.steps.exposure.stages import (
    experience_in_full,
    exposure,
    in_full,
)
from mortdesk.steps.preparation.stages import late_reporting
from mortdesk.steps.standard.stages import single, standard
from mortdesk.study.run import Run, stage


@stage
def comparison(run: Run) -> Comparison | None:
    """None without both data and something to compare it with."""
    if (found := tested(run)) is None:
        return None
    named = {folded(name): name for name in found.cells.keys.splits}
    asked = run.setting(lambda study: study.comparison.ratio_by)
    factors = [named.setdefault(folded(name), name) for name in asked if folded(name) != "age"]
    try:
        summed = one_way(run, [name for name in factors if name not in found.cells.keys.splits])
    except InputError as error:
        raise blaming(error, "comparison.ratio_by") from error
    table, margins = standard(run), {frozenset([name]): each for name, each in summed.items()}
    own = (named[folded(name)] for name in (table.by if table else ()))
    return dataclasses.replace(
        found, factors=tuple(dict.fromkeys((*found.by, *own, *factors))), margins=margins
    )


@stage
def ranking(run: Run) -> Ranking | None:
    """None without both data and tables to rank."""
    settings = run.setting(lambda study: replace(study.comparison, views=(), beside=()))
    if not settings.rank or (exposed := exposure(run)) is None:
        return None
    tables = _candidates(run, settings.rank)
    split = split_for(run, exposed.experience, tables.values())
    found = rank(split, tables, with_ratio(run, settings), exposed.experience.splits)
    asked = other_select_notices(run, tables.values())
    return dataclasses.replace(found, notices=(*found.notices, *asked))


@stage
def before_and_after(run: Run) -> pd.DataFrame | None:
    """By year, the deaths, and those expected without and with the allowance for late reporting."""
    found, parts, exposed = comparison(run), own_apart(run), exposure(run)
    if not (found and parts and exposed and late_reporting(run)):
        return None
    table = parts.rest
    after = split_for(run, exposed.experience.summed(), [table], [YEAR])
    before = scaled(run, experience_in_full(run, after.splits), parts.multiplier, in_full(run))
    suffix = AMOUNT if found.by_amounts else ""
    sums: dict[str, pd.Series] = {}
    for name, whole in (("before", before), ("after", scaled(run, after, parts.multiplier))):
        kept = within(whole, found.settings.age_range)[0]
        cells = expected_cells(kept, table.forces(kept).force, found.settings.model)
        by_year = cells.measures.groupby(cells.keys.cells[YEAR]).sum()
        sums |= {"deaths": by_year[f"deaths{suffix}"], name: by_year[f"expected{suffix}"]}
    return pd.DataFrame(sums)


def notices(run: Run) -> tuple[Notice, ...] | None:
    parts = [part for part in (comparison(run), ranking(run)) if part]
    found = (*(notice for part in parts for notice in part.notices), *views.notices(run))
    return found if parts else None


def headline(run: Run) -> list[Figure]:
    if (found := tested(run)) is None:
        return []
    whole = found.breakdown()
    ratios = (("lives", "A/E", whole.lives), ("amounts", "by amounts", whole.amounts))
    return [Figure(key, label, plain(of.value[0]), PERCENT) for key, label, of in ratios if of]


def _candidates(run: Run, references: Iterable[str]) -> Mapping[str, Standard]:
    try:
        return {reference: single(run, reference) for reference in references}
    except InputError as error:
        raise blaming(error, "comparison.rank") from error

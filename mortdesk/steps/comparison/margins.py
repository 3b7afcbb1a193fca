"""Actual and expected deaths by any factors, each time by the cheapest route.

Factors that are fixed for a spell are summed from the spells' own totals. Any that change with time
are read from the tests' cells if those have them. Otherwise the spells are cut, or counted afresh.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from msgspec.structs import replace as replace_fields

from mortdesk.adherence.cells import Cells
from mortdesk.adherence.margins import (
    Margin,
    TooManyCells,
    cell_margin,
    one_way_margins,
    record_margin,
)
from mortdesk.adherence.settings import BESIDE, VIEWS
from mortdesk.core.arrays import Bools
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, limitation
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.exposure.integrals import Integrals
from mortdesk.mortality.standard import Standard
from mortdesk.records.filters import Filters, holding, matching, whole_range
from mortdesk.steps.comparison.summing import Apart, apart, cells_on, needed_by, totals_on
from mortdesk.steps.comparison.tested import (
    blaming,
    other_select_notices,
    own_apart,
    own_standard,
    tested,
)
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.standard.stages import assembled
from mortdesk.study.run import Run, stage

# The place of the study's own standard, before those beside it.
OWN = -1
_MOST_COMBINATIONS = 200_000


def margin(run: Run, by: Sequence[str], where: Filters | None = None, which: int = OWN) -> Margin:
    """On one of the standards. The study must have a comparison."""
    where = {name: values for name, values in (where or {}).items() if values}
    fixed = partial(exposure.is_fixed, run)
    kept: Bools | None = None
    for name in [*filter(fixed, where)]:
        holds = holding(exposure.records(run), name, where.pop(name), VIEWS)
        kept = holds if kept is None else kept & holds
    factors = [replace(exposure.records(run).factor(n, VIEWS), name=n) for n in filter(fixed, by)]
    if (count := math.prod(map(len, factors))) > _MOST_COMBINATIONS:
        raise too_large(f"{count:,} combinations")
    others = [name for name in by if not fixed(name)]
    timed = _timed(run, which, others[0]) if len(others) == 1 and factors else None
    if factors and not where and (timed or not others) and (totals := _totals(run, which)):
        try:
            return record_margin(totals, factors, kept, run.progress, [timed] if timed else [])
        except TooManyCells:
            raise too_large("millions of cells") from None
    cells, names = _cells(run, which, (*by, *where), kept)
    rows = [_holding(cells.keys, names[name], values) for name, values in where.items()]
    band = run.setting(lambda study: study.comparison.ratio_band)
    found = cell_margin(cells, [names[n] for n in by], band, np.all(rows, axis=0) if rows else None)
    named = (replace(factor, name=name) for factor, name in zip(found.factors, by, strict=True))
    return replace(found, factors=tuple(named))


def one_way(run: Run, names: Sequence[str]) -> dict[str, Margin]:
    """A margin for each factor."""
    fixed = [name for name in names if exposure.is_fixed(run, name)]
    found: dict[str, Margin] = {}
    if fixed and (totals := _totals(run, OWN)):
        factors = [replace(exposure.records(run).factor(n, VIEWS), name=n) for n in fixed]
        found = one_way_margins(totals, factors, run.progress)
    return {name: found.get(name) or margin(run, [name]) for name in names}


@stage
def beside_notices(run: Run) -> tuple[Notice, ...]:
    """Doubts about the standards beside, and any that covers other lives than the study's own."""
    count = len(run.setting(lambda study: study.comparison.beside))
    if not count or (compared := tested(run)) is None:
        return ()
    found, own = [], compared.cells.measures[["exposure", "deaths"]].sum()
    for which in range(count):
        table, sums = standard_of(run, which), margin(run, (), None, which).sums.sum()
        found += [
            replace_fields(n, setting=BESIDE, remedies=())
            for n in (
                *table.notices,
                *_apart(run, which).notices,
                *other_select_notices(run, [table]),
            )
            if n.warning
        ]
        if not np.isclose(sums["exposure"], own["exposure"], rtol=1e-9):
            text = (
                f"{table.name} has rates for {sums['exposure']:,.1f} years of exposure and "
                f"{sums['deaths']:,.0f} deaths, against {own['exposure']:,.1f} and "
                f"{own['deaths']:,.0f} on the study's own. Each A/E is on the part covered."
            )
            found.append(
                limitation("beside-covers-other-lives", text, setting=BESIDE, about=table.name)
            )
    return tuple(found)


def too_large(size: str) -> InputError:
    return InputError(
        f"That view would have {size}, which is too many to show.",
        "Use fewer factors, or band or group the one with most values.",
        setting=VIEWS,
    )


@stage
def standard_of(run: Run, which: int) -> Standard:
    if which == OWN:
        found = own_standard(run)
    else:
        try:
            found = assembled(run, run.setting(lambda s: s.comparison.beside[which : which + 1])[0])
        except InputError as error:
            raise blaming(error, BESIDE) from error
    if found is None:
        raise InputError("A standard names no table.", "Give it one.", setting=BESIDE)
    return found


def _timed(run: Run, which: int, name: str) -> Factor | None:
    """A select table makes so many cells that cutting the spells by one clock is quicker."""
    compared = tested(run)
    assert compared is not None
    keys, width = compared.cells.keys, compared.settings.ratio_band if name == "age" else 1
    needed = needed_by(run, _apart(run, which).rest)
    if which != OWN or DURATION not in needed or name not in ("age", DURATION, YEAR):
        return None
    if name == YEAR and keys.period is None:
        return None
    ends = [day.year for day in keys.period or ()] if name == YEAR else keys.cells[name]
    numbers = np.arange(np.min(ends), np.max(ends) + 1)
    return replace(keys, cells=pd.DataFrame({name: numbers})).factor(name, width)


@stage
def _apart(run: Run, which: int) -> Apart:
    if which == OWN and (own := own_apart(run)):
        return own
    return apart(run, standard_of(run, which), run.setting(lambda study: study.comparison.model))


def _cells(
    run: Run, which: int, names: Sequence[str], kept: Bools | None
) -> tuple[Cells, dict[str, str]]:
    """Cells split by these factors at least, and the name that each has there."""
    compared = tested(run)
    assert compared is not None
    cells = compared.cells
    held = {"age", *map(folded, cells.keys.splits)}
    if which != OWN or kept is not None or not {*map(folded, names)} <= held:
        cells = cells_on(run, _apart(run, which), names, compared.settings.model, kept)[0]
    splits = {folded(name): name for name in ("age", *cells.keys.splits)}
    return cells, {name: splits[folded(name)] for name in names}


@stage
def _totals(run: Run, which: int) -> Integrals | None:
    compared, parts = tested(run), _apart(run, which)
    assert compared is not None
    return totals_on(run, parts, compared.settings.model, compared.cells if which == OWN else None)


def _holding(keys: Experience, name: str, values: Sequence[str]) -> Bools:
    column = keys.cells[name]
    if pd.api.types.is_integer_dtype(column):
        runs = [whole_range(value) for value in values]
        if not all(runs):
            raise InputError(
                f"{values[runs.index(None) if None in runs else 0]!r} is no {name}.",
                "Write it as 60, 60-64 or 60+.",
                setting=VIEWS,
            )
        return np.asarray(np.any([column.between(r.start, r.stop - 1) for r in runs if r], axis=0))
    factor = keys.factor(name)
    levels = (v if (code := factor.code_of(v)) is None else factor.levels[code] for v in values)
    return np.asarray(matching(factor.levels, levels, name, VIEWS)[factor.codes])

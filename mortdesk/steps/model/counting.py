"""The cells that a model is fitted to: split by its own variables, and by nothing else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.adherence.margins import MOST_CELLS, Margin, TooManyCells, condensed, record_margin
from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.exposure.integrals import Integrals
from mortdesk.modelling.cube import FACTOR, Cube
from mortdesk.modelling.settings import TERMS
from mortdesk.mortality.effects import CLOCKS
from mortdesk.records.dataset import Records
from mortdesk.steps.comparison.summing import cells_on
from mortdesk.steps.comparison.tested import blaming
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.beneath import (
    NO_TABLE,
    POISSON,
    Source,
    ages_counted,
    base,
    flat,
    modelled_against,
    spell_totals,
)
from mortdesk.steps.model.uses import Use, dated_by, use_of
from mortdesk.steps.model.variables import clock_runs, fixed, of_records, timed
from mortdesk.study.run import Run, stage

__all__ = [
    "HELD",
    "NO_TABLE",
    "POISSON",
    "Source",
    "Use",
    "base",
    "counted_cube",
    "cube",
    "dated_by",
    "flat",
    "use_of",
]

# The factor that marks lives held out of a fit. No term can have this name.
HELD = ":held"
_SEED = 2718


@stage
def cube(run: Run, uses: tuple[Use, ...]) -> Cube:
    return counted_cube(run, uses)


def counted_cube(
    run: Run,
    uses: Sequence[Use],
    held_share: float | None = None,
    source: Source = modelled_against,
) -> Cube:
    """Not remembered. With `held_share` there is a further variable, HELD."""
    by_amounts = run.setting(lambda study: study.comparison.weighting) == "amounts"
    beneath = base(run, source)
    keys = beneath.cells.keys
    if by_amounts and not beneath.cells.has_amounts:
        raise InputError(
            "The data has no amounts to weight by.",
            "Map a column to the amount role, or weight by lives.",
            setting="comparison.weighting",
        )
    dated = {use: clock for use in uses if (clock := dated_by(run, use.name))}
    others = [use for use in uses if use not in dated]
    on_spells = {*dated.values()} <= {*CLOCKS} and all(
        exposure.is_fixed(run, u.name) for u in others
    )
    numbers: dict[str, Floats] = {}
    if on_spells and (totals := spell_totals(run, source)):
        factors = [of_records(run, use, numbers) for use in others]
        factors += [_held(exposure.records(run), held_share)] if held_share else []
        clocks = [clock_runs(run, keys, name, dated) for name in dict.fromkeys(dated.values())]
        margin = _of_spells(run, totals, factors, clocks)
    elif held_share:
        raise InputError("A share can be held out only of policy records, counted exactly.")
    else:
        margin = _of_cells(
            run, source, [*dict.fromkeys(dated.values()), *(use.name for use in others)]
        )
    found = {folded(each.name): each for each in margin.factors}
    variables = {
        folded(use.name): timed(run, keys, use, dated[use], found[dated[use]])
        if use in dated
        else fixed(use, found[folded(use.name)], numbers.get(use.name))
        for use in (*uses, *([Use(HELD, FACTOR)] if held_share else []))
    }
    whole = (
        condensed(Margin(tuple(v.factor for v in variables.values()), margin.sums))
        if dated
        else None
    )
    if whole and len(whole.sums) < len(margin.sums):
        pairs = zip(variables.items(), whole.factors, strict=True)
        variables, margin = {key: replace(v, factor=f) for (key, v), f in pairs}, whole
    return Cube(variables, margin.sums, by_amounts)


def _of_spells(
    run: Run, totals: Integrals, factors: Sequence[Factor], clocks: Sequence[Factor]
) -> Margin:
    try:
        return record_margin(totals, factors, None, run.progress, clocks)
    except TooManyCells:
        sizes = listed(f"{each.name} ({len(each):,})" for each in (*factors, *clocks))
        raise InputError(
            f"These variables make over {MOST_CELLS:,} cells: {sizes}.",
            "Remove or band the one with most values.",
            setting=TERMS,
        ) from None


def _of_cells(run: Run, source: Source, names: Sequence[str]) -> Margin:
    try:
        cells = cells_on(
            run, base(run, source).parts, names, POISSON, ages=ages_counted(run, source)
        )[0]
    except InputError as error:
        raise blaming(error, TERMS) from error
    keys = replace(cells.keys, select_period=None)
    splits = {folded(name): name for name in ("age", *keys.splits)}
    factors = tuple(replace(keys.factor(splits[folded(name)]), name=name) for name in names)
    return condensed(Margin(factors, cells.measures))


def _held(records: Records, share: float) -> Factor:
    """By date of birth where there are many, so that a life's policies stay together."""
    lives = records.birth
    if len(pd.unique(lives)) < min(1000, len(lives) / 2):
        lives = np.arange(len(lives)) if records.owner is None else records.owner
    codes, distinct = pd.factorize(lives, sort=True)
    held = np.random.default_rng(_SEED).random(len(distinct)) < share
    return Factor(HELD, held[codes].astype(np.int8), ("fitted", "held"))

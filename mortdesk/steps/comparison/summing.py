"""Expected deaths on any standard or basis, as cells or as each spell's own total.

A multiplier that is constant through a spell weights its exposure, so that the cells need not be
split by the factors behind it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import Cells, expected_cells
from mortdesk.adherence.settings import AgeRange
from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed, question
from mortdesk.exposure import expose
from mortdesk.exposure.experience import DATED_SPLITS, SCALED, Experience
from mortdesk.exposure.integrals import Integrals
from mortdesk.exposure.records import factors_of
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.settings import Band, Grouping
from mortdesk.mortality.effects import Axis, Effect, Points, only
from mortdesk.mortality.lining_up import unused
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import Records
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.standard.stages import carried
from mortdesk.study.run import Run
from mortdesk.tables.settings import ADJUSTMENTS


class Apart(NamedTuple):
    """A standard as the `rest` of it and a `multiplier` for each record."""

    rest: Standard
    multiplier: Floats | None = None
    notices: tuple[Notice, ...] = ()


def counts_spells(run: Run) -> bool:
    data, method = exposure.banded(run), run.setting(lambda study: study.exposure.method)
    return isinstance(data, Records) and not data.census_days and method != "census"


def apart(run: Run, table: Standard, model: str) -> Apart:
    if not table.layers:
        return Apart(table)
    notices = [*misfits(run, table)]
    if model == "binomial" or not counts_spells(run):
        return Apart(table, None, tuple(notices))
    layers, kept, taken = list(table.layers), exposure.selection(run).scope.kept, list[Effect]()
    total = np.zeros(len(exposure.records(run)))
    for at, layer in reversed(list(enumerate(layers))):
        if layer.on_q:
            break
        for effect in () if layer.grading.axes else layer.effects:
            if not all(not a.is_clock and exposure.is_fixed(run, a.name) for a in effect.axes):
                continue
            factors = {folded(axis.name): reading(run, axis) for axis in effect.axes}
            logs = np.broadcast_to(effect.at(Points(factors=factors)), total.shape)
            # Lives with no rate are left to the cells, which count them.
            if not np.isnan(counted := logs if kept is None else logs[kept]).any():
                total += np.nan_to_num(logs)
                taken.append(effect)
                if effect.typed and effect.logs.any() and not counted.any():
                    notices.append(unused(effect))
        layers[at] = only(layer, lambda effect: effect not in taken)
    rest = replace(table, layers=tuple(each for each in layers if each.effects), title=table.name)
    return Apart(rest, np.exp(total) if taken else None, tuple(notices))


def reading(run: Run, axis: Axis, setting: str = ADJUSTMENTS) -> Factor | Floats:
    """Each row's level or number on an axis that does not change with time."""
    data = exposure.banded(run)
    assert data is not None
    if not axis.points:
        return data.factor(axis.name, setting)
    if (numbers := exposure.numbers_of(run, axis.name, setting)) is None:
        raise InputError(
            f"The basis varies with the number {axis.name}, but the data has text there.",
            "Correct the column.",
            setting=setting,
        )
    return numbers


def misfits(run: Run, table: Standard) -> Iterator[Notice]:
    """Typed levels that the data lacks, and factors that the study makes in another way."""
    available = exposure.available_splits(run)
    for effect in (effect for layer in table.layers for effect in layer.effects):
        for axis in (a for a in effect.axes if a.levels and a.name not in available):
            data = exposure.banded(run)
            assert data is not None
            factor = data.factor(axis.name, ADJUSTMENTS if effect.typed else "standard.table")
            if effect.typed and (absent := axis.absent(factor)):
                text = (
                    f"There is a percentage for {axis.name} = {listed(absent)}, but the data has "
                    f"no such level. Its levels are {listed(factor.levels)}."
                )
                yield question(
                    "percentage-for-no-level", text, size=1, setting=ADJUSTMENTS, about=axis.name
                )
    bands, groupings = carried(run)
    ours: list[Band | Grouping] = [*bands, *groupings]
    theirs: list[Band | Grouping] = [*table.bands, *table.groupings]
    own = {folded(each.name): each for each in ours}
    for made in theirs:
        if str(own.get(folded(made.name), made)).casefold() != str(made).casefold():
            text = (
                f"{table.name} was made with {made}, but this study has {own[folded(made.name)]}. "
                "Lives may be given another segment's rates."
            )
            yield question(
                "factor-made-otherwise", text, size=1, setting="exposure.bands", about=made.name
            )


def scaled(
    run: Run, experience: Experience, multiplier: Floats | None, scope: Scope | None = None
) -> Experience:
    """With the exposures weighted by each record's multiplier. `scope` is what was counted."""
    if multiplier is None:
        return experience
    chosen, settings = exposure.selection(run), run.setting(exposure.counting)
    scope = scope or chosen.scope
    records, policies = scope.records, scope.records.policies

    def counted(weighted: Records, measure: str = "central_amount") -> Floats:
        source = replace(chosen, scope=replace(scope, records=weighted))
        cells = expose.expose(source, settings, experience.splits, run.progress).experience.cells
        return np.asarray(cells[measure])

    def times(factor: Floats) -> Records:
        assert records.amount is not None
        own = policies and policies._replace(amount=policies.amount * factor[policies.record])
        return replace(records, amount=records.amount * factor, policies=own)

    more = {"central": counted(replace(records, amount=multiplier, policies=None))}
    if experience.has_amounts:
        more["central_amount"] = counted(times(multiplier))
        squared = "central_amount_squared"
        more[squared] = counted(times(np.sqrt(multiplier)), squared)
    columns = {name + SCALED: values for name, values in more.items()}
    return replace(experience, cells=experience.cells.assign(**columns))


def needed_by(run: Run, table: Standard) -> tuple[str, ...]:
    definition = run.setting(lambda study: study.exposure.age_definition)
    return table.splits(exposure.available_splits(run), definition)


def cells_on(
    run: Run,
    parts: Apart,
    names: Sequence[str],
    model: str,
    kept: Bools | None = None,
    ages: AgeRange | None = None,
) -> tuple[Cells, tuple[Notice, ...]]:
    """At these ages or those compared, split by these factors and as the standard needs."""
    splits = {folded(name): name for name in (*names, *needed_by(run, parts.rest))}
    whole = exposure.experience_of(run, [n for key, n in splits.items() if key != "age"], kept)
    if parts.multiplier is not None:
        scope = exposure.selection(run).scope
        if kept is not None:
            scope = replace(scope, kept=kept if scope.kept is None else kept & scope.kept)
        whole = scaled(run, whole, parts.multiplier, scope)
    ages = ages or run.setting(lambda study: study.comparison.age_range)
    inside = whole.cells["age"].between(*ages)
    whole = replace(whole, cells=whole.cells[inside].reset_index(drop=True))
    if not inside.any():
        return expected_cells(whole, np.empty(0), model), ()
    forces = parts.rest.forces(whole)
    return expected_cells(whole, forces.force, model), forces.notices


def totals_on(run: Run, parts: Apart, model: str, cells: Cells | None = None) -> Integrals | None:
    """Each spell's exposure and expected deaths; None where only cells can give them.

    `cells` are on the rest of the standard, if the caller has them.
    """
    needed = needed_by(run, parts.rest)
    if not counts_spells(run):
        return None
    if not all(name in DATED_SPLITS or exposure.is_fixed(run, name) for name in needed):
        return None
    cells = cells or cells_on(run, Apart(parts.rest), (), model)[0]
    keys = {folded(name): column for name, column in cells.keys.cells.items()}
    labels = {
        name: np.asarray(
            keys[name] if name in ("age", *DATED_SPLITS) else keys[folded(name)].cat.codes
        )
        for name in (*needed, "age")
    }
    distinct = ~pd.DataFrame(labels).duplicated().to_numpy()
    rate, binomial = cells.rate[distinct], model == "binomial"
    return Integrals(
        exposure.selection(run).scope,
        run.setting(exposure.counting),
        factors_of(exposure.records(run), needed),
        {name: values[distinct] for name, values in labels.items()},
        [np.ones(len(rate)), rate, *([rate * (1 - rate)] if binomial else [])],
        binomial,
        parts.multiplier,
    )

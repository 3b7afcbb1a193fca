"""The cells that a model is fitted to: split by its own variables, and by nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import Cells
from mortdesk.adherence.margins import MOST_CELLS, Margin, TooManyCells, condensed, record_margin
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut, Factor, Runs, runs
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed
from mortdesk.exposure.bands import cell_bands
from mortdesk.exposure.experience import DATED_SPLITS, DURATION, YEAR, Experience
from mortdesk.exposure.integrals import Integrals
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH, Cube, Variable
from mortdesk.modelling.settings import TERMS, ModelSettings
from mortdesk.mortality.effects import CLOCKS, Axis
from mortdesk.mortality.given import GivenRates
from mortdesk.mortality.lining_up import middle_ages
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.reading.numbers import parse_number
from mortdesk.records.dataset import Records
from mortdesk.steps.comparison.summing import Apart, apart, cells_on, totals_on
from mortdesk.steps.comparison.tested import blaming, own_standard
from mortdesk.steps.exposure import stages as exposure
from mortdesk.study.run import Run, stage
from mortdesk.tables.table import MortalityTable, Provenance

POISSON = "poisson"
NO_TABLE = "no table"
# The factor that marks lives held out of a fit. No term can have this name.
HELD = ":held"
_MOST_POINTS = 200
_SEED = 2718


# Gives the standard to count against. It is a stage's argument, so it must be one lasting function.
Source = Callable[[Run], Standard | None]


class Use(NamedTuple):
    name: str
    kind: str


@dataclass(frozen=True)
class Base:
    """What the model multiplies: a standard or, if there is none, a force of 1."""

    standard: Standard
    is_flat: bool
    parts: Apart
    cells: Cells
    notices: tuple[Notice, ...]


def flat(first_age: int, last_age: int) -> Standard:
    table = MortalityTable(Provenance(NO_TABLE), first_age, np.ones(last_age - first_age + 1), "m")
    return Standard(TableRates(table))


def modelled_against(run: Run) -> Standard | None:
    return None if run.setting(lambda study: study.model.no_standard) else own_standard(run)


def base(run: Run, source: Source = modelled_against) -> Base:
    return _base(run, source)


@stage
def _base(run: Run, source: Source) -> Base:
    table = source(run)
    table = replace(table, binomial=False) if isinstance(table, GivenRates) else table
    parts = apart(run, table or flat(-2, 160), POISSON)
    cells, notices = cells_on(run, Apart(parts.rest), (), POISSON)
    if not cells.measures["expected"].sum() > 0:
        raise InputError(
            "No deaths are expected: nobody is exposed at ages that the standard covers.",
            "Check the study period, the ages and the table.",
            setting="comparison.ages",
        )
    notices = (*parts.notices, *notices) if table else ()
    return Base(table or parts.rest, table is None, parts, cells, notices)


@stage
def _totals(run: Run, source: Source) -> Integrals | None:
    return totals_on(run, base(run, source).parts, POISSON, base(run, source).cells)


def use_of(run: Run, name: str, settings: ModelSettings) -> Use:
    """How a variable enters the model: text and bands as factors, and numbers as slopes."""
    chosen = ((SMOOTH, settings.smooth), (FACTOR, settings.categorical), (SLOPE, settings.slopes))
    asked = next((kind for kind, names in chosen if folded(name) in map(folded, names)), "")
    if is_number(run, name):
        return Use(name, asked or (FACTOR if folded(name) == DURATION else SLOPE))
    if asked in (SMOOTH, SLOPE):
        raise InputError(
            f"{name} is not a number, so it cannot be a {'curve' if asked == SMOOTH else asked}.",
            "Use it as a factor.",
            setting="model.smooth" if asked == SMOOTH else "model.slopes",
        )
    return Use(name, FACTOR)


def is_number(run: Run, name: str) -> bool:
    if source := dated_by(run, name):
        return source == folded(name)
    if folded(name) in exposure.available_splits(run):
        return False
    return exposure.numbers_of(run, name, TERMS) is not None


def dated_by(run: Run, name: str) -> str:
    """The whole-number split, such as year, that a name is or is a band of."""
    source = cut.source if (cut := _cut_of(run, name)) else folded(name)
    known = source == "age" or (source in DATED_SPLITS and source in exposure.available_splits(run))
    return source if known else ""


def _cut_of(run: Run, name: str) -> Cut | None:
    cuts = cell_bands(run.setting(lambda study: study.exposure.bands))
    return {folded(band): cut for band, cut in cuts.items()}.get(folded(name))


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
    if on_spells and (totals := _totals(run, source)):
        factors = [_of_records(run, use, numbers) for use in others]
        factors += [_held(exposure.records(run), held_share)] if held_share else []
        clocks = [_clock(run, keys, name, dated) for name in dict.fromkeys(dated.values())]
        margin = _of_spells(run, totals, factors, clocks)
    elif held_share:
        raise InputError("A share can be held out only of policy records, counted exactly.")
    else:
        margin = _of_cells(
            run, beneath.parts, [*dict.fromkeys(dated.values()), *(use.name for use in others)]
        )
    found = {folded(each.name): each for each in margin.factors}
    variables = {
        folded(use.name): _timed(run, keys, use, dated[use], found[dated[use]])
        if use in dated
        else _fixed(use, found[folded(use.name)], numbers.get(use.name))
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


def _of_cells(run: Run, parts: Apart, names: Sequence[str]) -> Margin:
    try:
        cells = cells_on(run, parts, names, POISSON)[0]
    except InputError as error:
        raise blaming(error, TERMS) from error
    keys = replace(cells.keys, select_period=None)
    splits = {folded(name): name for name in ("age", *keys.splits)}
    factors = tuple(replace(keys.factor(splits[folded(name)]), name=name) for name in names)
    return condensed(Margin(factors, cells.measures))


def _of_records(run: Run, use: Use, numbers: dict[str, Floats]) -> Factor:
    """A number's distinct values are added to `numbers`."""
    records = exposure.records(run)
    values = exposure.numbers_of(run, use.name, TERMS)
    if values is None or (use.kind == FACTOR and records.find_column(use.name)):
        return replace(records.factor(use.name, TERMS), name=use.name)
    codes, distinct = pd.factorize(values, sort=True, use_na_sentinel=False)
    if use.kind == SMOOTH and np.isfinite(distinct).sum() > _MOST_POINTS:
        # Narrow bands stand for the values, so that there is not a cell for every policy.
        shares = np.linspace(0, 1, _MOST_POINTS // 2, endpoint=False)
        edges = np.unique(
            [*np.nanquantile(values, shares, method="lower"), *distinct[np.isnan(distinct)]]
        )
        codes, distinct = (np.searchsorted(edges, distinct, "right") - 1)[codes], edges
    numbers[use.name] = distinct
    return Factor(use.name, codes, ("",) * len(distinct))


def _held(records: Records, share: float) -> Factor:
    """By date of birth where there are many, so that a life's policies stay together."""
    lives = records.birth
    if len(pd.unique(lives)) < min(1000, len(lives) / 2):
        lives = np.arange(len(lives)) if records.owner is None else records.owner
    codes, distinct = pd.factorize(lives, sort=True)
    held = np.random.default_rng(_SEED).random(len(distinct)) < share
    return Factor(HELD, held[codes].astype(np.int8), ("fitted", "held"))


def _clock(run: Run, keys: Experience, name: str, dated: dict[Use, str]) -> Factor:
    """Runs of a clock that are as long as every use of it allows."""
    scope = exposure.selection(run).scope
    if name == YEAR and keys.period:
        readings = np.arange(keys.period[0].year, keys.period[1].year + 1)
    elif name == DURATION:
        readings = np.arange(int((scope.end - scope.records.issue.min()) // 365) + 2)
    else:
        readings = np.arange(keys.cells["age"].min(), keys.cells["age"].max() + 1)
    changes = np.arange(len(readings)) == 0
    for use in (use for use, source in dated.items() if source == name):
        changes[1:] |= np.diff(_levels(run, keys, use, readings).codes) != 0
    starts = readings[changes]
    return Factor(name, np.empty(0, int), tuple(map(str, starts)), Runs(starts))


def _levels(run: Run, keys: Experience, use: Use, readings: Ints) -> Factor:
    if cut := _cut_of(run, use.name):
        return cut.factor(use.name, readings)
    grouped = use.kind == FACTOR and folded(use.name) == DURATION
    return runs(use.name, readings, top=keys.select_period if grouped else None)


def _timed(run: Run, keys: Experience, use: Use, source: str, clock: Factor) -> Variable:
    """A variable of age, year or duration, from each cell's run of it."""
    assert isinstance(clock.derivation, Runs)
    starts = clock.derivation.starts
    seen = starts[np.bincount(clock.codes, minlength=len(starts)) > 0]
    readings = seen if keys.age_bands and source == "age" else np.arange(seen[0], seen[-1] + 1)
    whole = _levels(run, keys, use, readings)
    factor, places = _present(
        whole[np.searchsorted(readings, starts).clip(max=len(readings) - 1)][clock.codes]
    )
    on_axis = places[whole.codes]
    readings, on_axis = readings[on_axis >= 0], on_axis[on_axis >= 0]
    numbers = readings.astype(float)
    if source == "age":
        numbers = middle_ages(replace(keys, cells=pd.DataFrame({"age": readings})))
    points = numbers + (keys.definition.shift if source == "age" else 0)
    axis = Axis(source, points=tuple(points.tolist()))
    return Variable(use.kind, factor, axis, on_axis, None if use.kind == FACTOR else numbers, True)


def _fixed(use: Use, whole: Factor, distinct: Floats | None) -> Variable:
    factor, places = _present(whole)
    count = len(factor)
    if distinct is None and use.kind == FACTOR:
        on_axis = np.append(np.arange(count), -1)
        ordered = isinstance(factor.derivation, Cut)
        return Variable(FACTOR, factor, Axis(use.name, factor.levels), on_axis, None, ordered)
    numbers = (
        np.array([*map(parse_number, factor.levels)], float)
        if distinct is None
        else distinct[places >= 0]
    )
    if np.isnan(numbers).any():
        raise InputError(
            f"{use.name} is blank for some lives, so it cannot be a slope or a curve.",
            "Band it, which makes the blanks a level, or leave those lives out.",
            setting=TERMS,
        )
    numbers, order = np.unique(numbers, return_inverse=True)
    levels = tuple(f"{x:.15g}" for x in numbers) if use.kind == FACTOR else ("",) * len(numbers)
    factor = Factor(use.name, order[factor.codes], levels)
    on_axis = np.unique([0, len(numbers) - 1]) if use.kind == SLOPE else np.arange(len(numbers))
    points = numbers[on_axis]
    if use.kind == SMOOTH:
        # A value holds up to the next, as each narrow band's does.
        points = np.sort(np.concatenate([points, np.nextafter(points[1:], -np.inf)]))
        on_axis = np.repeat(on_axis, 2)[:-1]
    axis = Axis(use.name, points=tuple(points.tolist()))
    return Variable(use.kind, factor, axis, on_axis, None if use.kind == FACTOR else numbers, True)


def _present(factor: Factor) -> tuple[Factor, Ints]:
    """Without the levels that no cell has, and each old level's new place, or -1."""
    seen = np.bincount(factor.codes, minlength=len(factor)) > 0
    places = np.where(seen, np.cumsum(seen) - 1, -1)
    levels = tuple(level for level, has in zip(factor.levels, seen, strict=True) if has)
    derivation = factor.derivation if isinstance(factor.derivation, Cut) else None
    return Factor(factor.name, places[factor.codes], levels, derivation), places

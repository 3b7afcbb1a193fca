"""A variable of the cells, with the axis that it becomes in a basis."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut, Factor, Runs, runs
from mortdesk.core.names import folded
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH, Variable
from mortdesk.modelling.settings import TERMS
from mortdesk.mortality.effects import Axis
from mortdesk.mortality.lining_up import middle_ages
from mortdesk.reading.numbers import parse_number
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.selection import select_period
from mortdesk.steps.model.uses import Use, cut_of
from mortdesk.study.run import Run

_MOST_POINTS = 200


def of_records(run: Run, use: Use, numbers: dict[str, Floats]) -> Factor:
    """A number's distinct values are added to `numbers`."""
    records = exposure.records(run)
    as_text = use.kind == FACTOR and records.find_column(use.name)
    if as_text or (values := exposure.numbers_of(run, use.name, TERMS)) is None:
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


def clock_runs(run: Run, keys: Experience, name: str, dated: dict[Use, str]) -> Factor:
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
    if cut := cut_of(run, use.name):
        return cut.factor(use.name, readings)
    grouped = use.kind == FACTOR and folded(use.name) == DURATION
    return runs(use.name, readings, top=select_period(run) if grouped else None)


def timed(run: Run, keys: Experience, use: Use, source: str, clock: Factor) -> Variable:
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


def fixed(use: Use, whole: Factor, distinct: Floats | None) -> Variable:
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

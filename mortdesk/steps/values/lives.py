"""The specimen lives."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import product

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, Group
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed, note
from mortdesk.mortality.effects import Axis, axes_of
from mortdesk.mortality.lives import ULTIMATE, Lives
from mortdesk.mortality.standard import Standard
from mortdesk.reading.numbers import parse_number
from mortdesk.records.filters import matching
from mortdesk.steps.basis.segments import combinations_of, levels_of
from mortdesk.steps.basis.stages import first_year
from mortdesk.steps.comparison.summing import reading
from mortdesk.steps.exposure import stages as exposure
from mortdesk.study.run import Run
from mortdesk.valuation.settings import AGES

_MOST_SEGMENTS, _MOST_SPECIMENS = 24, 2_000


@dataclass(frozen=True)
class Specimens:
    lives: Lives
    groups: list[Group]
    notices: tuple[Notice, ...]


def axes_in(bases: Collection[Standard]) -> list[Axis]:
    """What any of the bases varies by, besides the clocks."""
    axes = [Axis(name) for basis in bases for name in basis.by]
    axes += [axis for basis in bases for axis in axes_of(basis.layers) if not axis.is_clock]
    return list({folded(axis.name): axis for axis in axes}.values())


def specimens(run: Run, bases: Collection[Standard]) -> Specimens:
    settings, entry_age = run.setting(lambda study: (study.values, study.standard.entry_age))
    if entry_age is not None and min(settings.ages) < entry_age:
        raise InputError(
            f"A life aged {min(settings.ages)} cannot have entered at {entry_age}.",
            "Give an older age, or a younger entry age.",
            setting=AGES,
        )
    years, notices = _years(run, bases, settings.years)
    chosen = {folded(name): values for name, values in settings.specimen.items()}
    if stray := chosen.keys() - {folded(axis.name) for axis in axes_in(bases)}:
        raise InputError(
            f"No basis varies by {listed(sorted(stray))}.", "Remove it.", setting="values.specimen"
        )
    factors, numbers, fixed = list[Factor](), {}, []
    for axis in axes_in(bases):
        if axis.points:
            numbers[folded(axis.name)] = number = _typical(run, axis, chosen.get(folded(axis.name)))
            fixed.append(f"{axis.name} = {number:,.6g}")
            continue
        factor = levels_of(run, axis.name, bases)
        counts = np.bincount(factor.codes, minlength=len(factor))
        wanted = chosen.get(folded(axis.name))
        codes = np.flatnonzero(
            matching(factor.levels, wanted, axis.name, "values.specimen") if wanted else counts
        )
        if not wanted and len(codes) * math.prod(len(f.codes) for f in factors) > _MOST_SEGMENTS:
            codes = np.array([counts.argmax()])
            fixed.append(f"{axis.name} = {factor.labels[codes[0]]}")
        factors.append(replace(factor, codes=codes))
    rows = list(product(combinations_of(factors), years, dict.fromkeys(settings.ages)))
    if len(rows) > _MOST_SPECIMENS:
        raise InputError(
            f"That is {len(rows):,} specimen lives, and the most is {_MOST_SPECIMENS:,}.",
            "Give fewer ages or years.",
            setting=AGES,
        )
    groups, when, ages = map(list, zip(*rows, strict=True))
    readings: dict[str, Factor | Floats] = {
        name: np.full(len(rows), x) for name, x in numbers.items()
    }
    for factor in factors:
        own = np.array([factor.levels.index(group[factor.name]) for group in groups])
        readings[folded(factor.name)] = replace(factor, codes=own)
    age = np.array(ages, float)
    duration = np.full(len(age), ULTIMATE) if entry_age is None else age.astype(int) - entry_age
    if fixed:
        text = f"The specimen lives have {listed(fixed)}."
        notices.append(note("specimen-factors", text, setting="values.specimen"))
    year = None if years[0] is None else np.array(when, float)
    return Specimens(Lives(age, duration, year, readings), groups, tuple(notices))


def _years(
    run: Run, bases: Collection[Standard], given: tuple[int, ...]
) -> tuple[list[int | None], list[Notice]]:
    dated = [basis for basis in bases if basis.varies_by_year]
    if given:
        text = "No basis has improvement, so the values are the same in every year."
        unused = note("specimen-years-unused", text, setting="values.years")
        return list(dict.fromkeys(given)), [] if dated else [unused]
    if not dated:
        return [None], []
    day, exposed = run.setting(lambda study: study.values.date), exposure.exposure(run)
    last = day or (exposed.experience.period[1] if exposed and exposed.experience.period else None)
    year = (last + timedelta(days=1)).year if last else max(map(first_year, dated))
    text = f"No year is given, so the specimen lives have their ages at the start of {year}."
    return [year], [note("specimen-year", text, setting="values.years")]


def _typical(run: Run, axis: Axis, given: tuple[str, ...] | None) -> float:
    if given:
        if len(given) > 1 or (number := parse_number(given[0])) is None:
            raise InputError(f"{axis.name} is a number.", "Give one.", setting="values.specimen")
        return number
    values = reading(run, axis) if exposure.banded(run) is not None else None
    return float(np.nanmedian(values if isinstance(values, np.ndarray) else axis.points))

"""The lives to value: specimens, and the records in force as model points."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product

import numpy as np

from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.core.days import date_of, day_of, in_words, month_of
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, Group, crossed
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed
from mortdesk.mortality.effects import Axis, axes_of
from mortdesk.mortality.lives import ULTIMATE, Lives
from mortdesk.mortality.standard import Standard
from mortdesk.reading.numbers import parse_number
from mortdesk.records.dataset import Records
from mortdesk.records.filters import matching
from mortdesk.steps.basis.segments import combinations_of, levels_of
from mortdesk.steps.basis.stages import first_year
from mortdesk.steps.comparison.summing import reading
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.run import Run
from mortdesk.valuation.condensing import alike
from mortdesk.valuation.settings import AGES, DATE

_MOST_SEGMENTS, _MOST_SPECIMENS = 24, 2_000
_MOST_SHOWN = 60


@dataclass(frozen=True)
class Specimens:
    lives: Lives
    groups: list[Group]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class InForce:
    """Records that every basis treats alike are one model point. `segments` sort those."""

    lives: Lives
    records: Floats
    amounts: Floats
    segments: Factor
    notices: tuple[Notice, ...]


def _axes(bases: Collection[Standard]) -> list[Axis]:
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
    if stray := chosen.keys() - {folded(axis.name) for axis in _axes(bases)}:
        raise InputError(
            f"No basis varies by {listed(sorted(stray))}.", "Remove it.", setting="values.specimen"
        )
    factors, numbers, fixed = list[Factor](), {}, []
    for axis in _axes(bases):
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
    notices += (
        [Notice(f"The specimen lives have {listed(fixed)}.", setting="values.specimen")]
        if fixed
        else []
    )
    year = None if years[0] is None else np.array(when, float)
    return Specimens(Lives(age, duration, year, readings), groups, tuple(notices))


def _years(
    run: Run, bases: Collection[Standard], given: tuple[int, ...]
) -> tuple[list[int | None], list[Notice]]:
    dated = [basis for basis in bases if basis.varies_by_year]
    if given:
        text = "No basis has improvement, so the values are the same in every year."
        return list(dict.fromkeys(given)), [] if dated else [Notice(text, setting="values.years")]
    if not dated:
        return [None], []
    day, exposed = run.setting(lambda study: study.values.date), exposure.exposure(run)
    last = day or (exposed.experience.period[1] if exposed and exposed.experience.period else None)
    year = (last + timedelta(days=1)).year if last else max(map(first_year, dated))
    text = f"No year is given, so the specimen lives have their ages at the start of {year}."
    return [year], [Notice(text, setting="values.years")]


def _typical(run: Run, axis: Axis, given: tuple[str, ...] | None) -> float:
    if given:
        if len(given) > 1 or (number := parse_number(given[0])) is None:
            raise InputError(f"{axis.name} is a number.", "Give one.", setting="values.specimen")
        return number
    values = reading(run, axis) if exposure.banded(run) is not None else None
    return float(np.nanmedian(values if isinstance(values, np.ndarray) else axis.points))


def in_force(run: Run, bases: Collection[Standard], day: date) -> InForce:
    """At the end of the day, by age nearest birthday, and with amounts before any cap."""
    records, ready, at = exposure.banded(run), prepared(run), day_of(day)
    if not (isinstance(records, Records) and records.dated and not records.census_days and ready):
        raise InputError(
            "Only policy records with dates can be valued.",
            "Open some, or clear the date.",
            setting=DATE,
        )
    alive, kept = (records.entry <= at) & (records.exit > at), exposure.selection(run).scope.kept
    rows = np.flatnonzero(alive if kept is None else alive & kept)
    if not len(rows):
        raise InputError(
            f"No record is in force at the end of {in_words(day)}.", "Check the date.", setting=DATE
        )
    assert isinstance(ready.data, Records)
    amounts = _amounts(ready.data, at)[rows]
    age = (_months(records.birth[rows], day) + 6) // 12
    period = max(basis.select_period for basis in bases)
    duration = np.minimum(_months(records.issue[rows], day) // 12, period) if period else 0 * age
    readings: dict[str, Factor | Floats] = {}
    for axis in _axes(bases):
        values = reading(run, axis, "standard.table")
        assert values is not None
        readings[folded(axis.name)] = (
            replace(values[rows], name=axis.name) if isinstance(values, Factor) else values[rows]
        )
    point, first = alike([age, duration, *readings.values()])
    following = day + timedelta(days=1)
    year = following.year + (following.timetuple().tm_yday - 1) / 365.25
    lives = Lives(age.astype(float), duration, None, readings)[first]
    lives = replace(lives, year=np.full(len(lives), year))
    shown = list[Factor]()
    for factor in (each for each in lives.factors.values() if isinstance(each, Factor)):
        if math.prod(map(len, (*shown, factor))) <= _MOST_SHOWN:
            shown.append(factor)
    return InForce(
        lives,
        sums_by(point, np.ones(len(point))),
        sums_by(point, amounts),
        crossed(shown, len(lives)),
        tuple(_doubts(run, records, at)),
    )


def _amounts(records: Records, day: int) -> Floats:
    if records.amount is None:
        return np.ones(len(records))
    if (policies := records.policies) is None:
        return records.amount
    alive = (policies.entry <= day) & (policies.exit > day)
    merged = np.bincount(policies.record, minlength=len(records)) > 0
    return np.where(
        merged, sums_by(policies.record, policies.amount * alive, len(records)), records.amount
    )


def _months(since: Ints, day: date) -> Ints:
    """Completed calendar months. A month too short for the day ends on its last."""
    days = np.arange(since.min(), since.max() + 1)
    months = month_of(days)
    of_month = days - months.astype("datetime64[M]").astype("datetime64[D]").astype(int) + 1
    at_end = (day + timedelta(days=1)).day == 1
    completed = month_of(day_of(day)) - months - ((of_month > day.day) & (not at_end))
    return np.asarray(completed.astype(np.int32).take(since - days[0]))


def _doubts(run: Run, records: Records, day: int) -> Iterator[Notice]:
    if records.amount is None:
        yield Notice("The records have no amounts, so each is valued for 1.")
    if day > (known := max(records.latest, exposure.selection(run).scope.end)) + 31:
        text = (
            f"The records show nothing after {in_words(date_of(known))}, so those who have left "
            "since then are valued as still in force."
        )
        yield Notice(text, warning=True, setting=DATE)

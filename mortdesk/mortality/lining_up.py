"""A table's rates and their multipliers, lined up with the cells of an experience."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, doubt, limitation, listed, note, question
from mortdesk.exposure.ages import AgeDefinition
from mortdesk.exposure.experience import (
    DURATION,
    ISSUE_AGE_LAST,
    ISSUE_AGE_NEAREST,
    YEAR,
    Experience,
)
from mortdesk.mortality.effects import Effect, Layer, Points, as_numbers, axes_of
from mortdesk.mortality.table_rates import TableRates
from mortdesk.records.dataset import OLDEST
from mortdesk.tables.settings import ADJUSTMENTS

# How much the mean exact age at issue exceeds each kind of issue age.
_ISSUE_SHIFTS = {ISSUE_AGE_NEAREST: 0.0, ISSUE_AGE_LAST: 0.5}
# An open band of ages has its middle where one of this width does.
_OPEN_WIDTH = 10
# A/E drifts with age, so a small step is no sign. From 85 the spread of ages matters little, and
# a step must be beyond chance; a wider band is suspect from the start.
_STEP, _NARROW_FROM, _BEYOND_CHANCE, _SUSPECT = 0.05, 85, 3.9, 2.6
_AGES = "comparison.ages"


def adjusted(
    force: Floats, layers: tuple[Layer, ...], experience: Experience
) -> tuple[Floats, list[Notice]]:
    """The cells' forces with their multipliers; NaN for a level that has none."""
    points, notices = _points(experience, layers), []
    if DURATION not in experience.splits and any(a.name == DURATION for a in axes_of(layers)):
        text = "The data has no durations, so the percentages of the latest duration are used."
        text += " That is right only if none of its lives is at an earlier one."
        notices.append(question("percentages-without-durations", text, size=1, setting=ADJUSTMENTS))
    for layer in layers:
        for effect in layer.effects:
            logs = np.broadcast_to(effect.at(points), force.shape)
            if (lacking := np.isnan(logs) & ~np.isnan(force)).any():
                notices.append(_uncovered(effect, experience, lacking))
            elif effect.typed and effect.logs.any() and not logs.any():
                notices.append(unused(effect))
        force = layer.applied(force, points)
    return np.where(np.isinf(force), np.nan, force), notices


def unused(effect: Effect) -> Notice:
    text = f"The percentage for {effect.title} applies to nobody in the study."
    return note("percentage-unused", text, setting=ADJUSTMENTS)


def middle_ages(experience: Experience) -> Floats:
    """Each cell's age label or, in a band of ages, its middle one."""
    ages = experience.cells["age"]
    middles = {
        first: first + (_OPEN_WIDTH - 1 if last == OLDEST else last - first) / 2
        for first, last in experience.age_bands.items()
    }
    return np.asarray(ages.map(middles).fillna(ages) if middles else ages, float)


def _points(experience: Experience, layers: tuple[Layer, ...]) -> Points:
    """The cells, with what the layers vary by. If not split by year, all are at the middle one."""
    splits = {folded(name): name for name in experience.splits}
    every_duration, factors = replace(experience, select_period=None), {}
    for axis in (axis for axis in axes_of(layers) if axis.name != "age"):
        if name := splits.get(folded(axis.name)):
            factors[folded(name)] = every_duration.factor(name)
        elif not axis.is_clock:
            raise InputError(
                f"The rates vary by {axis.name}, but the experience does not.",
                f"Split by {axis.name} too.",
                setting="exposure.by",
            )
    duration, year = (as_numbers(factors[x]) if x in factors else None for x in (DURATION, YEAR))
    if year is None and (middle := middle_year(experience)) is not None:
        year = np.array(middle)
    return Points(middle_ages(experience) + experience.definition.shift, duration, year, factors)


def _uncovered(effect: Effect, experience: Experience, lacking: Bools) -> Notice:
    named = {folded(axis.name) for axis in effect.axes if not axis.is_clock}
    by = [name for name in experience.splits if folded(name) in named]
    without = replace(experience, cells=experience.cells[lacking]).crossed(by)
    text = (
        f"No segment of the basis covers {', '.join(by)} = {listed(map(repr, without.levels), 6)}. "
        f"Left out of actual and expected: {size_of(experience.cells, lacking)}."
    )
    cells = experience.cells
    size = max(
        cells[name][lacking].sum() / (cells[name].sum() or 1) for name in ("central", "deaths")
    )
    return doubt(
        "no-segment-covers", text, size=size, setting="standard.table", about=", ".join(by)
    )


def issue_split(curve: TableRates, definition: AgeDefinition) -> str:
    """The issue age that indexes a curve's select rows. A policy age implies its own."""
    if definition.interval == "policy" or curve.by_attained:
        return ""
    return ISSUE_AGE_NEAREST if curve.table.basis == "exact" else ISSUE_AGE_LAST


def line_up(curve: TableRates, experience: Experience) -> tuple[Floats, list[Notice]]:
    """In a band of ages, the mean force of a population that follows the curve through it."""
    force, notices = _at_first_ages(curve, experience)
    cells = experience.cells
    for first, last in experience.age_bands.items():
        if not (rows := (cells["age"] == first).to_numpy()).any():
            continue
        alive, lived, died = np.ones(rows.sum()), 0.0, 0.0
        for age in range(first, last + 1):
            older = replace(experience, cells=cells[rows].assign(age=age))
            mu = _at_first_ages(curve, older)[0]
            if last == OLDEST and age > first and np.isnan(mu).all():
                break
            years = alive * np.where(mu > 0, -np.expm1(-mu) / np.where(mu > 0, mu, 1), 1)
            alive, lived, died = alive * np.exp(-mu), lived + years, died + years * mu
        force[rows] = died / lived
        if last == OLDEST:
            notices.append(_open_band(first, cells, force))
    return force, notices


def _open_band(first: int, cells: pd.DataFrame, force: Floats) -> Notice:
    """An A/E that breaks with the band below suggests that the lives are not spread as supposed."""
    text = (
        f"Those aged {first} and over are taken to thin out with age as the table does. If "
        "they are younger than that, as in a growing book, too many deaths are expected."
    )
    remedy = Remedy("Leave them out", {"comparison.ages": f"0-{first - 1}"})
    age, expected = cells["age"].to_numpy(), np.nan_to_num(force * cells["central"].to_numpy())
    sides = (age == first, (age < first) & (age >= first - _OPEN_WIDTH))
    died, due = (np.array([x[side].sum() for side in sides]) for x in (cells["deaths"], expected))
    if died.all() and due.all():
        above, below = died / due
        step = abs(np.log(above / below))
        deviations = _BEYOND_CHANCE if first >= _NARROW_FROM else _SUSPECT
        if step > max(_STEP, deviations * np.sqrt((1 / died).sum())):
            text += f" Their A/E is {above:.0%}, against {below:.0%} in the ten years below."
            size = step * died[0] / cells["deaths"].sum()
            return doubt("open-band-out-of-line", text, remedy, size=size, setting=_AGES)
    if first >= _NARROW_FROM:
        return note("open-band-at-old-age", text, remedy, setting=_AGES)
    return limitation("open-band-of-ages", text, remedy, setting=_AGES)


def _at_first_ages(curve: TableRates, experience: Experience) -> tuple[Floats, list[Notice]]:
    cells = experience.cells
    start = cells["age"].to_numpy(float) + experience.definition.shift
    year, notices = _years(curve, experience)
    force = curve.force(start, None, year)
    if (select := curve.table.select) is None:
        return force, notices
    if DURATION not in experience.splits:
        text = f"The data has no durations, so the ultimate rates of {curve.table.name} are used."
        return force, [*notices, note("ultimate-for-want-of-durations", text)]
    duration = cells[DURATION].to_numpy(int)
    if (issue := issue_split(curve, experience.definition)) in experience.splits:
        selected_at = cells[issue].to_numpy(float) + _ISSUE_SHIFTS[issue]
    else:
        # Whatever the age definition, this is the cell's mean exact age at selection.
        selected_at = start - duration
    is_select = duration < select.period
    force = np.where(is_select, curve.force(selected_at + duration, duration, year), force)
    notices.append(
        note(
            "select-rates-applied",
            f"The select rates of {curve.table.name} apply by age at selection for "
            f"{counted(select.period, 'policy year')}, and its ultimate rates after that.",
        )
    )
    lacking = ~curve.is_select(selected_at + duration, duration)
    if (stand_in := is_select & lacking & ~np.isnan(force)).any():
        text = f"Ultimate rates stand in where {curve.table.name} has no select rate"
        notices.append(note("ultimate-stands-in", f"{text}: {size_of(cells, stand_in)}."))
    return force, notices


def _years(curve: TableRates, experience: Experience) -> tuple[Floats | None, list[Notice]]:
    """The calendar years to improve to, where the curve does not fix one."""
    if curve.scale is None or curve.year is not None:
        return None, []
    if YEAR in experience.splits:
        return experience.cells[YEAR].to_numpy(float), []
    if (year := middle_year(experience)) is None:
        raise InputError(
            "The data has no calendar years, so the improvement scale cannot be applied.",
            "Give the year to improve the table to.",
            setting="standard.to_year",
        )
    text = "The data is not split by year, so rates are improved to the middle of the study."
    return np.array(year), [note("improved-to-the-middle", text, setting="standard.to_year")]


def middle_year(experience: Experience) -> float | None:
    """The year that best stands for an experience; 2020 is the middle of 2020."""
    cells = experience.cells
    if YEAR in experience.splits and cells["central"].sum() > 0:
        return float(np.average(cells[YEAR], weights=cells["central"]))
    if experience.period is None:
        return None
    days = sum(day.year + (day.timetuple().tm_yday - 0.5) / 365.25 for day in experience.period)
    return days / 2 - 0.5


def size_of(cells: pd.DataFrame, chosen: Bools) -> str:
    exposure, deaths = (float(cells[name][chosen].sum()) for name in ("central", "deaths"))
    return f"{exposure:,.1f} years of exposure and {counted(deaths, 'death')}"

"""One group's graduation over age and a second dimension."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, counted
from mortdesk.core.progress import Progress
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.graduation import relations
from mortdesk.graduation.methods import BY_REFERENCE, SMOOTHER, Recipe
from mortdesk.graduation.select_factors import with_factors
from mortdesk.graduation.select_period import (
    PERIOD,
    Evidence,
    evidence,
    likeliest_period,
    period_note,
)
from mortdesk.graduation.settings import YEAR_WEIGHTS, GraduationSettings
from mortdesk.graduation.surface import Grid, Surface, assessed, grid_of, too_few
from mortdesk.graduation.table import GraduatedTable
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.graduation.whittaker_surface import smoothed
from mortdesk.records.filters import whole_range
from mortdesk.stats.splines import natural_spline
from mortdesk.tables.table import Provenance, Scale


@dataclass(frozen=True)
class Found:
    surface: Surface
    evidence: tuple[Evidence, ...]


def fitted(
    task: Task, split: Experience, chosen: Recipe, settings: GraduationSettings, progress: Progress
) -> Found:
    """The task must be Poisson, and `split` the group's experience by the second dimension."""
    over, smooths = str(settings.over), chosen.name == "whittaker"
    if not smooths and (
        over == YEAR
        or chosen.name == "lgm"
        or (chosen.method.family == SMOOTHER and chosen.name != "spline")
    ):
        others = "" if over == YEAR else ", a formula for μ, a spline or a relation"
        raise InputError(
            f"{chosen.method.label} cannot graduate over {over}.",
            f"Choose Whittaker–Henderson{others}.",
            setting=FORMULA,
            choices=["whittaker"],
        )
    task = replace(task, fit="mle", select_rates={}, notices=())
    if chosen.method.family == BY_REFERENCE:
        task = replace(relations.covered(task), notices=())
    grid, notices = grid_of(split, task.observed, over)
    if len(grid.across) < 2:
        raise too_few(grid, 3 if over == YEAR else 2)
    found = tuple(
        evidence(grid.deaths, grid.exposure, int(grid.across[0]), task.testing.variance_ratio)
        if over == DURATION
        else ()
    )
    if over == YEAR:
        grid = _weighted(grid, settings.year_weights, notices)
    else:
        grid = _to_the_period(grid, split.select_period, found, smooths, notices)
    if smooths:
        smoothing, order = chosen.arguments
        result = smoothed(task, grid, (smoothing, settings.smoothing_over), order, progress)
    else:
        result = with_factors(task, grid, chosen, not settings.free_factors)
    return Found(assessed(task, grid, result, notices), found)


def _to_the_period(
    grid: Grid,
    period: int | None,
    found: tuple[Evidence, ...],
    smooths: bool,
    notices: list[Notice],
) -> Grid:
    if period is None and not smooths:
        period = likeliest_period(found, float(grid.deaths.sum()), int(grid.across[0]))
        notices.append(period_note(period))
    elif period is None:
        text = (
            f"No select period is given, so the last duration, {grid.across[-1]}, is taken as "
            "ultimate."
        )
        notices.append(Notice(text, setting=PERIOD))
    elif not grid.across[0] < period <= grid.across[-1]:
        raise InputError(
            f"A select period of {period} needs durations below it and from it on, and the "
            f"data has {grid.across[0]} to {grid.across[-1]}.",
            "Change the select period.",
            setting=PERIOD,
        )
    if found[1:] and min(each.aic for each in found[1:]) > 0:
        notices.append(
            Notice("The data shows no selection: no select period fits better than none.")
        )
    if grid.across[0] > 0:
        text = f"The data has no duration below {grid.across[0]}, so those take its rates."
        notices.append(Notice(text, warning=True))
    return grid if period is None else grid.pooled_from(period)


def _weighted(grid: Grid, given: Mapping[str, float], notices: list[Notice]) -> Grid:
    weights = np.ones(len(grid.across))
    for text, weight in given.items():
        years = whole_range(text)
        own = (grid.across >= years.start) & (grid.across < years.stop) if years else None
        if own is None or not own.any() or not 0 <= weight <= 1:
            raise InputError(
                f"{text}={weight:g} is not a weight for these years.",
                f"Give a year from {grid.across[0]} to {grid.across[-1]}, and a weight from "
                "0 to 1.",
                setting=YEAR_WEIGHTS,
            )
        weights[own] = weight
        deaths = float(grid.observed.unit @ grid.deaths[:, own].sum(axis=1))
        lost = (
            f"claims of {deaths:,.0f}"
            if grid.observed.amounts
            else counted(round(deaths, 2), "death")
        )
        text = (
            f"The weight of {age_ranges(grid.across[own].tolist())} ({lost}) is {weight:g}, in "
            "the fit and the tests."
        )
        notices.append(Notice(text, setting=YEAR_WEIGHTS))
    text = (
        f"The table is for {grid.across[-1]}. In a basis, later years take its rates unless a "
        "forecast is given."
    )
    notices.append(Notice(text))
    return replace(grid, weights=weights)


def with_history(table: GraduatedTable, surface: Surface) -> GraduatedTable:
    """A surface by year gives its last year's table, and the improvement that led to it."""
    grid = surface.grid
    if grid.over != YEAR:
        return table
    middle = grid.observed.middle
    ages = np.arange(max(np.ceil(middle[0] - 0.5), 0), np.floor(middle[-1]) + 1)
    q = -np.expm1(-np.exp(natural_spline(middle, np.log(surface.fitted.rates))(ages + 0.5)))
    about = Provenance(", ".join(filter(None, ("The surface's improvement", table.label))))
    scale = Scale(about, int(ages[0]), 1 - q[:, 1:] / q[:, :-1], int(grid.across[1]))
    return replace(table, year=int(grid.across[-1]), scale=scale)

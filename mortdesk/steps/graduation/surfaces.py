"""One group's graduation over age and a second dimension."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from mortdesk.adherence.settings import VARIANCE_RATIO
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, age_ranges, correction, counted, limitation, note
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
from mortdesk.graduation.surface import (
    Fitted,
    Grid,
    Surface,
    assessed,
    grid_of,
    is_overdispersed,
    too_few,
)
from mortdesk.graduation.table import GraduatedTable
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.graduation.whittaker_surface import smoothed
from mortdesk.records.filters import whole_range
from mortdesk.stats.splines import natural_spline
from mortdesk.tables.table import Provenance, Scale

# An estimate of the variance ratio is used only if it is this many times the one in force.
_WIDER = 1.1


@dataclass(frozen=True)
class Found:
    surface: Surface
    evidence: tuple[Evidence, ...]


def fitted(
    task: Task,
    split: Experience,
    chosen: Recipe,
    settings: GraduationSettings,
    progress: Progress,
    may_estimate: bool,
) -> Found:
    """The task must be Poisson, and `split` the group's experience by the second dimension.

    If it `may_estimate` the variance ratio, it does so where the deaths are plainly overdispersed.
    """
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
        evidence(grid.deaths, grid.exposure, int(grid.across[0]), task.testing.ratio_used)
        if over == DURATION
        else ()
    )
    if over == YEAR:
        grid = _weighted(grid, settings.year_weights, notices)
    else:
        grid = _to_the_period(grid, split.select_period, found, smooths, notices)

    def fit(task: Task) -> Fitted:
        if not smooths:
            return with_factors(task, grid, chosen, not settings.free_factors)
        smoothing, order = chosen.arguments
        return smoothed(task, grid, (smoothing, settings.smoothing_over), order, progress)

    result = fit(task)
    if may_estimate and not task.testing.estimate_variance_ratio and is_overdispersed(grid, result):
        testing = structs.replace(task.testing, estimate_variance_ratio=True)
        wider = fit(replace(task, testing=testing))
        if wider.variance_ratio > _WIDER * result.variance_ratio:
            notices.append(_overdispersed(result, wider))
            result = wider
    return Found(assessed(task, grid, result, notices), found)


def _overdispersed(before: Fitted, after: Fitted) -> Notice:
    text = (
        f"Deaths scatter about the surface {after.variance_ratio:.2f} times as much as Poisson "
        "deaths would, so that is the variance ratio in its intervals and tests."
    )
    if round(after.estimate.edf) != round(before.estimate.edf):
        now, was = after.estimate.edf, before.estimate.edf
        text += f" It has {now:,.0f} degrees of freedom in place of {was:,.0f}."
    ratio = round(before.variance_ratio, 2)
    undo = Remedy(f"Use a variance ratio of {ratio:g}", {VARIANCE_RATIO: ratio})
    return correction("overdispersed-surface", text, undo, setting=VARIANCE_RATIO)


def _to_the_period(
    grid: Grid,
    period: int | None,
    found: tuple[Evidence, ...],
    smooths: bool,
    notices: list[Notice],
) -> Grid:
    given = period is not None
    if period is None:
        period = likeliest_period(found, float(grid.deaths.sum()), int(grid.across[0]))
        notices.append(period_note(period))
    elif not grid.across[0] < period <= grid.across[-1]:
        raise InputError(
            f"A select period of {period} needs durations below it and from it on, and the "
            f"data has {grid.across[0]} to {grid.across[-1]}.",
            "Change the select period.",
            setting=PERIOD,
        )
    if found[1:] and min(each.aic for each in found[1:]) > 0:
        notices.append(
            note(
                "no-selection",
                "The data shows no selection: no select period fits better than none.",
            )
        )
    if grid.across[0] > 0:
        text = f"The data has no duration below {grid.across[0]}, so those take its rates."
        notices.append(limitation("no-early-durations", text))
    # A smoother needs no help with thin durations, so only its table pools them.
    return (
        replace(grid, ultimate_from=period) if smooths and not given else grid.pooled_from(period)
    )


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
        notices.append(note("year-weighted", text, setting=YEAR_WEIGHTS))
    text = (
        f"The table is for {grid.across[-1]}. In a basis, later years take its rates, improved "
        "by any scale that the standard has, unless a forecast is given."
    )
    notices.append(note("surface-last-year", text))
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

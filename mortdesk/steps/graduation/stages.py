"""The graduation of a study: each group's fit and finished table, with what to say of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from msgspec import structs

from mortdesk.core.errors import InputError
from mortdesk.core.notices import (
    Notice,
    Remedy,
    age_ranges,
    counted,
    doubt,
    limitation,
    listed,
    note,
)
from mortdesk.exhibits.model import DECIMAL, RATE, Figure
from mortdesk.exposure.experience import DURATION, YEAR
from mortdesk.graduation import shape
from mortdesk.graduation.choosing import Ranking
from mortdesk.graduation.extension import complete
from mortdesk.graduation.methods import BY_REFERENCE, Recipe, recipe
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import OVER, YEAR_WEIGHTS, GraduationSettings
from mortdesk.graduation.splines import POINTS, read_points
from mortdesk.graduation.table import GraduatedTable
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.mortality.standard import group_key
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.comparison.durations import duration_questions
from mortdesk.steps.comparison.tested import lined_up_notices, select_notices
from mortdesk.steps.comparison.variance import duplicate_notices
from mortdesk.steps.graduation import surfaces
from mortdesk.steps.graduation.fits import (
    Part,
    ages_graduated,
    attempt,
    fits,
    got,
    groups,
    rankings_of,
    surface_fits,
    tasks,
)
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.settings import GROUP_SEPARATOR


@dataclass(frozen=True)
class GroupResult:
    """`pinned` holds each pinned graduation that could be fitted, under the name it was given."""

    label: str
    recipe: Recipe
    graduation: Graduation
    table: GraduatedTable
    pinned: Mapping[str, Graduation]
    ranking: Ranking | None
    standard: TableRates | None
    task: Task
    over: surfaces.Found | None = None


@dataclass(frozen=True)
class Graduated:
    """`failed` says, by label, why each other group has no graduation.

    `alternatives` holds the rankings of failed groups, to guide the choice of another formula.
    """

    groups: tuple[GroupResult, ...]
    failed: Mapping[str, str]
    alternatives: Mapping[str, Ranking]
    notices: tuple[Notice, ...]


def _for_a_surface(
    run: Run, settings: GraduationSettings
) -> tuple[GraduationSettings, list[Notice]]:
    """Without the choices that only a graduation by age has, and with a word about each."""
    notices = []
    if settings.fit_all or settings.pinned:
        text = "Fit all and pinned graduations are by age alone, so they are not shown."
        notices.append(note("surface-has-no-candidates", text))
    if settings.fit != "mle" or run.setting(lambda study: study.comparison.model) != "poisson":
        text = "A surface is fitted by Poisson maximum likelihood, on central exposure."
        notices.append(note("surface-is-poisson", text))
    plain = structs.replace(
        settings, formula=settings.formula or "whittaker", fit_all=False, pinned=()
    )
    return plain, notices


@stage
def graduated(run: Run) -> Graduated | None:
    """None where the study asks for no graduation; an InputError if there is nothing to show."""
    settings = run.setting(lambda study: study.graduation)
    if not settings.asked:
        return None
    settings, notices = _for_a_surface(run, settings) if settings.over else (settings, [])
    chosen = recipe(settings.formula, settings) if settings.formula else None
    pins = {text: recipe(text, setting="graduation.pinned") for text in settings.pinned}
    if not groups(run):
        return None
    own_formulas = _own_formulas(settings, groups(run))
    notices += [*duplicate_notices(run), *_summed(groups(run), settings)]
    if settings.over == DURATION:
        notices += duration_questions(run)
    elif any(
        r is None or r.method.family == BY_REFERENCE for r in (chosen, *own_formulas.values())
    ):
        notices += lined_up_notices(run, standard(run), ages_graduated(run))
        notices += select_notices(run, standard(run))

    def result(index: int, group: Part) -> GroupResult:
        ranking = got(rankings_of(run)[index]) if settings.fit_all else None
        used, over = own_formulas.get(group.label, chosen), None
        if used and settings.over:
            over = got(surface_fits(run, used)[index])
            graduation = over.surface.graduation
        elif used:
            graduation = got(fits(run, used)[index])
        elif ranking:
            used, graduation, _ = ranking.recommended
        else:
            raise InputError("It has no formula.", "Choose one for it.", setting=FORMULA)
        task = got(tasks(run, False)[index])
        table = complete(task, graduation, settings, group.values)
        table = surfaces.with_history(table, over.surface) if over else table
        own = [*graduation.notices, *table.notices]
        if task.of_deaths:
            own += shape.falling(table)
            own += shape.unlike_any_population(table, task, settings, used.name == "exponential")
        own += _improvement_note(task, over)
        overlays = {text: fits(run, pin)[index] for text, pin in pins.items()}
        own += [
            limitation(
                "pinned-graduation-fails",
                f"The pinned {text} is not shown. {fit.cause}",
                setting="graduation.pinned",
            )
            for text, fit in overlays.items()
            if isinstance(fit, InputError)
        ]
        notices.extend(
            structs.replace(one, text=_named(group, one.text), about=group.label) for one in own
        )
        shown = {text: fit for text, fit in overlays.items() if isinstance(fit, Graduation)}
        curve = task.standard if isinstance(task.standard, TableRates) else None
        return GroupResult(group.label, used, graduation, table, shown, ranking, curve, task, over)

    outcomes = [(one, attempt(partial(result, i, one))) for i, one in enumerate(groups(run))]
    done = tuple(found for _, found in outcomes if isinstance(found, GroupResult))
    errors = [(group, found) for group, found in outcomes if isinstance(found, InputError)]
    rankings = zip(outcomes, rankings_of(run) if settings.fit_all else (), strict=settings.fit_all)
    alternatives = {
        group.label: ranking
        for (group, found), ranking in rankings
        if isinstance(found, InputError) and isinstance(ranking, Ranking)
    }
    if not (done or alternatives):
        group, error = errors[0]
        raise InputError(_named(group, error.cause), error.remedy, setting=error.setting)
    notices += [
        limitation(
            "group-not-graduated",
            f"{group.label or 'The data'} is not graduated. {error}",
            about=group.label,
            setting=error.setting,
        )
        for group, error in errors
    ]
    if chosen and chosen.name == "graphical":
        notices += _stray_points(settings.points, groups(run))
    notices += shape.crossings([found.table for found in done if found.task.of_deaths])
    failed = {group.label: str(error) for group, error in errors}
    return Graduated(done, failed, alternatives, tuple(dict.fromkeys(notices)))


@stage
def graduated_tables(run: Run) -> tuple[GraduatedTable, ...] | None:
    """Each group's table, extended and closed; None where there is no graduation."""
    found = graduated(run)
    return tuple(group.table for group in found.groups) if found and found.groups else None


def notices(run: Run) -> tuple[Notice, ...] | None:
    found = graduated(run)
    return None if found is None else found.notices


def headline(run: Run) -> list[Figure]:
    """Each is the mean over the groups, by their exposure."""
    if not ((found := graduated(run)) and found.groups):
        return []
    fits = [group.graduation for group in found.groups]
    exposures = [fit.observed.exposure * fit.observed.unit for fit in fits]
    rate = np.average(np.hstack([fit.fitted for fit in fits]), weights=np.hstack(exposures))
    figures = [Figure("rate", "Mean graduated rate", float(rate), RATE)]
    if found.groups[0].task.of_deaths:
        ages, years = zip(*(shape.expectation_near_65(g.table) for g in found.groups), strict=True)
        mean = float(np.average(years, weights=[each.sum() for each in exposures]))
        figures.append(Figure("e", f"period expectation at {age_ranges(ages)}", mean, DECIMAL))
    return figures


def _improvement_note(task: Task, over: surfaces.Found | None) -> list[Notice]:
    if task.improvement is None or (over and over.surface.grid.over == YEAR):
        return []
    year = task.standard_for("Improvement").year or 0
    text = (
        f"The table is a period one for the centre of the experience, {year + 0.5:.1f}. In a basis "
        f"or a value it improves from there by the standard's scale, "
        f"{task.improvement.provenance.name}."
    )
    return [note("graduation-keeps-scale", text, setting="standard.improvement")]


def failures(run: Run) -> Iterator[InputError]:
    """What a batch must be told when only part of the graduation could be shown."""
    if not ((found := graduated(run)) and found.failed):
        return
    if "" in found.failed:
        yield InputError("There is no graduation.", "Choose among the candidates.", setting=FORMULA)
    else:
        total = len(found.failed) + len(found.groups)
        yield InputError(
            f"No graduation for {len(found.failed)} of {counted(total, 'group')}: "
            f"{listed(found.failed)}.",
            "The warnings say why. Choose another formula, or leave such groups out.",
        )


def _own_formulas(settings: GraduationSettings, parts: Iterable[Part]) -> dict[str, Recipe]:
    """By the label of the group. One may be named by that, or by its values joined with /."""
    setting, known = "graduation.formulas", dict[str, str]()
    for part in parts:
        names = (part.label, GROUP_SEPARATOR.join(part.values.values()))
        known |= dict.fromkeys(map(group_key, names), part.label)
    if stray := [name for name in settings.formulas if group_key(name) not in known]:
        raise InputError(
            f"A formula is given for {listed(stray)}, but the data has no such group.",
            f"The groups are {listed(dict.fromkeys(known.values())) or 'not split'}.",
            setting=setting,
        )
    return {
        known[group_key(name)]: recipe(text, settings, setting)
        for name, text in settings.formulas.items()
    }


def _summed(parts: Iterable[Part], settings: GraduationSettings) -> list[Notice]:
    """Someone who splits by year may otherwise take the one graduation for a single year's."""
    dated = {
        name
        for part in parts
        for name in (YEAR, DURATION, *part.experience.periods)
        if name != settings.over
        and name in part.experience.splits
        and part.experience.cells[name].nunique() > 1
    }
    by = f"age and {settings.over}" if settings.over else "age alone"
    text = f"The graduation is by {by}: it adds the data over {listed(sorted(dated))}."
    notices = [note("graduation-adds-over", text, setting=OVER)] if dated else []
    if settings.year_weights and settings.over != YEAR:
        text = (
            "The weights of years are not used in this graduation: they are for a surface by year."
        )
        surface = Remedy("Graduate a surface by year", {OVER: YEAR, FORMULA: "whittaker"})
        drop = Remedy("Remove the weights", {YEAR_WEIGHTS: {}})
        notices.append(
            doubt("year-weights-unused", text, surface, drop, size=1, setting=YEAR_WEIGHTS)
        )
    return notices


def _stray_points(points: Iterable[str], known: Iterable[Part]) -> list[Notice]:
    stray = sorted(read_points(points).keys() - {"", *(group.label for group in known)})
    text = f"There are control points for {listed(stray)}, but the data has no such group."
    return [limitation("stray-control-points", text, setting=POINTS)] if stray else []


def _named(group: Part, text: str) -> str:
    return f"{group.label}: {text}" if group.label else text

"""The graduation of a study: each group's fit and finished table, with what to say of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from msgspec import structs

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, listed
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
from mortdesk.steps.comparison.tested import duplicate_notices, duration_notices, select_notices
from mortdesk.steps.graduation import surfaces
from mortdesk.steps.graduation.fits import (
    Part,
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
    idle = {
        "Fit all and pinned graduations are by age alone, so they are not shown.": settings.fit_all
        or settings.pinned,
        "A surface is fitted by Poisson maximum likelihood, on central exposure.": settings.fit
        != "mle"
        or run.setting(lambda study: study.comparison.model) != "poisson",
    }
    plain = structs.replace(
        settings, formula=settings.formula or "whittaker", fit_all=False, pinned=()
    )
    return plain, [Notice(text) for text, applies in idle.items() if applies]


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
        notices += duration_notices(run, 1)
    elif any(
        r is None or r.method.family == BY_REFERENCE for r in (chosen, *own_formulas.values())
    ):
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
        own = [*graduation.notices, *table.notices, *shape.falling(table)]
        if task.of_deaths:
            own += shape.tail_notices(table, isinstance(task.standard, TableRates))
        overlays = {text: fits(run, pin)[index] for text, pin in pins.items()}
        own += [
            Notice(
                f"The pinned {text} is not shown. {fit.cause}",
                warning=True,
                setting="graduation.pinned",
            )
            for text, fit in overlays.items()
            if isinstance(fit, InputError)
        ]
        notices.extend(structs.replace(one, text=_named(group, one.text)) for one in own)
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
        Notice(
            f"{group.label or 'The data'} is not graduated. {error}",
            warning=True,
            setting=error.setting,
        )
        for group, error in errors
    ]
    if chosen and chosen.name == "graphical":
        notices += _stray_points(settings.points, groups(run))
    notices += shape.crossings([found.table for found in done])
    failed = {group.label: str(error) for group, error in errors}
    return Graduated(done, failed, alternatives, tuple(notices))


@stage
def graduated_tables(run: Run) -> tuple[GraduatedTable, ...] | None:
    """Each group's table, extended and closed; None where there is no graduation."""
    found = graduated(run)
    return tuple(group.table for group in found.groups) if found and found.groups else None


def notices(run: Run) -> tuple[Notice, ...] | None:
    found = graduated(run)
    return None if found is None else found.notices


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
    notices = [Notice(text, setting=OVER)] if dated else []
    if settings.year_weights and settings.over != YEAR:
        text = "The weights of years are not used: they are for a surface by year."
        notices.append(Notice(text, warning=True, setting=YEAR_WEIGHTS))
    return notices


def _stray_points(points: Iterable[str], known: Iterable[Part]) -> list[Notice]:
    stray = sorted(read_points(points).keys() - {"", *(group.label for group in known)})
    text = f"There are control points for {listed(stray)}, but the data has no such group."
    return [Notice(text, warning=True, setting=POINTS)] if stray else []


def _named(group: Part, text: str) -> str:
    return f"{group.label}: {text}" if group.label else text

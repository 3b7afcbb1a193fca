"""The graduation stages. Each gives a result for every group, or the error that it met."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

from msgspec import structs

from mortdesk.adherence.cells import AMOUNT, expected_cells
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.graduation import shape
from mortdesk.graduation.choosing import Ranking, rank
from mortdesk.graduation.extension import complete
from mortdesk.graduation.methods import BY_REFERENCE, Recipe, graduate, recipe, with_variance_ratio
from mortdesk.graduation.observed import at_middle_ages, observe
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.splines import POINTS, Points, read_points
from mortdesk.graduation.table import GraduatedTable
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.mortality.lining_up import middle_year
from mortdesk.mortality.standard import group_key
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.comparison.tested import duplicate_notices, select_notices, split_for
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.settings import GROUP_SEPARATOR

T = TypeVar("T")
_MOST_GROUPS = 50


class Part(NamedTuple):
    """One group's share of the experience."""

    values: Group
    experience: Experience

    @property
    def label(self) -> str:
        return self.values.label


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


@dataclass(frozen=True)
class Graduated:
    """`failed` says, by label, why each other group has no graduation.

    `alternatives` holds the rankings of failed groups, to guide the choice of another formula.
    """

    groups: tuple[GroupResult, ...]
    failed: Mapping[str, str]
    alternatives: Mapping[str, Ranking]
    notices: tuple[Notice, ...]


@stage
def groups(run: Run) -> tuple[Part, ...]:
    """Each combination of the file's columns that the exposure is split by."""
    if (exposed := exposure(run)) is None:
        return ()
    by = exposed.experience.groupings
    found = tuple(Part(*each) for each in exposed.experience.groups(by))
    if len(found) > _MOST_GROUPS:
        raise InputError(
            f"Splitting by {listed(by)} makes {len(found):,} groups, and at most {_MOST_GROUPS} "
            "can be graduated.",
            "Split by fewer columns, or keep only some rows.",
            setting="exposure.by",
        )
    return found or (Part(Group(), exposed.experience),)


@stage
def _tasks(run: Run, always_binomial: bool) -> tuple[Task | InputError, ...]:
    testing = run.setting(lambda study: study.comparison)
    fit = run.setting(lambda study: study.graduation.fit)
    amounts = testing.weighting == "amounts"
    confidence = run.setting(lambda study: study.exposure.confidence)
    tables = standard(run)
    binomial = always_binomial or testing.model == "binomial"
    text = "LGM is a formula for q, so it is fitted and tested under the binomial model."
    notices = (Notice(text),) if binomial and testing.model != "binomial" else ()

    def task(group: Part) -> Task:
        observed = observe(group.experience, testing.age_range, binomial=binomial, amounts=amounts)
        year = middle_year(group.experience)
        curve = _attempt(partial(tables.curve, group.values, year)) if tables else None
        select = isinstance(curve, TableRates) and curve.select_period
        return with_variance_ratio(
            Task(
                observed,
                testing,
                fit,
                confidence,
                curve,
                notices=notices,
                select_rates=_select_rates(run, binomial, amounts).get(group.label, {})
                if select
                else {},
                of_deaths=group.experience.decrement == "death",
            )
        )

    return tuple(_attempt(partial(task, group)) for group in groups(run))


@stage
def _select_rates(run: Run, binomial: bool, amounts: bool) -> dict[str, dict[int, float]]:
    """By group and age, the standard's mean rate for those exposed, as the comparison has it."""
    tables, exposed = standard(run), exposure(run)
    if tables is None or exposed is None:
        return {}
    split = split_for(run, exposed.experience, [tables])
    if DURATION not in split.splits:
        return {}
    split = at_middle_ages(split)[0]
    cells = expected_cells(split, tables.forces(split).force, "binomial" if binomial else "poisson")
    by, suffix = list(groups(run)[0].values), AMOUNT if amounts else ""
    parts = ((group.label, part.by_age()) for group, part in cells.groups(by))
    sums = dict(parts) if by else {"": cells.by_age()}
    return {
        label: (each[f"expected{suffix}"] / each[f"exposure{suffix}"])[
            each[f"exposure{suffix}"] > 0
        ].to_dict()
        for label, each in sums.items()
    }


@stage
def _fits(run: Run, chosen: Recipe) -> tuple[Graduation | InputError, ...]:
    drawn = chosen.name == "graphical"
    points = read_points(run.setting(lambda study: study.graduation.points) if drawn else ())

    def fit(group: Part, task: Task) -> Graduation:
        if drawn:
            task = replace(task, points=points.get(group.label, points.get("", ())))
        return graduate(task, chosen)

    return _for_each(run, chosen.name == "lgm", fit)


@stage
def _rankings(run: Run) -> tuple[Ranking | InputError, ...]:
    labels = [group.label for group in groups(run)]

    def ranking(group: Part, task: Task) -> Ranking:
        done = labels.index(group.label)
        return rank(task, lambda part: run.progress("Fitting all", (done + part) / len(labels)))

    return _for_each(run, False, ranking)


@stage
def graduated(run: Run) -> Graduated | None:
    """None where the study asks for no graduation; an InputError if there is nothing to show."""
    settings = run.setting(lambda study: study.graduation)
    if not settings.asked:
        return None
    chosen = recipe(settings.formula, settings) if settings.formula else None
    pins = {text: recipe(text, setting="graduation.pinned") for text in settings.pinned}
    if not groups(run):
        return None
    own_formulas = _own_formulas(settings, groups(run))
    notices = [*duplicate_notices(run), *_summed(groups(run))]
    if any(r is None or r.method.family == BY_REFERENCE for r in (chosen, *own_formulas.values())):
        notices += select_notices(run, standard(run))

    def result(index: int, group: Part) -> GroupResult:
        ranking = _got(_rankings(run)[index]) if settings.fit_all else None
        if used := own_formulas.get(group.label, chosen):
            graduation = _got(_fits(run, used)[index])
        elif ranking:
            used, graduation, _ = ranking.recommended
        else:
            raise InputError("It has no formula.", "Choose one for it.", setting=FORMULA)
        task = _got(_tasks(run, False)[index])
        table = complete(task, graduation, settings, group.values)
        own = [*graduation.notices, *table.notices, *shape.falling(table)]
        if task.of_deaths:
            own += shape.tail_notices(table, isinstance(task.standard, TableRates))
        overlays = {text: _fits(run, pin)[index] for text, pin in pins.items()}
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
        return GroupResult(group.label, used, graduation, table, shown, ranking, curve, task)

    outcomes = [(one, _attempt(partial(result, i, one))) for i, one in enumerate(groups(run))]
    done = tuple(found for _, found in outcomes if isinstance(found, GroupResult))
    errors = [(group, found) for group, found in outcomes if isinstance(found, InputError)]
    rankings = zip(outcomes, _rankings(run) if settings.fit_all else (), strict=settings.fit_all)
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


def trial(run: Run, chosen: Recipe, label: str, points: Points = ()) -> Graduation:
    """One group's graduation under tuning that is not in the study yet, as during a drag."""
    index = [group.label for group in groups(run)].index(label)
    return graduate(replace(_got(_tasks(run, False)[index]), points=points), chosen)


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


def _summed(parts: Iterable[Part]) -> list[Notice]:
    """Someone who splits by year may otherwise take the one graduation for a single year's."""
    dated = {
        name
        for part in parts
        for name in (YEAR, DURATION, *part.experience.periods)
        if name in part.experience.splits and part.experience.cells[name].nunique() > 1
    }
    text = f"The graduation is by age alone: it adds the data over {listed(sorted(dated))}."
    return [Notice(text)] if dated else []


def _stray_points(points: Iterable[str], known: Iterable[Part]) -> list[Notice]:
    stray = sorted(read_points(points).keys() - {"", *(group.label for group in known)})
    text = f"There are control points for {listed(stray)}, but the data has no such group."
    return [Notice(text, warning=True, setting=POINTS)] if stray else []


def _for_each(
    run: Run, always_binomial: bool, work: Callable[[Part, Task], T]
) -> tuple[T | InputError, ...]:
    found: list[T | InputError] = []
    for group, task in zip(groups(run), _tasks(run, always_binomial), strict=True):
        run.progress("Graduating", len(found) / len(groups(run)))
        found.append(task if isinstance(task, InputError) else _attempt(partial(work, group, task)))
    return tuple(found)


def _attempt(work: Callable[[], T]) -> T | InputError:
    try:
        return work()
    except InputError as error:
        return error


def _got(outcome: T | InputError) -> T:
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _named(group: Part, text: str) -> str:
    return f"{group.label}: {text}" if group.label else text

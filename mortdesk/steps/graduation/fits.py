"""Fitting each group. A stage gives a result for every group, or the error that it met."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from msgspec import structs

from mortdesk.adherence.cells import AMOUNT, expected_cells
from mortdesk.adherence.settings import AgeRange, age_range
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import listed, note
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.graduation.choosing import Ranking, rank
from mortdesk.graduation.methods import Recipe, graduate, with_variance_ratio
from mortdesk.graduation.observed import Observed, at_middle_ages, observe
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import OVER, GraduationSettings
from mortdesk.graduation.splines import Points, read_points
from mortdesk.graduation.task import Task
from mortdesk.mortality.lining_up import middle_year
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.comparison.tested import split_for
from mortdesk.steps.comparison.variance import given_ratio, with_ratio
from mortdesk.steps.exposure.stages import available_splits, experience, exposure
from mortdesk.steps.graduation import surfaces
from mortdesk.steps.graduation.centre import centre_of
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage

T = TypeVar("T")
_MOST_GROUPS = 50


class Part(NamedTuple):
    """One group's share of the experience."""

    values: Group
    experience: Experience

    @property
    def label(self) -> str:
        return self.values.label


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


def ages_graduated(run: Run) -> AgeRange:
    return age_range(run.setting(lambda study: study.graduation.ages or study.comparison.ages))


@stage
def tasks(run: Run, always_binomial: bool) -> tuple[Task | InputError, ...]:
    testing = with_ratio(run, run.setting(lambda s: structs.replace(s.comparison, ages="")))
    fit = run.setting(lambda study: study.graduation.fit)
    amounts = testing.weighting == "amounts"
    confidence = run.setting(lambda study: study.exposure.confidence)
    tables = standard(run)
    if run.setting(lambda study: study.graduation.over):
        testing = structs.replace(testing, model="poisson")
    binomial = always_binomial or testing.model == "binomial"
    text = "LGM is a formula for q, so it is fitted and tested under the binomial model."
    notices = (note("lgm-is-binomial", text),) if binomial and testing.model != "binomial" else ()

    def task(group: Part) -> Task:
        observed = observe(
            group.experience, ages_graduated(run), binomial=binomial, amounts=amounts
        )
        dated = tables and tables.varies_by_year
        year = _years(run).get(group.label) if dated else middle_year(group.experience)
        curve = attempt(partial(tables.curve, group.values, year)) if tables else None
        own = tables.curve(group.values) if tables and isinstance(curve, TableRates) else None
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
                infants=_infants(group.experience),
                improvement=own.scale if own and own.year is None and year else None,
            )
        )

    return tuple(attempt(partial(task, group)) for group in groups(run))


def _infants(experience: Experience) -> Observed | None:
    label = -experience.definition.shift
    if label % 1 or experience.age_bands.get(int(label), label) != label:
        return None
    cells = experience.cells[experience.cells["age"] == label]
    if not cells["central"].sum() > 0:
        return None
    return observe(replace(experience, cells=cells, age_bands={}))


@stage
def _years(run: Run) -> dict[str, float | None]:
    """The year of each group's table: the centre of its experience, or a surface's last."""
    if YEAR not in available_splits(run):
        return {group.label: middle_year(group.experience) for group in groups(run)}
    by = tuple(groups(run)[0].values)
    whole = experience(run, (*by, YEAR))
    assert whole is not None
    whole = replace(whole, cells=whole.cells[whole.cells["age"].between(*ages_graduated(run))])
    last = run.setting(lambda study: study.graduation.over) == YEAR
    return {
        values.label: float(part.cells[YEAR].max()) if last else centre_of(part)
        for values, part in whole.groups(by)
    }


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
def fits(run: Run, chosen: Recipe) -> tuple[Graduation | InputError, ...]:
    drawn = chosen.name == "graphical"
    points = read_points(run.setting(lambda study: study.graduation.points) if drawn else ())

    def fit(group: Part, task: Task) -> Graduation:
        if drawn:
            task = replace(task, points=points.get(group.label, points.get("", ())))
        return graduate(task, chosen)

    return _for_each(run, chosen.name == "lgm", fit)


@stage
def surface_fits(run: Run, chosen: Recipe) -> tuple[surfaces.Found | InputError, ...]:
    names = ("over", "smoothing_over", "free_factors", "year_weights")
    settings = run.setting(
        lambda s: GraduationSettings(**{n: getattr(s.graduation, n) for n in names})
    )
    by = tuple(groups(run)[0].values)
    if settings.over not in available_splits(run):
        raise InputError(
            f"The data has no {settings.over} to graduate over.",
            "Map a column to it, or graduate by age alone.",
            setting=OVER,
        )
    whole = experience(run, (*by, settings.over))
    assert whole is not None
    if settings.over == YEAR:
        # A year that is left out of the trend must not come back through the surface.
        skipped, last = run.setting(lambda study: (study.trends.skip_years, study.trends.last_year))
        years = whole.cells[YEAR].unique().tolist()
        left_out = {str(x): 0.0 for x in years if x in skipped or x > (last or x)}
        settings = structs.replace(settings, year_weights={**settings.year_weights, **left_out})
    parts = {values.label: part for values, part in whole.groups(by)}

    def fit(group: Part, task: Task) -> surfaces.Found:
        return surfaces.fitted(
            task, parts[group.label], chosen, settings, run.progress, given_ratio(run) is None
        )

    return _for_each(run, False, fit)


@stage
def rankings_of(run: Run) -> tuple[Ranking | InputError, ...]:
    labels = [group.label for group in groups(run)]

    def ranking(group: Part, task: Task) -> Ranking:
        done = labels.index(group.label)
        return rank(task, lambda part: run.progress("Fitting all", (done + part) / len(labels)))

    return _for_each(run, False, ranking)


def trial(run: Run, chosen: Recipe, label: str, points: Points = ()) -> Graduation:
    """One group's graduation under tuning that is not in the study yet, as during a drag."""
    index = [group.label for group in groups(run)].index(label)
    return graduate(replace(got(tasks(run, False)[index]), points=points), chosen)


def _for_each(
    run: Run, always_binomial: bool, work: Callable[[Part, Task], T]
) -> tuple[T | InputError, ...]:
    found: list[T | InputError] = []
    for group, task in zip(groups(run), tasks(run, always_binomial), strict=True):
        run.progress("Graduating", len(found) / len(groups(run)))
        found.append(task if isinstance(task, InputError) else attempt(partial(work, group, task)))
    return tuple(found)


def attempt(work: Callable[[], T]) -> T | InputError:
    try:
        return work()
    except InputError as error:
        return error


def got(outcome: T | InputError) -> T:
    if isinstance(outcome, InputError):
        raise outcome
    return outcome

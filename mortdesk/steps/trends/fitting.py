"""The stages that rest on the data: each group's own trend, and its models."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from msgspec import structs

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, Remedy, counted, listed
from mortdesk.exposure.experience import YEAR, Experience
from mortdesk.graduation.settings import YEAR_WEIGHTS
from mortdesk.mortality.standard import group_key, sex_of_group
from mortdesk.records.filters import whole_range
from mortdesk.steps.comparison.tested import duplicate_notices, split_for
from mortdesk.steps.exposure.stages import available_splits, exposure
from mortdesk.steps.standard.stages import scale, standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.loading import blaming
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.trends import models
from mortdesk.trends.forecasting import BackTest, Forecast, back_test
from mortdesk.trends.history import History, chosen, history_of
from mortdesk.trends.models import Fit
from mortdesk.trends.own import Cells, OwnTrend, own_trend
from mortdesk.trends.series import walk
from mortdesk.trends.settings import AGES, BEST, DROPPED, MODEL, MODELS, SKIPPED, TrendsSettings

T = TypeVar("T")
MOST_GROUPS = 50
TOGETHER = "All together"
# With fewer deaths than this in a year, chance moves its level by more than 3%.
_THIN = 1_000


@dataclass(frozen=True)
class ByGroup(Generic[T]):
    """`failed` has the error of each other group, by its label."""

    found: tuple[tuple[Group, T], ...] = ()
    failed: tuple[tuple[str, InputError], ...] = ()
    notices: tuple[Notice, ...] = ()


class Candidate(NamedTuple):
    fit: Fit
    test: BackTest | None


@dataclass(frozen=True)
class Modelled:
    """`ranking` is by BIC. `unfitted` says why each other model is not in it."""

    forecast: Forecast
    test: BackTest | None
    ranking: tuple[Candidate, ...]
    unfitted: Mapping[str, str]
    shift: float


def for_each(
    parts: list[tuple[Group, Callable[[], tuple[T, list[Notice]]]]],
    notices: list[Notice],
    noun: str,
) -> ByGroup[T]:
    """One group's failure is a warning, unless all fail."""
    found, failed = [], []
    for group, work in parts:
        named = f"{group.label}: " if group.label else ""
        try:
            result, own = work()
        except InputError as error:
            cause = named + error.cause
            failed.append((group.label, InputError(cause, error.remedy, setting=error.setting)))
        else:
            found.append((group, result))
            notices = notices + [structs.replace(one, text=named + one.text) for one in own]
    if failed and not found:
        raise failed[0][1]
    lost = (Notice(f"No {noun} for {e}", warning=True, setting=e.setting) for _, e in failed)
    return ByGroup(tuple(found), tuple(failed), (*notices, *lost))


def _years(run: Run, experience: Experience) -> TrendsSettings:
    first, last, skipped = run.setting(
        lambda s: (s.trends.first_year, s.trends.last_year, s.trends.skip_years)
    )
    # A year that has no weight in the surface has none here.
    for text, weight in run.setting(lambda study: study.graduation.year_weights).items():
        years = [
            x for x in experience.cells[YEAR].unique().tolist() if x in (whole_range(text) or ())
        ]
        if not years:
            raise InputError(
                f"The data has no year {text} to weight.", "Correct it.", setting=YEAR_WEIGHTS
            )
        skipped += tuple(years) if weight == 0 else ()
    return TrendsSettings(first_year=first, last_year=last, skip_years=skipped)


def _by_year(run: Run, with_standard: bool) -> tuple[Experience, list[str]] | None:
    """The experience, and the columns that make its groups."""
    if (exposed := exposure(run)) is None:
        return None
    if YEAR not in available_splits(run):
        raise InputError(
            "The data has no calendar years, so it shows no trend.",
            "Use dated records, or grouped data with a column of single years.",
            setting="data.mapping",
        )
    base, tables = exposed.experience, standard(run) if with_standard else None
    if (number := len(base.crossed(base.groupings).levels)) > MOST_GROUPS:
        raise InputError(
            f"Splitting by {listed(base.groupings)} makes {number:,} groups, and at most "
            f"{MOST_GROUPS} can have trends.",
            "Split by fewer columns, or keep only some rows.",
            setting="exposure.by",
        )
    return split_for(run, base, [tables] if tables else [], [YEAR]), base.groupings


def _unused(run: Run) -> Iterator[Notice]:
    weighting, weights = run.setting(lambda s: (s.comparison.weighting, s.graduation.year_weights))
    if weighting == "amounts":
        yield Notice("Trends are measured by lives, not by amounts.", True, "comparison.weighting")
    if partly := [years for years, weight in weights.items() if weight not in (0, 1)]:
        text = f"In a trend a year has full weight or none, so {listed(partly)} has full weight."
        yield Notice(text, warning=True, setting=SKIPPED)


@stage
def own_trends(run: Run) -> ByGroup[OwnTrend] | None:
    if (split := _by_year(run, True)) is None:
        return None
    ages, ratio, confidence = run.setting(
        lambda s: (s.comparison.age_range, s.comparison.variance_ratio, s.exposure.confidence)
    )
    experience, used, notices = chosen(split[0], ages, _years(run, split[0]))
    cells, by = experience.cells, split[1]
    groups = list(experience.crossed(by).groups()) if by else [(Group(), np.arange(len(cells)))]
    year, central = cells[YEAR].to_numpy(), cells["central"].to_numpy(float)
    level: Floats = np.ones(len(cells))
    assumed: Floats = np.ones(len(cells))
    if tables := standard(run):
        forces = tables.forces(experience)
        still = replace(experience, cells=cells.assign(**{YEAR: int(np.median(year))}))
        level, assumed = tables.forces(still).force, forces.force
        notices += forces.notices
        used = used & (level > 0) & (assumed > 0)
    strata = cells["age"].to_numpy(int).copy()
    for number, (group, rows) in enumerate(groups):
        if not tables:
            assumed[rows] = _assumed(run, group, strata[rows], year[rows])
        strata[rows] += 1_000 * number
    every = (strata, year, cells["deaths"].to_numpy(float), central * level, central * assumed)

    def trend(rows: np.ndarray) -> tuple[OwnTrend, list[Notice]]:
        own = Cells(*(each[rows[used[rows]]] for each in every))
        improves = own.assumed is not None and not np.array_equal(own.expected, own.assumed)
        found = own_trend(own if improves else own._replace(assumed=None), confidence, ratio)
        if (odd := found.outlier) is None or len(rows) < len(cells):
            return found, []
        text = f"Deaths in {odd} lie far from the trend, which moves it and widens its interval."
        skipped = run.setting(lambda study: study.trends.skip_years)
        remedy = Remedy(f"Give {odd} no weight", {"trends.skip_years": [*skipped, odd]})
        return found, [Notice(text, warning=True, setting="trends.skip_years", remedies=(remedy,))]

    if groups[1:]:
        groups.insert(0, (Group(label=TOGETHER), np.arange(len(cells))))
    notices += [*_unused(run), *duplicate_notices(run)]
    return for_each([(group, partial(trend, rows)) for group, rows in groups], notices, "trend")


def _assumed(run: Run, group: Group, ages: np.ndarray, years: np.ndarray) -> Floats:
    """What a scale that is given with no table does to each cell."""
    settings, name = run.setting(lambda study: study.standard), GROUP_SEPARATOR.join(group.values())
    own = {group_key(key): reference for key, reference in settings.improvements.items()}
    if not (reference := own.get(group_key(name), settings.improvement)):
        return np.ones(len(ages))
    with blaming("standard.improvement"):
        given = scale(
            run, reference, sex_of_group(name) or settings.sex, settings.improvement_sheet
        )
    return given.factor(ages, int(years.min()), years.astype(float))


@stage
def _histories(run: Run) -> ByGroup[tuple[History, float]] | None:
    if (split := _by_year(run, False)) is None:
        return None
    ages, model = run.setting(lambda study: (study.comparison.age_range, study.comparison.model))
    years = _years(run, split[0])
    experience, _, notices = chosen(split[0], ages, years)

    def made(part: Experience) -> tuple[tuple[History, float], list[Notice]]:
        history, own = history_of(part, years.skip_years, model == "binomial")
        return (history, part.definition.shift), own

    parts = experience.groups(split[1])
    return for_each([(g, partial(made, part)) for g, part in parts], notices, "forecast")


@stage
def modelled(run: Run) -> ByGroup[Modelled] | None:
    if (histories := _histories(run)) is None:
        return None
    model, compare, dropped, held, start = run.setting(
        lambda s: (
            s.trends.model,
            s.trends.compare,
            s.trends.drop_cohorts,
            s.trends.back_test,
            s.trends.start,
        )
    )
    confidence, observed = run.setting(lambda s: s.exposure.confidence), start == "observed"
    names = list(MODELS) if compare or model == BEST else [model]

    def work(number: int, history: History, shift: float) -> tuple[Modelled, list[Notice]]:
        fits, errors, notices = dict[str, Candidate](), dict[str, InputError](), []
        for name in names:
            run.progress(f"Fitting {MODELS[name].label}", number / len(histories.found))
            try:
                fits[name] = Candidate(models.fit(history.without_cohorts(dropped), name), None)
                if held:
                    test = back_test(history, name, held, dropped, observed, confidence)
                    fits[name] = fits[name]._replace(test=test)
            except InputError as error:
                if name in fits:
                    notices.append(Notice(f"No back-test. {error}", True, error.setting))
                else:
                    errors[name] = error
        if model in errors or not fits:
            raise errors.get(model) or errors[names[0]]
        ranking = tuple(sorted(fits.values(), key=lambda each: each.fit.bic))
        fit, used = fits.get(model, ranking[0])
        forecast = Forecast(fit, observed)
        unfitted = {name: error.cause for name, error in errors.items()}
        notices += _doubts(forecast, history, dropped)
        return Modelled(forecast, used, ranking, unfitted, shift), list(dict.fromkeys(notices))

    found = for_each(
        [(group, partial(work, at, *each)) for at, (group, each) in enumerate(histories.found)],
        [*histories.notices, *_unused(run)],
        "forecast",
    )
    return replace(found, failed=(*histories.failed, *found.failed))


def _doubts(forecast: Forecast, whole: History, dropped: int) -> Iterator[Notice]:
    fit, history = forecast.fit, forecast.fit.history
    if (lost := whole.weighted & ~history.weighted).any():
        deaths = counted(round(float(whole.deaths[lost].sum()), 2), "death")
        text = f"The cohorts dropped hold {counted(lost.sum(), 'cell')} and {deaths}."
        yield Notice(text, setting=DROPPED)
    if len(fit.cohorts) and dropped < 3:
        text = "The youngest cohorts rest on very few cells, and later ones are forecast from them."
        yield Notice(text, setting=DROPPED, remedies=(Remedy("Drop three", {DROPPED: 3}),))
    if fit.model in ("cbd", "m7") and history.ages[0] < 40:
        text = f"{fit.name} is a model of older ages, and is fitted here from {history.ages[0]}."
        older = Remedy("Fit from 55", {AGES: f"55-{history.ages[-1]}"})
        yield Notice(text, True, AGES, (older,) if history.ages[-1] > 65 else ())
    yearly = history.deaths[history.weighted].sum() / len(fit.years)
    if yearly < _THIN or len(fit.years) < 10:
        text = (
            f"{len(fit.years)} years of about {yearly:,.0f} deaths each are too little to forecast "
            "from: the drift is largely chance. A population's scale is safer."
        )
        yield Notice(text, warning=True, setting=MODEL)
    elif abs(shock := _last_shock(forecast)) > 3.5:
        text = (
            f"Mortality in {forecast.origin} is far {'above' if shock > 0 else 'below'} the trend "
            "of earlier years, and the whole forecast starts from it. Consider giving it no weight."
        )
        yield Notice(text, warning=True, setting=SKIPPED)
    if forecast.from_observed and (none := int(np.isnan(forecast.observed_start).sum())):
        text = f"{counted(none, 'age')} with no usable crude rate in {forecast.origin} start from"
        yield Notice(f"{text} the fitted rate.", setting="trends.start")


def _last_shock(forecast: Forecast) -> float:
    """The last year's level from the walk up to three years before, in standard deviations."""
    fit = forecast.fit
    level = fit.k @ fit.b.mean(axis=1)
    earlier = walk(fit.years[:-3], level[:-3, None])
    gap = fit.years[-1] - fit.years[-4]
    spread = np.sqrt(earlier.covariance[0, 0] * gap * (1 + gap / earlier.span))
    return float((level[-1] - earlier.central(gap)[-1, 0]) / max(spread, 1e-3))

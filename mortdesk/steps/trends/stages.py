"""The trends of a study: what the data shows, and each group's scale with its expectancies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import (
    Notice,
    Remedy,
    age_ranges,
    doubt,
    limitation,
    listed,
    note,
    question,
)
from mortdesk.exhibits.model import DECIMAL, Figure, plain
from mortdesk.mortality.standard import sex_of_group
from mortdesk.steps.trends import sources
from mortdesk.steps.trends.fitting import Modelled
from mortdesk.steps.trends.groups import ByGroup, for_each
from mortdesk.steps.trends.own import own_trends
from mortdesk.steps.trends.sources import Source
from mortdesk.steps.trends.years import year_notices
from mortdesk.study.run import Run, stage
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.populations import unlike_any_population
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.table import Provenance, Scale
from mortdesk.trends.converging import (
    ages_of,
    converged,
    mean_improvement,
    rates_in,
    years_of,
    years_to_average,
)
from mortdesk.trends.expectancy import Base, simulated_expectation
from mortdesk.trends.own import OwnTrend
from mortdesk.trends.settings import (
    AGES,
    AT_AGES,
    JUMP_OFF,
    JUMP_OFF_YEARS,
    LONG_TERM,
    MODEL,
    TrendsSettings,
    long_term_rates,
)
from mortdesk.trends.usable import usable_scale
from mortdesk.version import __version__

HORIZON, USUAL_AGES = 50, (65, 75, 85)
_YEARS_SHOWN = (0, 10, 20)
# An expectancy is in doubt where more than this share of it lies beyond the ages fitted.
_MUCH = 0.15


class Expectancy(NamedTuple):
    """At an exact age on 1 January. The interval is the cohort's, if there are simulations."""

    age: int
    year: int
    period: float
    cohort: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Projection:
    """The `scale` is history up to `jump_off`. Without `long_term` it then follows the model.

    `anchors` are the years of data whose levels decide where it starts and how fast it goes.
    """

    scale: Scale
    jump_off: int
    ages: tuple[int, ...]
    expectancies: tuple[Expectancy, ...]
    modelled: Modelled | None
    long_term: dict[int, float]
    anchors: frozenset[int]


@dataclass(frozen=True)
class Trends:
    own: ByGroup[OwnTrend]
    projections: ByGroup[Projection]
    confidence: float
    notices: tuple[Notice, ...]


@stage
def trends(run: Run) -> Trends | None:
    own = own_trends(run) if run.setting(lambda study: study.trends.own) else None
    ahead = projections(run)
    if own is None and ahead is None:
        return None
    own, ahead = own or ByGroup(), ahead or ByGroup()
    found = [*own.notices, *ahead.notices]
    anchors = {year for _, each in ahead.found for year in each.anchors}
    if own.found or anchors:
        of_surface = any(each.anchors and not each.modelled for _, each in ahead.found)
        found += year_notices(run, anchors, of_surface)
    confidence = run.setting(lambda study: study.exposure.confidence)
    return Trends(own, ahead, confidence, tuple(dict.fromkeys(found)))


def headline(run: Run) -> list[Figure]:
    """Of the first group: a cohort expectancy or the pace ahead, and the data's own trend."""
    if (found := trends(run)) is None:
        return []
    figures = []
    for _, each in found.projections.found[:1]:
        if each.expectancies:
            first = each.expectancies[0]
            label = f"cohort life expectancy at {first.age}"
            figures.append(Figure("expectancy", label, plain(first.cohort), DECIMAL))
        else:
            figures.append(Figure("pace", "yearly improvement ahead", pace(each)[1], "0.00%"))
    for _, trend in found.own.found[:1]:
        figures.append(Figure("own", "yearly improvement", trend.improvement, "0.00%"))
    return figures


def pace(found: Projection) -> tuple[int, float]:
    """The first age shown, and its mean improvement over the ten years after the jump-off."""
    age = found.ages[0] if found.ages else found.scale.first_age
    return age, float(mean_improvement(found.scale, np.array([age]), found.jump_off + 10, 10)[0])


def notices(run: Run) -> tuple[Notice, ...] | None:
    return None if (found := trends(run)) is None else found.notices


def failures(run: Run) -> Iterator[InputError]:
    """A group too small to show its own trend is an answer; one with no scale is a failure."""
    if (found := projections(run)) and found.failed:
        yield InputError(
            f"No forecast for {listed(label for label, _ in found.failed)}.",
            "The warnings say why. Choose another model, or leave such groups out.",
        )


def scale_for(run: Run, sex: str | None) -> Scale:
    """The study's scale, history and forecast, for "male", "female" or lives of no one sex."""
    if (found := projections(run)) is None:
        raise InputError(
            "The study has no forecast.",
            "Choose a model or long-term rates in the Trends step.",
            setting=MODEL,
        )
    scales = [each.scale for _, each in found.found]
    if sex in ("male", "female"):
        own = [each for each in scales if each.provenance.sex == sex]
        scales = own or [each for each in scales if not each.provenance.sex]
    lost = [label for label, _ in found.failed if not sex or _sex_of(label) in ("", sex)]
    if len(scales) == 1 and not lost:
        return usable_scale(scales[0])
    labels = [group.label or each.scale.provenance.sex for group, each in found.found]
    raise InputError(
        f"The forecast is for {listed(labels)}, so it has no one scale for "
        f"{f'{sex} lives' if sex else 'all lives'}.",
        "Split the study and the basis by sex alone, or save one group's scale and name that.",
        setting="exposure.by",
    )


def _sex_of(label: str) -> str:
    return sex_of_group(label.replace(", ", GROUP_SEPARATOR))


@stage
def projections(run: Run) -> ByGroup[Projection] | None:
    settings = run.setting(lambda study: study.trends)
    if not settings.projects:
        return None
    if settings.converges and not settings.long_term.strip():
        raise InputError(
            "A jump-off year needs long-term rates to converge to.",
            "Give them, such as 1.5%, or clear the year.",
            setting=LONG_TERM,
        )
    if (given := sources.sources(run)) is None:
        return None
    limit, confidence = run.setting(lambda s: (s.graduation.limiting_age, s.exposure.confidence))
    # Data that is kept to one sex gives a scale for that sex alone.
    kept = run.setting(lambda study: study.exposure.where).values()
    sex = sex_of_group(GROUP_SEPARATOR.join(each[0] for each in kept if len(each) == 1))
    parts = [
        (group, partial(_projection, group, sex, source, settings, limit, confidence))
        for group, source in given.found
    ]
    found = for_each(list(parts), list(given.notices), "forecast")
    return replace(found, failed=(*given.failed, *found.failed))


def _projection(
    group: Group, sex: str, source: Source, settings: TrendsSettings, limit: int, confidence: float
) -> tuple[Projection, list[Notice]]:
    past, long_term = source.scale, long_term_rates(settings.long_term)
    notices: list[Notice] = []
    forecast = source.modelled.forecast if source.modelled and not long_term else None
    name = past.provenance.name
    if forecast:
        jump_off, latest = forecast.origin, int(forecast.fit.history.years[-1])
        last = min(latest + (settings.horizon or HORIZON), forecast.last_year)
        scale = replace(past, rates=forecast.improvement(last))
        anchors = {int(forecast.fit.years[0]), jump_off}
    else:
        jump_off, averaged = _jump_off(source, settings)
        latest, anchors = jump_off, {jump_off, jump_off - averaged}
        if not source.modelled:
            # A surface spreads each year over its neighbours.
            anchors = set() if source.published else set(range(jump_off - averaged, jump_off + 1))
        if source.modelled and not settings.jump_off:
            latest = int(source.modelled.forecast.fit.history.years[-1])
        scale = _converging(past, jump_off, averaged, long_term, settings, limit)
        name += f" to {jump_off}, converging to {long_term_in_words(long_term)}"
        notices += _converging_notices(jump_off, averaged, settings)
    about = Provenance(
        name,
        f"Improvement scale{f' for {group.label}' if group.label else ''}: {name}",
        comments=f"Made with mortdesk {__version__}. Years after {jump_off} are projected.",
        sex=_sex_of(group.label) or past.provenance.sex or ("" if source.published else sex),
    )
    scale, base = replace(scale, provenance=about, notices=()), source.base(jump_off)
    covered = ages_of(scale)
    covered = covered if base is None else np.intersect1d(covered, base.ages[:-1])
    ages = [age for age in settings.ages or USUAL_AGES if age in covered]
    if lacking := set(settings.ages) - set(ages):
        text = f"There are no rates at {age_ranges(lacking)} to show."
        notices.append(note("no-forecast-at-age", text, setting=AT_AGES))
    ages = list(dict.fromkeys(ages)) or covered[:1].tolist()
    rows = []
    for age, year in ((age, latest + 1 + on) for age in ages for on in _YEARS_SHOWN if base):
        assert base is not None
        q, bounds = base.ahead(scale, age, year), np.full(2, np.nan)
        if forecast:
            paths = simulated_expectation(forecast, q, age, year)
            bounds = np.quantile(paths, [0.5 - confidence / 2, 0.5 + confidence / 2])
        period = float(expectation(base.ahead(scale, age, year, cohort=False)))
        rows.append(Expectancy(age, year, period, float(expectation(q)), *bounds.tolist()))
    if base and rows:
        notices += _tail_notices(base, scale, rows[0])
    if base and (odd := _unlike_any(base, scale, latest + 1)):
        text = (
            f"The forecast gives {odd}, which no population has. Check what the columns of deaths "
            "and exposure hold, and their units."
        )
        notices.append(question("incredible-forecast", text, size=1.0, setting="data.mapping"))
    elif forecast and (worse := [row for row in rows if row.cohort < row.period - 0.05]):
        text = (
            f"{name} forecasts that mortality worsens for lives aged {worse[0].age} in "
            f"{worse[0].year}. Look at its terms before relying on it, or give long-term rates."
        )
        notices.append(limitation("forecast-worsens", text, setting=MODEL))
    found = Projection(
        scale, jump_off, tuple(ages), tuple(rows), source.modelled, long_term, frozenset(anchors)
    )
    return found, notices


def _unlike_any(base: Base, scale: Scale, year: int) -> str | None:
    """The period rates of the jump-off year, and then of the last year shown."""
    own = base.ages <= base.known_to
    for at in (base.year, year + _YEARS_SHOWN[-1]):
        q = base.ahead(scale, base.first_age, at, cohort=False)
        if odd := unlike_any_population(base.ages[own], q[own]):
            return f"{odd} on the period rates of {at}"
    return None


def long_term_in_words(rates: dict[int, float]) -> str:
    if len(rates) == 1:
        return f"{100 * next(iter(rates.values())):g}% a year"
    return ", ".join(f"{100 * rate:g}% at {age}" for age, rate in rates.items())


def _jump_off(source: Source, settings: TrendsSettings) -> tuple[int, int]:
    """The year, and how many years up to it are averaged."""
    scale, years = source.scale, years_of(source.scale)
    year = settings.jump_off or (None if source.published else int(years[-1]))
    if year is None:
        raise InputError(
            f"{scale.provenance.name} does not say where its history ends.",
            "Give the jump-off year.",
            setting=JUMP_OFF,
        )
    averaged = settings.jump_off_years or years_to_average(scale, year, source.published)
    first = year - averaged + 1
    if scale.first_year is not None and not years[0] <= first <= year <= years[-1]:
        raise InputError(
            f"{scale.provenance.name} has improvement rates for {years[0]}–{years[-1]}, and the "
            f"jump-off needs {age_ranges(range(first, year + 1))}.",
            "Choose a jump-off year among those, or average fewer years.",
            setting=JUMP_OFF,
        )
    return year, averaged


def _converging(
    past: Scale,
    year: int,
    averaged: int,
    long_term: dict[int, float],
    settings: TrendsSettings,
    limit: int,
) -> Scale:
    ages = np.arange(past.first_age, max(ages_of(past)[-1], limit) + 1)
    periods = (settings.period_years, settings.cohort_years)
    initial = mean_improvement(past, ages, year, averaged)
    ahead = converged(ages, initial, long_term, settings.horizon or max(periods), *periods)
    years = np.arange(past.first_year or year, year + 1)
    rates = np.hstack([rates_in(past, ages, years), ahead])
    return replace(past, rates=rates, first_year=int(years[0]))


def _converging_notices(year: int, averaged: int, settings: TrendsSettings) -> Iterator[Notice]:
    needed = max(settings.period_years, settings.cohort_years)
    if (settings.horizon or needed) < needed:
        text = (
            f"The scale stops {settings.horizon} years on, short of the {needed} that it takes to "
            "converge. Its last year's rates go on for ever."
        )
        whole = Remedy(f"Go on for {needed} years", {"trends.horizon": needed})
        yield doubt("scale-stops-unconverged", text, whole, size=1.0, setting="trends.horizon")
    if averaged > 1 and not settings.jump_off_years:
        text = f"Convergence starts from the mean improvement of {year - averaged + 1}–{year}."
        yield note("jump-off-averaged", text, setting=JUMP_OFF_YEARS)


def _tail_notices(base: Base, scale: Scale, first: Expectancy) -> Iterator[Notice]:
    alive = np.cumprod(1 - base.ahead(scale, first.age, first.year)[:-1])
    share = alive[max(base.known_to + 1 - first.age, 0) :].sum() / first.cohort
    if share >= 0.005:
        text = (
            f"For the life expectancies, rates above age {base.known_to} follow a Kannisto tail. "
            f"{share:.0%} of the expectancy at {first.age} rests on that."
        )
        if share > _MUCH:
            yield limitation("forecast-rests-on-tail", text, setting=AGES)
        else:
            yield note("forecast-tail", text)

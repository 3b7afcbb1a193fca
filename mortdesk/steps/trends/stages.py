"""The trends of a study: what the data shows, and each group's scale with its expectancies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, Remedy, age_ranges, listed
from mortdesk.mortality.standard import sex_of_group
from mortdesk.steps.trends import fitting, sources
from mortdesk.steps.trends.fitting import ByGroup, Modelled, for_each
from mortdesk.steps.trends.sources import Source
from mortdesk.study.run import Run, stage
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.table import Provenance, Scale
from mortdesk.trends.converging import ages_of, converged, mean_improvement, rates_in, years_of
from mortdesk.trends.expectancy import Base, expectation, simulated_expectation
from mortdesk.trends.own import OwnTrend
from mortdesk.trends.settings import (
    AT_AGES,
    JUMP_OFF,
    LONG_TERM,
    MODEL,
    TrendsSettings,
    long_term_rates,
)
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
    """The `scale` is history up to `jump_off`. Without `long_term` it then follows the model."""

    scale: Scale
    jump_off: int
    ages: tuple[int, ...]
    expectancies: tuple[Expectancy, ...]
    modelled: Modelled | None
    long_term: dict[int, float]


@dataclass(frozen=True)
class Trends:
    own: ByGroup[OwnTrend]
    projections: ByGroup[Projection]
    confidence: float

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(dict.fromkeys((*self.own.notices, *self.projections.notices)))


@stage
def trends(run: Run) -> Trends | None:
    own = fitting.own_trends(run) if run.setting(lambda study: study.trends.own) else None
    ahead = projections(run)
    if own is None and ahead is None:
        return None
    confidence = run.setting(lambda study: study.exposure.confidence)
    return Trends(own or ByGroup(), ahead or ByGroup(), confidence)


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
        return scales[0]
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
    else:
        latest = jump_off = _jump_off(source, settings)
        if source.modelled and not settings.jump_off:
            latest = int(source.modelled.forecast.fit.history.years[-1])
        scale = _converging(past, jump_off, long_term, settings, limit)
        name += f" to {jump_off}, converging to {long_term_in_words(long_term)}"
        notices += _converging_doubts(source, jump_off, settings)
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
        notices.append(Notice(f"There are no rates at {age_ranges(lacking)}.", True, AT_AGES))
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
        notices += _tail_doubts(base, scale, rows[0], bool(source.modelled))
    if forecast and (worse := [row for row in rows if row.cohort < row.period - 0.05]):
        text = (
            f"{name} forecasts that mortality worsens: at {worse[0].age} in {worse[0].year} the "
            "cohort expectancy is under the period one. Look at its terms before relying on it."
        )
        notices.append(Notice(text, warning=True, setting=MODEL))
    found = Projection(scale, jump_off, tuple(ages), tuple(rows), source.modelled, long_term)
    return found, notices


def long_term_in_words(rates: dict[int, float]) -> str:
    if len(rates) == 1:
        return f"{100 * next(iter(rates.values())):g}% a year"
    return ", ".join(f"{100 * rate:g}% at {age}" for age, rate in rates.items())


def _jump_off(source: Source, settings: TrendsSettings) -> int:
    scale, years = source.scale, years_of(source.scale)
    year = settings.jump_off or (None if source.published else int(years[-1]))
    if year is None:
        raise InputError(
            f"{scale.provenance.name} does not say where its history ends.",
            "Give the jump-off year.",
            setting=JUMP_OFF,
        )
    first = year - settings.jump_off_years + 1
    if scale.first_year is not None and not years[0] <= first <= year <= years[-1]:
        raise InputError(
            f"{scale.provenance.name} has improvement rates for {years[0]}–{years[-1]}, and the "
            f"jump-off needs {age_ranges(range(first, year + 1))}.",
            "Choose a jump-off year among those, or average fewer years.",
            setting=JUMP_OFF,
        )
    return year


def _converging(
    past: Scale, year: int, long_term: dict[int, float], settings: TrendsSettings, limit: int
) -> Scale:
    ages = np.arange(past.first_age, max(ages_of(past)[-1], limit) + 1)
    periods = (settings.period_years, settings.cohort_years)
    initial = mean_improvement(past, ages, year, settings.jump_off_years)
    ahead = converged(ages, initial, long_term, settings.horizon or max(periods), *periods)
    years = np.arange(past.first_year or year, year + 1)
    rates = np.hstack([rates_in(past, ages, years), ahead])
    return replace(past, rates=rates, first_year=int(years[0]))


def _converging_doubts(source: Source, year: int, settings: TrendsSettings) -> Iterator[Notice]:
    needed = max(settings.period_years, settings.cohort_years)
    if (settings.horizon or needed) < needed:
        text = (
            f"The scale stops {settings.horizon} years on, short of the {needed} that it takes to "
            "converge. Its last year's rates go on for ever."
        )
        yield Notice(text, warning=True, setting="trends.horizon")
    past = source.scale
    if not source.published and settings.jump_off_years == 1:
        years = min(10, year - int(years_of(past)[0]) + 1)
        one, many = (mean_improvement(past, ages_of(past), year, n).mean() for n in (1, years))
        if abs(one - many) > 0.005:
            text = (
                f"The improvement is {one:.2%} in {year} alone, but {many:.2%} a year over "
                f"{years} years. One year's swing is being carried forward."
            )
            remedy = Remedy(f"Average {years} years", {"trends.jump_off_years": years})
            yield Notice(text, True, "trends.jump_off_years", (remedy,))


def _tail_doubts(base: Base, scale: Scale, first: Expectancy, fitted: bool) -> Iterator[Notice]:
    alive = np.cumprod(1 - base.ahead(scale, first.age, first.year)[:-1])
    share = alive[max(base.known_to + 1 - first.age, 0) :].sum() / first.cohort
    if share >= 0.005:
        how = "along Kannisto's curve" if fitted else "beyond the table"
        text = (
            f"For the life expectancies, rates above age {base.known_to} are extended {how}. "
            f"{share:.0%} of the expectancy at {first.age} rests on that."
        )
        yield Notice(text, warning=bool(share > _MUCH))

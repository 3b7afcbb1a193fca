"""Questions about the years that a trend or a forecast rests on."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import (
    Notice,
    Remedy,
    age_ranges,
    doubt,
    first_rows,
    note,
    question,
)
from mortdesk.exposure.experience import YEAR
from mortdesk.graduation.settings import YEAR_WEIGHTS
from mortdesk.steps.trends.cells import TrendCells, trend_cells
from mortdesk.steps.trends.own import measured
from mortdesk.study.run import Run
from mortdesk.trends.mix import MATERIAL_TREND
from mortdesk.trends.models import FEWEST_YEARS
from mortdesk.trends.own import OwnTrend
from mortdesk.trends.settings import FIRST_YEAR, SKIPPED
from mortdesk.trends.shocks import rebasing, shocks

# No population has kept up a yearly change in mortality as large as this.
_FASTEST = 0.07


def year_notices(run: Run, anchors: Collection[int], of_surface: bool) -> Iterator[Notice]:
    """`anchors` are the years whose levels a projection starts from, or takes its pace from."""
    own = run.setting(lambda study: study.trends.own)
    if (data := trend_cells(run, own)) is None or (whole := _trend(run, data)) is None:
        return
    found = shocks(whole)
    years = [each.year for each in found]
    rest = replace(data, used=data.used & ~np.isin(data.column(YEAR), years))
    without = (_trend(run, rest) if found else None) or whole
    if data.experience.decrement == "death":
        yield from _incredible(without)
        yield from _rebased(run, whole if rebasing(whole) else without, of_surface)
    if not found:
        return
    skipped, weights = run.setting(lambda s: (s.trends.skip_years, s.graduation.year_weights))
    named, largest = age_ranges(years), max((each.excess for each in found), key=abs)
    setting = YEAR_WEIGHTS if of_surface else SKIPPED
    value = {**weights, **dict.fromkeys(map(str, years), 0)} if of_surface else [*skipped, *years]
    skip = Remedy(f"Give {named} no weight", {setting: value})
    seen = (
        f"Mortality in {named} is {'up to ' if years[1:] else ''}{abs(largest):.0%} "
        f"{'above' if largest > 0 else 'below'} the trend of the other years, as "
        f"{'in an epidemic' if largest > 0 else 'if deaths were missing'}."
    )
    moves = own and abs(without.improvement - whole.improvement) > MATERIAL_TREND
    if not moves and set(anchors).isdisjoint(years):
        text = f"{seen} It hardly moves the trend, and keeps its weight, which widens the interval."
        yield note("exceptional-year-in-the-past", text, skip, setting=setting)
        return
    yield doubt(
        "exceptional-year",
        f"{seen} With full weight, it counts as part of the trend.",
        skip,
        size=sum(each.deaths for each in found) / whole.deaths.sum(),
        setting=setting,
        evidence=first_rows(
            ("Year", "Deaths", "Against the trend"),
            ((each.year, f"{each.deaths:,.0f}", f"{each.excess:+.0%}") for each in found),
        ),
    )


def _trend(run: Run, data: TrendCells) -> OwnTrend | None:
    with suppress(InputError):
        return measured(run, data.regression(np.arange(len(data.used))))
    return None


def _rebased(run: Run, trend: OwnTrend, of_surface: bool) -> Iterator[Notice]:
    if (found := rebasing(trend)) is None:
        return
    year, out = found.year, run.setting(lambda study: study.exposure.without.get(YEAR, ()))
    answers = []
    for words, kept, changes in (
        (f"from {year}", trend.years >= year, {FIRST_YEAR: year}),
        (f"up to {year - 1}", trend.years < year, {"trends.last_year": year - 1}),
    ):
        # A surface cannot be fitted over a long run of years with no weight, so they are left out.
        others = trend.years[~kept]
        without = {f"exposure.without.{YEAR}": [*out, f"{others[0]}-{others[-1]}"]}
        if kept.sum() >= FEWEST_YEARS:
            label = f"Use only the years {words}"
            answers.append(Remedy(label, without if of_surface else changes))
    text = (
        f"In {year} the exposure jumps by {found.exposure:+.0%} and mortality by "
        f"{found.mortality:+.0%}, as if the population had been rebased. That step counts as part "
        "of the trend. If it is not real, put every year's exposure on one footing."
    )
    near = np.abs(trend.years - year + 0.5) < 3
    rows = zip(trend.years[near], trend.deaths[near], trend.level[near], strict=True)
    yield doubt(
        "exposure-rebased",
        text,
        *answers,
        size=abs(found.mortality),
        setting="exposure.without" if of_surface else FIRST_YEAR,
        evidence=first_rows(
            ("Year", "Deaths", "Expected at constant rates"),
            ((each, f"{deaths:,.0f}", f"{level:,.0f}") for each, deaths, level in rows),
        ),
    )


def _incredible(trend: OwnTrend) -> Iterator[Notice]:
    """Thin data can show any pace, so it must be too fast by much more than chance."""
    if abs(trend.improvement) - 3.5 * np.sqrt(trend.variance) <= _FASTEST:
        return
    text = (
        f"Mortality {'falls' if trend.improvement > 0 else 'rises'} by "
        f"{abs(trend.improvement):.1%} a year, which no population's does. Deaths or exposure may "
        "be incomplete in some years: correct them, or leave those years out."
    )
    rows = zip(trend.years, trend.deaths, trend.deaths / np.maximum(trend.level, 1e-9), strict=True)
    shown = [(year, f"{deaths:,.0f}", f"{level:.0%}") for year, deaths, level in rows]
    evidence = first_rows(("Year", "Deaths", "Level"), shown[:3] + shown[3:][-3:])
    yield question("incredible-trend", text, size=1.0, setting=FIRST_YEAR, evidence=evidence)

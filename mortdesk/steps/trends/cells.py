"""The cells that a trend is measured on, and the kinds of life that it tells apart."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortdesk.adherence.settings import age_range
from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed, note
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.graduation.select_period import evidence, likeliest_period
from mortdesk.graduation.settings import YEAR_WEIGHTS
from mortdesk.records.dataset import Counts, Records
from mortdesk.records.filters import whole_range
from mortdesk.steps.comparison.tested import blaming, split_for
from mortdesk.steps.exposure.stages import available_splits, banded, exposure
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.sexes import sex_coded
from mortdesk.trends.history import chosen
from mortdesk.trends.own import Cells
from mortdesk.trends.settings import ALLOW_FOR, SKIPPED, TrendsSettings

MOST_GROUPS = 50
_HEADINGS = ("sex", "gender", "geschlecht", "geslacht", "smok")
_MOST_LEVELS = 8
# Where dates of issue are known, selection is allowed for this long even if it cannot be seen.
_USUAL_SELECTION = 5
_CLEAR_AIC = -4


@dataclass(frozen=True)
class TrendCells:
    """Only the `used` cells have weight. The columns `by` make the groups.

    `kinds` numbers the lives that are alike in everything `allowed` for, which is in words.
    """

    experience: Experience
    used: Bools
    by: list[str]
    kinds: Ints
    allowed: tuple[str, ...]
    skipped: tuple[int, ...]
    notices: tuple[Notice, ...]

    def column(self, name: str) -> np.ndarray:
        return np.asarray(self.experience.cells[name], int if name in ("age", YEAR) else float)

    def regression(
        self,
        rows: Ints,
        mix: bool = True,
        level: Floats | float = 1.0,
        assumed: Floats | None = None,
    ) -> Cells:
        """These rows, with a level for each group and age, and for each kind if `mix`."""
        rows, central = rows[self.used[rows]], self.column("central")
        strata = self.experience.crossed(self.by).codes.astype(np.int64) * 1000 + self.column("age")
        if mix:
            strata = strata * (self.kinds.max() + 1) + self.kinds
        return Cells(
            strata[rows],
            self.column(YEAR)[rows],
            self.column("deaths")[rows],
            (central * level)[rows],
            None if assumed is None else (central * assumed)[rows],
            self.column("age")[rows],
        )


@stage
def trend_cells(run: Run, with_standard: bool) -> TrendCells | None:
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
    given = run.setting(lambda study: study.trends.allow_for)
    names = [name for name in given or _usual_factors(run) if folded(name) not in ("age", YEAR)]
    try:
        split = split_for(run, base, [tables] if tables else [], [YEAR, *names])
    except InputError as error:
        split_for(run, base, [tables] if tables else [], [YEAR])
        raise blaming(error, ALLOW_FOR) from error
    years = _years(run, split)
    ages = age_range(ages_given(run))
    experience, used, notices = chosen(split, ages, years)
    kinds, allowed = np.zeros(len(used), np.int64), []
    wanted = set(map(folded, names)) - set(map(folded, base.groupings))
    for name in (name for name in experience.splits if folded(name) in wanted):
        codes, words = experience.factor(name).codes, name
        if name == DURATION:
            selects = bool(tables and tables.select_period)
            least = _USUAL_SELECTION if given or (_has_issue_dates(run) and not selects) else 0
            period = _select_period(experience, used, least)
            codes = np.minimum(experience.cells[name].to_numpy(int), period)
            words = f"duration ({period} and over pooled)"
        if (levels := np.unique(codes, return_inverse=True))[0].size > 1:
            kinds = np.unique(kinds * len(levels[0]) + levels[1], return_inverse=True)[1]
            allowed.append(words)
    notices += _unused_settings(run)
    return TrendCells(
        experience, used, base.groupings, kinds, tuple(allowed), years.skip_years, tuple(notices)
    )


def ages_given(run: Run) -> str:
    return run.setting(lambda study: study.trends.fit_ages or study.comparison.ages)


def _usual_factors(run: Run) -> Iterator[str]:
    """Sex, smoking and duration, where the data has them."""
    data = banded(run)
    assert data is not None
    for name in data.columns:
        if isinstance(data, Counts) and not data.deaths.find_column(name):
            continue
        if name in data.roles.values() or (levels := data.columns[name].factor) is None:
            continue
        named = any(word in folded(name) for word in _HEADINGS)
        if len(levels) <= _MOST_LEVELS and (
            named or {"male", "female"} <= set(map(sex_coded, levels.labels))
        ):
            yield name
    if DURATION in available_splits(run):
        yield DURATION


def _has_issue_dates(run: Run) -> bool:
    """Without them, duration may only be the time since the study began."""
    data = banded(run)
    return not isinstance(data, Records) or "issue" in data.roles


def _select_period(experience: Experience, used: Bools, least: int) -> int:
    """Judged within each age and year, so that the trend is not taken for selection."""
    if experience.select_period is not None:
        return experience.select_period
    cells = experience.cells[used]
    if cells.empty:
        return least
    durations = cells[DURATION].to_numpy(int)
    rows, first = cells.groupby(["age", YEAR]).ngroup().to_numpy(), int(durations.min())
    deaths, years = np.zeros((2, rows.max() + 1, durations.max() - first + 1))
    np.add.at(deaths, (rows, durations - first), cells["deaths"].to_numpy(float))
    np.add.at(years, (rows, durations - first), cells["central"].to_numpy(float))
    found = evidence(deaths, years, first, 1.0)
    period = likeliest_period(found, float(deaths.sum()), first)
    clear = any(each.period == period and each.aic < _CLEAR_AIC for each in found)
    return max(period if clear else 0, least)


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


def _unused_settings(run: Run) -> Iterator[Notice]:
    weighting, weights = run.setting(lambda s: (s.comparison.weighting, s.graduation.year_weights))
    if weighting == "amounts":
        text = "Trends are measured by lives, not by amounts."
        yield note("trend-by-lives", text, setting="comparison.weighting")
    if partly := [years for years, weight in weights.items() if weight not in (0, 1)]:
        text = f"In a trend a year has full weight or none, so {listed(partly)} has full weight."
        yield note("trend-year-has-full-weight", text, setting=SKIPPED)

"""Deaths and exposure by age and calendar year, and which cells count."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, age_ranges, counted, doubt, limitation, note
from mortdesk.exposure.experience import YEAR, Experience
from mortdesk.trends.settings import AGES, FIRST_YEAR, SKIPPED, TrendsSettings

MOST_CELLS, MOST_YEARS = 40_000, 400
# A year that lacks more than a week has the wrong mix of seasons.
_WHOLE_YEAR = 358
# A straight line serves across this many ages in a row.
_WIDEST_GAP = 3


@dataclass(frozen=True, eq=False)
class History:
    """Arrays have a row for each age and a column for each year, both consecutive.

    `exposure` is initial if `binomial`, and otherwise central. Only `weighted` cells are fitted.
    """

    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    weighted: Bools
    binomial: bool = False

    @property
    def cohorts(self) -> Ints:
        return self.years - self.ages[:, None]

    @property
    def crude(self) -> Floats:
        return self.deaths / np.where(self.exposure > 0, self.exposure, np.nan)

    @property
    def bridged(self) -> Bools:
        """The ages with no exposure, if every gap is narrow enough to interpolate across."""
        absent = ~(self.exposure > 0).any(axis=1)
        narrow = np.diff(self.ages[~absent]).max(initial=1) <= _WIDEST_GAP + 1
        return np.asarray(absent & narrow)

    def at_ages(self, kept: Bools) -> "History":
        """For fitting only, as the ages are then not consecutive."""
        deaths, exposure, weighted = self.deaths[kept], self.exposure[kept], self.weighted[kept]
        return History(self.ages[kept], self.years, deaths, exposure, weighted, self.binomial)

    def until(self, year: int) -> "History":
        kept = self.years <= year
        deaths, exposure, weighted = self.deaths, self.exposure, self.weighted[:, kept]
        return History(
            self.ages, self.years[kept], deaths[:, kept], exposure[:, kept], weighted, self.binomial
        )

    def without_cohorts(self, number: int) -> "History":
        """With no weight for that many of the oldest and of the youngest."""
        seen = self.cohorts[self.weighted]
        if not (number and seen.size):
            return self
        kept = (self.cohorts >= seen.min() + number) & (self.cohorts <= seen.max() - number)
        return replace(self, weighted=self.weighted & kept)


def chosen(
    experience: Experience, ages: tuple[int, int] | None, settings: TrendsSettings
) -> tuple[Experience, Bools, list[Notice]]:
    """The cells of the ages and years asked for, which of them have weight, and what is lost."""
    cells, notices = experience.cells, []
    age, year, deaths = (cells[name].to_numpy() for name in ("age", YEAR, "deaths"))

    def lost(rows: Bools) -> str:
        return counted(round(float(deaths[rows].sum()), 2), "death")

    low, high = ages or (0, age.max(initial=0))
    kept = (age >= low) & (age <= high)
    if not kept.all():
        text = f"Outside the ages of the trend: {age_ranges(age[~kept].tolist())} ({lost(~kept)})."
        notices.append(note("outside-trend-ages", text, setting=AGES))
    out = kept & ((year < (settings.first_year or 0)) | (year > (settings.last_year or 9999)))
    if out.any():
        text = f"Outside the years of the trend: {age_ranges(year[out].tolist())} ({lost(out)})."
        notices.append(note("outside-trend-years", text, setting=FIRST_YEAR))
    kept &= ~out
    if (out := kept & np.isin(year, list(_part_years(experience.period)))).any():
        text = (
            "Part years are left out of the trend, since the seasons would bias it: "
            f"{age_ranges(year[out].tolist())} ({lost(out)})."
        )
        notices.append(note("part-years-left-out", text))
    kept &= ~out
    if not kept.any():
        raise InputError(
            "There is no whole year of exposure at these ages and years.",
            f"The data has ages {age_ranges(age.tolist())} in {age_ranges(year.tolist())}.",
            setting=FIRST_YEAR if settings.first_year or settings.last_year else AGES,
        )
    if (out := kept & np.isin(year, settings.skip_years)).any():
        text = f"Given no weight: {age_ranges(year[out].tolist())} ({lost(out)})."
        notices.append(note("years-with-no-weight", text, setting=SKIPPED))
    weighted = kept & ~out
    if stray := set(settings.skip_years) - set(year.tolist()):
        text = f"The data has no year {age_ranges(stray)} to give no weight to."
        notices.append(note("no-such-year-to-skip", text, setting=SKIPPED))
    exposed = cells["central"].to_numpy() > 0
    if (out := weighted & ~exposed & (deaths > 0)).any():
        text = (
            f"Deaths in cells with no exposure are left out of the trend: {lost(out)}, in "
            f"{age_ranges(year[out].tolist())} at ages {age_ranges(age[out].tolist())}."
        )
        share = deaths[out].sum() / deaths[weighted].sum()
        notices.append(doubt("trend-deaths-unexposed", text, size=share, setting=AGES))
    narrowed = replace(experience, cells=cells[kept].reset_index(drop=True))
    return narrowed, (weighted & exposed)[kept], notices


def _part_years(period: tuple[date, date] | None) -> Iterator[int]:
    if period:
        for year in (period[0].year, period[1].year):
            days = min(period[1], date(year, 12, 31)) - max(period[0], date(year, 1, 1))
            if days.days + 1 < _WHOLE_YEAR:
                yield year


def history_of(
    experience: Experience, skipped: tuple[int, ...], binomial: bool
) -> tuple[History, list[Notice]]:
    """One group's cells. An open last age, such as 110+, is not a year of age and is left out."""
    cells, notices = experience.cells, []
    last = cells["age"].max()
    bands = {a for a, b in experience.age_bands.items() if b > a} & set(cells["age"].tolist())
    if bands - {last}:
        raise InputError(
            "The data is in bands of age, and these models need single ages.",
            "Use data by single age, or measure the data's own trend instead.",
            setting=AGES,
        )
    if bands:
        lost = counted(round(float(cells["deaths"][cells["age"] == last].sum()), 2), "death")
        text = f"The band of ages from {last} is left out of the model ({lost})."
        notices.append(note("open-age-not-forecast", text))
        cells = cells[cells["age"] < last]
    used = cells[(cells["central"] > 0) & ~cells[YEAR].isin(skipped)]
    if used.empty:
        raise InputError("There is no exposure to fit.", "Choose other ages.", setting=AGES)
    ages = np.arange(used["age"].min(), used["age"].max() + 1)
    years = np.arange(used[YEAR].min(), cells[YEAR].max() + 1)
    if len(ages) * len(years) > MOST_CELLS or len(years) > MOST_YEARS:
        raise InputError(
            f"{counted(len(ages), 'age')} by {counted(len(years), 'year')} is too large: at most "
            f"{MOST_CELLS:,} cells and {MOST_YEARS} years can be fitted.",
            "Give a later first year, or fewer ages.",
            setting=FIRST_YEAR,
        )
    cells = cells[cells["age"].between(ages[0], ages[-1]) & (cells[YEAR] >= years[0])]
    cells = cells[cells["central"] > 0]
    at = (cells["age"].to_numpy() - ages[0], cells[YEAR].to_numpy() - years[0])
    deaths, exposure = np.zeros((2, len(ages), len(years)))
    np.add.at(deaths, at, cells["deaths"].to_numpy(float))
    np.add.at(exposure, at, cells["central"].to_numpy(float))
    weighted = (exposure > 0) & ~np.isin(years, skipped)
    if (gaps := years[~(exposure > 0).any(axis=0) & ~np.isin(years, skipped)]).size:
        text = f"There is no exposure in {age_ranges(gaps.tolist())}, so the model runs across it."
        notices.append(limitation("years-with-no-exposure", text, setting=SKIPPED))
    if binomial:
        exposure = exposure + deaths / 2
        if (short := weighted & (deaths > exposure)).any():
            text = (
                f"Deaths exceed the initial exposure in {counted(short.sum(), 'cell')} at ages "
                f"{age_ranges(ages[short.any(axis=1)].tolist())}, so it is raised to equal them."
            )
            poisson = Remedy("Use the Poisson model", {"comparison.model": "poisson"})
            share = deaths[short].sum() / deaths[weighted].sum()
            notices.append(doubt("forecast-q-over-one", text, poisson, size=share, setting=AGES))
        exposure = np.maximum(exposure, deaths)
    history = History(ages, years, deaths, exposure, weighted, binomial)
    if absent := ages[history.bridged].tolist():
        text = f"Age {age_ranges(absent)} has no exposure, so its rates come from the other ages."
        notices.append(note("forecast-age-interpolated", text))
    return history, notices

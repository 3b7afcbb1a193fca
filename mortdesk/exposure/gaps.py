"""Figures that grouped data or census counts lack: asking about them, and doing without them."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, day_of
from mortdesk.core.names import level_key
from mortdesk.core.notices import (
    Notice,
    Remedy,
    age_ranges,
    counted,
    doubt,
    first_rows,
    note,
    question,
)
from mortdesk.exposure.diary import Stretch
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import ByAge, Counts, Grouped
from mortdesk.records.gaps import expected_in, withheld
from mortdesk.stats.strays import misprints

MISSING_DEATHS, MISSING_COUNTS = "exposure.missing_deaths", "exposure.missing_counts"
# So many lives do not all come or go by chance between two counts.
_MANY_LIVES = 10


def blank_rows(data: Grouped) -> Bools:
    blank = np.zeros(len(data), bool)
    for finding in data.findings:
        if finding.rule == "blank_deaths" and finding.index is not None:
            blank[finding.index[finding.index >= 0]] = True
    return blank


def unknown_deaths(
    gap: Bools, age: Ints, deaths: Floats, central: Floats, settings: ExposureSettings
) -> tuple[Bools, list[Notice]]:
    """The rows to leave out, of those in the `gap`, which have no figure for their deaths."""
    expected = expected_in(gap, age, deaths, central)
    rows, nothing = withheld(gap, expected), np.zeros(len(gap), bool)
    if settings.missing_deaths and gap.any():
        rows = rows if rows.any() else gap
        text = (
            f"The deaths are not known at age {age_ranges(age[rows].tolist())}, so "
            f"{central[rows].sum():,.1f} years of exposure there are left out."
        )
        return rows, [note("unknown-deaths-left-out", text, setting=MISSING_DEATHS)]
    if not rows.any():
        return nothing, []
    missing = expected[rows].sum()
    text = (
        f"The deaths are blank or have no row at age {age_ranges(age[rows].tolist())}, where the "
        f"exposure suggests about {missing:,.0f}. If they are missing, taking them as none makes "
        "the rates too low."
    )
    worst = np.flatnonzero(rows)[np.lexsort((age[rows], -expected[rows]))]
    shown = ((age[at], f"{central[at]:,.0f}", f"{expected[at]:,.0f}") for at in worst)
    return nothing, [
        question(
            "deaths-missing",
            text,
            Remedy("They are not known: leave out that exposure", {MISSING_DEATHS: True}),
            size=missing / (missing + deaths.sum()),
            evidence=first_rows(("Age", "Exposure", "Deaths suggested"), shown),
        )
    ]


def silent_years(
    year: Ints, age: Ints, deaths: Floats, central: Floats, settings: ExposureSettings
) -> list[Notice]:
    """Years with exposure and next to no deaths, as where the deaths have not been filled in."""
    years, place = np.unique(year, return_inverse=True)
    if len(years) < 2:
        return []
    died, exposed = (np.bincount(age, each) for each in (deaths, central))
    seen = np.bincount(place, deaths)
    due = np.bincount(place, central * (died / np.where(exposed > 0, exposed, np.inf))[age])
    silent = []
    for at in np.flatnonzero(seen < due / 5):
        others = deaths.sum() - seen[at]
        expected = due[at] * others / max(due.sum() - due[at], 1e-9)
        # Over many years mortality moves far, so the year is allowed to be half as heavy.
        if Stretch(0, 0, seen[at], expected / 2, others).is_silent:
            silent.append((years[at], seen[at], expected))
    if not silent:
        return []
    named, missing = [str(each[0]) for each in silent], sum(each[2] - each[1] for each in silent)
    text = (
        f"There are no deaths, or next to none, in {age_ranges(map(int, named))}, where the other "
        f"years suggest {missing:,.0f} more. If they are missing, the rates are too low."
    )
    without = {"exposure.without.year": [*settings.without.get("year", ()), *named]}
    shown = ((each, f"{count:,.0f}", f"{expected:,.0f}") for each, count, expected in silent)
    return [
        question(
            "years-without-deaths",
            text,
            Remedy("Leave those years out", without),
            size=missing / (missing + deaths.sum()),
            setting="exposure.without",
            evidence=first_rows(("Year", "Deaths", "Deaths suggested"), shown),
        )
    ]


def stray_ages(cells: pd.DataFrame, settings: ExposureSettings, column: str) -> list[Notice]:
    """An age whose rate is far from its neighbours', as where a figure has been mistyped."""
    totals = cells.groupby("age")[["deaths", "central"]].sum().query("central > 0")
    ages, deaths, central = (np.asarray(x) for x in (totals.index, *totals.T.to_numpy(float)))
    suggested = misprints(ages, deaths / central, central) * central
    if not (odd := ~np.isnan(suggested)).any():
        return []
    named = age_ranges(ages[odd].tolist())
    text = (
        f"Age {named} has {counted(round(deaths[odd].sum()), 'death')}, where the ages on either "
        f"side suggest {suggested[odd].sum():,.0f}. Its deaths or exposure may be mistyped: "
        "if so, correct the file."
    )
    without = [*settings.without.get(column, ()), *map(str, ages[odd])]
    shown = zip(ages[odd], central[odd], deaths[odd], suggested[odd], strict=True)
    return [
        doubt(
            "age-out-of-line",
            text,
            Remedy(f"Leave out age {named}", {f"exposure.without.{column}": without}),
            size=np.abs(deaths - suggested)[odd].sum() / deaths.sum(),
            setting="exposure.without",
            evidence=first_rows(
                ("Age", "Exposure", "Deaths", "Deaths suggested"),
                ([f"{x:,.0f}" for x in row] for row in shown),
            ),
        )
    ]


def label_columns(data: ByAge, rows: Bools) -> list[str]:
    """A column that labels rows, unlike one of figures, repeats each value at many ages."""
    most = rows.sum() / max(2, len(np.unique(data.age[rows])) / 2)
    measures = {name for role, name in data.roles.items() if role != "duration"}
    return [
        name
        for name, column in data.columns.items()
        if name not in measures
        and (factor := column.factor)
        and 1 < len(np.unique(factor.codes[rows])) <= most
    ]


def labels_in(data: ByAge, name: str) -> np.ndarray:
    """Each row's label, spelt so that two files can be matched."""
    factor = data.factor(name)
    return np.array([level_key(level) for level in factor.levels], object)[factor.codes]


def absent_counts(
    data: Counts, used: Bools, census: Ints, dates: Sequence[date], settings: ExposureSettings
) -> tuple[pd.DataFrame, list[Notice]]:
    """Counts to add: each one's census, and a `row` of the data with its age and group.

    A count is suspect if many lives are at that age on another date, and many of that cohort too.
    So a closed group may leave its youngest age, and reach a new oldest one.
    """
    rows = np.flatnonzero(used)
    censuses, column = np.unique(census[rows], return_inverse=True)
    group = np.zeros(len(rows), np.int64)
    for name in label_columns(data, used):
        codes = data.factor(name).codes[rows].astype(np.int64)
        # A column that only names the census is no group.
        if len(np.unique(codes * len(censuses) + column)) > len(np.unique(codes)):
            group = np.unique(group * (codes.max() + 1) + codes, return_inverse=True)[1]
    keys, first, line = np.unique(
        group * 1000 + data.age[rows], return_index=True, return_inverse=True
    )
    grid, given = np.zeros((len(keys), len(censuses))), np.zeros((len(keys), len(censuses)), bool)
    np.add.at(grid, (line, column), data.count[rows])
    given[line, column] = True
    years = np.array([day_of(dates[at]) for at in censuses]) / DAYS_IN_YEAR
    cohort, lines = np.zeros(grid.shape), pd.Index(keys)
    for at in range(len(censuses)):
        for other in {max(at - 1, 0), min(at + 1, len(censuses) - 1)} - {at}:
            older = 0 if data.age_bands else round(years[other] - years[at])
            # Past the ages that the file lists, the cohort is unseen.
            then = np.append(grid[:, other], 0)[lines.get_indexer(keys + older)]
            cohort[:, at] = np.maximum(cohort[:, at], then)
    filled = grid.copy()
    for at in np.flatnonzero(~given.all(axis=1)).tolist():
        filled[at] = np.interp(years, years[given[at]], grid[at, given[at]])
    suspect = ~given & (np.minimum(filled, cohort) >= _MANY_LIVES)
    line, column = np.nonzero(suspect)
    found = pd.DataFrame({"row": rows[first[line]], "census": censuses[column]})
    found["count"] = filled[suspect]
    notices = []
    if (zero := (~given & ~suspect).any(axis=1)).any():
        ages = age_ranges((keys[zero] % 1000).tolist())
        text = f"Some census dates have no count at age {ages}. Those counts are taken as zero."
        notices.append(note("counts-taken-as-zero", text))
    if found.empty:
        return found, notices
    ages, lives = age_ranges((keys[line] % 1000).tolist()), round(found["count"].sum())
    lacking = f"Some census dates have no count at age {ages}, where the others suggest"
    if settings.missing_counts:
        text = f"{lacking} {counted(lives, 'life', 'lives')}. They are filled in from those dates."
        return found, [*notices, note("counts-filled-in", text, setting=MISSING_COUNTS)]
    text = (
        f"{lacking} {counted(lives, 'life', 'lives')}. If those counts are missing, taking them as "
        "zero makes the rates too high."
    )
    shown = zip(found["census"], keys[line] % 1000, found["count"], strict=True)
    asked = question(
        "counts-missing",
        text,
        Remedy("Fill them in from the other dates", {MISSING_COUNTS: True}),
        size=lives / (lives + grid.sum()),
        evidence=first_rows(
            ("Date", "Age", "Lives suggested"),
            ((dates[at], age, f"{count:,.0f}") for at, age, count in shown),
        ),
    )
    return found[:0], [*notices, asked]

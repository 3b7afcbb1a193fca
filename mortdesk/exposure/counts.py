"""Exposure from census counts, matched to the age definition of the deaths."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from msgspec import structs

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import (
    Notice,
    age_ranges,
    counted,
    doubt,
    first_rows,
    listed,
    note,
)
from mortdesk.exposure import trapezium
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.counting import summed
from mortdesk.exposure.experience import YEAR, Experience
from mortdesk.exposure.gaps import (
    absent_counts,
    blank_rows,
    label_columns,
    labels_in,
    unknown_deaths,
)
from mortdesk.exposure.grouped import (
    definition_of,
    in_period,
    pooling,
    refuse_exclusions,
    split_columns,
    whole_numbers,
)
from mortdesk.exposure.reconciliation import Exposure, Reconciliation, reconcile_rows
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import Counts, Dataset, Grouped, Tally
from mortdesk.records.filters import kept_rows

_DAY = timedelta(1)
# The lives at the ages of death commonly change by this much in a year, even in a nation.
_USUAL_GROWTH, _NEAR_MIDDLE = 0.03, 0.1


def counts_exposure(data: Counts, settings: ExposureSettings, splits: Sequence[str]) -> Exposure:
    deaths, columns = data.deaths, [name for name in splits if name != YEAR]
    age, stated = definition_of(deaths, settings, "age")
    count_age, counts_stated = definition_of(data, settings, "count_age")
    settings = structs.replace(settings, age=age, count_age=count_age)
    # The counts' years come from their dates, and follow the years of the deaths.
    where = {name: values for name, values in settings.where.items() if name.lower() != YEAR}
    without = {name: values for name, values in settings.without.items() if name.lower() != YEAR}
    refuse_exclusions(settings)
    kept = kept_rows(data, where, without)
    kept_deaths = kept_rows(deaths, settings.where, settings.without)
    if not (kept.any() and kept_deaths.any()):
        raise InputError("No counts or no deaths are left to use.", "Check the files and filters.")
    census, dates = _censuses(data, kept)
    years = whole_numbers(deaths, YEAR)
    if years is None and (YEAR in splits or len(where) < len(settings.where)):
        raise InputError(
            f"{listed(deaths.files)} does not give the deaths by single calendar year.",
            "Add a year column to it, or neither split nor filter by year.",
            setting="exposure.by",
        )
    start, stop, in_study = _period(dates, years, kept_deaths, settings)
    weights = pd.DataFrame(
        [(*key, weight) for key, weight in trapezium.weights(dates, start, stop).items()],
        columns=["census", YEAR, "weight"],
    )
    if years is not None:
        weights = weights[weights[YEAR].isin(years[in_study])]
    used = kept & np.isin(census, weights["census"][weights["weight"] != 0])

    if data.age_bands and AGE_DEFINITIONS[age].shift != AGE_DEFINITIONS[count_age].shift:
        raise InputError(
            "Counts in bands of age cannot be converted to another age definition.",
            "Give the counts and the deaths on the same one.",
            setting="exposure.count_age",
        )
    added, absent = absent_counts(data, used, census, dates, settings)
    given = pd.DataFrame({"row": np.arange(len(data)), "census": census, "count": data.count})
    counts = pd.concat([given[used], added], ignore_index=True)
    counts["age"] = data.age[counts["row"]].astype(np.int64)
    exposed, ages = _converted(counts.merge(weights, on="census"), settings)
    died = _rows(deaths, deaths.age, splits).assign(deaths=deaths.deaths)
    matched = in_study & np.isin(deaths.age, ages)
    exposed, lacking = _with_known_deaths(data, used, exposed, matched, settings)
    labels = _rows(data, data.age, columns).iloc[exposed["row"]].reset_index(drop=True)
    exposed = labels.assign(**{name: exposed[name].to_numpy() for name in ("age", YEAR, "central")})
    parts = [died[matched].assign(central=0.0), exposed.assign(deaths=0.0)]
    cells = summed(_aligned(parts, columns)[["age", *splits, "deaths", "central"]], splits)
    cells = cells[(cells["central"] != 0) | (cells["deaths"] > 0)].reset_index(drop=True)
    _check(cells)
    dated = kept & (census >= 0)
    totals = np.bincount(census[dated], data.count[dated]).astype(float)

    notices = (
        *stated,
        *counts_stated,
        *_outside_notices(deaths, kept_deaths & ~in_study, settings, dates),
        *_span_notices(dates, totals, start, stop, years is None),
        *absent,
        *lacking,
        *_age_notices(settings, counts["age"], ages, died[in_study]),
        *pooling(deaths, matched, splits),
        note("initial-from-counts", "Initial exposure is taken as central plus half the deaths."),
    )
    experience = Experience(
        cells.assign(initial=cells["central"] + cells["deaths"] / 2),
        settings.age_definition,
        tuple(splits),
        (start, stop - _DAY),
        settings.select_period or deaths.open_duration,
        deaths.decrement,
        notices,
        age_bands=deaths.age_bands,
    )
    both = zip(
        reconcile_rows(data, np.zeros(len(data)), kept, used),
        reconcile_rows(deaths, deaths.deaths, kept_deaths, matched),
        strict=True,
    )
    lines = (Tally(ours.records + theirs.records, theirs.deaths) for ours, theirs in both)
    return Exposure(experience, Reconciliation(*lines))


def _censuses(data: Counts, kept: Bools) -> tuple[Ints, list[date]]:
    """Each row's census, and their dates. A date with a count on each side of it comes twice."""
    moments = 2 * data.day.astype(np.int64) + (data.side > 0)
    found = np.unique(moments[kept])
    # A count of the other territory at either end bounds no interval.
    if len(found) > 1 and found[0] // 2 == found[1] // 2:
        found = found[1:]
    if len(found) > 1 and found[-1] // 2 == found[-2] // 2:
        found = found[:-1]
    return pd.Index(found).get_indexer(moments), [date_of(moment // 2) for moment in found]


def _period(
    dates: list[date], years: Ints | None, kept: Bools, settings: ExposureSettings
) -> tuple[date, date, Bools]:
    """The first day, the day after the last, and the rows of deaths that fall between."""
    if years is None:
        start = settings.start or dates[0]
        stop = settings.end + _DAY if settings.end else dates[-1]
        if start >= stop:
            raise InputError(
                "The census dates do not say over what period the deaths occurred.",
                "Give the first and last day of the study.",
                setting="exposure.end" if settings.start else "exposure.start",
            )
        return start, stop, kept
    kept = kept & in_period(years, settings)
    # Unasked, take only the years that the counts reach into.
    first, last = (dates[0] + _DAY).year, (dates[-1] - _DAY * (len(dates) > 1)).year
    kept &= ((years >= first) | bool(settings.start)) & ((years <= last) | bool(settings.end))
    if not kept.any():
        raise InputError(
            f"No deaths fall in the study and among the counts, which run from {dates[0]} to "
            f"{dates[-1]}.",
            "Check the study period and that the two files belong together.",
            setting="exposure.start",
        )
    return date(years[kept].min(), 1, 1), date(years[kept].max(), 12, 31) + _DAY, kept


def _rows(data: Dataset, ages: Ints, splits: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame({"age": ages.astype(np.int64), **split_columns(data, splits)})


def _converted(counts: pd.DataFrame, settings: ExposureSettings) -> tuple[pd.DataFrame, list[int]]:
    """Central exposure by the deaths' age labels, and the labels that the counts cover."""
    lag = settings.age_definition.shift - settings.count_age_definition.shift
    steps = {math.floor(lag), math.ceil(lag)}
    ages = set.intersection(*({age - step for age in counts["age"].unique()} for step in steps))
    central = counts["count"] * counts["weight"] / len(steps)
    shares = pd.concat(counts.assign(age=counts["age"] - step, central=central) for step in steps)
    covered = sorted(int(age) for age in ages if age >= 0)
    return shares[shares["age"].isin(covered)], covered


def _with_known_deaths(
    data: Counts, used: Bools, exposed: pd.DataFrame, matched: Bools, settings: ExposureSettings
) -> tuple[pd.DataFrame, list[Notice]]:
    """The exposure, less any whose deaths are not known, on the labels that the two files share."""
    deaths, rows = data.deaths, exposed["row"].to_numpy()
    ours = pd.DataFrame({"age": exposed["age"].to_numpy(np.int64)})
    theirs = pd.DataFrame({"age": deaths.age.astype(np.int64)})
    if (years := whole_numbers(deaths, YEAR)) is not None:
        ours[YEAR], theirs[YEAR] = exposed[YEAR].to_numpy(), years
    for at, name in enumerate(label_columns(data, used)):
        if deaths.find_column(name) and folded(name) != YEAR:
            own, other = labels_in(data, name)[rows], labels_in(deaths, name)
            if {*other[matched]} <= {*own}:
                ours[f"label{at}"], theirs[f"label{at}"] = own, other
    keys = pd.concat([ours, theirs])
    cell = keys.groupby(list(keys)).ngroup().to_numpy()
    size, given = cell.max() + 1, matched & ~blank_rows(deaths)
    age = np.zeros(size, np.int64)
    age[cell] = keys["age"]
    cell, of_deaths = cell[: len(ours)], cell[len(ours) :][given]
    central = np.bincount(cell, exposed["central"], size).astype(float)
    died = np.bincount(of_deaths, deaths.deaths[given], size).astype(float)
    gap = (central > 0) & (np.bincount(of_deaths, minlength=size) == 0)
    unknown, notices = unknown_deaths(gap, age, died, central, settings)
    if gap.any() and not notices:
        ages = age_ranges(age[gap].tolist())
        text = f"The deaths have no row for age {ages}; they are taken as zero."
        notices.append(note("deaths-taken-as-none", text, setting="exposure.missing_deaths"))
    return exposed[~unknown[cell]], notices


def _aligned(parts: list[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    """The deaths and the exposure in one frame, each group spelt as the counts spell it."""
    died, exposed = parts
    for name in columns:
        if isinstance(died[name].dtype, pd.CategoricalDtype):
            known = {folded(str(label)): str(label) for label in exposed[name].unique()}
            if strays := [label for label in died[name].unique() if folded(label) not in known]:
                raise InputError(
                    f"There are deaths but no counts for {name} {listed(strays)}.",
                    f"The counts have {listed(known.values())}. Spell them alike, or filter.",
                    setting="exposure.by",
                )
            spelt = died[name].astype(str).map(folded).map(known)
            died[name] = spelt.astype(exposed[name].dtype)
    return pd.concat([died, exposed])


def _check(cells: pd.DataFrame) -> None:
    if cells.empty:
        raise InputError(
            "No age of the counts can be converted to the deaths' age definition.",
            "Check both definitions; a conversion needs the counts at neighbouring ages.",
            setting="exposure.count_age",
        )
    if len(negative := cells["age"][cells["central"] < 0]):
        raise InputError(
            f"Extrapolating the counts gives a negative exposure at age {age_ranges(negative)}.",
            "Keep the study within the census dates, or add a later count.",
            setting="exposure.end",
        )


def _outside_notices(
    deaths: Grouped, rows: Bools, settings: ExposureSettings, dates: list[date]
) -> Iterator[Notice]:
    """Of the years of deaths that the user did not leave out, but the counts do not reach."""
    if (years := whole_numbers(deaths, YEAR)) is None:
        return
    rows = rows & in_period(years, settings)
    if lost := deaths.deaths[rows].sum():
        text = (
            f"{counted(lost, 'death')} in {age_ranges(years[rows].tolist())} are left out, as the "
            f"counts run only from {in_words(dates[0])} to {in_words(dates[-1])}. To use them, "
            "give the study's period, and the counts will be extrapolated."
        )
        yield note("deaths-beyond-the-counts", text, setting="exposure.end")


def _span_notices(
    dates: list[date], totals: Floats, start: date, stop: date, undated: bool
) -> Iterator[Notice]:
    """`totals` are the lives at each census."""
    period = f"{in_words(start)} to {in_words(stop - _DAY)}"
    if undated:
        yield note(
            "period-of-the-deaths",
            f"The deaths are taken to be those of {period}.",
            setting="exposure.start",
        )
    if len(dates) == 1:
        text = f"The one count, of {in_words(dates[0])}, is taken to hold from {period}."
        off = abs((dates[0] - start).days - (stop - start).days / 2) / DAYS_IN_YEAR
        if off < _NEAR_MIDDLE:
            yield note("one-count-in-the-middle", text)
        else:
            text += (
                f" It is {off:.1f} years from the middle, so the exposure is wrong if the number "
                "of lives was changing. Add a count from the other side of the middle."
            )
            yield doubt("one-count", text, size=off * _USUAL_GROWTH, setting="data.files")
    elif start < dates[0] or stop > dates[-1]:
        text = (
            f"The counts run from {in_words(dates[0])} to {in_words(dates[-1])}; they are "
            f"extrapolated linearly to cover {period}."
        )
        if max(dates[0] - start, stop - dates[-1]) > _DAY:
            size = _extrapolated(dates, totals, start, stop)
            text += f" Were they level instead, the exposure would differ by up to {size:.1%}."
            yield doubt("counts-extrapolated", text, size=size, setting="exposure.end")
        else:
            yield note("counts-extended-a-day", text)
    elif start not in dates or stop not in dates:
        yield note(
            "counts-interpolated", f"The counts are interpolated linearly to cover {period}."
        )


def _extrapolated(dates: list[date], totals: Floats, start: date, stop: date) -> float:
    """The share of the exposure that comes of carrying on the counts' rise or fall."""
    added = 0.0
    for end, inner, days in ((0, 1, (dates[0] - start).days), (-1, -2, (stop - dates[-1]).days)):
        slope = (totals[end] - totals[inner]) / max(abs((dates[end] - dates[inner]).days), 1)
        added += abs(slope) * (max(days, 0) ** 2 - max(days - (stop - start).days, 0) ** 2) / 2
    return float(added / ((totals.mean() or 1) * (stop - start).days))


def _age_notices(
    settings: ExposureSettings, counted_ages: pd.Series, ages: list[int], died: pd.DataFrame
) -> Iterator[Notice]:
    if settings.count_age != settings.age:
        source, target = settings.count_age_definition, settings.age_definition
        text = f"Counts by {source.label.lower()} are converted to {target.label.lower()}."
        if lost := set(counted_ages) - set(ages):
            text += f" Age {age_ranges(lost)} cannot be converted and is left out."
        yield note("counts-converted", text, setting="exposure.count_age")
    stray = died[~died["age"].isin(ages) & (died["deaths"] > 0)]
    if not len(stray):
        return
    text = (
        f"The counts give no exposure at age {age_ranges(stray['age'])}, so "
        f"{counted(stray['deaths'].sum(), 'death')} there cannot be used."
    )
    # A conversion always loses an age at the edge, and leaves the other ages' rates right.
    edge = settings.count_age != settings.age
    beyond = stray[~stray["age"].between(counted_ages.min() - edge, counted_ages.max() + edge)]
    if edge and beyond.empty and not stray["age"].between(ages[0], ages[-1]).any():
        yield note("deaths-lost-in-conversion", text, setting="exposure.count_age")
    else:
        size = stray["deaths"].sum() / died["deaths"].sum()
        rows = first_rows(("Age", "Deaths"), stray.groupby("age")["deaths"].sum().items())
        yield doubt("deaths-without-counts", text, size=size, evidence=rows)

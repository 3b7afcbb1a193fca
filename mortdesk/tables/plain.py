"""Tables laid out for people: national life tables, and anyone's columns of rates by age."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, listed
from mortdesk.tables import headings
from mortdesk.tables.cuts import PREFERRED, Column, Cut, scale_cuts, select_columns, table_cuts
from mortdesk.tables.grids import Grid
from mortdesk.tables.headings import Age
from mortdesk.tables.parts import Part
from mortdesk.tables.rates import (
    Figures,
    check_ages,
    check_rates,
    improvement,
    is_stepped,
    looks_like_survivors,
    single_ages,
)
from mortdesk.tables.select import with_select
from mortdesk.tables.settings import StandardSettings
from mortdesk.tables.table import MortalityTable, Scale

# The second is how the Human Mortality Database titles its files of central rates.
_CENTRAL = r"central (death |mortality )?rate|death rates \((period|cohort) \d"
_BASES = {
    "last": r"(?<![a-z])alb(?![a-z])",
    "next": r"(?<![a-z])axb(?![a-z])",
    "calendar": r"(?:leeftijd|age) (?:op|on|at) 31 dec",
}


def table_parts(grid: Grid) -> list[Part]:
    cuts = table_cuts(grid)
    return [Part(partial(_table, cut), grid.sheet, cut.sex, cut.year, cut.label) for cut in cuts]


def scale_parts(grid: Grid) -> list[Part]:
    """The same sheet, read as improvement rates."""
    return [Part(partial(_scale, cuts), grid.sheet, cuts[0].sex) for cuts in scale_cuts(grid)]


def _table(cut: Cut, settings: StandardSettings) -> MortalityTable:
    columns = select_columns(cut) or [_chosen(cut, settings.measure)]
    ages, values = cut.by_age(columns)
    figures = _figures(cut, columns, ages, values[:, -1], settings)
    table = single_ages(figures, cut.provenance)
    words = headings.tidy(cut.words)
    basis = next((name for name, said in _BASES.items() if re.search(said, words)), "exact")
    table = replace(table, basis=basis)
    if settings.per is None:
        _check_size(cut.source, table)
    if not select_columns(cut):
        return table
    durations = [headings.duration_in(column.heading) for column in columns]
    first = durations[0] or 0
    if first > 1 or durations != [*range(first, first + len(columns) - 1), None]:
        raise InputError(
            f"{cut.source} has select rates under {listed(c.heading for c in columns)}.",
            "Give a column for each policy year from the first, then one headed Ultimate.",
        )
    if figures.measure not in ("q", "m", "mu") or is_stepped(figures.ages):
        raise InputError(
            f"{cut.source} has select figures that are not yearly rates at single ages.",
            "Give q for each age.",
        )
    rates = values[:, :-1] / figures.per
    check_rates(cut.source, figures.ages, rates, table.measure)
    return with_select(table, figures.ages, rates, cut.words, settings.layout, beside=True)


def _chosen(cut: Cut, measure: str | None) -> Column:
    return min(cut.columns, key=lambda c: (c.measure != measure, PREFERRED.index(c.measure)))


def _figures(
    cut: Cut, columns: list[Column], ages: list[Age], values: Floats, settings: StandardSettings
) -> Figures:
    column, notices = columns[-1], []
    starts = np.array([age.start for age in ages], int)
    check_ages(cut.source, starts)
    measure = settings.measure or column.measure
    if settings.measure and column.measure not in (settings.measure, "rate", ""):
        text = f"The column {column.heading!r} is read as {settings.measure}, as the settings say."
        notices.append(Notice(text, setting="standard.measure"))
    if measure in ("rate", "") and re.search(_CENTRAL, cut.block.title, re.I):
        measure = "m"
    if measure in ("rate", ""):
        measure = "l" if looks_like_survivors(values) else "q"
        text = f"{cut.source} does not say what its figures are. They are read as {measure}."
        notices.append(Notice(text, warning=True, setting="standard.measure"))
    if measure == "q" and not settings.measure and is_stepped(starts):
        measure = _stepped_measure(cut, starts)
    per = settings.per or headings.per_in(column.heading) or headings.per_in(columns[0].heading)
    per = per or headings.per_in_title(cut.block.title) or 1
    banded = any((age.width or 1) > 1 for age in ages) or (measure == "m" and _is_abridged(starts))
    last = max(ages).width if ages else None
    if last and is_stepped(starts) and _bands_overlap(ages):
        last -= 1
    return Figures(cut.source, starts, values, measure, per, banded, last, notices)


def _bands_overlap(ages: list[Age]) -> bool:
    """Whether bands are written 5-10, 10-15, each ending where the next starts."""
    before, last = sorted(ages, key=lambda age: age.start)[-2:]
    return before.start + (before.width or 0) > last.start


def _is_abridged(starts: Ints) -> bool:
    return sorted(starts.tolist())[:3] == [0, 1, 5]


def _stepped_measure(cut: Cut, starts: Ints) -> str:
    """A q at every fifth age may be for one year or for five."""
    if _is_abridged(starts):
        return "nq"
    raise InputError(
        f"{cut.source} gives q at intervals of several years of age.",
        "Say whether each is a yearly rate (q) or covers all the years to the next row (nq).",
        setting="standard.measure",
        choices=("q", "nq"),
    )


def _check_size(source: str, table: MortalityTable) -> None:
    """Rates per mille can all be below 1 at young ages, and so pass for probabilities."""
    young = table.at(np.arange(5, 56))
    if (given := young[~np.isnan(young)]).size and np.median(given) > 0.1:
        raise InputError(
            f"{source} has rates of about {np.median(given):.2g} at ages under 56.",
            "Say what number of lives they are per: 1000, or 1 if they really are so high.",
            setting="standard.per",
        )


def _scale(cuts: list[Cut], settings: StandardSettings) -> Scale:
    first, years = cuts[0], [cut.year for cut in cuts]
    read = [cut.by_age(cut.columns) for cut in cuts]
    ages = read[0][0]
    if any(found != ages or rates.shape[1] > 1 for found, rates in read) or (
        len(cuts) > 1 and None in years
    ):
        raise InputError(
            f"{first.source} is not one improvement scale.",
            "Give the same ages throughout, and one column of rates or one for each year.",
        )
    per = headings.per_in(first.columns[0].heading) or 1
    rates = np.column_stack([rates for _, rates in read]) / per
    # A band's rate holds at each of its ages.
    widths = [age.width or 1 for age in ages]
    every = np.concatenate([age.start + np.arange(n) for age, n in zip(ages, widths, strict=True)])
    return improvement(
        first.source,
        replace(first, label="").provenance,
        every,
        np.repeat(rates, widths, axis=0),
        np.array(years) if len(cuts) > 1 else None,
    )

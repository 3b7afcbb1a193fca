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
from mortdesk.tables.oddities import too_light
from mortdesk.tables.parts import Part
from mortdesk.tables.pointing import pointed_cut
from mortdesk.tables.rates import (
    Figures,
    check_ages,
    check_rates,
    improvement,
    is_stepped,
    looks_like_survivors,
    single_ages,
)
from mortdesk.tables.select import from_survivors, with_select
from mortdesk.tables.settings import AGE_CELLS, Place, StandardSettings
from mortdesk.tables.table import MortalityTable, OpenGroup, Scale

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
    return [
        Part(partial(_scale, cuts), grid.sheet, cuts[0].sex, label=_scale_label(cuts))
        for cuts in scale_cuts(grid)
    ]


def pointed_part(grid: Grid, place: Place) -> Part:
    return Part(partial(_table, pointed_cut(grid, place)), grid.sheet)


def _scale_label(cuts: list[Cut]) -> str:
    """Empty for figures by age that nothing marks as improvement, since they may be rates."""
    words = f"{cuts[0].block.grid.sheet} {cuts[0].block.title} {cuts[0].columns[0].heading}"
    return "improvement" if cuts[1:] or re.search("improve|reduction|scale", words, re.I) else ""


def _table(cut: Cut, settings: StandardSettings) -> MortalityTable:
    columns = select_columns(cut) or [_chosen(cut, settings.measure)]
    ages, values = cut.by_age(columns)
    figures = _figures(cut, columns, ages, values[:, -1], settings)
    # Beside select rates, the ultimate ones may well start later.
    ultimate = figures.without_first_blanks() if columns[1:] else figures
    table = single_ages(ultimate, cut.provenance)
    words = headings.tidy(cut.words)
    basis = next((name for name, said in _BASES.items() if re.search(said, words)), "exact")
    notices = (*table.notices, *_unheaded(cut))
    if settings.per is None:
        _check_size(cut.source, table)
        notices += tuple(too_light(table, figures.per))
    table = replace(table, basis=basis, notices=notices, open_group=_open_group(cut, figures))
    if not select_columns(cut):
        return table
    durations = [headings.duration_in(column.heading) for column in columns]
    first = durations[0] or 0
    if first > 1 or durations != [*range(first, first + len(columns) - 1), None]:
        raise InputError(
            f"{cut.source} has select rates under {listed(c.heading for c in columns)}.",
            "Give a column for each policy year from the first, then one headed Ultimate.",
        )
    if figures.measure == "l" and not is_stepped(figures.ages):
        rates, shown = from_survivors(cut.source, figures.ages, values)
        return with_select(
            table, figures.ages, rates, "", settings.layout, beside=True, shown=shown
        )
    if figures.measure not in ("q", "m", "mu") or is_stepped(figures.ages):
        raise InputError(
            f"{cut.source} has select figures that are not yearly rates at single ages.",
            "Give q for each age.",
        )
    rates = values[:, :-1] / figures.per
    check_rates(cut.source, figures.ages, rates, table.measure)
    return with_select(table, figures.ages, rates, cut.words, settings.layout, beside=True)


def _unheaded(cut: Cut) -> list[Notice]:
    """Ages found by their counting alone may be row numbers."""
    block, first = cut.block, min(cut.ages.values(), key=lambda age: age.start).start
    heading = block.heading(at := block.age_column(cut.columns[0].at))
    if first != 1 or headings.is_age(heading) or "age" in heading.lower():
        return []
    text = f"Column {at + 1} of {cut.source} counts from 1, and is taken as the age."
    return [Notice(text, warning=True, setting=AGE_CELLS)]


def _open_group(cut: Cut, figures: Figures) -> OpenGroup | None:
    """A life table needs the central rate of its open last row, where q is only 1."""
    last = int(np.argmax(figures.ages))
    if figures.last_width != 0 or figures.measure not in ("q", "nq", "m"):
        return None
    if figures.measure != "m" and figures.values[last] != figures.per:
        return None
    for column in (column for column in cut.columns if column.measure == "m"):
        rate = cut.by_age([column])[1][last, 0] / (headings.per_in(column.heading) or figures.per)
        return OpenGroup(int(figures.ages[last]), float(rate))
    return OpenGroup(int(figures.ages[last]), np.nan)


def _chosen(cut: Cut, measure: str | None) -> Column:
    return min(cut.columns, key=lambda c: (c.measure != measure, PREFERRED.index(c.measure)))


def _figures(
    cut: Cut, columns: list[Column], ages: list[Age], values: Floats, settings: StandardSettings
) -> Figures:
    column, notices = columns[-1], []
    column = replace(column, measure=column.measure or columns[0].measure)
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
        measure = "p" if 0.9 < values[np.argmin(starts)] < 1 and np.nanmax(values) <= 1 else measure
        text = f"{cut.source} does not say what its figures are. They are read as {measure}."
        notices.append(Notice(text, warning=True, setting="standard.measure"))
    if measure == "q" and not settings.measure and is_stepped(starts):
        measure = _stepped_measure(cut, starts)
    per = settings.per or headings.per_in(column.heading) or headings.per_in(columns[0].heading)
    # A table that closes with a q of 1,000 is per 1,000.
    closing = values[-1] if measure in ("q", "nq") and values[-1] in (100, 1000, 100_000) else 1
    per = per or headings.per_in_title(cut.block.title) or int(closing)
    if measure == "p":
        measure, values, per = "q", 1 - values / per, 1
        notices.append(Notice("The table gives p; q is worked out from it."))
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

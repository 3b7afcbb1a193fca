"""Tables laid out for people: national life tables, and anyone's columns of rates by age."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import msgspec
import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, first_rows, listed, note, question
from mortdesk.tables import headings
from mortdesk.tables.cuts import PREFERRED, Column, Cut, scale_cuts, select_columns, table_cuts
from mortdesk.tables.grids import Grid
from mortdesk.tables.headings import Age
from mortdesk.tables.parts import Part
from mortdesk.tables.pointing import pointed_cut
from mortdesk.tables.populations import UNITS, unlike_any_population
from mortdesk.tables.rates import (
    Figures,
    check_ages,
    check_rates,
    improvement,
    is_stepped,
    looks_like_survivors,
    single_ages,
    spread,
)
from mortdesk.tables.scale_units import yearly_falls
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
    table, figures = _read(cut, settings)
    notices = [] if settings.age_cells else _unheaded(cut)
    if settings.per is None:
        _check_size(cut.source, table)
        # A yearly rate taken for a whole band's is a fifth of the truth, which wide limits let by.
        guessed = figures.measure == "nq" and not settings.measure
        guessed &= all(column.measure != "nq" for column in cut.columns)
        if found := _unlike_any(table, national=guessed) or _too_light(table, figures.per):
            notices.append(_what_are_they(cut, settings, figures, found))
    return replace(table, notices=(*table.notices, *notices))


def _unlike_any(table: MortalityTable, *, national: bool = False) -> str | None:
    in_q = table.as_q()
    return unlike_any_population(in_q.ages, in_q.rates, national=national)


def _too_light(table: MortalityTable, per: float) -> str | None:
    """A unit read from a heading is doubted even on a few ages."""
    ages = np.arange(60, 91)
    shares = table.at(ages) / (3e-6 * np.exp(0.112 * ages))
    light = per > 1 and (shares := shares[shares > 0]).size and np.median(shares) < 0.05
    return "under a twentieth of the lightest nation's mortality" if light else None


def _what_are_they(cut: Cut, settings: StandardSettings, figures: Figures, found: str) -> Notice:
    read = (
        "probabilities for each whole band" if figures.measure == "nq" else f"per {figures.per:,g}"
    )
    read = "as they stand" if read == "per 1" else f"as {read}"
    text = (
        f"Read {read}, the figures in {cut.source} give {found}, which is unlike any population. "
        "What are they?"
    )
    shown = zip(figures.ages.tolist(), figures.values.tolist(), strict=True)
    return question(
        "table-unlike-any-population",
        text,
        *_other_readings(cut, settings, figures),
        size=1,
        setting="standard.per",
        about=cut.source,
        evidence=first_rows(("Age", "Figure"), (row for row in shown if row[0] >= 60)),
    )


def _other_readings(cut: Cut, settings: StandardSettings, figures: Figures) -> Iterator[Remedy]:
    """Those that give credible rates."""
    readings: dict[str, dict[str, object]] = {}
    if figures.measure == "nq":
        per = int(figures.per)
        readings["Yearly central rates in each band"] = {"measure": "m", "per": per}
        readings["One-year probabilities at those ages"] = {"measure": "q", "per": per}
    readings |= {label: {"per": per} for per, label in UNITS.items()}
    for label, changes in readings.items():
        with suppress(InputError):
            table, read = _read(cut, msgspec.structs.replace(settings, **changes))
            if not (_unlike_any(table, national=True) or _too_light(table, read.per)):
                yield Remedy(label, {f"standard.{name}": to for name, to in changes.items()})


def _read(cut: Cut, settings: StandardSettings) -> tuple[MortalityTable, Figures]:
    columns = select_columns(cut) or [_chosen(cut, settings.measure)]
    ages, values = cut.by_age(columns)
    figures = _figures(cut, columns, ages, values[:, -1], settings)
    # Beside select rates, the ultimate ones may well start later.
    ultimate = figures.without_first_blanks() if columns[1:] else figures
    table = single_ages(ultimate, cut.provenance)
    words = headings.tidy(cut.words)
    basis = next((name for name, said in _BASES.items() if re.search(said, words)), "exact")
    table = replace(table, basis=basis, open_group=_open_group(cut, figures))
    if select_columns(cut):
        table = _with_youngest(cut, _select(cut, table, figures, values, settings), figures.per)
    return table, figures


def _with_youngest(cut: Cut, table: MortalityTable, per: float) -> MortalityTable:
    """A column of q by attained age also has the ages before the first select period ends."""
    for column in cut.columns:
        if column.measure != "q" or table.measure != "q" or column in select_columns(cut):
            continue
        labels, values = cut.by_age([column])
        ages, rates = np.array([age.start for age in labels]), values[:, 0] / per
        order = np.argsort(ages)
        ages, rates = ages[order], rates[order]
        shared = ~np.isnan(table.at(ages))
        agrees = shared.any() and np.allclose(rates[shared], table.at(ages)[shared], atol=0)
        if agrees and not is_stepped(ages) and ages[0] < table.first_age:
            younger = spread(ages, rates)[: table.first_age - ages[0]]
            return replace(table, first_age=int(ages[0]), rates=np.r_[younger, table.rates])
    return table


def _select(
    cut: Cut, table: MortalityTable, figures: Figures, values: Floats, settings: StandardSettings
) -> MortalityTable:
    columns = select_columns(cut)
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
    text = f"Column {at + 1} of {cut.source} counts from 1, and may be ages or row numbers."
    return [question("ages-or-row-numbers", text, size=1, setting=AGE_CELLS, about=cut.source)]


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
        notices.append(note("measure-overruled", text, setting="standard.measure"))
    if measure in ("rate", "") and re.search(_CENTRAL, cut.block.title, re.I):
        measure = "m"
    if measure in ("rate", ""):
        measure = "l" if looks_like_survivors(values) else "q"
        measure = "p" if 0.9 < values[np.argmin(starts)] < 1 and np.nanmax(values) <= 1 else measure
        text = f"{cut.source} does not say what its figures are. They are read as {measure}."
        notices.append(note("measure-not-stated", text, setting="standard.measure"))
    if measure == "q" and not settings.measure and is_stepped(starts):
        measure = _stepped_measure(cut, starts)
    per = settings.per or headings.per_in(column.heading) or headings.per_in(columns[0].heading)
    # A table that closes with a q of 1,000 is per 1,000.
    closing = values[-1] if measure in ("q", "nq") and values[-1] in (100, 1000, 100_000) else 1
    per = per or headings.per_in_title(cut.block.title) or int(closing)
    if measure == "p":
        measure, values, per = "q", 1 - values / per, 1
        notices.append(note("q-from-p", "The table gives p; q is worked out from it."))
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
    column = first.columns[0]
    per = headings.per_in(column.heading)
    signed = any("%" in first.block.grid.cell(row, column.at) for row in first.rows)
    rates, notices = yearly_falls(
        first.source,
        np.column_stack([rates for _, rates in read]) / (per or 1),
        settings.improvement_unit,
        marked=bool(per or signed),
    )
    # A band's rate holds at each of its ages.
    widths = [age.width or 1 for age in ages]
    every = np.concatenate([age.start + np.arange(n) for age, n in zip(ages, widths, strict=True)])
    scale = improvement(
        first.source,
        replace(first, label="").provenance,
        every,
        np.repeat(rates, widths, axis=0),
        np.array(years) if len(cuts) > 1 else None,
    )
    return replace(scale, notices=(*notices, *scale.notices))

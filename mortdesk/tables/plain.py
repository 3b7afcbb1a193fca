"""Tables laid out for people: national life tables, and anyone's columns of rates by age.

One reader serves them all. A column's headings say what it measures and for whom; columns such
as year and sex cut the rows into tables.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, listed
from mortdesk.reading.cells import is_missing
from mortdesk.tables import headings
from mortdesk.tables.blocks import Block, blocks_in
from mortdesk.tables.grids import Grid, is_figure
from mortdesk.tables.headings import Age
from mortdesk.tables.parts import Part
from mortdesk.tables.rates import (
    Figures,
    check_rates,
    improvement,
    is_stepped,
    looks_like_survivors,
    single_ages,
)
from mortdesk.tables.select import with_select
from mortdesk.tables.settings import StandardSettings
from mortdesk.tables.sexes import sex_coded, sex_in
from mortdesk.tables.table import MortalityTable, Provenance, Scale

# Where a table has several measures, the first of these rules.
_PREFERRED = ("q", "nq", "m", "mu", "l", "rate", "")
_BASES = {
    "last": r"(?<![a-z])alb(?![a-z])",
    "next": r"(?<![a-z])axb(?![a-z])",
    "calendar": r"(?:leeftijd|age) (?:op|on|at) 31 dec",
}


@dataclass(frozen=True)
class _Column:
    at: int
    heading: str
    measure: str
    sex: str
    year: int | None


@dataclass(frozen=True)
class _Cut:
    """The rows and columns of a block that make one table."""

    block: Block
    rows: list[int]
    columns: list[_Column]
    label: str

    @property
    def source(self) -> str:
        return self.block.grid.source

    @property
    def words(self) -> str:
        at = self.block.age_column(self.columns[0].at)
        named = (self.block.heading(at), *(column.heading for column in self.columns))
        return " ".join((self.block.grid.file, self.block.title, *named))

    @property
    def provenance(self) -> Provenance:
        name = ", ".join(filter(None, (PurePath(self.block.grid.file).stem, self.label)))
        return Provenance(name, self.block.title[:400], citation=self.source)

    def by_age(self, columns: list[_Column]) -> tuple[list[Age], Floats]:
        grid, at = self.block.grid, self.block.age_column(columns[0].at)
        ages = {row: age for row in self.rows if (age := headings.age_in(grid.cell(row, at)))}
        values = [grid.numbers(list(ages), column.at) for column in columns]
        return list(ages.values()), np.column_stack(values)


def table_parts(grid: Grid) -> list[Part]:
    parts = []
    for block in blocks_in(grid):
        for part, cut in _cuts(block, [c for c in _columns(block) if c.measure in _PREFERRED]):
            parts += [
                replace(part, build=partial(_table, one), label=one.label) for one in _one_each(cut)
            ]
    return parts


def scale_parts(grid: Grid) -> list[Part]:
    """The same sheet, read as improvement rates: by age, by age and year, or a row for each."""
    parts = []
    for block in blocks_in(grid):
        columns = [c for c in _columns(block) if c.measure in ("improvement", "rate", "")]
        by_sex: dict[str, list[tuple[int | None, _Cut]]] = defaultdict(list)
        for part, cut in _cuts(block, columns):
            by_sex[part.sex].append((part.year, cut))
        parts += [Part(partial(_scale, cuts), grid.sheet, sex) for sex, cuts in by_sex.items()]
    return parts


def _columns(block: Block) -> Iterator[_Column]:
    for at in range(block.width):
        heading, banners = block.heading(at), block.banners(at)
        cells = [
            cell for row in block.rows[:200] if not is_missing(cell := block.grid.cell(row, at))
        ]
        if at in block.age_columns or headings.key_of(heading) or not any(map(is_figure, cells)):
            continue
        measure = headings.measure_in(heading) or headings.measure_in(
            block.grid.cell(block.head - 1, at) if at and block.head > block.top else ""
        )
        sex = sex_coded(heading) if len(heading) > 1 else ""
        sex = sex or next(filter(None, map(sex_in, (heading, *banners))), "")
        yield _Column(at, heading, measure, sex, headings.year_in(heading))


def _cuts(block: Block, columns: list[_Column]) -> Iterator[tuple[Part, _Cut]]:
    """The block cut up by sex and year, whether those head its columns or fill one."""
    grid = block.grid
    columns = _lettered_sexes(columns)
    keys = {at: headings.key_of(block.heading(at)) for at in range(block.width)}
    keys = {at: key for at, key in keys.items() if key or _tells_apart(block, at)}
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row in block.rows:
        groups[tuple(grid.cell(row, at) for at in keys)].append(row)
    alike: dict[tuple[str, int | None], list[_Column]] = defaultdict(list)
    for column in columns:
        alike[column.sex, column.year].append(column)
    for values, rows in groups.items():
        given = dict(zip(keys.values(), values, strict=True))
        for (sex, year), together in alike.items():
            sex = sex or sex_coded(given.get("sex", "")) or sex_in(given.get("sex", ""))
            shown = "" if "sex" in given else sex
            words = (grid.sheet * grid.has_others, *values, shown, str(year or ""))
            cut = _Cut(block, rows, together, ", ".join(filter(None, words)))
            year = year or headings.year_in(given.get("year", grid.sheet))
            if not (sex or "sex" in given):
                sex = sex_in(block.title) or sex_in(grid.sheet) or sex_in(grid.file)
            yield Part(partial(_table, cut), grid.sheet, sex, year), cut


def _lettered_sexes(columns: list[_Column]) -> list[_Column]:
    """Beside a column F, a column M is for men, and not a central rate."""
    if not {"m", "f"} <= {column.heading.casefold() for column in columns}:
        return columns
    return [
        replace(column, measure="", sex=sex) if (sex := sex_coded(column.heading)) else column
        for column in columns
    ]


def _tells_apart(block: Block, at: int) -> bool:
    """Whether a column, such as smoker, marks runs of ages that would otherwise repeat."""
    grid, age = block.grid, block.age_columns[0]
    cells = [grid.cell(row, at) for row in block.rows]
    if at in block.age_columns or not all(cells) or any(map(is_figure, cells[:20])):
        return False
    repeats = len({grid.cell(row, age) for row in block.rows}) < len(cells)
    return repeats and 1 < len(set(cells)) <= len(cells) // 2


def _one_each(cut: _Cut) -> list[_Cut]:
    """Columns of different measures describe one table; two of the same measure are two."""
    if _select_columns(cut):
        return [cut]
    best = min((column.measure for column in cut.columns), key=_PREFERRED.index)
    rivals = [column for column in cut.columns if column.measure == best]
    if len(rivals) == 1:
        return [cut]
    labels = (", ".join(filter(None, (cut.label, column.heading))) for column in rivals)
    return [
        replace(cut, columns=[column], label=label)
        for column, label in zip(rivals, labels, strict=True)
    ]


def _select_columns(cut: _Cut) -> list[_Column]:
    """The columns for each policy year and then the ultimate one, if the cut has select rates."""
    select = [c for c in cut.columns if headings.duration_in(c.heading) is not None]
    after = [c for c in cut.columns if select and c.at > select[-1].at]
    return [*select, *[c for c in after if headings.is_ultimate(c.heading)][:1]]


def _table(cut: _Cut, settings: StandardSettings) -> MortalityTable:
    columns = _select_columns(cut) or [_chosen(cut, settings.measure)]
    ages, values = cut.by_age(columns)
    figures = _figures(cut, columns, ages, values[:, -1], settings)
    table = single_ages(figures, cut.provenance)
    words = headings.tidy(cut.words)
    basis = next((name for name, said in _BASES.items() if re.search(said, words)), "exact")
    table = replace(table, basis=basis)
    if settings.per is None:
        _check_size(cut.source, table)
    if not _select_columns(cut):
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


def _chosen(cut: _Cut, measure: str | None) -> _Column:
    # In a life table Lx is years lived, and lx survivors.
    return min(
        cut.columns,
        key=lambda c: (c.measure != measure, _PREFERRED.index(c.measure), "L" in c.heading),
    )


def _figures(
    cut: _Cut, columns: list[_Column], ages: list[Age], values: Floats, settings: StandardSettings
) -> Figures:
    column, notices = columns[-1], []
    starts = np.array([age.start for age in ages], int)
    measure = settings.measure or column.measure
    if settings.measure and column.measure not in (settings.measure, "rate", ""):
        text = f"The column {column.heading!r} is read as {settings.measure}, as the settings say."
        notices.append(Notice(text, setting="standard.measure"))
    if measure in ("rate", ""):
        measure = "l" if looks_like_survivors(values) else "q"
        text = f"{cut.source} does not say what its figures are. They are read as {measure}."
        notices.append(Notice(text, True, "standard.measure"))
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


def _stepped_measure(cut: _Cut, starts: Ints) -> str:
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


def _scale(cuts: list[tuple[int | None, _Cut]], settings: StandardSettings) -> Scale:
    cuts = sorted(cuts, key=lambda dated: dated[0] or 0)
    first, years = cuts[0][1], [year for year, _ in cuts]
    read = [cut.by_age(cut.columns) for _, cut in cuts]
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

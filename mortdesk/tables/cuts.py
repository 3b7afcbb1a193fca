"""Cutting a sheet into the tables that it holds.

A column's headings say what it measures and for whom; columns such as year and sex divide the rows.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.tables import headings
from mortdesk.tables.blocks import Block, blocks_in
from mortdesk.tables.grids import Grid, is_figure
from mortdesk.tables.headings import Age
from mortdesk.tables.sexes import sex_coded, sex_in
from mortdesk.tables.table import Provenance

# Where a table has several measures, the first of these rules.
PREFERRED = ("q", "nq", "m", "mu", "l", "rate", "")


@dataclass(frozen=True)
class Column:
    at: int
    heading: str
    measure: str
    sex: str
    year: int | None


@dataclass(frozen=True)
class Cut:
    """The rows and columns of a block that make one table."""

    block: Block
    rows: list[int]
    columns: list[Column]
    label: str
    sex: str
    year: int | None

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

    def by_age(self, columns: list[Column]) -> tuple[list[Age], Floats]:
        grid, at = self.block.grid, self.block.age_column(columns[0].at)
        ages = {row: age for row in self.rows if (age := headings.age_in(grid.cell(row, at)))}
        values = [grid.numbers(list(ages), column.at) for column in columns]
        return list(ages.values()), np.column_stack(values)


def table_cuts(grid: Grid) -> Iterator[Cut]:
    for block in blocks_in(grid):
        for cut in _cuts(block, [c for c in _columns(block) if c.measure in PREFERRED]):
            yield from _one_each(cut)


def scale_cuts(grid: Grid) -> Iterator[list[Cut]]:
    """The cuts that make each improvement scale: one for each year, if it has years."""
    for block in blocks_in(grid):
        columns = [c for c in _columns(block) if c.measure in ("improvement", "rate", "")]
        by_sex: dict[str, list[Cut]] = defaultdict(list)
        for cut in _cuts(block, columns):
            by_sex[cut.sex].append(cut)
        yield from (sorted(cuts, key=lambda cut: cut.year or 0) for cuts in by_sex.values())


def _columns(block: Block) -> list[Column]:
    """The columns of figures."""
    columns = []
    for at in range(block.width):
        heading, cells = block.heading(at), (block.grid.cell(row, at) for row in block.rows[:200])
        if at in block.age_columns or _key_of(block, at) or not any(map(is_figure, cells)):
            continue
        measure = headings.measure_in(heading)
        if not measure and at and block.head > block.top:
            measure = headings.measure_in(block.grid.cell(block.head - 1, at))
        sex = sex_in(heading) or block.sex_over(at)
        columns.append(Column(at, heading, measure, sex, headings.year_in(heading)))
    # Beside lx, Lx is years lived.
    if any("lx" in column.heading for column in columns):
        columns = [column for column in columns if "Lx" not in column.heading]
    return _lettered_sexes(columns)


def _key_of(block: Block, at: int) -> str:
    """'year' or 'sex' for a column that says which table each row belongs to."""
    key = headings.key_of(block.heading(at))
    return "" if key == "year" and not headings.year_in(block.grid.cell(block.rows[0], at)) else key


def _cuts(block: Block, columns: list[Column]) -> Iterator[Cut]:
    """The block cut up by sex and year, whether those head its columns or fill one."""
    grid = block.grid
    keys = {at: _key_of(block, at) for at in range(block.width)}
    keys = {at: key for at, key in keys.items() if key or _tells_apart(block, at)}
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row in block.rows:
        groups[tuple(grid.cell(row, at) for at in keys)].append(row)
    alike: dict[tuple[str, int | None], list[Column]] = defaultdict(list)
    for column in columns:
        alike[column.sex, column.year].append(column)
    for values, rows in groups.items():
        given = dict(zip(keys.values(), values, strict=True))
        for (sex, year), together in alike.items():
            sex = sex or sex_coded(given.get("sex", "")) or sex_in(given.get("sex", ""))
            shown = "" if "sex" in given else sex
            words = (grid.sheet * grid.has_others, *values, shown, str(year or ""))
            year = year or headings.year_in(given.get("year", grid.sheet))
            if not (sex or "sex" in given):
                sex = sex_in(block.title) or sex_in(grid.sheet) or sex_in(grid.file)
            yield Cut(block, rows, together, ", ".join(filter(None, words)), sex, year)


def _lettered_sexes(columns: list[Column]) -> list[Column]:
    """Beside F or qx_f, an M is for men and not a central rate."""
    split = [headings.tidy(column.heading).rpartition(" ") for column in columns]
    if not {"m", "f"} <= {letter for _, _, letter in split}:
        return columns
    return [
        replace(column, measure=headings.measure_in(rest), sex=sex_coded(letter))
        if sex_coded(letter)
        else column
        for column, (rest, _, letter) in zip(columns, split, strict=True)
    ]


def _tells_apart(block: Block, at: int) -> bool:
    """Whether a column, such as smoker, marks runs of ages that would otherwise repeat."""
    grid, age = block.grid, block.age_columns[0]
    cells = [grid.cell(row, at) for row in block.rows]
    if at in block.age_columns or not all(cells) or any(map(is_figure, cells[:20])):
        return False
    repeats = len({grid.cell(row, age) for row in block.rows}) < len(cells)
    return repeats and 1 < len(set(cells)) <= len(cells) // 2


def _one_each(cut: Cut) -> list[Cut]:
    """Columns of different measures describe one table; two of the same measure are two."""
    if select_columns(cut):
        return [cut]
    best = min((column.measure for column in cut.columns), key=PREFERRED.index)
    rivals = [column for column in cut.columns if column.measure == best]
    if len(rivals) == 1:
        return [cut]
    labels = (", ".join(filter(None, (cut.label, column.heading))) for column in rivals)
    return [
        replace(cut, columns=[column], label=label)
        for column, label in zip(rivals, labels, strict=True)
    ]


def select_columns(cut: Cut) -> list[Column]:
    """The columns for each policy year and then the ultimate one, if the cut has select rates."""
    select = [c for c in cut.columns if headings.duration_in(c.heading) is not None]
    after = [c for c in cut.columns if select and c.at > select[-1].at]
    return [*select, *[c for c in after if headings.is_ultimate(c.heading)][:1]]

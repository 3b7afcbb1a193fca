"""Cutting a sheet into the tables that it holds.

A column's headings say what it measures and for whom; columns such as year and sex divide the rows.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.reading.numbers import parse_number
from mortdesk.tables import headings
from mortdesk.tables.blocks import AgeBlock, blocks_in
from mortdesk.tables.grids import Grid, is_figure
from mortdesk.tables.headings import Age
from mortdesk.tables.sexes import sex_coded, sex_in
from mortdesk.tables.table import Provenance

# Where a table has several measures, the first of these rules.
PREFERRED = ("q", "nq", "m", "mu", "l", "p", "rate", "")
_MOST_BESIDE = 24


@dataclass(frozen=True)
class Column:
    at: int
    heading: str
    measure: str
    sex: str
    year: int | None


@dataclass(frozen=True)
class Cut:
    """The rows and columns of a block that make one table, and any that carry on its ages."""

    block: AgeBlock
    rows: list[int]
    columns: list[Column]
    label: str
    sex: str
    year: int | None
    continued: tuple["Cut", ...] = ()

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

    @property
    def ages(self) -> dict[int, Age]:
        """By row, in this block alone."""
        grid, at = self.block.grid, self.block.age_column(self.columns[0].at)
        return {row: age for row in self.rows if (age := headings.age_in(grid.cell(row, at)))}

    def by_age(self, columns: list[Column]) -> tuple[list[Age], Floats]:
        positions = [self.columns.index(column) for column in columns]
        ages: list[Age] = []
        values = []
        for cut in (self, *self.continued):
            rows = cut.ages
            ages += rows.values()
            numbers = (cut.block.grid.numbers(list(rows), cut.columns[at].at) for at in positions)
            values.append(np.column_stack(list(numbers)))
        return ages, np.vstack(values)


def table_cuts(grid: Grid) -> list[Cut]:
    found: list[Cut] = []
    for block in blocks_in(grid):
        earlier = len(found)
        for whole in _cuts(block, [c for c in _columns(block) if c.measure in PREFERRED]):
            for cut in _one_each(by_single_age(_by_duration(whole))):
                # Only a block beside or below another can carry on its ages.
                first = 0 if earlier or len(block.age_columns) > 1 else len(found)
                ats = range(len(found) - 1, max(first, len(found) - _MOST_BESIDE) - 1, -1)
                if (at := next((at for at in ats if _carries_on(found[at], cut)), None)) is None:
                    found.append(cut)
                else:
                    found[at] = replace(found[at], continued=(*found[at].continued, cut))
    return found


def _carries_on(cut: Cut, later: Cut) -> bool:
    """Whether `later` has the same columns, for the same lives, from the very next age."""
    before = (cut, *cut.continued)[-1]
    if (
        [c.heading for c in cut.columns] != [c.heading for c in later.columns]
        or (cut.label, cut.year) != (later.label, later.year)
        or later.sex not in (cut.sex, "")
    ):
        return False
    young, old = (sorted(age.start for age in each.ages.values()) for each in (before, later))
    step = young[-1] - young[-2] if len(young) > 1 else 1
    return bool(young and old) and old[0] == young[-1] + step


def by_single_age(cut: Cut) -> Cut:
    """A row for each ten or five ages, read across, as a row for each age."""
    ages, grid, width = cut.ages, cut.block.grid, len(cut.columns)
    steps = {high.start - low.start for low, high in pairwise(ages.values())}
    if (
        width < 5
        or steps != {width}
        or not all(c.heading in (str(n), "Ultimate") for n, c in enumerate(cut.columns))
    ):
        return cut
    rows = [
        [str(age.start + step), text]
        for row, age in ages.items()
        for step, column in enumerate(cut.columns)
        if (text := grid.cell(row, column.at))
    ]
    # Select rates at sample ages fall back at the start of each row.
    moves = np.diff(np.log([abs(parse_number(text) or 1) for _, text in rows]))
    if len(moves) < width or np.median(moves[width - 1 :: width]) < np.median(moves) - 0.15:
        return cut
    long = replace(grid, rows=[[cut.block.title], ["Age", ""], *rows])
    block = AgeBlock(long, 0, 1, list(range(2, len(rows) + 2)), [0])
    return replace(
        cut, block=block, rows=block.rows, columns=[replace(cut.columns[0], at=1, heading="")]
    )


def _by_duration(cut: Cut) -> Cut:
    """A row for each age and duration, laid out again with a column for each duration."""
    block, grid = cut.block, cut.block.grid
    at = next((at for at in range(block.width) if _key_of(block, at) == "duration"), None)
    if at is None:
        return cut
    column = min(cut.columns, key=lambda column: PREFERRED.index(column.measure))
    age, cells = block.age_column(column.at), defaultdict[str, dict[str, str]](dict)
    for row in cut.rows:
        rates, duration = cells[grid.cell(row, age)], grid.cell(row, at)
        if duration in rates or sum(c.measure == column.measure for c in cut.columns) > 1:
            return cut
        rates[duration] = grid.cell(row, column.at)
    labels = {label for rates in cells.values() for label in rates}
    if len(labels) < 2:
        return cut
    ordered = sorted(labels, key=lambda text: (headings.duration_in(text) is None, len(text), text))
    titles = [*ordered[:-1], f"Ultimate {column.heading}"]
    rows = [[age, *(rates.get(each, "") for each in ordered)] for age, rates in cells.items()]
    wide = replace(grid, rows=[[block.title], [block.heading(age), *titles], *rows])
    block = AgeBlock(wide, 0, 1, list(range(2, len(rows) + 2)), [0])
    columns = [replace(column, at=at, heading=title) for at, title in enumerate(titles, 1)]
    return replace(cut, block=block, rows=block.rows, columns=columns)


def scale_cuts(grid: Grid) -> Iterator[list[Cut]]:
    """The cuts that make each improvement scale: one for each year, if it has years."""
    for block in blocks_in(grid):
        columns = [c for c in _columns(block) if c.measure in ("improvement", "rate", "")]
        by_sex: dict[str, list[Cut]] = defaultdict(list)
        for cut in _cuts(block, columns):
            by_sex[cut.sex].append(cut)
        yield from (sorted(cuts, key=lambda cut: cut.year or 0) for cuts in by_sex.values())


def _columns(block: AgeBlock) -> list[Column]:
    """The columns of figures."""
    columns = []
    for at in range(block.width):
        heading, cells = block.heading(at), (block.grid.cell(row, at) for row in block.rows[:200])
        if at in block.age_columns or _key_of(block, at) or not any(map(is_figure, cells)):
            continue
        measure = headings.measure_in(heading)
        if measure in ("", "rate") and at and block.head > block.top:
            # The row of headings may hold only units, under the one that names the columns.
            above = block.grid.cell(block.head - 1, at)
            if (stated := headings.measure_in(above)) not in ("", "rate") or not measure:
                is_symbol = stated and len(above) < 8 and headings.duration_in(heading) is None
                heading, measure = f"{above} {heading}".strip() if is_symbol else heading, stated
        sex = sex_in(heading) or block.sex_over(at)
        columns.append(Column(at, heading, measure, sex, headings.year_in(heading)))
    # Beside lx, Lx is years lived.
    if any("lx" in column.heading for column in columns):
        columns = [column for column in columns if "Lx" not in column.heading]
    functions = headings.commutations([column.heading for column in columns])
    return _lettered_sexes(_x_and_y([c for c in columns if c.heading not in functions]))


def _x_and_y(columns: list[Column]) -> list[Column]:
    """In the German and Dutch notation, qx is for men and qy for women."""
    letters = [re.search(r"(?:^| )[ql] ?([xy])\b", headings.tidy(c.heading)) for c in columns]
    if not any(match and match[1] == "y" for match in letters):
        return columns
    return [
        replace(column, sex=column.sex or {"x": "male", "y": "female"}[match[1]])
        if match
        else column
        for column, match in zip(columns, letters, strict=True)
    ]


def _key_of(block: AgeBlock, at: int) -> str:
    """'year', 'sex' or 'duration' for a column that says where each row belongs."""
    key = headings.key_of(block.heading(at))
    return "" if key == "year" and not headings.year_in(block.grid.cell(block.rows[0], at)) else key


def _cuts(block: AgeBlock, columns: list[Column]) -> Iterator[Cut]:
    """The block cut up by sex and year, whether those head its columns or fill one."""
    grid = block.grid
    keys = {at: _key_of(block, at) for at in range(block.width)}
    keys = {at: key for at, key in keys.items() if key or _tells_apart(block, at)}
    for at in [at for at, key in reversed(keys.items()) if not key]:
        # A column of remarks tells apart no rows that the others do not.
        if _distinct(block, keys.keys() - {at}) == _distinct(block, keys):
            del keys[at]
    keys = {at: key for at, key in keys.items() if key != "duration"}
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
            label = ", ".join(filter(None, words))
            named = (value for key, value in zip(keys.values(), values, strict=True) if not key)
            yield Cut(block, rows, _measured(together, named), label, sex, year)


def _measured(columns: list[Column], labels: Iterable[str]) -> list[Column]:
    """A column of mere values holds what each row's label, such as nMx, says."""
    for label in labels:
        if (measure := headings.measure_in(label)) in ("q", "nq", "m", "mu", "l"):
            return [
                replace(c, heading=label, measure=measure) if c.measure in ("", "rate") else c
                for c in columns
            ]
    return columns


def _distinct(block: AgeBlock, keys: Iterable[int]) -> int:
    columns = [block.age_columns[0], *keys]
    return len({tuple(block.grid.cell(row, at) for at in columns) for row in block.rows})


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


def _tells_apart(block: AgeBlock, at: int) -> bool:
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

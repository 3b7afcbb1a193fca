"""Finding the blocks of figures by age on a sheet, among titles and footnotes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from mortdesk.core.errors import InputError
from mortdesk.tables.grids import Grid, is_figure
from mortdesk.tables.headings import age_in, is_age
from mortdesk.tables.sexes import sex_in

# A heading may take this many rows, as 'Age' over 'x' does.
_HEADING_ROWS = 3


@dataclass(frozen=True)
class AgeBlock:
    """Rows of a grid: titles from `top`, headings from `head`, then the figures in `rows`."""

    grid: Grid
    top: int
    head: int
    rows: list[int]
    age_columns: list[int]

    @cached_property
    def width(self) -> int:
        return max(len(self.grid.rows[row]) for row in (self.head, *self.rows))

    @cached_property
    def title(self) -> str:
        lines = (" ".join(filter(None, row)) for row in self.grid.rows[self.top : self.head])
        return ". ".join(line.rstrip(".") for line in lines if line)

    def heading(self, column: int) -> str:
        cells = (self.grid.cell(row, column) for row in range(self.head, self.rows[0]))
        return " ".join(filter(None, cells))

    def sex_over(self, column: int) -> str:
        """The sex that a column falls under, where a row above it names more than one."""
        for row, sexes in self._banners.items():
            # The last row of headings names single columns; those above it may span several.
            first = column if row == self.rows[0] - 1 else 0
            if sex := next(filter(None, reversed(sexes[first : column + 1])), ""):
                return sex
        return ""

    @cached_property
    def _banners(self) -> dict[int, list[str]]:
        upwards = range(self.rows[0] - 1, max(self.head - _HEADING_ROWS, self.top) - 1, -1)
        named = {row: [sex_in(cell) for cell in self.grid.rows[row]] for row in upwards}
        return {row: sexes for row, sexes in named.items() if len(set(sexes) - {""}) > 1}

    def age_column(self, column: int) -> int:
        """The ages that go with a column: the nearest on its left."""
        return max((at for at in self.age_columns if at < column), default=self.age_columns[0])


def blocks_in(grid: Grid) -> Iterator[AgeBlock]:
    starts = list(_headings(grid)) or list(_bare(grid))
    top = 0
    for at, (head, first, columns) in enumerate(starts):
        stop = starts[at + 1][0] if at + 1 < len(starts) else len(grid.rows)
        block = AgeBlock(grid, top, head, _rows(grid, first, stop, columns), columns)
        top = block.rows[-1] + 1
        yield block


def _headings(grid: Grid) -> Iterator[tuple[int, int, list[int]]]:
    """Each heading row, the first row of figures under it, and its columns of ages."""
    first = -1
    for head, cells in enumerate(grid.rows):
        if head <= first or sum(map(bool, cells)) < 2:
            continue
        named = [at for at, cell in enumerate(cells) if cell[:1] > "9" and is_age(cell)]
        # Headings may be years or durations, but not rates.
        if not named or any(cell[:2] in ("0.", "0,") and cell.strip("0.,") for cell in cells):
            continue
        for row in range(head + 1, head + 1 + _HEADING_ROWS):
            if columns := [at for at in named if _has_figures(grid, row, at)]:
                first = row
                yield head, row, columns
                break
            if any(is_figure(grid.cell(row, at)) for at in named):
                raise _not_an_age(grid, row, named[0])


def _bare(grid: Grid) -> Iterator[tuple[int, int, list[int]]]:
    """Without a heading for age: a column that counts up as ages do, and figures beside it."""
    for row in range(min(len(grid.rows), 30)):
        counting = [at for at in range(min(len(grid.rows[row]), 3)) if _counts_up(grid, row, at)]
        # The first of two is a row number.
        if counting and any(map(is_figure, grid.rows[row][counting[-1] + 1 :])):
            above = range(row - 1, max(row - 1 - _HEADING_ROWS, -1), -1)
            headed = (at for at in above if any(grid.rows[at][counting[-1] + 1 :]))
            yield next(headed, row), row, counting
            return


def _counts_up(grid: Grid, row: int, column: int) -> bool:
    ages = [age_in(grid.cell(row + down, column)) for down in range(3)]
    # Under headings 0 to 9, each row is a decade.
    step = 10 if "".join(grid.rows[row - 1][column + 1 :]) == "0123456789" else 1
    return all(
        one and other and other.start == one.start + (one.width or step)
        for one, other in pairwise(ages)
    )


def _has_figures(grid: Grid, row: int, age_column: int) -> bool:
    return bool(age_in(grid.cell(row, age_column))) and (
        sum(map(bool, grid.rows[row])) > 1 or bool(age_in(grid.cell(row + 1, age_column)))
    )


def _rows(grid: Grid, first: int, stop: int, columns: list[int]) -> list[int]:
    """The rows that have an age. Any other with figures is a fault, unless it is a total."""
    rows = []
    for row in range(first, stop):
        cells = grid.rows[row]
        if any(_has_figures(grid, row, at) for at in columns):
            rows.append(row)
        elif any(is_figure(cell) for at, cell in enumerate(cells) if at not in columns):
            label = grid.cell(row, columns[0])
            if label[:1].isdigit() or any(
                _has_figures(grid, later, columns[0]) for later in range(row + 1, stop)
            ):
                raise _not_an_age(grid, row, columns[0])
    return rows


def _not_an_age(grid: Grid, row: int, column: int) -> InputError:
    return InputError(
        f"{grid.place(row)} has figures, but {grid.cell(row, column)[:40]!r} is not a whole age.",
        "Correct the age, or remove the row.",
    )

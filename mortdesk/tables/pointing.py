"""A table from cells that the user has pointed at, whatever the layout around them."""

import re
from itertools import product

from mortdesk.core.errors import InputError
from mortdesk.reading.cells import is_missing
from mortdesk.tables import headings
from mortdesk.tables.blocks import AgeBlock
from mortdesk.tables.cuts import PREFERRED, Column, Cut, by_single_age
from mortdesk.tables.grids import Grid, is_figure
from mortdesk.tables.settings import AGE_CELLS, RATE_CELLS, Place

_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,6})(?::([A-Z]{1,3})([1-9][0-9]{0,6}))?")

Cell = tuple[int, int]


def address(row: int, column: int) -> str:
    """'C5' for row 4 and column 2, both counted from 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def pointed_cut(grid: Grid, place: Place) -> Cut:
    """Several rates to an age are a select table's: each policy year's, then the ultimate one."""
    ages, rates = _ranges(grid, place.ages, AGE_CELLS), _ranges(grid, place.rates, RATE_CELLS)
    if len(ages) != len(rates):
        raise InputError(
            f"The ages are in {len(ages)} ranges, but the rates in {len(rates)}.",
            "Give a range of rates for each range of ages.",
            setting=RATE_CELLS,
        )
    lines = [line for pair in zip(ages, rates, strict=True) for line in _lines(*pair)]
    if len(widths := {len(line) for line in lines}) > 1:
        raise InputError(
            "The ranges of rates differ in width.", "Make them alike.", setting=RATE_CELLS
        )
    rows = [[grid.cell(*cell) for cell in line] for line in lines if _is_row(grid, line)]
    if len(rows) < 2:
        raise InputError(
            f"{place.ages} of {grid.source} holds fewer than two ages.",
            "Check the sheet and the cells.",
            setting=AGE_CELLS,
        )
    row, column = lines[0][1]
    down = len({line[0][1] for line in lines[:2]}) == 1
    heading = grid.cell(row - 1, column) if down else grid.cell(row, max(column - 1, 0))
    heading = "" if is_figure(heading) else heading
    select = widths.pop() - 2
    titles = [*map(str, range(select)), "Ultimate"] if select else [heading]
    measure = headings.measure_in(heading)
    measure = measure if measure in PREFERRED else ""
    above = (text for cells in grid.rows[: max(row - 1, 0)][:20] for text in cells)
    title = " ".join(text for text in above if text and not is_figure(text))
    own = Grid(grid.file, [[title], ["Age", *titles], *rows], grid.sheet, grid.has_others)
    block = AgeBlock(own, 0, 1, list(range(2, len(rows) + 2)), [0])
    columns = [Column(at, title, measure, "", None) for at, title in enumerate(titles, 1)]
    return by_single_age(Cut(block, block.rows, columns, place.rates, "", None))


def _ranges(grid: Grid, text: str, setting: str) -> list[tuple[range, range]]:
    found = []
    for part in re.split("[,;]", re.sub(r"[\s$]", "", text).upper()):
        if not (match := _RANGE.fullmatch(part)):
            raise InputError(
                f"{part!r} is not a range of cells." if part else "The cells are not all given.",
                "Give both the ages and the rates as a spreadsheet would, such as A5:A115.",
                setting=setting,
            )
        top, bottom = sorted((int(match[2]), int(match[4] or match[2])))
        left, right = sorted(_number(letters) for letters in (match[1], match[3] or match[1]))
        if bottom > len(grid.rows) + 1000 or right > len(grid.rows[0]) + 1000:
            last = address(len(grid.rows) - 1, len(grid.rows[0]) - 1)
            raise InputError(
                f"{grid.source} ends at {last}, far short of {part}.",
                "Check the sheet and the cells.",
                setting=setting,
            )
        found.append((range(top - 1, bottom), range(left - 1, right)))
    return found


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _lines(ages: tuple[range, range], rates: tuple[range, range]) -> list[list[Cell]]:
    """Each age's cell and then its rates' cells. The ages may run down or across."""
    cells = list(product(*ages))
    if len(ages[1]) == 1 and len(rates[0]) == len(cells):
        return [[age, *product([row], rates[1])] for age, row in zip(cells, rates[0], strict=True)]
    if len(ages[0]) == 1 and len(rates[1]) == len(cells):
        return [[age, *product(rates[0], [at])] for age, at in zip(cells, rates[1], strict=True)]
    raise InputError(
        f"The {len(cells):,} cells of ages do not line up with the cells of rates.",
        "Point at one column or row of ages, and at as many rates.",
        setting=RATE_CELLS,
    )


def _is_row(grid: Grid, line: list[Cell]) -> bool:
    """Headings and notes among the cells are passed over, but never a figure."""
    (age, *rates) = line
    if headings.age_in(grid.cell(*age)):
        for cell in rates:
            if not (is_missing(text := grid.cell(*cell)) or is_figure(text)):
                raise InputError(
                    f"{address(*cell)} of {grid.source} holds {text[:40]!r}, not a number.",
                    "Correct it, or point at other cells.",
                    setting=RATE_CELLS,
                )
        return True
    if any(is_figure(grid.cell(*cell)) for cell in rates):
        raise InputError(
            f"{address(*age)} of {grid.source} holds {grid.cell(*age)[:40]!r}, not a whole age.",
            "Correct it, or point at other cells.",
            setting=AGE_CELLS,
        )
    return False

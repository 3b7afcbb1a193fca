"""An XlsxWriter worksheet that takes a long table a column at a time.

XlsxWriter spends a dozen calls on each cell. Here the plain cells are spelt directly, just as it
would spell them, and it is asked to spell the rest. That leans on its private methods, so a test
compares the two ways of writing.
"""

import io
from collections.abc import Callable, Sequence
from typing import Any

from xlsxwriter.worksheet import Worksheet

from mortdesk.exhibits.formats import number_format
from mortdesk.exhibits.model import GENERAL, ROUGH, SIGNIFICANT, STATISTIC
from mortdesk.exhibits.xlsx import GAP, stored_formula
from mortdesk.report.grid import Cell, Strip, letters

_ROWS_AT_ONCE = 1000
# Only under these does a number's format depend on the number.
_VARYING = (GENERAL, STATISTIC, SIGNIFICANT, ROUGH)
# Without these a formula has no function to prefix and nothing to escape.
_SPECIAL = frozenset('(&<>"{')


class LongSheet(Worksheet):  # type: ignore[misc]
    """`fillings` are the pieces of XML that `new_workbook` puts in each gap that it leaves."""

    fh: Any

    def __init__(self) -> None:
        super().__init__()
        self.fillings: list[list[bytes]] = []

    def write_strips(
        self, strips: Sequence[Strip], style_of: Callable[[Cell], Any], tick: Callable[[], None]
    ) -> None:
        """Fill whole rows, whose heights are already set. No chart can take points from them."""
        top, size = strips[0].top, len(strips[0].values)
        left, right = strips[0].column, strips[-1].column
        span = f"{left + 1}:{right + 1}"
        before, after = self._captured(self._write_row, 0, span).split('r="1"')

        # Older releases keep the rows' heights under another name.
        heights = self.row_info if hasattr(self, "row_info") else self.set_rows

        def opening(row: int) -> str:
            if row == top:
                return ""
            if row in heights:
                return "</row>" + self._captured(self._write_row, row, span, heights.pop(row))
            return f'</row>{before}r="{row + 1}"{after}'

        pieces = []
        for start in range(0, size, _ROWS_AT_ONCE):
            tick()
            stop = min(start + _ROWS_AT_ONCE, size)
            openings = map(opening, range(top + start, top + stop))
            columns = (self._spelt(_rows(strip, start, stop), style_of) for strip in strips)
            pieces.append("".join(map("".join, zip(openings, *columns, strict=True))).encode())
        self.fillings.append(pieces)
        # XlsxWriter sees one row, which it opens and closes around the gap.
        self.table[top] = {right: "", left: GAP}
        self._check_dimensions(top, left)
        self._check_dimensions(top + size - 1, right)

    def _spelt(self, strip: Strip, style_of: Callable[[Cell], Any]) -> list[str]:
        styles: dict[object, int] = {}
        start, varies = f'<c r="{letters(strip.column)}', strip.format in _VARYING
        shared = self.str_table._get_shared_string_index
        cells = []
        rows = enumerate(zip(strip.values, strip.formulas, strict=True), strip.top + 1)
        for row, (value, formula) in rows:
            kind: object
            if isinstance(value, str):
                kind, rest = value, "" if formula else f' t="s"><v>{shared(value)}</v></c>'
            else:
                kind = (number_format(value, strip.format),) if varies else None
                if value is None:
                    rest = "/>"
                elif not formula:
                    # Only a finite number gives 0 here.
                    rest = "" if value - value else f"><v>{value:.16G}</v></c>"
                elif _SPECIAL.isdisjoint(formula):
                    rest = f"><f>{formula}</f><v>{value}</v></c>"
                else:
                    rest = ""
            if not rest:
                cell = strip.cell(row - 1 - strip.top)
                cells.append(self._spelt_slowly(cell, style_of(cell)))
                continue
            if (style := styles.get(kind)) is None:
                style = styles[kind] = style_of(strip.cell(row - 1 - strip.top))._get_xf_index()
            cells.append(f'{start}{row}" s="{style}"{rest}')
        return cells

    def _spelt_slowly(self, cell: Cell, style: Any) -> str:
        write_cell(self, cell, style)
        held = self.table[cell.row].pop(cell.column)
        return self._captured(super()._write_cell, cell.row, cell.column, held)

    def _captured(self, write: Callable[..., None], *arguments: Any) -> str:
        file, self.fh = self.fh, io.StringIO()
        write(*arguments)
        text, self.fh = self.fh.getvalue(), file
        return str(text)

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        if isinstance(cell, str):
            self.fh.write(cell)
        else:
            super()._write_cell(row, col, cell)


def _rows(strip: Strip, start: int, stop: int) -> Strip:
    values, formulas = strip.values[start:stop], strip.formulas[start:stop]
    return strip._replace(top=strip.top + start, values=values, formulas=formulas)


def write_cell(worksheet: Any, cell: Cell, style: Any) -> None:
    """Never XlsxWriter's `write`, which would guess formulas and links from users' text."""
    if cell.formula:
        worksheet.write_formula(
            cell.row, cell.column, stored_formula(cell.formula), style, cell.value
        )
    elif isinstance(cell.value, str):
        worksheet.write_string(cell.row, cell.column, cell.value, style)
    elif cell.value is None:
        worksheet.write_blank(cell.row, cell.column, None, style)
    else:
        worksheet.write_number(cell.row, cell.column, cell.value, style)

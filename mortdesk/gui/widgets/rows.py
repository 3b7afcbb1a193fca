"""Rows of a source file, fetched only as they scroll into view."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QKeySequence

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import TEXT, Column, Table
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.card import Card
from mortdesk.gui.widgets.grid import PADDING, GridView
from mortdesk.gui.widgets.table import copy_table
from mortdesk.gui.widgets.table_model import ALIGNMENT, DISPLAY, HORIZONTAL, LEFT, TOOL_TIP, Index
from mortdesk.gui.widgets.text import plain_tip, shortened

MOST_COPIED = 50_000
_PAGE, _PAGES_KEPT = 64, 32
_WIDEST = 380
_LONGEST_CELL = 300


class RowSource(Protocol):
    @property
    def header(self) -> Sequence[str]: ...

    def __len__(self) -> int: ...

    def cells(self, start: int, stop: int) -> Sequence[Sequence[str]]: ...


class Listed:
    """A RowSource that is already in memory."""

    def __init__(self, header: Sequence[str] = (), rows: Sequence[Sequence[str]] = ()) -> None:
        self.header, self._rows = header, rows

    def __len__(self) -> int:
        return len(self._rows)

    def cells(self, start: int, stop: int) -> Sequence[Sequence[str]]:
        return self._rows[start:stop]


class RowsModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.show_rows(Listed(), {})

    def show_rows(self, source: RowSource, captions: Mapping[str, str]) -> None:
        """`captions` go under the headings that they name."""
        self.beginResetModel()
        self.source = source
        self.titles = [
            f"{name}\n{captions.get(name, '')}" if captions else name for name in source.header
        ]
        self._count = len(source)
        self._pages: dict[int, Sequence[Sequence[str]]] = {}
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return self._count

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.titles)

    def cell(self, row: int, across: int) -> str:
        page, offset = divmod(row, _PAGE)
        if page not in self._pages:
            if len(self._pages) >= _PAGES_KEPT:
                del self._pages[next(iter(self._pages))]
            self._pages[page] = self.source.cells(
                page * _PAGE, min((page + 1) * _PAGE, self._count)
            )
        cells = self._pages[page][offset]
        return cells[across] if across < len(cells) else ""

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TOOL_TIP):
            return None
        text = shortened(self.cell(index.row(), index.column()), _LONGEST_CELL)
        return text if role == DISPLAY else plain_tip(text) if len(text) > 20 else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation != HORIZONTAL or not 0 <= section < len(self.titles):
            return None
        return self.titles[section] if role == DISPLAY else LEFT if role == ALIGNMENT else None


class RowsView(Card):
    """Any number of rows of text, as they stand in the file."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.model = RowsModel()
        self.grid = GridView()
        self.model.setParent(self.grid)
        self.grid.setModel(self.model)
        self.grid.setAccessibleName(title)
        self.grid.horizontalHeader().sectionPressed.disconnect()
        self.grid.horizontalHeader().sectionEntered.disconnect()
        self.set_body(self.grid)
        self.command("Copy the selection", self.copy_selection, key=QKeySequence.StandardKey.Copy)

    def show_rows(
        self,
        source: RowSource,
        title: str,
        note: str = "",
        captions: Mapping[str, str] | None = None,
    ) -> None:
        self.title.setText(title)
        self.set_note(note)
        model, width = self.model, self.grid.fontMetrics().horizontalAdvance
        model.show_rows(source, captions or {})
        sample = [*range(min(len(source), 24)), *range(len(source))[-1:]]
        for across, heading in enumerate(model.titles):
            texts = {model.cell(row, across)[:80] + " " for row in sample}
            needed = max(map(width, (*texts, *heading.split("\n"))))
            self.grid.setColumnWidth(across, min(needed, _WIDEST) + PADDING)

    def copy_selection(self) -> None:
        rows = self.grid.selected_rows(MOST_COPIED + 1)
        if len(rows) > MOST_COPIED:
            error = InputError(f"Up to {MOST_COPIED:,} rows can be copied.", "Select fewer.")
            dialogs.complain(self, error)
        elif rows:
            chosen, header = self.grid.selected_columns(), self.model.source.header
            cells = [[self.model.cell(row, across) for across in chosen] for row in rows]
            columns = (
                Column(str(across), header[across], values, TEXT)
                for across, values in zip(chosen, zip(*cells, strict=True), strict=True)
            )
            copy_table(Table("rows", self.title.text(), tuple(columns)))

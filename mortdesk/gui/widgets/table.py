"""A Table on the page: sort it, copy it, save it, or drill into a row."""

from functools import partial

from PySide6.QtCore import QLocale, Signal
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtWidgets import QWidget

from mortdesk.exhibits.export import clipboard_text, export_table, part
from mortdesk.exhibits.model import Table
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.card import Card
from mortdesk.gui.widgets.grid import FittedGrid, Totals
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.table_model import TableModel


def copy_table(table: Table) -> None:
    """Put a table on the clipboard, with the decimal mark that the user's spreadsheet expects."""
    QGuiApplication.clipboard().setText(clipboard_text(table, QLocale().decimalPoint()))


def save_table(parent: QWidget, table: Table) -> None:
    name = f"{table.title or table.key}.xlsx"
    write = partial(export_table, table)
    dialogs.save_with(parent, "Save the table", name, dialogs.TABLE_FILES, write)


class TableView(Card):
    """`drilled` gives the `cell_keys` of a row that was double-clicked, with their values."""

    drilled = Signal(object)

    def __init__(self, table: Table) -> None:
        super().__init__(table.title, table.note)
        self.table = table
        self.model = TableModel(table)
        self.grid = FittedGrid(self.model)
        self.grid.setAccessibleName(table.title)
        self.totals: Totals | None = None
        body = QWidget()
        layout = stack(body, self.grid, gap=0)
        if any(column.total is not None for column in table.columns):
            self.totals = Totals(self.grid, self.model)
            layout.addWidget(self.totals)
        layout.addStretch()
        layout.setStretch(0, 1)
        self.set_body(body)
        self.command("Copy the selection", self.copy_selection, key=QKeySequence.StandardKey.Copy)
        self.command("Copy the whole table", self.copy, "Copy")
        self.command("Save as Excel or CSV…", self.save, "Save…")
        self._drilling = self.command("Show the records behind this row", self._drill)
        self.grid.entered_row.connect(self._drilling.trigger)
        self.set_traceable(True)

    def set_traceable(self, traceable: bool) -> None:
        """Offer drill-down or not: grouped data has no records behind its cells."""
        self._drilling.setVisible(traceable and bool(self.table.cell_keys))
        if self.table.cell_keys:
            hint = "Double-click a row to see the records behind it." if traceable else ""
            self.set_note(f"{self.table.note} {hint}".strip())

    def copy(self) -> None:
        copy_table(self._part())

    def copy_selection(self) -> None:
        """Copy the selected rows and columns with their headers; with no selection, everything."""
        copy_table(self._part(self.grid.selected_rows(), self.grid.selected_columns()))

    def save(self) -> None:
        save_table(self, self._part())

    def _part(self, rows: list[int] | None = None, columns: list[int] | None = None) -> Table:
        order = [self.model.order[row] for row in rows] if rows else self.model.order
        return part(self.table, order, [self.table.columns[n].key for n in columns or ()])

    def _drill(self) -> None:
        if self._drilling.isVisible() and (index := self.grid.currentIndex()).isValid():
            row = self.model.order[index.row()]
            values = {key: self.table[key].values[row] for key in self.table.cell_keys}
            self.drilled.emit({key: str(v) for key, v in values.items() if v is not None})

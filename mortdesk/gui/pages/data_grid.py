"""Typing a few lives or a small table, and correcting them."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QApplication,
    QCheckBox,
    QDialog,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice
from mortdesk.gui import prompts
from mortdesk.gui.widgets import dates
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.notices import MARKS
from mortdesk.gui.widgets.text import button, label
from mortdesk.records import typed

_LIVES = ("Life ID", "Date of birth", "Entry date", "Exit date", "Status")
HEADINGS = {
    "Lives": _LIVES,
    "Deaths and central exposures": ("Age", "Deaths", "Central exposure"),
    "Deaths and initial exposures": ("Age", "Deaths", "Initial exposure"),
    "Deaths, exposures and rates to test": ("Age", "Deaths", "Initial exposure", "Standard q"),
}
_IN_MONTHS = {"exposure.months": True, "exposure.exit_day": "never"}
_SPARE_ROWS, _SPARE_COLUMNS = 14, 2
_Key = QKeySequence.StandardKey


class Sheet(QTableWidget):
    """Cells that take keys as a spreadsheet's do. It always has empty ones to spare."""

    complained = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        # The typed dates that could not be read, and why.
        self._misread: dict[str, str] = {}
        self._row_starts_at: int | None = None
        self.setAccessibleName("Rows, with their headings in the first")
        self.horizontalHeader().hide()
        self.horizontalHeader().setDefaultSectionSize(
            self.fontMetrics().horizontalAdvance("0") * 17
        )
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.itemChanged.connect(self._typed)

    @property
    def rows(self) -> list[list[str]]:
        return [
            [item.text() if (item := self.item(r, c)) else "" for c in range(self.columnCount())]
            for r in range(self.rowCount())
        ]

    def put(self, rows: Sequence[Sequence[str]], top: int = 0, left: int = 0) -> None:
        height, width = top + len(rows), left + max(map(len, rows), default=0)
        typed.check_size(height, width)
        self._grow(height, width)
        with QSignalBlocker(self):
            for r, row in enumerate(rows, top):
                for c, text in enumerate(row, left):
                    self.setItem(r, c, item := QTableWidgetItem(text))
                    self._style(item)

    def check(self) -> None:
        """Refuse a typed date that could not be read: the file's reader might take it otherwise."""
        for r, row in enumerate(self.rows):
            for c, text in enumerate(row):
                if text in self._misread:
                    self.setCurrentCell(r, c)
                    raise InputError(f"Row {r + 1}: {self._misread[text]}")

    def remove_rows(self) -> None:
        for row in sorted({index.row() for index in self.selectedIndexes()} - {0}, reverse=True):
            self.removeRow(row)
            self.setRowCount(self.rowCount() + 1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(_Key.Paste):
            self._paste()
        elif event.matches(_Key.Copy):
            self._copy()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            for item in self.selectedItems():
                item.setText("")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not (
            event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            if self.state() != QTableWidget.State.EditingState:
                self._next_row()
        else:
            if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Up, Qt.Key.Key_Down):
                self._row_starts_at = None
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        if hint == hint.EditNextItem and self._row_starts_at is None:
            self._row_starts_at = self.currentColumn()
        super().closeEditor(editor, hint)
        if hint == hint.SubmitModelCache:
            self._next_row()

    def _next_row(self) -> None:
        """Enter goes down, and back to where a run of Tabs began."""
        column = self.currentColumn() if self._row_starts_at is None else self._row_starts_at
        self._row_starts_at = None
        self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), column)

    def _paste(self) -> None:
        """Pasted dates stay as they are: their order is worked out from the whole column."""
        try:
            rows = typed.as_rows(QGuiApplication.clipboard().text())
            self.put(rows, max(self.currentRow(), 0), max(self.currentColumn(), 0))
        except InputError as error:
            self.complained.emit(str(error))

    def _copy(self) -> None:
        for chosen in self.selectedRanges()[:1]:
            rows = self.rows[chosen.topRow() : chosen.bottomRow() + 1]
            lines = ("\t".join(row[chosen.leftColumn() : chosen.rightColumn() + 1]) for row in rows)
            QGuiApplication.clipboard().setText("\n".join(lines))

    def _typed(self, item: QTableWidgetItem) -> None:
        text, problem = item.text().strip(), ""
        if dates.in_figures(text):
            try:
                text = dates.written(dates.read_date(text))
            except InputError as error:
                problem = self._misread[text] = str(error)
        with QSignalBlocker(self):
            item.setText(text)
            self._style(item)
        self._grow(item.row() + 1, item.column() + 1)
        self.complained.emit(problem)

    def _style(self, item: QTableWidgetItem) -> None:
        font = self.font()
        font.setBold(item.row() == 0)
        item.setFont(font)

    def _grow(self, height: int, width: int) -> None:
        self.setRowCount(min(max(self.rowCount(), height + _SPARE_ROWS), typed.MOST_ROWS))
        self.setColumnCount(
            min(max(self.columnCount(), width + _SPARE_COLUMNS), typed.MOST_COLUMNS)
        )


class GridDialog(QDialog):
    """Once accepted, `path` is the file of the rows, and `changes` the settings that go with it."""

    def __init__(self, parent: QWidget, rows: Sequence[Sequence[str]] = ()) -> None:
        super().__init__(parent)
        self.path = ""
        self.changes: dict[str, Any] = {}
        self._is_new = not rows
        self.sheet, self.kind, self.message = Sheet(), DropDown(), label(role="error")
        self.kind.offer({name: Choice(name) for name in HEADINGS})
        self.kind.setAccessibleName("What the rows are")
        self.months = QCheckBox("Count in months, as textbooks do")
        self.months.setToolTip("A death, like any other exit, takes effect as its day begins.")
        self.use = button("Use these rows", self.accept, "primary", "Ctrl+Enter")
        self.use.setShortcut("Ctrl+Return")
        remove = button("Delete rows", self.sheet.remove_rows, tip="Delete the selected rows.")
        remove.setShortcut("Ctrl+-")
        hint = label(
            "The first row holds the headings: change them, or add a column such as Sex. Write "
            f"dates as {dates.example()}, and a status as died, left or alive. Leave the exit date "
            "empty for a life still observed. Ctrl+V pastes a range, Ctrl+Tab leaves the grid, "
            "and Ctrl+Enter finishes.",
            "muted",
        )
        top = beside(None, self.kind, self.months, gap=14)
        top.addStretch()
        bottom = beside(None, remove, button("Cancel", self.reject), self.use)
        bottom.insertStretch(1, 1)
        stack(self, top, hint, self.sheet, self.message, bottom, margins=(12,) * 4).setStretch(2, 1)
        self.kind.setMinimumContentsLength(30)
        for widget in (self.kind, self.months):
            widget.setVisible(self._is_new)
        self.kind.currentTextChanged.connect(self._head)
        self.sheet.complained.connect(self._say)
        self.sheet.put(rows or [_LIVES])
        self._at_first = self._filled
        self.sheet.setCurrentCell(1, 0)
        self.sheet.setFocus()
        self.setWindowTitle("Type the data" if self._is_new else "Correct the data")
        self.resize(min(900, parent.window().width()), min(560, parent.window().height()))

    def accept(self) -> None:
        self._finish_cell()
        try:
            self.sheet.check()
            self.path = typed.keep_text(typed.as_text(self.sheet.rows), typed.TYPED)
        except InputError as error:
            self._say(str(error))
            return
        if self.months.isChecked() and self.months.isEnabled():
            self.changes = dict(_IN_MONTHS)
        super().accept()

    def reject(self) -> None:
        """One Escape too many must not lose a dozen lives."""
        self._finish_cell()
        question = "Discard what you have typed?", "It cannot be brought back."
        if self._filled == self._at_first or (
            prompts.ask(self, *question, ("Discard", "Carry on")) == "Discard"
        ):
            super().reject()

    @property
    def _filled(self) -> list[list[str]]:
        rows = self.sheet.rows[1:] if self._is_new else self.sheet.rows
        return [[cell for cell in row if cell] for row in rows if any(row)]

    def _finish_cell(self) -> None:
        editor = QApplication.focusWidget()
        if isinstance(editor, QLineEdit) and self.sheet.isAncestorOf(editor):
            self.sheet.commitData(editor)

    def _head(self, kind: str) -> None:
        self.sheet.put([[*HEADINGS[kind], *[""] * (len(_LIVES) - len(HEADINGS[kind]))]])
        self.months.setEnabled(HEADINGS[kind] == _LIVES)

    def _say(self, problem: str) -> None:
        self.message.setText(f"{MARKS['error']} {problem}" if problem else "")

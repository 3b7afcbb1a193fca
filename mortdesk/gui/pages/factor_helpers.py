"""Beside a band, a histogram of the deaths; beside a grouping, the values to rename and order."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
)

from mortdesk.core.errors import InputError
from mortdesk.core.names import level_key
from mortdesk.exposure.settings import members_of
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.list_editor import Helper, ItemDialog
from mortdesk.gui.widgets.section import view_of
from mortdesk.gui.widgets.text import button, label
from mortdesk.steps.exposure.choices import Histogram, histogram, level_counts

_MOST_VALUES = 500


class BandHelper(Helper):
    def __init__(self, session: Session, dialog: ItemDialog) -> None:
        super().__init__(session, dialog)
        self.shown: Histogram | None = None
        self._named = ""
        self.bands = QSpinBox(minimum=2, maximum=20, value=4)
        self.bands.setAccessibleName("Number of bands to suggest")
        self.suggest = button("Suggest edges", partial(self._ask, suggest=True))
        self._views = stack(None, gap=8)
        row = beside(
            None,
            self.suggest,
            label("for", wrap=False),
            self.bands,
            label("bands with about equal deaths"),
        )
        row.setStretch(3, 1)
        stack(self, row, self._views, gap=8)
        self.setMinimumWidth(520)

    def update_for(self, name: str) -> None:
        values = self.dialog.values
        if name == "column" and values["name"] in ("", self._named):
            self._named = f"{values['column']} band"
            self.dialog.set_value("name", self._named)
        if name != "name":
            self._ask(suggest=name == "column")

    def _ask(self, suggest: bool) -> None:
        values = self.dialog.values
        self.suggest.setEnabled(bool(values["column"]))
        if values["column"]:
            work = partial(histogram, values["column"], values["edges"], self.bands.value())
            self.ask(work, partial(self._show, suggest), self._failed)

    def _show(self, suggest: bool, found: Histogram) -> None:
        if suggest and found.suggested:
            self.dialog.set_value("edges", found.suggested)
            return
        self.shown = found
        clear(self._views)
        for block in (found.chart, found.bands):
            self._views.addWidget(view_of(block))

    def _failed(self, error: InputError) -> None:
        clear(self._views)
        self._views.addWidget(label(str(error), "muted"))


class GroupingHelper(Helper):
    hidden = ("levels",)

    def __init__(self, session: Session, dialog: ItemDialog) -> None:
        super().__init__(session, dialog)
        self.table = QTableWidget(0, 3)
        self.table.setAccessibleName("The values, and what each is shown as")
        self.table.setHorizontalHeaderLabels(["Value", "Records", "Shown as"])
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.table.itemChanged.connect(self._write)
        self.up, self.down = (
            button("Move up", partial(self._move, -1)),
            button("Move down", partial(self._move, 1)),
        )
        self.hint = label("Give values the same name to combine them.", "muted")
        row = beside(None, self.up, self.down, self.hint)
        row.setStretch(2, 1)
        stack(self, self.table, row, gap=8)
        self.setMinimumSize(480, 300)

    def update_for(self, name: str) -> None:
        values = self.dialog.values
        if name in ("", "column") and values["column"]:
            if not values["name"]:
                self.dialog.set_value("name", values["column"])
            work = partial(level_counts, values["column"])
            self.ask(work, self._fill, lambda error: self.hint.setText(str(error)))

    def _fill(self, counts: dict[str, int]) -> None:
        if len(counts) > _MOST_VALUES:
            self.hint.setText(f"That has over {_MOST_VALUES} values. Band it, or use a look-up.")
            counts = {}
        members = members_of(self.dialog.values["levels"])
        names = {level_key(value): name for name, values in members for value in values}
        order = {key: at for at, key in enumerate(names)}
        values = sorted(counts, key=lambda value: order.get(level_key(value), len(order)))
        self._show([(v, f"{counts[v]:,}", names.get(level_key(v), v)) for v in values])

    def _rows(self) -> list[tuple[str, ...]]:
        def text(row: int, column: int) -> str:
            return item.text().strip() if (item := self.table.item(row, column)) else ""

        return [tuple(text(row, at) for at in range(3)) for row in range(self.table.rowCount())]

    def _show(self, rows: list[tuple[str, ...]]) -> None:
        self.table.blockSignals(True)
        self.table.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                if column < 2:
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                self.table.setItem(row, column, item)
        self.table.blockSignals(False)
        self._write()

    def _write(self) -> None:
        members: dict[str, list[str]] = {}
        for value, _, name in self._rows():
            members.setdefault(name or value, []).append(value)
        levels = (
            n if values == [n] else f"{n}={'|'.join(values)}" for n, values in members.items()
        )
        self.dialog.set_value("levels", tuple(levels))

    def _move(self, step: int) -> None:
        rows, at = self._rows(), self.table.currentRow()
        if at >= 0 and 0 <= at + step < len(rows):
            rows.insert(at + step, rows.pop(at))
            self._show(rows)
            self.table.setCurrentCell(at + step, 0)

"""A drop-down list and a list of tick boxes, both filled from choices."""

from collections.abc import Collection, Mapping
from typing import Any, cast

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QListView,
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
)

from mortdesk.core.settings import Choice
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.text import plain_tip

_ROWS_SHOWN = 13
# Longer lists can be searched.
FEW = 8


class DropDown(QComboBox):
    """A combo box that the mouse wheel passes over, so that scrolling a form changes nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(20)
        self.setItemDelegate(QStyledItemDelegate(self))
        self._typed = ""

    def offer(self, choices: Mapping[Any, Choice]) -> None:
        with QSignalBlocker(self):
            self.clear()
            for index, (value, choice) in enumerate(choices.items()):
                self.addItem(choice.label, value)
                self.setItemData(index, plain_tip(choice.meaning), Qt.ItemDataRole.ToolTipRole)

    def select(self, index: int) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(index)

    def showPopup(self) -> None:
        self.view().installEventFilter(self)
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 560))
        super().showPopup()
        self._search("")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Typing in a long open list narrows it to the entries that hold those letters."""
        if event.type() != QEvent.Type.KeyPress or self.count() <= FEW:
            return False
        key = cast(QKeyEvent, event)
        if key.key() == Qt.Key.Key_Backspace:
            self._search(self._typed[:-1])
        elif key.text() and key.text().isprintable():
            self._search(self._typed + key.text())
        else:
            return False
        return True

    def hidePopup(self) -> None:
        super().hidePopup()
        self._search("")

    def _search(self, typed: str) -> None:
        rows = [n for n in range(self.count()) if typed.casefold() in self.itemText(n).casefold()]
        if not rows or typed == self._typed:
            return
        self._typed, view = typed, cast(QListView, self.view())
        for row in range(self.count()):
            view.setRowHidden(row, row not in rows)
        if typed:
            view.setCurrentIndex(self.model().index(rows[0], 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class CheckList(QListWidget):
    """Tick boxes, as tall as their number needs up to a limit. A click on the words ticks too."""

    ticked = Signal(str, bool)

    def __init__(self) -> None:
        super().__init__()
        self._choices: list[tuple[str, Choice]] | None = None
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        self._row_height = max(self.fontMetrics().height(), 16) + 6
        self.itemChanged.connect(self._changed)
        self.offer({}, ())

    def offer(self, choices: Mapping[str, Choice], ticked: Collection[str]) -> None:
        with QSignalBlocker(self):
            if list(choices.items()) != self._choices:
                self._choices = list(choices.items())
                self._fill(choices)
            for row, value in enumerate(choices):
                state = Qt.CheckState.Checked if value in ticked else Qt.CheckState.Unchecked
                self.item(row).setCheckState(state)
        self.viewport().update()
        # Half a row peeps out when there are more to scroll to.
        rows = max(len(choices), 1) if len(choices) <= _ROWS_SHOWN else _ROWS_SHOWN - 0.4
        self.setFixedHeight(round(rows * self._row_height) + 6)

    def search(self, typed: str) -> None:
        for row in range(self.count()):
            self.setRowHidden(row, typed.casefold() not in self.item(row).text().casefold())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item = self.itemAt(event.position().toPoint())
        if item and event.button() == Qt.MouseButton.LeftButton:
            self.setCurrentItem(item)
            on = item.checkState() == Qt.CheckState.Checked
            item.setCheckState(Qt.CheckState.Unchecked if on else Qt.CheckState.Checked)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Nothing more: Qt would undo a tick made on the box itself."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count():
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.colours().faint)
                area = self.viewport().rect().adjusted(8, 0, 0, 0)
                painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, "Nothing to choose from")

    def _fill(self, choices: Mapping[str, Choice]) -> None:
        self.clear()
        for value, choice in choices.items():
            item = QListWidgetItem(choice.label, self)
            item.setData(Qt.ItemDataRole.UserRole, value)
            item.setSizeHint(QSize(0, self._row_height))
            item.setToolTip(plain_tip(choice.meaning))

    def _changed(self, item: QListWidgetItem) -> None:
        on = item.checkState() == Qt.CheckState.Checked
        self.ticked.emit(item.data(Qt.ItemDataRole.UserRole), on)

"""An exhibit's Table as a sortable Qt model."""

import re
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from mortdesk.exhibits.formats import marked, shown
from mortdesk.exhibits.model import GENERAL, TEXT, Column, Table, Value
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.notices import MARKS
from mortdesk.gui.widgets.text import plain_tip

Index = QModelIndex | QPersistentModelIndex

# Plain integers: Qt asks for every role of every cell, and comparing enums is slow.
DISPLAY = int(Qt.ItemDataRole.DisplayRole)
ALIGNMENT = int(Qt.ItemDataRole.TextAlignmentRole)
FOREGROUND = int(Qt.ItemDataRole.ForegroundRole)
TOOL_TIP = int(Qt.ItemDataRole.ToolTipRole)
LEFT = int(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
HORIZONTAL = Qt.Orientation.Horizontal

_VERDICTS = {"pass": "good", "fail": "error", "warn": "warning"}
_TONES = {"high": "error", "low": "accent", "thin": "faint"}
_BARE_VERDICTS = ("pass", "fail", "not tested", "", None)
_DIGIT_SPACE, _POINT_SPACE = "\u2007", "\u2008"


def _sort_key(value: Value) -> tuple[Any, ...]:
    """Numbers by size, and text with its numbers by size, so that 5–9 comes before 10–14."""
    if not isinstance(value, str):
        return ("", value)
    parts = re.split(r"([0-9]{1,15})", value.casefold())
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts))


def _places(value: Value) -> int:
    return len(shown(value).partition(".")[2]) if isinstance(value, float) else 0


class TableModel(QAbstractTableModel):
    """`order` holds the table's row at each row of the view."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table
        self.order = list(range(len(table)))
        self.numeric = [
            column.format != TEXT and any(isinstance(v, int | float) for v in column.values)
            for column in table.columns
        ]
        self._judged = [_holds_verdicts(column) for column in table.columns]
        # Columns of a fixed format line up as they are; the others are padded to their longest.
        self._padded = [
            max(map(_places, column.values), default=0) if column.format == GENERAL else 0
            for column in table.columns
        ]

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.order)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.numeric)

    def value(self, row: int, across: int) -> Value:
        return self.table.columns[across].values[self.order[row]]

    def text(self, value: Value, across: int) -> str:
        text = shown(value, self.table.columns[across].format)
        if isinstance(value, str):
            kind = self._verdict(value, across)
            return f"{MARKS[kind]} {text}" if kind else text
        if text and (missing := self._padded[across] - _places(value)):
            text += ("" if "." in text else _POINT_SPACE) + _DIGIT_SPACE * missing
        return "−" + text[1:] if text.startswith("-") else text

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role == ALIGNMENT:
            return RIGHT if self.numeric[index.column()] else LEFT
        if role not in (DISPLAY, FOREGROUND, TOOL_TIP):
            return None
        across = index.column()
        value, mark = self.value(index.row(), across), self._mark(index.row(), across)
        if role == DISPLAY:
            return marked(self.text(value, across), mark)
        if role == TOOL_TIP:
            plain = value is None or isinstance(value, int) or len(str(value)) < 8
            return None if plain else plain_tip(str(value))
        kind = _TONES.get(mark) or self._verdict(value, across)
        return QColor(getattr(theme.colours(), kind)) if kind else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation != HORIZONTAL or not 0 <= section < len(self.numeric):
            return None
        if role == ALIGNMENT:
            return (RIGHT if self.numeric[section] else LEFT) | int(Qt.TextFlag.TextWordWrap)
        if role == TOOL_TIP:
            return plain_tip(self.table.columns[section].title)
        return self.table.columns[section].title if role == DISPLAY else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Blanks go last either way. Column −1 restores the table's own order."""
        rows = list(range(len(self.table)))
        if 0 <= column < len(self.numeric):
            values = self.table.columns[column].values
            filled = [row for row in rows if values[row] is not None]
            descending = order == Qt.SortOrder.DescendingOrder
            filled.sort(key=lambda row: _sort_key(values[row]), reverse=descending)
            rows = filled + [row for row in rows if values[row] is None]
        self.beginResetModel()
        self.order = rows
        self.endResetModel()

    def _mark(self, row: int, across: int) -> str:
        marks = self.table.columns[across].marks
        return marks[self.order[row]] if marks else ""

    def _verdict(self, value: Value, across: int) -> str:
        if not self._judged[across] or not isinstance(value, str):
            return ""
        return _VERDICTS.get(value[:4].lower(), "")


def _holds_verdicts(column: Column) -> bool:
    bare = all(value in _BARE_VERDICTS for value in column.values)
    return bare or column.key.endswith("verdict")

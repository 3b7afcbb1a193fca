"""The list of steps, each with its state in a mark and in words."""

from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPen
from PySide6.QtWidgets import (
    QApplication,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from mortdesk.core.notices import counted
from mortdesk.gui.pages import PAGES, REPORT, WELCOME
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.text import plain_tip
from mortdesk.steps import STEPS

# A step that a change did not touch is back within this time, and need not flicker.
_SETTLING_MS = 120
OPTIONAL = "optional"
_Index = QModelIndex | QPersistentModelIndex


class Status(NamedTuple):
    """`tone` names one of the theme's colours."""

    words: str
    mark: str = ""
    tone: str = "faint"
    detail: str = ""


_MARKS = {
    State.WORKING: ("…", "accent"),
    State.DONE: ("✓", "good"),
    State.FAILED: ("✗", "error"),
    State.STALE: ("↻", "warning"),
    State.STORED: ("!", "warning"),
    State.BLOCKED: ("–", "faint"),
    State.EMPTY: ("", "faint"),
}


def step_status(outcome: Outcome) -> Status:
    notices = outcome.exhibit.notices if outcome.exhibit and outcome.state is State.DONE else ()
    if warnings := [notice.text for notice in notices if notice.warning]:
        words = f"done, {counted(len(warnings), 'warning')}"
        return Status(words, "!", "warning", "\n\n".join(warnings[:5]))
    if outcome.exhibit and outcome.state is State.DONE and outcome.exhibit.inherited:
        detail = "\n\n".join(notice.text for notice in outcome.exhibit.inherited[:5])
        return Status("done, see warnings", "✓", "warning", detail)
    return Status(outcome.state.value, *_MARKS[outcome.state], str(outcome.error or ""))


def page_status(session: Session, name: str) -> Status:
    if name == WELCOME:
        return Status("")
    if name != REPORT:
        outcome = session.outcome(name)
        idle = STEPS[name].optional and outcome.state is State.EMPTY
        return Status(OPTIONAL) if idle else step_status(outcome)
    if session.results and session.results.exhibits:
        if session.results.errors:
            return Status("incomplete", "!", "warning", "Some steps have no results.")
        return Status("ready to export", *_MARKS[State.DONE])
    states = {session.outcome(step).state for step in STEPS}
    waiting = states & {State.WORKING, State.STALE, State.STORED, State.DONE}
    return Status("waiting", *_MARKS[State.BLOCKED]) if waiting else Status("no results yet")


class Sidebar(QListWidget):
    chosen = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.statuses: dict[str, Status] = {}
        self.setAccessibleName("Steps")
        self.setItemDelegate(_Painter(self))
        self.setMouseTracking(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet(
            "QListView { border: none; border-right: 1px solid palette(mid); border-radius: 0;"
            " background: palette(window); padding-top: 6px; }"
        )
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("done, 10 warnings") + 66)
        for page in PAGES.values():
            QListWidgetItem(page.title, self)
        self._later = QTimer(self, interval=_SETTLING_MS, singleShot=True)
        self._later.timeout.connect(self.refresh)
        session.outcome_changed.connect(self._soon)
        session.status_changed.connect(self._soon)
        self.currentRowChanged.connect(lambda row: self.chosen.emit(list(PAGES)[row]))
        self.refresh()

    def select(self, name: str) -> None:
        self.blockSignals(True)
        self.setCurrentRow(list(PAGES).index(name))
        self.blockSignals(False)

    def refresh(self) -> None:
        for row, (name, page) in enumerate(PAGES.items()):
            item, status = self.item(row), page_status(self._session, name)
            self.statuses[name] = status
            item.setToolTip(plain_tip(status.detail))
            spoken = f"{page.title}: {status.words}" if status.words else page.title
            # Setting this is also what has the row painted again.
            item.setData(Qt.ItemDataRole.AccessibleTextRole, spoken)

    def _soon(self) -> None:
        if not self._later.isActive():
            self._later.start()


class _Painter(QStyledItemDelegate):
    def __init__(self, sidebar: Sidebar) -> None:
        super().__init__(sidebar)
        self._sidebar = sidebar

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        name = list(PAGES)[index.row()]
        lines = 1 if name == WELCOME or _is_optional(name) else 2
        return QSize(1, lines * option.fontMetrics.height() + 14)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        name, colours = list(PAGES)[index.row()], theme.colours()
        status, box = self._sidebar.statuses[name], option.rect.adjusted(6, 2, -6, -2)
        selected = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if selected or option.state & QStyle.StateFlag.State_MouseOver:
            focused = option.state & QStyle.StateFlag.State_HasFocus
            painter.setPen(QPen(QColor(colours.accent)) if focused else QPen(Qt.PenStyle.NoPen))
            painter.setBrush(QColor(colours.tint(colours.accent, 0.18 if selected else 0.08)))
            painter.drawRoundedRect(box, 5, 5)

        font, ring = QFont(option.font), QRect(box.left() + 8, box.center().y() - 8, 18, 18)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(getattr(colours, status.tone)), 1.4))
        if name == WELCOME:
            QApplication.windowIcon().paint(painter, ring.adjusted(-1, -1, 1, 1))
        else:
            if status.words == OPTIONAL:
                painter.setPen(QPen(QColor(colours.faint), 1.2, Qt.PenStyle.DotLine))
            painter.drawEllipse(ring)
            mark = QFont(font)
            mark.setPixelSize(12)
            mark.setBold(True)
            painter.setFont(mark)
            painter.drawText(ring, Qt.AlignmentFlag.AlignCenter, status.mark)

        text, one_line = box.adjusted(34, 5, -6, -5), _is_optional(name)
        font.setBold(selected)
        painter.setFont(font)
        painter.setPen(QColor(colours.muted if status.words == OPTIONAL else colours.text))
        painter.drawText(text, Qt.AlignmentFlag.AlignTop, PAGES[name].title)
        used = painter.fontMetrics().horizontalAdvance(PAGES[name].title)
        font.setBold(False)
        font.setPointSizeF(font.pointSizeF() * (0.8 if one_line else 0.9))
        painter.setFont(font)
        painter.setPen(QColor(colours.error if status.tone == "error" else colours.muted))
        if not one_line:
            painter.drawText(text, Qt.AlignmentFlag.AlignBottom, status.words)
        elif used + painter.fontMetrics().horizontalAdvance(status.words) + 6 < text.width():
            place = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(text, place, status.words)
        painter.restore()


def _is_optional(name: str) -> bool:
    """An optional step takes one line, so that the classical path stands out."""
    return name in STEPS and STEPS[name].optional

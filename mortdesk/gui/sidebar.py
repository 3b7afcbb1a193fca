"""The list of steps, each with its state in a mark and in words."""

from collections.abc import Sequence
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

from mortdesk.core.notices import Notice, counted
from mortdesk.gui.pages import PAGES, REPORT, WELCOME
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.text import plain_tip
from mortdesk.steps import STEPS, Study

# A step that a change did not touch is back within this time, and need not flicker.
_SETTLING_MS = 120
OPTIONAL = "optional"
_BLANK = Study()
# The classical path's rings hang on a line this far in. Optional steps stand to its right.
_LINE, _INDENT = 17, 17
_SMALL = 0.8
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
    State.ASKING: ("?", "warning"),
    State.STALE: ("↻", "warning"),
    State.STORED: ("!", "warning"),
    State.BLOCKED: ("–", "faint"),
    State.EMPTY: ("", "faint"),
}


def step_status(outcome: Outcome) -> Status:
    if outcome.questions:
        return _asking(outcome.questions)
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
        return Status(OPTIONAL) if _is_idle(session, name) else step_status(outcome)
    if session.questions:
        return _asking(session.questions)
    if session.results and session.results.exhibits:
        if session.results.errors:
            return Status("incomplete", "!", "warning", "Some steps have no results.")
        return Status("ready to export", *_MARKS[State.DONE])
    states = {session.outcome(step).state for step in STEPS}
    waiting = states & {State.WORKING, State.STALE, State.STORED, State.DONE}
    return Status("waiting", *_MARKS[State.BLOCKED]) if waiting else Status("no results yet")


def _asking(questions: Sequence[Notice]) -> Status:
    detail = "\n\n".join(each.text for each in questions[:5])
    return Status(counted(len(questions), "question"), *_MARKS[State.ASKING], detail)


def _is_idle(session: Session, name: str) -> bool:
    """An optional step that nobody has asked for is neither waiting nor being calculated."""
    outcome = session.outcome(name)
    untouched = getattr(session.study, name) == getattr(_BLANK, name)
    quiet = untouched and outcome.exhibit is None
    quiet &= outcome.state not in (State.FAILED, State.ASKING)
    return PAGES[name].optional and (outcome.state is State.EMPTY or quiet)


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
        width = self.fontMetrics().horizontalAdvance
        titles = max(width(page.title) for page in PAGES.values() if page.optional)
        one_line = titles + round(width(OPTIONAL) * _SMALL) + _INDENT
        self.setFixedWidth(max(width("done, 10 warnings"), one_line) + 66)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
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
            tip = status.detail or (status.words.capitalize() if page.optional else "")
            item.setToolTip(plain_tip(tip))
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
        name, line = list(PAGES)[index.row()], option.fontMetrics.height()
        if PAGES[name].optional:
            return QSize(1, line + 10)
        return QSize(1, line * (1 if name == WELCOME else 2) + 14)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        name, colours = list(PAGES)[index.row()], theme.colours()
        box = option.rect.adjusted(6, 2, -6, -2)
        selected = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if selected or option.state & QStyle.StateFlag.State_MouseOver:
            focused = option.state & QStyle.StateFlag.State_HasFocus
            painter.setPen(QPen(QColor(colours.accent)) if focused else QPen(Qt.PenStyle.NoPen))
            painter.setBrush(QColor(colours.tint(colours.accent, 0.18 if selected else 0.08)))
            painter.drawRoundedRect(box, 5, 5)
        size, across = (14, _LINE + _INDENT) if PAGES[name].optional else (18, _LINE)
        ring = QRect(box.left() + across - size // 2, box.center().y() + 1 - size // 2, size, size)
        self._paint_path(painter, name, option.rect, ring)
        self._paint_mark(painter, name, ring, option.font)
        font = QFont(option.font)
        font.setBold(selected)
        self._paint_words(
            painter, name, box.adjusted(ring.right() - box.left() + 8, 0, -4, 0), font
        )
        painter.restore()

    def _paint_path(self, painter: QPainter, name: str, row: QRect, ring: QRect) -> None:
        """The line that joins the steps of the classical path, and passes the others by."""
        x, names = row.left() + 6 + _LINE, list(PAGES)
        painter.setPen(QPen(QColor(theme.colours().outline), 2, c=Qt.PenCapStyle.FlatCap))
        if PAGES[name].optional:
            painter.drawLine(x, row.top(), x, row.bottom() + 1)
            return
        if name not in names[:2]:
            painter.drawLine(x, row.top(), x, ring.top() - 2)
        if name not in (WELCOME, REPORT):
            painter.drawLine(x, ring.bottom() + 3, x, row.bottom() + 1)

    def _paint_mark(self, painter: QPainter, name: str, ring: QRect, font: QFont) -> None:
        if name == WELCOME:
            QApplication.windowIcon().paint(painter, ring.adjusted(-1, -1, 1, 1))
            return
        status, mark = self._sidebar.statuses[name], QFont(font)
        style = Qt.PenStyle.DotLine if status.words == OPTIONAL else Qt.PenStyle.SolidLine
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(getattr(theme.colours(), status.tone)), 1.3, style))
        painter.drawEllipse(ring)
        mark.setPixelSize(ring.height() * 2 // 3)
        mark.setBold(True)
        painter.setFont(mark)
        painter.drawText(ring, Qt.AlignmentFlag.AlignCenter, status.mark)

    def _paint_words(self, painter: QPainter, name: str, box: QRect, font: QFont) -> None:
        status, page, colours = self._sidebar.statuses[name], PAGES[name], theme.colours()
        middle = Qt.AlignmentFlag.AlignVCenter
        if page.optional:
            font.setPointSizeF(font.pointSizeF() * 0.92)
            # Bold would crowd out the word beside it.
            font.setBold(False)
        else:
            box = box.adjusted(0, 5, 0, -5)
        painter.setFont(font)
        painter.setPen(QColor(colours.muted if status.words == OPTIONAL else colours.text))
        painter.drawText(box, middle if page.optional else Qt.AlignmentFlag.AlignTop, page.title)
        room = box.width() - painter.fontMetrics().horizontalAdvance(page.title)
        font.setBold(False)
        font.setPointSizeF(font.pointSizeF() * (_SMALL / 0.92 if page.optional else 0.9))
        painter.setFont(font)
        painter.setPen(QColor(colours.error if status.tone == "error" else colours.muted))
        if not page.optional:
            painter.drawText(box, Qt.AlignmentFlag.AlignBottom, status.words)
            return
        # The mark tells of any warnings.
        words = status.words.partition(",")[0]
        if words == OPTIONAL or painter.fontMetrics().horizontalAdvance(words) + 4 < room:
            painter.drawText(box, Qt.AlignmentFlag.AlignRight | middle, words)

"""Messages: banners for notices and conclusions, and what an empty page says."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QMetaMethod, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QBoxLayout, QFrame, QWidget

from mortdesk.core.notices import Notice, Remedy, counted
from mortdesk.gui.widgets.layouts import Scroller, beside, clear, stack
from mortdesk.gui.widgets.text import button, label, selectable, shortened

# Each kind has its own mark and word, so that none depends on colour.
MARKS = {"info": "i", "good": "✓", "warning": "▲", "error": "✗", "conclusion": "➜"}
MARKS["correction"] = MARKS["good"]
_WORDS = {"info": "Note"}
_TONES = {"conclusion": "info", "correction": "good"}
ACCEPT = "Accept…"

_FOLDED = 3
_LONGEST_LABEL = 44
# Buttons wider than this together go one above another, so that none is cut short.
_BUTTONS_WIDTH = 440


class Banner(QFrame):
    """A message of one of the kinds in MARKS, with a button for each remedy.

    A conclusion's first line is its headline, and the rest goes beneath in `detail`.
    """

    remedy_chosen = Signal(object)

    def __init__(
        self,
        text: str,
        kind: str = "info",
        remedies: Sequence[Remedy] = (),
        accept: Callable[[], object] | None = None,
    ) -> None:
        super().__init__()
        self.kind = kind
        headline, _, detail = text.partition("\n") if kind == "conclusion" else (text, "", "")
        self.label = selectable(label(headline, "heading" if detail else ""))
        self.detail = selectable(label(detail, "muted"))
        tone = _TONES.get(kind, kind)
        mark = label(MARKS[kind], wrap=False)
        mark.setProperty("mark", tone)
        mark.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter)
        mark.setFixedWidth(mark.fontMetrics().height() + 2)
        self.setProperty("banner", tone)
        self.setAccessibleName(f"{_WORDS.get(kind, kind.capitalize())}: {text}")
        self.buttons = [
            button(
                shortened(remedy.label, _LONGEST_LABEL),
                partial(self.remedy_chosen.emit, remedy),
                tip=remedy.label,
            )
            for remedy in remedies
        ]
        if accept:
            tip = "Give a reason, and move this from the warnings to the log of decisions."
            self.buttons.append(button(ACCEPT, accept, "link", tip))
        words = stack(None, self.label, self.detail, gap=1)
        row = beside(self, mark, words, margins=(8, 5, 10, 5))
        self.detail.setVisible(bool(detail))
        row.setStretch(1, 1)
        if self.buttons:
            row.addLayout(stack(None, *self.buttons, gap=3))


class NoticeList(QWidget):
    """A step's conclusions, warnings, corrections and notes. Past the first few they fold away.

    Several notes always fold, so that one line stands for them. What has been accepted is left to
    the log of decisions.
    """

    remedy_chosen = Signal(object)
    accepted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.banners: list[Banner] = []
        self._messages: list[Notice | str] = []
        self._unfolded = False
        self._scroller = Scroller()
        self._list = stack(self._scroller.body, gap=3)
        self._scroller.body.installEventFilter(self)
        self.more = button("", self._toggle, "link")
        stack(self, self._scroller, self.more, gap=2).setAlignment(
            self.more, Qt.AlignmentFlag.AlignLeft
        )
        self.hide()

    def show_messages(self, notices: Sequence[Notice], conclusions: Sequence[str] = ()) -> None:
        warnings, corrections, notes = (
            [one for one in notices if _kind(one) == kind and not one.reason]
            for kind in ("warning", "correction", "info")
        )
        warnings += corrections
        # A run of conclusions must not push every warning out of sight.
        first = max(1, _FOLDED - len(warnings))
        messages: list[Notice | str] = [*conclusions[:first], *warnings, *conclusions[first:]]
        messages += notes
        if messages == self._messages:
            return
        self._messages = messages
        clear(self._list)
        self.banners = list(map(self._banner, messages))
        for banner in self.banners:
            banner.remedy_chosen.connect(self.remedy_chosen)
            self._list.addWidget(banner)
        self._fold()
        self.setVisible(bool(messages))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            # Not at once: the scroll area is in the middle of its own layout.
            QTimer.singleShot(0, self, self.fit)
        return False

    def fit(self) -> None:
        """Messages scroll rather than crowd the results out of a small window."""
        room = round(self.window().height() * (0.45 if self._unfolded else 0.2))
        height = self._list.totalHeightForWidth(self._scroller.viewport().width())
        self._scroller.setFixedHeight(max(0, min(height, room)))

    def _banner(self, message: Notice | str) -> Banner:
        if isinstance(message, str):
            return Banner(message, "conclusion")
        acceptable = message.kind == "limitation" and self.isSignalConnected(
            QMetaMethod.fromSignal(self.accepted)
        )
        accept = partial(self.accepted.emit, message) if acceptable else None
        return Banner(message.text, _kind(message), message.remedies, accept)

    def _toggle(self) -> None:
        self._unfolded = not self._unfolded
        self._fold()

    def _fold(self) -> None:
        # The link would take as much room as a single message.
        kept = _FOLDED + (len(self.banners) == _FOLDED + 1)
        notes = sum(banner.kind == "info" for banner in self.banners)
        if notes > 1:
            kept = min(_FOLDED, len(self.banners) - notes)
        for index, banner in enumerate(self.banners):
            banner.setVisible(self._unfolded or index < kept)
        folded = [banner.kind for banner in self.banners[kept:]]
        nouns = {kind: kind for kind in ("warning", "correction", "conclusion")} | {"info": "note"}
        parts = [
            counted(folded.count(kind), noun if kind == "info" and notes > 1 else f"more {noun}")
            for kind, noun in nouns.items()
            if kind in folded
        ]
        self.more.setText("Show fewer" if self._unfolded else f"Show {', '.join(parts)}")
        self.more.setVisible(bool(folded))


def _kind(notice: Notice) -> str:
    return "warning" if notice.warning else "correction" if notice.kind == "correction" else "info"


class Placeholder(QWidget):
    """What a page says in place of results, with any buttons that lead on."""

    def __init__(self, title: str = "", text: str = "") -> None:
        super().__init__()
        self.title = label(title, "title")
        self.text = selectable(label(text))
        for part in (self.title, self.text):
            part.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self._buttons = beside(None, gap=8)
        row = beside(None, self._buttons)
        row.insertStretch(0)
        row.addStretch()
        middle = QWidget()
        middle.setMaximumWidth(560)
        column = stack(middle, self.title, self.text, row, gap=14)
        column.insertStretch(0, 2)
        column.addStretch(3)
        beside(self, middle, margins=(24, 12, 24, 12))

    def say(self, title: str, text: str, buttons: Sequence[QWidget] = ()) -> None:
        self.title.setText(title)
        self.text.setText(text)
        clear(self._buttons)
        for each in buttons:
            self._buttons.addWidget(each)
        wide = sum(each.sizeHint().width() for each in buttons) > _BUTTONS_WIDTH
        ways = QBoxLayout.Direction
        self._buttons.setDirection(ways.TopToBottom if wide else ways.LeftToRight)

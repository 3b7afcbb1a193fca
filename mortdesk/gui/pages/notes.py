"""A box for free text."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QPlainTextEdit

from mortdesk.gui.widgets.editors import Editor

_PAUSE_MS = 1500


class NotesEditor(Editor):
    """Free text, taken at each pause in the typing and on leaving the box."""

    def __init__(self, lines: int = 9) -> None:
        self.box = QPlainTextEdit(tabChangesFocus=True)
        super().__init__(self.box)
        self.box.setMinimumHeight(lines * self.box.fontMetrics().height())
        self.box.installEventFilter(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.finish)
        self.box.textChanged.connect(self._pause.start)

    def show_value(self, value: Any) -> None:
        if value != self.box.toPlainText() and not self._pause.isActive():
            self.box.setPlainText(value)
            self._pause.stop()

    def finish(self) -> None:
        self._pause.stop()
        if self.box.document().isModified():
            self.box.document().setModified(False)
            self.edited.emit(self.box.toPlainText())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.finish()
        return False

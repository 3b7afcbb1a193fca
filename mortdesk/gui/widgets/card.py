"""The frame around a table or a chart."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, label, selectable
from mortdesk.gui.widgets.theme import styled


class Card(QFrame):
    """A title, commands on the right and in the context menu, a body and a note."""

    def __init__(self, title: str, note: str = "") -> None:
        super().__init__()
        styled(self, "card")
        self.setAccessibleName(title)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.buttons: dict[str, QPushButton] = {}
        self.title = label(title, "heading")
        self.note = selectable(label(role="muted"))
        self._header = beside(None, self.title, gap=4)
        self._header.setStretch(0, 1)
        self._layout = stack(self, self._header, self.note, margins=(12, 8, 10, 8))
        self.set_note(note)

    def set_note(self, note: str) -> None:
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def set_body(self, body: QWidget) -> None:
        self._layout.insertWidget(1, body, 1)

    def append(self, widget: QWidget) -> None:
        """Add something under the body and the note."""
        self._layout.addWidget(widget)

    def command(
        self,
        text: str,
        run: Callable[[], object],
        caption: str = "",
        key: QKeySequence.StandardKey | None = None,
    ) -> QAction:
        """Add a command to the context menu and, given a `caption`, as a button too."""
        action = QAction(text, self)
        action.triggered.connect(lambda: run())
        if key is not None:
            action.setShortcut(key)
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.addAction(action)
        if caption:
            link = self.buttons[caption] = button(caption, action.trigger, "link", text)
            link.setAccessibleName(f"{text}: {self.title.text()}")
            action.enabledChanged.connect(link.setEnabled)
            self._header.addWidget(link, 0, Qt.AlignmentFlag.AlignTop)
        return action

    def set_current(self, current: bool) -> None:
        """Results that are out of date cannot be copied, saved or traced."""
        for action in self.actions():
            action.setEnabled(current)

"""Letting Ctrl+Z undo the last change of setting, even from inside a text box."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QWidget


class UndoKeys(QObject):
    """A text box claims these keys always. It should have them only in the middle of typing."""

    def watch(self, left: QWidget | None, entered: QWidget | None) -> None:
        if isinstance(entered, QLineEdit):
            entered.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        keys = QKeySequence.StandardKey
        undoing = event.matches(keys.Undo) or event.matches(keys.Redo)
        return undoing and isinstance(watched, QLineEdit) and not watched.isModified()

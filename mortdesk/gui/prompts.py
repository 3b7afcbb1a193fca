"""Message boxes. Their text is plain, since it may quote users' files."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from mortdesk.core.errors import InputError


def ask(parent: QWidget, question: str, explanation: str, answers: Sequence[str]) -> str:
    """The answer chosen. The first is the default; Escape gives the last."""
    box = _box(parent, QMessageBox.Icon.Question, question, explanation)
    roles = [QMessageBox.ButtonRole.ActionRole] * len(answers)
    roles[0], roles[-1] = QMessageBox.ButtonRole.AcceptRole, QMessageBox.ButtonRole.RejectRole
    buttons = [box.addButton(answer, role) for answer, role in zip(answers, roles, strict=True)]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    chosen = [a for a, b in zip(answers, buttons, strict=True) if b is box.clickedButton()]
    box.deleteLater()
    return chosen[0] if chosen else answers[-1]


def refuse(parent: QWidget, error: InputError) -> None:
    tell(parent, error.cause, error.remedy, QMessageBox.Icon.Warning)


def tell(
    parent: QWidget,
    text: str,
    explanation: str,
    icon: QMessageBox.Icon = QMessageBox.Icon.Information,
    details: str = "",
) -> None:
    box = _box(parent, icon, text, explanation)
    box.setDetailedText(details)
    box.addButton(QMessageBox.StandardButton.Ok)
    box.exec()
    box.deleteLater()


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str, explanation: str) -> QMessageBox:
    box = QMessageBox(icon, "mortdesk", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{text}\n\n{explanation}".strip())
    return box

"""Message boxes. Their text is plain, since it may quote users' files."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QMessageBox, QWidget

from mortdesk.core.errors import InputError
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, label
from mortdesk.tables.references import library_file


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


def may_save_as(parent: QWidget, names: Iterable[str]) -> bool:
    """Whether these names are free in the library, or the user agrees to replace their tables."""
    if not (taken := [name for name in names if library_file(name).exists()]):
        return True
    question = f"The library already has a table called {taken[0]}."
    explanation = "Studies that use it will take the new rates."
    return ask(parent, question, explanation, ("Replace", "Cancel")) == "Replace"


def reason(parent: QWidget, subject: str, question: str) -> str:
    """The reason typed, or "" if the user thinks better of it."""
    dialog, line = QDialog(parent), QLineEdit()
    dialog.setWindowTitle("Accept")
    dialog.setMinimumWidth(520)
    line.setAccessibleName(question)
    accept = button("Accept", dialog.accept, "primary")
    accept.setDefault(True)
    accept.setEnabled(False)
    line.textChanged.connect(lambda text: accept.setEnabled(bool(text.strip())))
    buttons = beside(None, accept, button("Cancel", dialog.reject))
    buttons.insertStretch(0)
    parts = label(subject, "muted"), label(question), line, buttons
    stack(dialog, *parts, gap=12, margins=(16, 16, 16, 12))
    typed = line.text().strip() if dialog.exec() else ""
    dialog.deleteLater()
    return typed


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

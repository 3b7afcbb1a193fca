"""The dialog that gives each of several files its part in the study."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from mortdesk.gui.widgets.editors import ChoiceEditor
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, label
from mortdesk.preparation.parts import JOINED, PARTS, Suggested


class PartsDialog(QDialog):
    """`files` start as suggested. If `has_data`, none of them need be the policies."""

    def __init__(self, parent: QWidget, files: Sequence[Suggested], has_data: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("What is each file?")
        self.setMinimumWidth(620)
        self.files, self._has_data = list(files), has_data
        self.parts: list[ChoiceEditor] = []
        self.keys: list[ChoiceEditor] = []
        grid = QGridLayout()
        for column, title in enumerate(("File", "Holds", "Joined on")):
            grid.addWidget(label(title, "muted"), 0, column)
            grid.setColumnStretch(column, 1)
        for at, file in enumerate(files):
            name = Path(file.path).name
            self.parts.append(part := ChoiceEditor(PARTS))
            self.keys.append(key := ChoiceEditor(file.header, "whichever matches best", ""))
            for column, (field, editor) in enumerate((("part", part), ("key", key)), 1):
                editor.control.setAccessibleName(f"{name}: {field}")
                editor.edited.connect(lambda value, at=at, field=field: self._set(at, field, value))
                grid.addWidget(editor, at + 1, column)
            grid.addWidget(label(name), at + 1, 0)
        self.problem = label(role="error")
        self.go = button("Open", self.accept, "primary")
        self.go.setDefault(True)
        buttons = beside(None, self.go, button("Cancel", self.reject))
        buttons.insertStretch(0)
        about = label(
            "These are suggested from the headings. You can change them later, under Prepare."
        )
        stack(self, about, grid, self.problem, buttons, gap=14, margins=(16, 16, 16, 12))
        self._show()

    def _set(self, at: int, field: str, value: str) -> None:
        file = self.files[at]
        self.files[at] = file._replace(part=value) if field == "part" else file._replace(key=value)
        self._show()

    def _show(self) -> None:
        for file, part, key in zip(self.files, self.parts, self.keys, strict=True):
            part.control.select(list(PARTS).index(file.part))
            key.show_value(file.key)
            key.setVisible(file.part in JOINED)
        parts = [file.part for file in self.files]
        problem = ""
        if ("policies" in parts) == ("lists" in parts) and ("lists" in parts or not self._has_data):
            problem = "Say which files hold the policies, or else the lists in force."
        elif parts.count("deaths") != ("lists" in parts):
            problem = "Lists in force go with one file of deaths, and policies with claims."
        self.problem.setText(problem)
        self.go.setEnabled(not problem)

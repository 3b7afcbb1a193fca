"""The dialog that lists what was changed in the project, and when."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QWidget

from mortdesk.exhibits.model import TEXT, Table, column
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import button
from mortdesk.project.project import LogEntry


class ChangeLog(QDialog):
    def __init__(self, parent: QWidget, log: Sequence[LogEntry]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Change log")
        self.resize(QSize(860, 520).boundedTo(parent.size()))
        times = [f"{entry.time.astimezone():%Y-%m-%d %H:%M:%S}" for entry in reversed(log)]
        self.table = Table(
            "log",
            "Changes to this project, latest first",
            (
                column("time", "Local time", times, TEXT),
                column("change", "Change", [entry.text for entry in reversed(log)], TEXT),
            ),
            note="" if log else "Nothing has been changed yet.",
        )
        layout = stack(self, TableView(self.table), gap=10, margins=(12, 12, 12, 12))
        layout.setStretch(0, 1)
        layout.addWidget(button("Close", self.accept), 0, Qt.AlignmentFlag.AlignRight)

"""The first page: ways to begin, and the files used lately."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QShowEvent
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QWidget

from mortdesk.core.places import RESOURCES
from mortdesk.gui import preferences
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.layouts import Scroller, Tiles, beside, clear, stack
from mortdesk.gui.widgets.text import button, label, shortened
from mortdesk.gui.widgets.theme import styled

ICON = RESOURCES / "icons" / "mortdesk.png"
_LONGEST_FOLDER = 60


class WelcomePage(Scroller):
    # The key of one of the window's commands.
    commanded = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.buttons: dict[str, QPushButton] = {}
        self.recent_buttons: list[QPushButton] = []
        icon = QLabel()
        icon.setPixmap(QIcon(str(ICON)).pixmap(64, 64))
        name = stack(
            None,
            label("mortdesk", "title"),
            label("Exposed to risk, tests against standard tables, graduation and the report."),
            gap=2,
        )
        name.insertStretch(0)
        name.addStretch()
        heading = beside(None, icon, name, gap=14)
        heading.setStretch(1, 1)
        cards = [
            self._card(
                "open_data",
                "Start from your data",
                "Records of policies or members, grouped deaths and exposures, or census "
                "counts, in a text file, "
                "a workbook or Parquet.",
                "Open data…",
            ),
            self._card(
                "sample",
                "See a finished investigation",
                "A synthetic portfolio, taken from the records to the graduated table. Change any "
                "setting and watch the results follow.",
                "Open the sample",
            ),
            self._card(
                "office_sample",
                "See an office's files joined",
                "Synthetic policies, claims, changes and plans, reconciled, with an allowance for "
                "late claims.",
                "Open the office",
            ),
            self._card(
                "open",
                "Carry on with earlier work",
                "A saved project, a study file, or a report that mortdesk wrote.",
                "Open a project…",
            ),
        ]
        styled(self.buttons["open_data"], "primary")
        self.buttons["type_data"] = button(
            "Type a few lives or a small table…", lambda: self.commanded.emit("type_data"), "link"
        )
        typing = beside(None, self.buttons["type_data"])
        typing.addStretch()
        self._recent = stack(None, gap=2)
        hint = "You can also drop files on this window. F1 opens the manual at the page on show."
        middle = QWidget()
        middle.setMaximumWidth(940)
        stack(
            middle,
            heading,
            Tiles(cards, 210, 14),
            stack(None, typing, label(hint, "muted")),
            stack(None, label("Recent files", "heading"), self._recent),
            gap=20,
        ).addStretch(1)
        beside(self.body, middle, margins=(32, 40, 32, 20))

    def showEvent(self, event: QShowEvent) -> None:
        self.list_recent()

    def list_recent(self) -> None:
        clear(self._recent)
        self.recent_buttons = []
        for name in preferences.recall().recent:
            self._recent.addWidget(self._recent_row(Path(name)))
        if not self.recent_buttons:
            self._recent.addWidget(label("Files that you open or save are listed here.", "muted"))

    def _recent_row(self, path: Path) -> QWidget:
        link = button(
            shortened(path.name, 48),
            lambda: self.session.open_requested.emit([str(path)]),
            "link",
            str(path),
        )
        self.recent_buttons.append(link)
        folder = str(path.parent)
        if len(folder) > _LONGEST_FOLDER:
            folder = "…" + folder[-_LONGEST_FOLDER:]
        row = QWidget()
        beside(row, link, label(folder, "muted"), gap=10).setStretch(1, 1)
        return row

    def _card(self, command: str, title: str, text: str, caption: str) -> QFrame:
        self.buttons[command] = button(caption, lambda: self.commanded.emit(command))
        card = styled(QFrame(), "card")
        column = stack(card, label(title, "heading"), label(text), gap=8, margins=(16, 14, 16, 16))
        column.addSpacing(6)
        column.addStretch()
        column.addWidget(self.buttons[command], 0, Qt.AlignmentFlag.AlignLeft)
        return card

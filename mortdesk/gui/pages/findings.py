"""The dialog that verifying a report and comparing two investigations share."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import Exhibit
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.exhibit import ExhibitView
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.text import button
from mortdesk.study.run import Run

T = TypeVar("T")


class FindingsDialog(QDialog):
    """The subclass's `controls`, then a verdict and its details once the worker has them."""

    def __init__(self, parent: QWidget, session: Session, title: str) -> None:
        super().__init__(parent)
        self.session = session
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1150, 600)
        self.verdict = ""
        self.view = ExhibitView()
        self.controls = stack(None)
        self._banner = stack(None, margins=(14, 0, 10, 0))
        self.buttons = beside(None, button("Close", self.reject), margins=(14, 0, 10, 0))
        self.buttons.insertStretch(0)
        self.controls.setContentsMargins(14, 0, 10, 0)
        layout = stack(self, self.controls, self._banner, self.view, self.buttons, gap=8)
        layout.setContentsMargins(0, 12, 0, 12)
        layout.setStretchFactor(self.view, 1)

    def start(self, doing: str, work: Callable[[Run], T], done: Callable[[T], object]) -> None:
        self._say(doing)
        key = f"findings {id(self)}"
        self.session.submit(key, work, done, self._failed, cancelled=self._stopped, keep=True)

    def show_findings(self, verdict: str, kind: str, exhibit: Exhibit, heading: str) -> None:
        """`kind` is a Banner's. With no details to list, the verdict goes under `heading`."""
        if exhibit.sections:
            self._say("")
            self._banner.addWidget(Banner(verdict, kind))
            self.view.show_exhibit(exhibit)
        else:
            self._say(heading, "\n\n".join([verdict, *(n.text for n in exhibit.notices)]))
        self.verdict = verdict

    def _say(self, heading: str, text: str = "") -> None:
        clear(self._banner)
        self.verdict = text
        self.view.show_message(heading, text)

    def _failed(self, error: InputError) -> None:
        self._say("This could not be done", str(error))

    def _stopped(self) -> None:
        self._say("Stopped")

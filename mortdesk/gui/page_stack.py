"""Showing one page at a time, and building each on first use."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from mortdesk.core.progress import Progress
from mortdesk.gui.pages import PAGES, WELCOME, page_class
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.notices import Placeholder
from mortdesk.gui.worker import Job
from mortdesk.steps import STEPS


class PageStack(QStackedWidget):
    turned = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.name = WELCOME
        self._session = session
        self._pages: dict[str, QWidget] = {}
        self._imported = False
        self._deferred: list[Callable[[], object]] = []
        self._waiting = Placeholder("", "Starting…")
        self.addWidget(self._waiting)
        self.turn_to(WELCOME)
        # Once started, it builds the other pages ahead of need, one at each lull.
        self.builder = QTimer(self, interval=80)
        self.builder.timeout.connect(self._build_another)
        # The numerical libraries take a second or two, which the window cannot spare.
        session.worker.add(
            Job("imports", _import_engine, self._ready, self._ready, None, -1, True, lasting=True)
        )

    def page(self, name: str) -> QWidget:
        if name not in self._pages:
            page = self._pages[name] = page_class(name)(self._session)
            page.setAccessibleName(f"{PAGES[name].title} page")
            self.addWidget(page)
        return self._pages[name]

    def turn_to(self, name: str) -> None:
        self.name = name
        self._session.focus(name)
        self.turned.emit(name)
        ready = self._imported or name == WELCOME or name in self._pages
        self.setCurrentWidget(self.page(name) if ready else self._waiting)

    def when_ready(self, act: Callable[[], object]) -> None:
        """Act now or, just after start-up, as soon as pages can be built without a pause."""
        if self._imported:
            act()
        else:
            self._deferred.append(act)

    def _build_another(self) -> None:
        if self._session.worker.idle and not QApplication.activePopupWidget():
            self.builder.stop()
            if unbuilt := [name for name in PAGES if name not in self._pages]:
                self.page(unbuilt[0]).ensurePolished()
                self.builder.start()

    def _ready(self, _: object) -> None:
        """An import that failed will fail again, and be reported, when its page is asked for."""
        self._imported = True
        # Here, while the worker stands still: two threads importing at once can trip each other.
        with suppress(ImportError):
            for name in PAGES:
                page_class(name)
        self.turn_to(self.name)
        while self._deferred:
            self._deferred.pop(0)()


def _import_engine(progress: Progress) -> None:
    for step in STEPS.values():
        progress("Starting", 0.0)
        step.load()
    import mortdesk.report.workbook  # noqa: F401

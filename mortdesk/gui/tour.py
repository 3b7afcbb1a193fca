"""Walking the samples through every page, saving a picture of each.

It makes the manual's screenshots, and shows that an installed or frozen build really works.
"""

import sys
import traceback
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from mortdesk.gui.pages import PAGES, WELCOME
from mortdesk.gui.session import Session, State
from mortdesk.gui.window import MainWindow
from mortdesk.steps import STEPS

# The pages that only the office sample fills.
_OF_THE_OFFICE = ("preparation", "model", "basis", "values", "trends")


def tour(folder: Path, *, every_tab: bool = False) -> list[str]:
    """Whatever went wrong, in words. It shows no dialogs."""
    problems: list[str] = []

    def note(error: BaseException) -> None:
        problems.append("".join(traceback.format_exception(error)))

    folder.mkdir(parents=True, exist_ok=True)
    window = MainWindow(Session())
    for signal in (window.session.crashed, window.session.refused):
        signal.disconnect()
        signal.connect(note)
    hook, sys.excepthook = sys.excepthook, lambda kind, error, trace: note(error)
    try:
        problems += _visit(window, folder, every_tab)
    except Exception as error:  # noqa: BLE001 - a frozen build would put up a dialog and hang
        note(error)
    finally:
        sys.excepthook = hook
        window.shut_down()
    return problems


def _visit(window: MainWindow, folder: Path, every_tab: bool) -> list[str]:
    def capture(name: str, widget: QWidget = window) -> None:
        _settle(window.session)
        if not widget.grab().save(str(folder / f"{name}.png")):
            raise OSError(f"{name}.png could not be written in {folder}")

    # What is left of a 1366 × 768 screen beside a title bar and a task bar.
    window.resize(1366, 700)
    window.show()
    capture(WELCOME)
    unfinished = []
    for name in (
        *(page for page in list(PAGES)[1:] if page not in _OF_THE_OFFICE),
        *_OF_THE_OFFICE,
    ):
        if name in ("data", "preparation"):
            (window.opener.sample if name == "data" else window.opener.office_sample)()
        if name == "trends":
            window.session.change({"trends.own": True})
        window.pages.turn_to(name)
        capture(name)
        if name in STEPS and (outcome := window.session.outcome(name)).state is not State.DONE:
            unfinished.append(f"{name}: {outcome.error or outcome.state.value}")
        for tabs in window.pages.page(name).findChildren(QTabWidget) if every_tab else ():
            for index in range(1, tabs.count()):
                tabs.setCurrentIndex(index)
                capture(f"{name}-{index}")
    manual = window.show_help(PAGES[WELCOME].manual)
    capture("manual", manual)
    if not manual.browser.toPlainText():
        raise FileNotFoundError("The manual's pages are missing")
    return unfinished


def _settle(session: Session) -> None:
    """Wait until the worker has been idle for long enough that all is drawn."""
    quiet = 0
    while quiet < 6:
        loop = QEventLoop()
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        quiet = quiet + 1 if session.worker.idle else 0

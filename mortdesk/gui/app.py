"""Starting the application."""

import gc
import os
import signal
import sys
import threading
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from mortdesk.gui.session import Session
from mortdesk.gui.tour import tour
from mortdesk.gui.window import MainWindow
from mortdesk.version import __version__

# Painting calls into Python hundreds of times, and each call may wait this long for the worker.
_SWITCH_SECONDS = 0.0005


class _MacApplication(QApplication):
    """The Finder hands over a double-clicked file as an event, not as an argument."""

    opened = Signal(list)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.opened.emit([event.file()])
            return True
        return super().event(event)


def start(file: str | None = None) -> int:
    """Show the window, on `file` if there is one, and return the exit status when it closes."""
    application = (_MacApplication if sys.platform == "darwin" else QApplication)(sys.argv[:1])
    if folder := os.environ.get("MORTDESK_SELF_TEST"):
        return _self_test(Path(folder))
    window = open_window()
    if isinstance(application, _MacApplication):
        application.opened.connect(window.open_files, Qt.ConnectionType.QueuedConnection)
    if file:
        QTimer.singleShot(0, window, lambda: window.open_files([file]))
    try:
        return application.exec()
    finally:
        window.shut_down()


def open_window() -> MainWindow:
    """The window on show, with the whole process set up to serve it."""
    QApplication.setApplicationName("mortdesk")
    QApplication.setApplicationVersion(__version__)
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Ctrl+C in the terminal ends the process at once, and the autosave is there next time.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = MainWindow(Session())
    sys.excepthook = lambda kind, error, trace: window.faults.report(error)
    threading.excepthook = lambda raised: window.faults.report(raised.exc_value or RuntimeError())
    # The libraries stay for good, and walking their objects is most of a full collection.
    window.pages.when_ready(gc.freeze)
    window.pages.when_ready(window.pages.builder.start)
    window.show()
    return window


def _self_test(folder: Path) -> int:
    """Problems go in a file as well, since a windowed build has no standard error."""
    problems = "\n".join(tour(folder))
    if problems:
        (folder / "problems.txt").write_text(problems, encoding="utf-8")
        print(problems, file=sys.stderr)
    return int(bool(problems))

"""Starting the application."""

import signal
import sys
import threading

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from mortdesk.gui.session import Session
from mortdesk.gui.window import MainWindow
from mortdesk.version import __version__

# Painting calls into Python hundreds of times, and each call may wait this long for the worker.
_SWITCH_SECONDS = 0.0005


def start(file: str | None = None) -> int:
    """Show the window, on `file` if there is one, and return the exit status when it closes."""
    application = QApplication.instance() or QApplication(sys.argv[:1])
    window = open_window()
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
    window.show()
    return window

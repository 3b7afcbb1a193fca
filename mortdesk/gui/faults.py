"""What happens on an exception that nobody expected: a log, a safe copy of the work, a dialog."""

import traceback
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.files import is_full_disk
from mortdesk.core.places import user_folder
from mortdesk.gui import prompts
from mortdesk.version import __version__

_LARGEST_LOG = 1_000_000


class Faults(QObject):
    """`report` may be called from any thread, or from the middle of a paint."""

    _raised = Signal(object)

    def __init__(self, window: QWidget, preserve_work: Callable[[], object]) -> None:
        super().__init__(window)
        self._window = window
        self._preserve_work = preserve_work
        self._seen: set[str] = set()
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def report(self, error: BaseException) -> None:
        self._raised.emit(error)

    def _show(self, error: BaseException) -> None:
        if is_full_disk(error):
            error = InputError("The disk is full.", "Free some space, or choose another drive.")
        if isinstance(error, InputError):
            prompts.refuse(self._window, error)
            return
        # One fault in a timer or a paint would otherwise bury the window in dialogs.
        place = repr(error) + "".join(traceback.format_tb(error.__traceback__)[-1:])
        if place in self._seen:
            return
        self._seen.add(place)
        details = "".join(traceback.format_exception(error))
        log = _log(details)
        self._preserve_work()
        prompts.tell(
            self._window,
            "Unexpected error.",
            "Your settings are intact. Undo the last change, or save the project and restart."
            + (f"\n\nPlease report it, with this file:\n{log}" if log else ""),
            QMessageBox.Icon.Critical,
            details,
        )


def _log(details: str) -> Path | None:
    log = user_folder("logs") / "window.log"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        full = log.exists() and log.stat().st_size > _LARGEST_LOG
        with log.open("w" if full else "a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} mortdesk {__version__}\n{details}\n")
    except OSError:
        return None
    return log

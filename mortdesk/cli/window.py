"""Opening the window, or saying why it cannot open."""

import os
import sys

from mortdesk.core.errors import InputError


def open_window(file: str | None) -> int:
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    # Qt would abort the process instead of raising.
    if sys.platform == "linux" and not any(map(os.environ.get, displays)):
        raise InputError(
            "There is no display to open the window on.",
            "Run it from a desktop, or see `mortdesk --help` for commands that need none.",
        )
    try:
        from mortdesk.gui.app import start
    except ImportError as error:
        raise InputError(
            f"Qt could not be loaded: {error}.",
            "Install the system library that it names; the README lists them.",
        ) from error
    return start(file)

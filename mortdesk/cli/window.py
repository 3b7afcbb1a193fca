"""Opening the window, or saying why it cannot open."""

import os
import sys

from mortdesk.core.errors import InputError
from mortdesk.core.system import prepare_for_qt

_REMEDIES = {
    "win32": "The window needs 64-bit Windows 10 (version 1809) or later. If you have that, "
    "another program's libraries may be in the way: install mortdesk with Python from python.org.",
    "darwin": "The window needs macOS 14 or later.",
    "linux": "Install the system library that it names; docs/installing.md lists them.",
}


def open_window(file: str | None) -> int:
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    # Qt would abort the process instead of raising.
    if sys.platform == "linux" and not any(map(os.environ.get, displays)):
        raise InputError(
            "There is no display to open the window on.",
            "Run it from a desktop, or see `mortdesk --help` for commands that need none.",
        )
    prepare_for_qt()
    try:
        from mortdesk.gui.app import start
    except ImportError as error:
        remedy = _REMEDIES.get(sys.platform, _REMEDIES["linux"])
        raise InputError(f"Qt could not be loaded: {str(error).rstrip('.')}.", remedy) from error
    return start(file)

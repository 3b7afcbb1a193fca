"""What the operating system needs before a library loads."""

import sys
from contextlib import suppress

_FROM_SYSTEM32 = 0x800


def prepare_for_qt() -> None:
    """Call before importing Qt.

    Qt asks for icuuc.dll by name and means Windows' own. A conda Python would find conda's first,
    which lacks the functions. Whichever is loaded first is the one that Qt gets.
    """
    if sys.platform == "win32":
        import ctypes

        with suppress(OSError):
            ctypes.WinDLL("icuuc.dll", winmode=_FROM_SYSTEM32)

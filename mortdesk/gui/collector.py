"""Collecting garbage on the window's thread only.

Python collects cycles on whichever thread happens to allocate. If that is the worker and a cycle
holds a widget, Qt destroys the widget on the wrong thread and the process dies.
"""

import gc
from typing import ClassVar

from PySide6.QtCore import QObject, QTimer


class Collector(QObject):
    """Replaces automatic collection with a timer, for as long as any Collector is open."""

    _open: ClassVar[int] = 0

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        Collector._open += 1
        gc.disable()
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(_collect)
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        Collector._open -= 1
        if not Collector._open:
            gc.enable()


def _collect() -> None:
    due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if due[2] else 1 if due[1] else 0)

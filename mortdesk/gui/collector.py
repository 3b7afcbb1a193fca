"""Collecting garbage on the window's thread only.

Python collects cycles on whichever thread happens to allocate. If that is the worker and a cycle
holds a widget, Qt destroys the widget on the wrong thread and the process dies.
"""

import gc
from collections.abc import Callable
from typing import ClassVar

from PySide6.QtCore import QObject, QTimer


class Collector(QObject):
    """Replaces automatic collection with a timer, for as long as any Collector is open."""

    _open: ClassVar[dict["Collector", Callable[[], bool]]] = {}

    def __init__(self, parent: QObject, idle: Callable[[], bool]) -> None:
        super().__init__(parent)
        Collector._open[self] = idle
        gc.disable()
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        del Collector._open[self]
        if not Collector._open:
            gc.enable()

    def _collect(self) -> None:
        due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            # A full collection is long enough to be felt, so it waits for a lull.
            full = due[2] and all(idle() for idle in Collector._open.values())
            gc.collect(2 if full else 1 if due[1] else 0)

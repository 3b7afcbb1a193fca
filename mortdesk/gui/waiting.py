"""Waiting for a file to be opened or saved, while the window stays alive."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from mortdesk.core.errors import Cancelled
from mortdesk.core.progress import Progress
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.text import button, label
from mortdesk.gui.worker import Job, Worker

T = TypeVar("T")

_PATIENCE_MS = 400


def wait_for(parent: QWidget, worker: Worker, task: str, work: Callable[[Progress], T]) -> T:
    """What `work` returns or raises on the worker. If it is slow, the user may cancel it."""
    values: list[T] = []
    errors: list[Exception] = []
    loop, dialog = QEventLoop(), _Dialog(parent, task)

    def done(value: T) -> None:
        values.append(value)
        wake()

    def failed(error: Exception) -> None:
        errors.append(error)
        wake()

    def wake() -> None:
        loop.quit()
        dialog.accept()

    job = Job("waited", work, done, failed, lambda: failed(Cancelled()))
    worker.progressed.connect(dialog.advance)
    worker.add(job)
    QTimer.singleShot(_PATIENCE_MS, loop, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if not values and not errors:
        dialog.exec()
    dialog.deleteLater()
    if values:
        return values[0]
    worker.drop(job)
    worker.interrupt_unwanted()
    raise errors[0] if errors else Cancelled()


class _Dialog(QDialog):
    def __init__(self, parent: QWidget, task: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("mortdesk")
        self.setMinimumWidth(380)
        self._bar = QProgressBar(textVisible=False, maximum=0)
        self._bar.setFixedHeight(8)
        self._bar.setAccessibleName(task)
        column = stack(self, label(f"{task}…"), self._bar, gap=12, margins=(16, 16, 16, 12))
        column.addWidget(button("Cancel", self.reject), 0, Qt.AlignmentFlag.AlignRight)

    def advance(self, task: str, fraction: float) -> None:
        self._bar.setMaximum(1000)
        self._bar.setValue(round(1000 * fraction))

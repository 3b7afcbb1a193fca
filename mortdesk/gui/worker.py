"""The thread that does the window's work, one job at a time."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from mortdesk.core.errors import Cancelled
from mortdesk.core.progress import Progress
from mortdesk.gui.collector import Collector

_SECONDS_BETWEEN_REPORTS = 0.05


@dataclass(eq=False)
class Job:
    """`work` runs on the worker; then exactly one of the callbacks runs on the window's thread.

    Jobs of lower `rank` go first. A `quiet` one does not make the window look busy, and a
    `lasting` one outlives changes to the study.
    """

    key: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    cancelled: Callable[[], object] | None = None
    rank: int = 0
    quiet: bool = False
    lasting: bool = False
    interrupted: bool = False


class Worker(QObject):
    progressed = Signal(str, float)
    busy_changed = Signal(bool)
    _reported = Signal(object, str, float)
    _finished = Signal(object, object, object)

    def __init__(self, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self.busy = False
        self._wanted: dict[str, Job] = {}
        self._running: Job | None = None
        self._handed: Job | None = None
        self._wake = threading.Semaphore(0)
        self._closed = False
        self._collector = Collector(self, lambda: self.idle)
        self._reported.connect(self._report, Qt.ConnectionType.QueuedConnection)
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    @property
    def idle(self) -> bool:
        return not self._wanted and self._running is None

    @property
    def jobs(self) -> list[Job]:
        """Those whose results are still wanted."""
        return list(self._wanted.values())

    def add(self, job: Job) -> None:
        """Queue a job in place of any other with its key."""
        if self._closed:
            return
        if earlier := self._wanted.get(job.key):
            self._withdraw(earlier, interrupt=True)
        self._wanted[job.key] = job
        self._advance()

    def drop(self, job: Job, *, interrupt: bool = True) -> None:
        """Never deliver a job's result. Without `interrupt`, one under way runs to its end."""
        if self._wanted.get(job.key) is job:
            self._withdraw(job, interrupt=interrupt)

    def interrupt_unwanted(self) -> None:
        """Stop a dropped job that was left running, and take stock."""
        if self._running and self._wanted.get(self._running.key) is not self._running:
            self._running.interrupted = True
        self._advance()

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._wanted.clear()
        if self._running:
            self._running.interrupted = True
        self._wake.release()
        self._thread.join()
        self._running = None
        self._collector.close()

    def _withdraw(self, job: Job, *, interrupt: bool) -> None:
        del self._wanted[job.key]
        job.interrupted = interrupt
        if job.cancelled:
            job.cancelled()

    def _advance(self) -> None:
        if self._running is None and self._wanted:
            self._running = self._handed = min(self._wanted.values(), key=lambda job: job.rank)
            self._wake.release()
        busy = any(not job.quiet for job in self._wanted.values())
        if busy != self.busy:
            self.busy = busy
            self.busy_changed.emit(busy)

    def _report(self, job: Job, task: str, fraction: float) -> None:
        if self.busy and not job.interrupted:
            self.progressed.emit(task, fraction)

    def _finish(self, job: Job, value: Any, error: Exception | None) -> None:
        if self._closed:
            return
        self._running = None
        try:
            if self._wanted.get(job.key) is job:
                del self._wanted[job.key]
                if error is None:
                    job.done(value[0])
                elif not isinstance(error, Cancelled):
                    job.failed(error)
                elif job.cancelled:
                    job.cancelled()
        finally:
            self._advance()

    def _serve(self) -> None:
        while self._wake.acquire() and not self._closed:
            job, self._handed = self._handed, None
            if job:
                self._perform(job)

    def _perform(self, job: Job) -> None:
        last = 0.0

        def progress(task: str, fraction: float) -> None:
            nonlocal last
            if job.interrupted:
                raise Cancelled
            if (now := time.monotonic()) - last > _SECONDS_BETWEEN_REPORTS:
                last = now
                self._reported.emit(job, task, float(fraction))

        try:
            # Boxed, since Qt would copy a bare dict or list and convert what is in it.
            self._finished.emit(job, (job.work(progress),), None)
        except Exception as error:  # noqa: BLE001 - handed to the window's thread, which reports it
            self._finished.emit(job, None, error)

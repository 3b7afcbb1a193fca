"""The thread that does the window's work, one job at a time.

The thread never touches Qt, not even to emit a signal or to import a module that defines a widget:
PySide is not safe against that, and now and then crashes. The window's thread polls instead.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from mortdesk.core.errors import Cancelled
from mortdesk.core.progress import Progress
from mortdesk.gui.collector import Collector

_POLL_MS = 3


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

    def __init__(self, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self.busy = False
        self._wanted: dict[str, Job] = {}
        self._running: Job | None = None
        self._inbox: SimpleQueue[Job | None] = SimpleQueue()
        self._outbox: SimpleQueue[tuple[Any, Exception | None]] = SimpleQueue()
        self._latest: tuple[str, float] | None = None
        self._closed = False
        # After each job the thread rests a tick, so that its result is drawn without competition.
        self._resting = False
        self._collector = Collector(self, lambda: self.idle)
        self._timer = QTimer(self, interval=_POLL_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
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
        self._timer.stop()
        self._inbox.put(None)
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
            self._timer.start()
            if not self._resting:
                self._running = min(self._wanted.values(), key=lambda job: job.rank)
                self._inbox.put(self._running)
        else:
            self._resting = False
        busy = any(not job.quiet for job in self._wanted.values())
        if busy != self.busy:
            self.busy = busy
            self.busy_changed.emit(busy)

    def _poll(self) -> None:
        job, latest = self._running, self._latest
        self._latest = None
        if job is None:
            self._timer.stop()
            self._resting = False
            self._advance()
        elif not self._outbox.empty():
            self._finish(job, *self._outbox.get())
        elif latest and self.busy and not job.interrupted:
            self.progressed.emit(*latest)

    def _finish(self, job: Job, value: Any, error: Exception | None) -> None:
        self._timer.stop()
        self._running, self._resting = None, True
        try:
            if self._wanted.get(job.key) is job:
                del self._wanted[job.key]
                if error is None:
                    job.done(value)
                elif not isinstance(error, Cancelled):
                    job.failed(error)
                elif job.cancelled:
                    job.cancelled()
        finally:
            self._advance()

    def _serve(self) -> None:
        while job := self._inbox.get():
            ended = [self._perform(job)]
            # Keep no reference: the job's callbacks hold widgets, which must not die here.
            del job
            self._outbox.put(ended.pop())

    def _perform(self, job: Job) -> tuple[Any, Exception | None]:
        try:
            return job.work(partial(self._progress, job)), None
        except Exception as error:  # noqa: BLE001 - the window's thread reports it
            return None, error

    def _progress(self, job: Job, task: str, fraction: float) -> None:
        if job.interrupted:
            raise Cancelled
        self._latest = task, float(fraction)

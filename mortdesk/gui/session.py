"""The study being edited, and its results as they arrive from the worker."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

from msgspec.structs import replace
from PySide6.QtCore import QObject, QTimer, Signal
from shiboken6 import isValid

from mortdesk.core.errors import InputError, Questions
from mortdesk.core.files import is_full_disk
from mortdesk.core.notices import Notice, Remedy
from mortdesk.core.progress import Progress
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit
from mortdesk.gui.history import History
from mortdesk.gui.inputs import CheckedRun, InputChanged, Inputs
from mortdesk.gui.outcome import Outcome, State
from mortdesk.gui.worker import Job, Worker
from mortdesk.project.project import Project
from mortdesk.steps import STEPS, Study, results
from mortdesk.steps.naming import with_tables_found
from mortdesk.steps.results import Results
from mortdesk.study.run import Cache, Run

__all__ = ["Outcome", "Session", "State"]

T = TypeVar("T")

# The order of work: the data, the step on show, what its page asks for, the rest, the summing up.
_DATA, _FOCUS, _ASKED, _REST, _LAST = range(5)
_WATCH_MS = 2000


class Session(QObject):
    """Use it from the window's thread only. `close` joins the worker."""

    study_changed = Signal()
    study_loaded = Signal()
    outcome_changed = Signal(str)
    # `results`, `paused` or `changed_input` is different.
    status_changed = Signal()
    # Requests from pages to the window.
    page_requested = Signal(str)
    setting_requested = Signal(str)
    open_requested = Signal(list)
    # The file of rows that have been typed, and the settings to open it with.
    typed = Signal(str, object)
    announced = Signal(str)
    refused = Signal(InputError)
    crashed = Signal(Exception)

    def __init__(self, study: Study | None = None) -> None:
        super().__init__()
        self.history = History(Study())
        self.worker = Worker("mortdesk-worker", self)
        self.inputs = Inputs()
        # Everything together, once every step is up to date; otherwise None.
        self.results: Results | None = None
        # The study with its log and its last complete results, which may be out of date.
        self.project = Project()
        self.changed_input: InputChanged | None = None
        self.paused = False
        self._cache = Cache()
        self._outcomes = dict.fromkeys(STEPS, Outcome())
        self._focus = ""
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self.check_inputs)
        self._watch.start()
        if study is not None:
            self.load(study)

    @property
    def study(self) -> Study:
        return self.history.study

    def outcome(self, step: str) -> Outcome:
        return self._outcomes[step]

    @property
    def questions(self) -> tuple[Notice, ...]:
        """All that are open, in order of their effect."""
        return Questions(q for each in self._outcomes.values() for q in each.questions).questions

    def change(self, changes: Mapping[str, Any], label: str = "") -> None:
        """Set values at dotted paths, as one undoable edit. An InputError changes nothing."""
        study = with_tables_found(changed(self.study, changes))
        if study != self.study:
            self.replace(replace(study, decisions=study.decisions.overruled_by(changes)), label)

    def apply_remedy(self, remedy: Remedy) -> None:
        """Answer a notice, as one undoable edit."""
        try:
            self.change(remedy.changes, remedy.label)
        except InputError as error:
            self.refused.emit(error)

    def replace(self, study: Study, label: str = "") -> None:
        """Put a whole study in place, as one undoable edit."""
        if study != self.study:
            self._edit(partial(self.history.push, study, label))

    def undo(self) -> None:
        if self.history.undo_label:
            self._edit(self.history.undo)

    def redo(self) -> None:
        if self.history.redo_label:
            self._edit(self.history.redo)

    def load(self, source: Study | Project) -> None:
        """Start afresh on another study or project, with nothing to undo."""
        project = source if isinstance(source, Project) else Project(source)
        self.history = History(project.study)
        self._take(project)

    def relocate(self, project: Project, moves: Mapping[str, str]) -> None:
        """Carry on with the same project, whose files have made these moves. Undo is kept."""
        self.history.move_files(moves)
        self._take(project)

    def _take(self, project: Project) -> None:
        self.project, self._cache = project, Cache()
        stored = project.current_results
        self.inputs = Inputs((*self.project.inputs, *(stored.inputs if stored else ())))
        exhibits = stored.exhibits if stored else {}
        self._outcomes = {step: Outcome(State.STALE, exhibits.get(step)) for step in STEPS}
        self._recompute()
        self.study_loaded.emit()
        self.study_changed.emit()

    def submit(
        self,
        key: str,
        work: Callable[[Run], T],
        done: Callable[[T], object],
        failed: Callable[[InputError], object] | None = None,
        *,
        cancelled: Callable[[], object] | None = None,
        keep: bool = False,
    ) -> None:
        """Run `work` on the worker, for the study as it is now, and call back on this thread.

        It is cancelled by another job with its key, by the user and, unless `keep`, by any change
        to the study but its wording. Without `failed`, the window shows the error in a message box.
        """

        def refuse(error: InputError) -> None:
            # A changed input has its own announcement; only a lost export needs another.
            if keep or not self.changed_input:
                self.refused.emit(error)

        fail = partial(self._fail, _while_alive(failed or refuse))
        callbacks = _while_alive(done), fail, _while_alive(cancelled)
        self.worker.add(Job(f"asked:{key}", self._on_run(work), *callbacks, _ASKED, lasting=keep))

    def focus(self, step: str) -> None:
        """Work out this step before the others."""
        self._focus = step
        for job in self.worker.jobs:
            if job.key in STEPS:
                job.rank = self._rank(job.key)

    def withdraw(self, key: str) -> None:
        """Cancel the job submitted with this key, if there is one."""
        for job in self.worker.jobs:
            if job.key == f"asked:{key}":
                self.worker.drop(job)

    def cancel(self, *, spare_kept: bool = False) -> None:
        """Stop all work. What was unfinished stays out of date until `resume` or a change."""
        for job in self.worker.jobs:
            if not job.quiet and not (spare_kept and job.lasting):
                self.worker.drop(job)
        self.worker.interrupt_unwanted()
        self.paused = self.results is None and not self.changed_input and self.study != Study()
        for step, outcome in self._outcomes.items():
            if outcome.state is State.WORKING:
                self._set(step, Outcome(State.STALE, outcome.exhibit))
        self.status_changed.emit()

    def resume(self) -> None:
        self._recompute()
        self.study_changed.emit()

    def accept(self, paths: Iterable[str]) -> None:
        """Use these files as they now are."""
        for path in paths:
            self.inputs.forget(path)
        self.resume()

    def check_inputs(self) -> None:
        """Look, in the background, for input files that have changed or have come back."""
        if self.changed_input:
            paths = [self.changed_input.path]
        else:
            paths = [file.path for file in self.results.inputs] if self.results else []
        if paths and self.worker.idle:
            check, fail = self.inputs.check, partial(self._fail, _ignore)
            self.worker.add(
                Job("watch", lambda _: list(map(check, paths)), self._intact, fail, quiet=True)
            )

    def close(self) -> None:
        self._watch.stop()
        self.worker.close()

    def _edit(self, move: Callable[[], None]) -> None:
        before = self.study
        move()
        self.project = self.project.with_study(self.study)
        same_figures = replace(self.study, report=before.report, paper=before.paper) == before
        begun = self.results or self.paused or any(j.key == "results" for j in self.worker.jobs)
        if same_figures and begun:
            # No step reads the wording of the report or the paper, so the work goes on.
            self.results = self.project.current_results if self.results else None
            self.study_changed.emit()
            self.status_changed.emit()
        else:
            self._recompute(same_data=self.study.data == before.data)
            self.study_changed.emit()

    def _recompute(self, *, same_data: bool = False) -> None:
        for job in self.worker.jobs:
            if not job.lasting:
                # A long read that is still needed may finish, so that the cache keeps it.
                self.worker.drop(job, interrupt=not (same_data and job.key == "data"))
        self.results, self.changed_input, self.paused = None, None, False
        for name in STEPS:
            self._outcomes[name] = Outcome(State.WORKING, self._outcomes[name].exhibit)
            done, fail = partial(self._arrive, name), partial(self._step_failed, name)
            self.worker.add(
                Job(
                    name,
                    self._on_run(partial(results.exhibit, step=name)),
                    done,
                    fail,
                    rank=self._rank(name),
                )
            )
        self.worker.add(
            Job(
                "results",
                self._on_run(results.results),
                self._complete,
                self._incomplete,
                rank=_LAST,
            )
        )
        if not same_data:
            self.worker.interrupt_unwanted()
        for name in STEPS:
            self.outcome_changed.emit(name)
        self.status_changed.emit()

    def _rank(self, step: str) -> int:
        return _DATA if step == "data" else _FOCUS if step == self._focus else _REST

    def _on_run(self, work: Callable[[Run], T]) -> Callable[[Progress], T]:
        study, cache, inputs = self.study, self._cache, self.inputs
        return lambda progress: work(CheckedRun(study, cache, progress, inputs))

    def _set(self, step: str, outcome: Outcome) -> None:
        self._outcomes[step] = outcome
        self.outcome_changed.emit(step)

    def _arrive(self, step: str, exhibit: Exhibit | None) -> None:
        self._set(step, Outcome(State.DONE, exhibit) if exhibit else Outcome())

    def _step_failed(self, step: str, error: Exception) -> None:
        if isinstance(error, InputChanged):
            self._hold(error)
        elif isinstance(error, Questions):
            self._set(step, Outcome(State.ASKING, questions=error.questions))
        else:
            self._fail(partial(self._mark_failed, step), error)

    def _mark_failed(self, step: str, error: InputError) -> None:
        """Mark the first step that met an error as failed, and later ones as blocked by it."""
        sharing = [
            name
            for name, outcome in self._outcomes.items()
            if name == step or (outcome.error and str(outcome.error) == str(error))
        ]
        self._set(sharing[0], Outcome(State.FAILED, None, error))
        for name in sharing[1:]:
            self._set(name, Outcome(State.BLOCKED, None, error, sharing[0]))

    def _fail(self, tell: Callable[[InputError], object], error: Exception) -> None:
        if isinstance(error, InputError):
            tell(error)
        elif isinstance(error, InputChanged):
            self._hold(error)
            tell(InputError(str(error), "Deal with that first, in the bar above the page."))
        elif is_full_disk(error):
            tell(InputError("The disk is full.", "Free some space, or choose another drive."))
        elif isinstance(error, MemoryError):
            tell(InputError("There is not enough memory for this.", "Use fewer splits or rows."))
        else:
            tell(InputError(f"Unexpected error: {error!r}.", "Undo the last change."))
            self.crashed.emit(error)

    def _complete(self, complete: Results) -> None:
        # The wording may have been edited since the work began.
        complete = replace(complete, study=self.study)
        self.results, self.project = complete, self.project.with_results(complete)
        self.inputs.expect(complete.inputs)
        self.status_changed.emit()

    def _incomplete(self, error: Exception) -> None:
        # A step's own fault has been reported once already.
        if isinstance(error, InputChanged) or not any(o.error for o in self._outcomes.values()):
            self._fail(_ignore, error)

    def _intact(self, _: object) -> None:
        if self.changed_input:
            self.resume()

    def _hold(self, change: InputChanged) -> None:
        """Stop calculating, and show the last complete results if they match the settings."""
        if self.changed_input and str(self.changed_input) == str(change):
            return
        self.results, self.changed_input = None, change
        for job in self.worker.jobs:
            if job.key in (*STEPS, "results"):
                self.worker.drop(job)
        stored = self.project.current_results
        for step, outcome in self._outcomes.items():
            if stored is None:
                self._set(step, Outcome(State.STALE, outcome.exhibit))
            elif step in stored.exhibits:
                self._set(step, Outcome(State.STORED, stored.exhibits[step]))
            elif step in stored.errors:
                self._mark_failed(step, InputError(stored.errors[step]))
            else:
                self._set(step, Outcome())
        self.status_changed.emit()


def _ignore(value: object) -> None:
    """The callback for a result that nobody needs."""


def _while_alive(callback: Callable[..., object] | None) -> Callable[..., None]:
    """The callback, unless it is a method of a widget that has been deleted meanwhile."""

    def call(*arguments: object) -> None:
        if callback and isValid(getattr(callback, "__self__", None)):
            callback(*arguments)

    return call

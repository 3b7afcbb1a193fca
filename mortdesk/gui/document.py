"""The project as a file: its name, whether it has unsaved changes, saving and autosaving it."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.core.progress import Progress
from mortdesk.gui import preferences, prompts
from mortdesk.gui.autosave import Autosave
from mortdesk.gui.inputs import Stamp, stamp_of
from mortdesk.gui.session import Session
from mortdesk.gui.waiting import wait_for
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.worker import Job, Worker
from mortdesk.project.file import FILE_FILTER, SUFFIX, open_project, save_project, saved_log
from mortdesk.project.inputs import personal_files
from mortdesk.project.project import Project
from mortdesk.records.typed import TYPED, is_kept

T = TypeVar("T")

_AUTOSAVE_MS = 3000


class ProjectFile(QObject):
    """Its methods raise InputError or Cancelled, leaving the project as it was."""

    changed = Signal()

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self.name = ""
        # Its own thread, so that saving never waits for a long calculation.
        self.worker = Worker("mortdesk-files", self)
        self._window, self._session = window, session
        self._saved: Project | None = session.project
        self._stamp: Stamp | None = None
        self._autosave = Autosave()
        self._due = QTimer(self, interval=_AUTOSAVE_MS, singleShot=True)
        self._due.timeout.connect(self.autosave)
        session.status_changed.connect(self._edited)

    @property
    def title(self) -> str:
        files = self._session.study.data.files
        return self.name or (Path(files[0]).name.partition(".")[0] if files else "") or "Untitled"

    @property
    def modified(self) -> bool:
        now, saved = self._session.project, self._saved
        if saved is None or (now.study, now.embed_data) != (saved.study, saved.embed_data):
            return True
        return bool(now.results and saved.altered(now.results))

    def begin(
        self, project: Project, name: str = "", path: Path | None = None, *, saved: bool = True
    ) -> None:
        """Work on another project. A `saved` one has nothing to lose as yet."""
        if _is_typed(project):
            # Its copy is made unasked, which is no leave to copy whatever data comes next.
            project = replace(project, embed_data=False)
        self.path, self.name, self._saved = path, name, project if saved else None
        self._stamp = stamp_of(path) if path else None
        self._session.load(project)
        self.autosave()

    def recover(self, copy: Autosave) -> None:
        project = self.wait("Recovering the work", lambda p: open_project(copy.path, p))
        earlier = self._autosave
        self._due.stop()
        self.wait("Recovering the work", lambda _: earlier.discard())
        earlier.release()
        self._autosave, self._saved = copy, None
        self.path, self._stamp = copy.origin, None
        self.name = self.path.stem if self.path else ""
        self._session.load(project.logged("Recovered from an autosave."))

    def embed(self, wanted: bool) -> None:
        if wanted != self._session.project.embed_data:
            text = "The data is saved in the project." if wanted else "The data is kept outside."
            self._session.project = replace(self._session.project, embed_data=wanted).logged(text)
            self._edited()

    def save(self) -> bool:
        return self.save_to(self.path) if self.path else self.save_as()

    def save_as(self) -> bool:
        path = dialogs.save_file(self._window, "Save the project", self.title + SUFFIX, FILE_FILTER)
        return path is not None and self.save_to(path.absolute())

    def save_to(self, path: Path) -> bool:
        finish_typing()
        project = self._session.project
        if path == self.path and (lost := self._saved_elsewhere(path)):
            question = f"{path.name} has been saved from elsewhere since you opened it."
            answer = prompts.ask(self._window, question, lost, ("Save as…", "Replace", "Cancel"))
            if answer != "Replace":
                return answer == "Save as…" and self.save_as()
        whole = replace(project, embed_data=True) if _is_typed(project) else project
        self.wait(f"Saving {path.name}", lambda progress: save_project(whole, path, progress))
        self.path, self.name, self._saved = path, path.stem, project
        self._stamp = stamp_of(path)
        preferences.note_recent(path)
        self.autosave()
        self.changed.emit()
        without = "" if project.current_results else ", with its settings but no up-to-date results"
        self._session.announced.emit(f"Saved {path.name}{without}.")
        return True

    def may_leave(self) -> bool:
        """Whether the project may be closed, after offering to save any changes."""
        finish_typing()
        if not self.modified:
            return True
        answer = prompts.ask(
            self._window,
            f"Save the changes to “{self.title}”?",
            "They will be lost if you do not.",
            ("Save", "Don't save", "Cancel"),
        )
        return self.save() if answer == "Save" else answer != "Cancel"

    def autosave(self) -> None:
        self._due.stop()
        copy, project, path = self._autosave, self._session.project, self.path
        if self.modified:
            copy.claim()
            self._keep_safe(lambda _: copy.write(project, path))
        else:
            self._keep_safe(lambda _: copy.discard())

    def wait(self, task: str, work: Callable[[Progress], T]) -> T:
        return wait_for(self._window, self.worker, task, work)

    def close(self, *, keep_autosave: bool) -> None:
        self._due.stop()
        self.worker.close()
        if not keep_autosave:
            self._autosave.discard()
        self._autosave.release()

    def _saved_elsewhere(self, path: Path) -> str:
        """What replacing the file would lose, if another window or person has saved it."""
        if (now := stamp_of(path)) is None or now[:2] == (self._stamp or ())[:2]:
            return ""
        try:
            theirs = self.wait(f"Checking {path.name}", lambda _: saved_log(path))
        except InputError as error:
            return error.cause
        lost = [entry.text for entry in theirs if entry not in self._session.project.log]
        if lost:
            return f"Replacing it would lose these changes: {listed(lost, 5)}"
        # Recovered work has no stamp, so its history alone must tell.
        return "Replacing it would lose whatever was changed there." if self._stamp else ""

    def _keep_safe(self, work: Callable[[Progress], None]) -> None:
        def failed(error: Exception) -> None:
            self._session.announced.emit(f"Autosave failed, so save the project yourself. {error}")

        self.worker.add(Job("autosave", work, lambda _: None, failed, quiet=True))

    def _edited(self) -> None:
        if not self._due.isActive():
            self._due.start()
        self.changed.emit()


def _is_typed(project: Project) -> bool:
    """Whether all the data was typed in the grid, so that the project is its only home."""
    files = personal_files(project.study)
    return bool(files) and all(is_kept(file, TYPED) for file in files)


def finish_typing() -> None:
    """Make a half-typed setting count: controls hand over their text on losing the focus."""
    if widget := QApplication.focusWidget():
        widget.clearFocus()
        widget.setFocus()

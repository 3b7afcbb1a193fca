"""Opening whatever the user hands over: a project, a study, a report, a table or data."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtWidgets import QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.files import unreadable
from mortdesk.core.progress import Progress
from mortdesk.core.settings import value_at
from mortdesk.gui import preferences, prompts
from mortdesk.gui.document import ProjectFile
from mortdesk.gui.page_stack import PageStack
from mortdesk.gui.pages import WELCOME
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.project.file import SUFFIX, open_project
from mortdesk.project.project import Project
from mortdesk.project.study_file import read_study
from mortdesk.sample import office_study, sample_study
from mortdesk.steps import Study

if TYPE_CHECKING:
    from mortdesk.gui.pages.data import DataPage
    from mortdesk.gui.pages.standard import StandardPage
    from mortdesk.gui.pages.step import StepPage

_ANY_FILE = f"Projects, studies and reports (*{SUFFIX} *.toml *.xlsx);;{dialogs.DATA_FILES}"


class Opener:
    def __init__(
        self, window: QWidget, session: Session, document: ProjectFile, pages: PageStack
    ) -> None:
        self._window, self._session, self._document, self._pages = window, session, document, pages
        # Data that is still being opened must not land in the next project.
        session.study_loaded.connect(partial(session.withdraw, "opening"))

    def new(self) -> None:
        if self._document.may_leave():
            self._document.begin(Project())
            self._pages.turn_to(WELCOME)

    def sample(self) -> None:
        self._begin_sample(sample_study(), "Sample", "graduation")

    def office_sample(self) -> None:
        self._begin_sample(office_study(), "Sample office", "preparation")

    def _begin_sample(self, study: Study, name: str, page: str) -> None:
        if self._document.may_leave():
            self._document.begin(Project(study).logged("Started from the synthetic sample."), name)
            self._pages.turn_to(page)

    def choose_any(self) -> None:
        self.open(dialogs.open_files(self._window, "Open", _ANY_FILE))

    def choose_data(self) -> None:
        self.open(dialogs.open_files(self._window, "Open data", dialogs.DATA_FILES, several=True))

    def type_data(self) -> None:
        self._pages.turn_to("data")
        page = partial(self._pages.page, "data")
        self._pages.when_ready(lambda: cast("DataPage", page()).open_grid(afresh=True))

    def typed(self, path: str, changes: Mapping[str, Any]) -> None:
        self._open_data([Path(path)], changes)

    def dropped(self, names: Sequence[str]) -> None:
        """A file of rates looks like data, so the page that it lands on decides."""
        path = Path(names[0])
        if self._pages.name == "standard" and len(names) == 1 and not _reader(path):
            page = partial(self._pages.page, "standard")
            self._pages.when_ready(lambda: cast("StandardPage", page()).use(str(path)))
        elif self._pages.name == "preparation" and self._header and not _reader(path):
            self._ask_parts([Path(name).absolute() for name in names], self._header)
        else:
            self.open(names)

    @property
    def _header(self) -> tuple[str, ...]:
        return cast("StepPage", self._pages.page("preparation")).shape.header

    def _ask_parts(self, paths: list[Path], header: tuple[str, ...] = ()) -> None:
        """`header` is that of the records to which the files would be joined, if they are open."""
        from mortdesk.gui.parts import PartsDialog
        from mortdesk.preparation.parts import settings_for, suggested_parts

        names = [str(path) for path in paths]
        files = self._document.wait(
            "Looking at the files", lambda _: suggested_parts(names, header)
        )
        if not files:
            self._open_data(paths)
            return

        def chosen() -> None:
            changes = settings_for(dialog.files)
            if main := changes.pop("data.files"):
                self._open_data([Path(name) for name in main], changes)
            else:
                study = self._session.study
                del changes["data.deaths_file"]
                added = {
                    path: [*value_at(study, path), *new] if isinstance(new, list) else new
                    for path, new in changes.items()
                }
                self._session.change(added, "Add files")

        dialog = PartsDialog(self._window, files, bool(header))
        dialog.accepted.connect(partial(self._attempt, chosen))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def open(self, names: Sequence[str]) -> None:
        """Several files are parts of one data set, or else each has a part to play."""
        paths = [Path(name).absolute() for name in names]
        if not paths:
            return
        readers = self._document.wait(f"Opening {paths[0].name}", lambda _: [*map(_reader, paths)])
        if not any(readers):
            (self._ask_parts if paths[1:] else self._open_data)(paths)
        elif len(paths) == 1 and readers[0]:
            self._open_project(paths[0], readers[0])
        else:
            raise InputError(
                "Only data files can be opened together.",
                "Open a project, a study or a report by itself.",
            )

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            work()
        except InputError as error:
            self._session.refused.emit(error)

    def _open_project(self, path: Path, read: Callable[[Path, Progress], Project]) -> None:
        if not self._document.may_leave():
            return
        project = self._document.wait(f"Opening {path.name}", lambda progress: read(path, progress))
        self._document.begin(project, path.stem, path if read is open_project else None)
        preferences.note_recent(path)
        shown = project.results.exhibits if project.results else {}
        self._pages.turn_to("exposure" if "exposure" in shown else "data")

    def _open_data(self, paths: list[Path], more: Mapping[str, Any] | None = None) -> None:
        if self._session.study.data.files:
            answer = prompts.ask(
                self._window,
                f"Start a new investigation of {paths[0].name}?",
                "Or keep the present period, table and other settings, and change only the data.",
                ("Start afresh", "Keep the settings", "Cancel"),
            )
            if answer == "Cancel" or (answer == "Start afresh" and not self._document.may_leave()):
                return
            if answer == "Start afresh":
                self._document.begin(Project())
        files = [str(path) for path in paths]
        if len(paths) == 1:
            preferences.note_recent(paths[0])
        self._pages.turn_to("data")
        self._pages.when_ready(partial(self._read, files, more))

    def _read(self, files: list[str], more: Mapping[str, Any] | None) -> None:
        if tuple(files) == self._session.study.data.files and not more:
            self._session.accept(files)
            return
        for file in files:
            self._session.inputs.forget(file)
        # Nobody should have to wait for the wrong file to finish loading.
        self._session.cancel(spare_kept=True)
        cast("DataPage", self._pages.page("data")).open_files(files, more)


def _reader(path: Path) -> Callable[[Path, Progress], Project] | None:
    """How to make a project of a file; None for data."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise unreadable(path, error) from error
    suffix = path.suffix.lower()
    if suffix == SUFFIX:
        return open_project
    if suffix == ".toml":
        return _study_file
    if suffix == ".xlsx":
        from mortdesk.report.record import is_report

        return _report if is_report(path) else None
    return None


def _report(path: Path, progress: Progress) -> Project:
    from mortdesk.report.record import project_of

    return project_of(path).logged(f"Started from the report {path.name}.")


def _study_file(path: Path, progress: Progress) -> Project:
    return Project(read_study(path)).logged(f"Started from the study file {path.name}.")

"""The menus, and what their items do."""

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, cast

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox

from mortdesk.core.notices import listed
from mortdesk.gui import preferences, prompts
from mortdesk.gui.document import ProjectFile, finish_typing
from mortdesk.gui.opening import Opener
from mortdesk.gui.page_stack import PageStack
from mortdesk.gui.pages import PAGES, REPORT
from mortdesk.gui.roll_forward import RollForward
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.text import plain_caption
from mortdesk.project.inputs import file_name, personal_files
from mortdesk.project.project import Project
from mortdesk.project.roll_forward import with_evidence_noted
from mortdesk.project.script import write_script
from mortdesk.project.study_file import write_study
from mortdesk.steps import Study
from mortdesk.version import __version__

if TYPE_CHECKING:
    from mortdesk.gui.pages.report import ReportPage

Key = QKeySequence.StandardKey
_THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}


class Window(Protocol):
    """What the menus need of the main window, beyond its being a widget."""

    @property
    def session(self) -> Session: ...
    @property
    def document(self) -> ProjectFile: ...
    @property
    def opener(self) -> Opener: ...
    @property
    def pages(self) -> PageStack: ...
    def attempt(self, act: Callable[[], object]) -> object: ...
    def choose_theme(self, name: str) -> None: ...
    def clear_recent(self) -> None: ...
    def next_pane(self) -> None: ...
    def show_help(self, page: str = "", heading: str = "") -> object: ...


class Commands:
    """`actions` holds every menu item by its key."""

    def __init__(self, window: Window, frame: QMainWindow) -> None:
        self._frame = frame
        self.actions: dict[str, QAction] = {}
        self._window, self._session, self._document = window, window.session, window.document
        self._file_menu()
        self._edit_menu()
        self._view_menu()
        self._tools_menu()
        self._help_menu()

    def refresh(self) -> None:
        """Enable what can be done now."""
        session, actions = self._session, self.actions
        for key, what in (
            ("undo", session.history.undo_label),
            ("redo", session.history.redo_label),
        ):
            actions[key].setEnabled(bool(what))
            actions[key].setText(f"&{key.capitalize()} {plain_caption(what)}".strip())
        started = session.study != Study()
        for key in ("export_study", "export_script", "embed", "recalculate"):
            actions[key].setEnabled(started)
        for key in ("save", "save_as"):
            actions[key].setEnabled(started or self._document.path is not None)
        actions["export_report"].setEnabled(started and not session.changed_input)
        actions["roll_forward"].setEnabled(bool(session.study.data.files))
        actions["embed"].setChecked(session.project.embed_data)
        actions["cancel"].setEnabled(session.worker.busy)

    def _add(
        self, menu: QMenu, key: str, text: str, act: Callable[[], object], *keys: Key | str
    ) -> QAction:
        action = self.actions[key] = menu.addAction(text)
        bound = [
            each
            for k in keys
            for each in ([QKeySequence(k)] if isinstance(k, str) else QKeySequence.keyBindings(k))
        ]
        # The same keys twice would be ambiguous to Qt, and do nothing.
        action.setShortcuts(list({each.toString(): each for each in bound}.values()))
        action.triggered.connect(lambda: self._window.attempt(act))
        return action

    def _file_menu(self) -> None:
        menu, opener = self._frame.menuBar().addMenu("&File"), self._window.opener
        add = partial(self._add, menu)
        add("new", "&New", opener.new, Key.New)
        add("open", "&Open…", opener.choose_any, Key.Open)
        add("open_data", "Open &data…", opener.choose_data, "Ctrl+Shift+O")
        add("type_data", "T&ype data…", opener.type_data, "Ctrl+T")
        self.recent = menu.addMenu("Open recen&t")
        self.recent.aboutToShow.connect(self._list_recent)
        add("sample", "Open the sa&mple", opener.sample)
        add("office_sample", "Open the sample of an o&ffice", opener.office_sample)
        menu.addSeparator()
        add("save", "&Save", self._document.save, Key.Save)
        add("save_as", "Save &as…", self._document.save_as, "Ctrl+Shift+S")
        add("embed", "&Keep the data in the project", self._embed).setCheckable(True)
        menu.addSeparator()
        add("export_report", "&Export the report…", self._export_report, "Ctrl+E")
        add("export_study", "Export the study as TOM&L…", self._export_study)
        add("export_script", "Export a &Python script…", self._export_script)
        menu.addSeparator()
        add("roll_forward", "&Roll forward…", self._roll_forward)
        menu.addSeparator()
        add("quit", "&Quit", self._frame.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _edit_menu(self) -> None:
        menu = self._frame.menuBar().addMenu("&Edit")
        add = partial(self._add, menu)
        add("undo", "&Undo", self._undo, Key.Undo)
        add("redo", "&Redo", self._redo, Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z")
        menu.addSeparator()
        add("log", "Change &log…", self._show_log, "Ctrl+L")

    def _view_menu(self) -> None:
        menu = self._frame.menuBar().addMenu("&View")
        # The numbers go to the classical path, so that they stay put when a step is added.
        numbers = count()
        for name, page in PAGES.items():
            keys = [] if page.optional else [f"Ctrl+{next(numbers)}"]
            text = f"    {page.title}" if page.optional else f"&{keys[0][-1]}  {page.title}"
            self._add(menu, name, text, partial(self._window.pages.turn_to, name), *keys)
        menu.addSeparator()
        self._add(menu, "next", "&Next step", partial(self._turn, 1), "Ctrl+PgDown")
        self._add(menu, "previous", "&Previous step", partial(self._turn, -1), "Ctrl+PgUp")
        self._add(menu, "pane", "Next p&ane", self._window.next_pane, "F6")
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(menu)
        for name, text in _THEMES.items():
            action = self._add(themes, name, text, partial(self._window.choose_theme, name))
            action.setCheckable(True)
            action.setChecked(name == preferences.recall().theme)
            group.addAction(action)

    def _tools_menu(self) -> None:
        menu = self._frame.menuBar().addMenu("&Tools")
        add = partial(self._add, menu)
        add("recalculate", "&Recalculate", self._session.resume, "F5")
        add("cancel", "&Stop calculating", self._session.cancel, "Esc")
        menu.addSeparator()
        add("verify", "&Verify a report…", self._verify)
        add("diff", "&Compare two investigations…", self._diff)

    def _help_menu(self) -> None:
        add = partial(self._add, self._frame.menuBar().addMenu("&Help"))
        add("help", "&Help on this page", self._window.show_help, "F1", Key.HelpContents)
        keys = partial(self._window.show_help, "window.md", "keyboard")
        add("keys", "&Keyboard shortcuts", keys)
        add("about", "&About mortdesk", self._about).setMenuRole(QAction.MenuRole.AboutRole)

    def _list_recent(self) -> None:
        self.recent.clear()
        names = preferences.recall().recent
        for number, name in enumerate(names, 1):
            action = self.recent.addAction(f"&{number}  {plain_caption(name)}")
            action.triggered.connect(lambda _=False, n=name: self._session.open_requested.emit([n]))
        self.recent.addSeparator()
        clear = self.recent.addAction("&Clear the list")
        clear.setEnabled(bool(names))
        clear.triggered.connect(self._window.clear_recent)

    def _turn(self, by: int) -> None:
        names, pages = list(PAGES), self._window.pages
        pages.turn_to(names[(names.index(pages.name) + by) % len(names)])

    def _undo(self) -> None:
        self._session.announced.emit(f"Undone: {self._session.history.undo_label}")
        self._session.undo()

    def _redo(self) -> None:
        self._session.announced.emit(f"Redone: {self._session.history.redo_label}")
        self._session.redo()

    def _embed(self) -> None:
        self._document.embed(wanted := self.actions["embed"].isChecked())
        if wanted:
            self._session.announced.emit("Once saved, the project will hold every record in full.")

    def _export_report(self) -> None:
        finish_typing()
        page = cast("ReportPage", self._window.pages.page(REPORT))
        self._window.pages.turn_to(REPORT)
        page.export()

    def _export_study(self) -> None:
        self._export("Export the study", ".toml", "Study file", write_study)

    def _export_script(self) -> None:
        self._export("Export a script", ".py", "Python script", write_script)

    def _export(
        self, caption: str, suffix: str, kind: str, write: Callable[[Study, Path], object]
    ) -> None:
        finish_typing()
        name = self._document.title + suffix
        if path := dialogs.save_file(self._frame, caption, name, f"{kind} (*{suffix})"):
            write(self._session.study, path.absolute())
            self._session.announced.emit(f"Wrote {path}.")

    def _roll_forward(self) -> None:
        finish_typing()
        dialog = RollForward(self._frame, with_evidence_noted(self._session.project))
        accepted = dialog.exec()
        dialog.deleteLater()
        if accepted and self._document.may_leave():
            data = personal_files(self._session.study)
            origin = f"{self._document.title}, which used {listed(map(file_name, data))}"
            project = Project(self._session.study).logged(f"Rolled forward from {origin}.")
            self._document.begin(project.with_study(dialog.rolled), saved=False)
            self._window.pages.turn_to("data")

    def _show_log(self) -> None:
        from mortdesk.gui.change_log import ChangeLog

        dialog = ChangeLog(self._frame, self._session.project.log)
        dialog.exec()
        dialog.deleteLater()

    def _verify(self) -> None:
        from mortdesk.gui.pages.verify import verify_report

        verify_report(self._frame, self._session)

    def _diff(self) -> None:
        from mortdesk.gui.pages.diff import compare_files

        compare_files(self._frame, self._session)

    def _about(self) -> None:
        prompts.tell(
            self._frame,
            f"mortdesk {__version__}",
            "Actuarial mortality investigations. It works offline: your data never leaves this "
            "computer.\n\nMIT licence. Built on Qt for Python, under the LGPL version 3.",
            QMessageBox.Icon.NoIcon,
        )

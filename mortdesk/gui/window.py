"""The main window: the steps, the page on show, and what needs the user's decision."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from mortdesk.core.days import in_words
from mortdesk.core.errors import Cancelled, InputError
from mortdesk.gui import preferences, prompts
from mortdesk.gui.alerts import Alerts
from mortdesk.gui.autosave import Autosave
from mortdesk.gui.commands import Commands
from mortdesk.gui.document import ProjectFile
from mortdesk.gui.faults import Faults
from mortdesk.gui.manual import Manual
from mortdesk.gui.opening import Opener
from mortdesk.gui.page_stack import PageStack
from mortdesk.gui.pages import PAGES, WELCOME
from mortdesk.gui.pages.welcome import ICON, WelcomePage
from mortdesk.gui.session import Session
from mortdesk.gui.sidebar import Sidebar
from mortdesk.gui.status_bar import StatusBar
from mortdesk.gui.undo_keys import UndoKeys
from mortdesk.gui.widgets import dialogs, theme
from mortdesk.gui.widgets.layouts import beside, first_stop, stack
from mortdesk.project.inputs import named_files


class MainWindow(QMainWindow):
    """Closing it closes the session."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._closed = False
        self._manual: Manual | None = None
        self._abandoned: Autosave | None = None
        QGuiApplication.setWindowIcon(QIcon(str(ICON)))
        self._dress()
        self.setAcceptDrops(True)

        self.document = ProjectFile(self, session)
        self.faults = Faults(self, self.document.autosave)
        self.sidebar = Sidebar(session)
        self.alerts = Alerts()
        self.pages = PageStack(session)
        self.status = StatusBar(session)
        self.opener = Opener(self, session, self.document, self.pages)
        self.commands = Commands(self, frame=self)
        self.welcome = cast(WelcomePage, self.pages.page(WELCOME))
        main = stack(None, self.alerts, self.pages, gap=0)
        main.setStretch(1, 1)
        self.setCentralWidget(QWidget())
        beside(self.centralWidget(), self.sidebar, main, gap=0)
        self.setStatusBar(self.status)

        self._connect()
        self._protect_inputs()
        self._place()
        self.sidebar.select(WELCOME)
        self.welcome.buttons["open_data"].setFocus()
        self._refresh()
        self._offer_recovery()

    def attempt(self, act: Callable[[], object]) -> object:
        """Do what the user asked, and tell them if it cannot be done; then the result is None."""
        try:
            return act()
        except InputError as error:
            prompts.refuse(self, error)
        except Cancelled:
            self.session.announced.emit("Cancelled.")
        return None

    def open_files(self, names: Sequence[str]) -> None:
        self.attempt(partial(self.opener.open, names))

    def choose_theme(self, name: str) -> None:
        preferences.remember(theme=name)
        theme.apply_theme(name)

    def clear_recent(self) -> None:
        preferences.remember(recent=())
        self.welcome.list_recent()

    def next_pane(self) -> None:
        """Move the keyboard on: from the steps to the settings, to the results, and round."""
        page, now = self.pages.currentWidget(), QApplication.focusWidget()
        parts = [getattr(page, name) for name in ("form", "view") if hasattr(page, name)]
        panes = [self.sidebar, *(parts or [page])]
        at = next((n for n, pane in enumerate(panes) if now and pane.isAncestorOf(now)), -1)
        for pane in (*panes[at + 1 :], self.sidebar):
            if first := first_stop(pane):
                first.setFocus(Qt.FocusReason.TabFocusReason)
                return

    def show_help(self, page: str = "", heading: str = "") -> Manual:
        self._manual = self._manual or Manual(self)
        self._manual.open_page(page or PAGES[self.pages.name].manual, heading)
        return self._manual

    def shut_down(self, *, agreed: bool = False) -> None:
        """Join the workers. Unless the user `agreed` to close, any autosave is left to be found."""
        if not self._closed:
            self._closed = True
            self.hide()
            self.document.close(keep_autosave=not agreed)
            self.session.close()
            if self._abandoned:
                self._abandoned.release()
            if self._manual:
                self._manual.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if self._may_interrupt() and self.attempt(self.document.may_leave):
            preferences.remember(geometry=bytes(self.saveGeometry().data()))
            self.shut_down(agreed=True)
        else:
            event.ignore()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(_local_files(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        # Later, because a question asked during the drop would freeze the file manager.
        if names := _local_files(event.mimeData()):
            QTimer.singleShot(0, self, lambda: self.attempt(partial(self.opener.dropped, names)))
            event.accept()

    def _may_interrupt(self) -> bool:
        if not any(job.lasting and not job.quiet for job in self.session.worker.jobs):
            return True
        question = "A file is still being read or written.", "Closing now abandons it."
        return prompts.ask(self, *question, ("Close anyway", "Wait")) != "Wait"

    def _connect(self) -> None:
        session = self.session
        self.sidebar.chosen.connect(self.pages.turn_to)
        self.pages.turned.connect(self.sidebar.select)
        self.welcome.commanded.connect(lambda key: self.commands.actions[key].trigger())
        self.document.changed.connect(self._refresh)
        session.worker.busy_changed.connect(self._refresh)
        session.status_changed.connect(self._alert)
        session.study_loaded.connect(self._offer_originals)
        session.study_changed.connect(self._protect_inputs)
        session.page_requested.connect(self.pages.turn_to)
        session.open_requested.connect(self.open_files)
        session.typed.connect(lambda *given: self.attempt(partial(self.opener.typed, *given)))
        session.refused.connect(self.faults.report)
        session.crashed.connect(self.faults.report)
        application = cast(QApplication, QApplication.instance())
        application.focusChanged.connect(UndoKeys(self).watch)
        application.styleHints().colorSchemeChanged.connect(self._follow_system)

    def _protect_inputs(self) -> None:
        dialogs.protect(self, named_files(self.session.study))

    def _dress(self) -> None:
        theme.apply_theme(preferences.recall().theme)

    def _follow_system(self) -> None:
        QTimer.singleShot(0, self, self._dress)

    def _place(self) -> None:
        if not self.restoreGeometry(QByteArray(preferences.recall().geometry)):
            room = self.screen().availableGeometry()
            self.resize(min(1440, room.width()), min(900, room.height() - 40))

    def _refresh(self) -> None:
        self.setWindowTitle(f"{self.document.title.replace('[*]', '')}[*] – mortdesk")
        self.setWindowModified(self.document.modified)
        self.commands.refresh()

    def _alert(self) -> None:
        session, change = self.session, self.session.changed_input
        if change:
            kept = session.project.current_results is not None
            shown = "The earlier results are shown." if kept else "Nothing is being calculated."
            answers = {"Locate it…": lambda: self.attempt(partial(self._locate, change.path))}
            if not change.missing:
                answers = {
                    "Use the changed file": partial(session.accept, [change.path]),
                    "Locate the original…": answers["Locate it…"],
                }
            self.alerts.post("work", f"{change} {shown}", answers)
        elif session.paused:
            text = "The calculation was stopped, so some results are out of date."
            self.alerts.post("work", text, {"Resume": session.resume})
        else:
            self.alerts.withdraw("work")

    def _offer_originals(self) -> None:
        self.alerts.withdraw("originals")
        if (project := self.session.project).changed_originals:
            answers: dict[str, Callable[[], object]] = {
                "Use the changed file": self._use_originals,
                "Keep the copy": partial(self.alerts.withdraw, "originals"),
            }
            self.alerts.post("originals", project.copies_in_use, answers)

    def _use_originals(self) -> None:
        moves = self.session.project.changed_originals
        self.session.relocate(self.session.project.with_originals(), moves)
        self.session.accept(moves.values())

    def _locate(self, missing: str) -> None:
        name = Path(missing).name
        kinds = f"Files of the same kind (*{Path(name).suffix});;All files (*)"
        if found := dialogs.open_files(self, f"Where is {name}?", kinds):
            before = self.session.project
            after = before.located(missing, found[0])
            # Other files may have been found beside it.
            pairs = zip(before.inputs, after.inputs, strict=True)
            moves = {old.path: new.path for old, new in pairs}
            self.session.relocate(after, moves | {missing: str(Path(found[0]).absolute())})

    def _offer_recovery(self) -> None:
        self.alerts.withdraw("recovery")
        copy = self._abandoned = Autosave.abandoned()
        if copy:
            what = copy.origin.name if copy.origin else "an investigation that was never saved"
            self.alerts.post(
                "recovery",
                f"mortdesk stopped with unsaved work on {what}. It was autosaved at "
                f"{copy.time:%H:%M} on {in_words(copy.time)}.",
                {
                    "Recover": lambda: self.attempt(partial(self._recover, copy)),
                    "Discard": partial(self._discard, copy),
                },
                "info",
            )

    def _recover(self, copy: Autosave) -> None:
        if self.document.may_leave():
            self.document.recover(copy)
            self.pages.turn_to("data")
            self._offer_recovery()

    def _discard(self, copy: Autosave) -> None:
        question = "Discard the autosaved work?", "It cannot be brought back."
        if prompts.ask(self, *question, ("Discard", "Cancel")) == "Discard":
            copy.discard()
            copy.release()
            self._offer_recovery()


def _local_files(data: QMimeData) -> list[str]:
    return [url.toLocalFile() for url in data.urls() if url.isLocalFile()]

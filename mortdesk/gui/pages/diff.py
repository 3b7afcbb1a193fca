"""Comparing two projects or reports, or one of them with the work in the window."""

from functools import partial

from PySide6.QtWidgets import QWidget

from mortdesk.gui.pages.findings import FindingsDialog
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.layouts import beside
from mortdesk.gui.widgets.text import button, label
from mortdesk.project.file import SUFFIX
from mortdesk.report.diff import Changes, Investigation, diff, of_project, read_investigation

_FILES = f"Projects and reports (*{SUFFIX} *.xlsx)"
_OPEN_WORK = "the open study"


class DiffDialog(FindingsDialog):
    """The second investigation is the window's own until a file is chosen for it."""

    def __init__(self, parent: QWidget, session: Session, first: str) -> None:
        super().__init__(parent, session, "Compare two investigations")
        self._paths = [first, ""]
        self._names = [label(role="muted"), label(role="muted")]
        self.choosers = [
            button(f"Choose the {place}…", partial(self._choose, side))
            for side, place in enumerate(("first", "second"))
        ]
        for chooser, name in zip(self.choosers, self._names, strict=True):
            chooser.setMinimumWidth(self.choosers[1].sizeHint().width())
            row = beside(None, chooser, name, gap=10)
            row.setStretch(1, 1)
            self.controls.addLayout(row)
        self._compare()

    def _choose(self, side: int) -> None:
        if paths := dialogs.open_files(self, "Choose a project or a report", _FILES):
            self._paths[side] = paths[0]
            self._compare()

    def _compare(self) -> None:
        paths, project = tuple(self._paths), self.session.project
        for name, path in zip(self._names, paths, strict=True):
            name.setText(path or _OPEN_WORK.capitalize())

        def read(path: str) -> Investigation:
            return read_investigation(path) if path else of_project(project, _OPEN_WORK)

        self.start("Comparing…", lambda _: diff(*map(read, paths)), self._show)

    def _show(self, found: Changes) -> None:
        self.show_findings(found.verdict, "info", found.exhibit(), "No differences")


def compare_files(parent: QWidget, session: Session) -> DiffDialog | None:
    paths = dialogs.open_files(parent, "Choose the earlier project or report", _FILES)
    if not paths:
        return None
    dialog = DiffDialog(parent, session, paths[0])
    dialog.show()
    return dialog

"""Verifying a report from the window."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from mortdesk.gui.pages.findings import FindingsDialog
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.text import button, label, selectable
from mortdesk.report.verify import Verification, verify

REPORT_FILES = "Excel report (*.xlsx)"


class VerifyDialog(FindingsDialog):
    def __init__(self, parent: QWidget, session: Session, path: str | Path) -> None:
        super().__init__(parent, session, "Verify a report")
        self._path = path
        self._data: list[str] = []
        self.controls.addWidget(selectable(label(str(path), "muted")))
        tip = "Choose the report's input files, if they have been moved or renamed."
        self.locate = button("Locate the data…", self._locate, tip=tip)
        self.buttons.insertWidget(0, self.locate)
        self._verify(())

    def _locate(self) -> None:
        caption = "Locate the report's input files"
        if paths := dialogs.open_files(self, caption, dialogs.DATA_FILES, several=True):
            self._verify([*self._data, *paths])

    def _verify(self, data: Sequence[str]) -> None:
        path, self._data = self._path, list(data)
        self.start("Verifying…", lambda run: verify(path, data, run.progress), self._show)

    def _show(self, outcome: Verification) -> None:
        if not outcome.obstacle:
            self._data = []  # Nothing more is missing, so another choice starts afresh.
        heading = "✓ The report verifies" if outcome.agrees else "The check is incomplete"
        kind = "warning" if outcome.superseded else "error"
        self.show_findings(outcome.verdict, kind, outcome.exhibit(), heading)


def verify_report(
    parent: QWidget, session: Session, path: str | Path | None = None
) -> VerifyDialog | None:
    """Open the dialog on a report, which is asked for if it is not given."""
    paths = [path] if path else dialogs.open_files(parent, "Verify a report", REPORT_FILES)
    if not paths:
        return None
    dialog = VerifyDialog(parent, session, paths[0])
    dialog.show()
    return dialog

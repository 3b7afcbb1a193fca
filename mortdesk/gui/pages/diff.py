"""Comparing two projects or reports, or one of them with the work in the window."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from mortdesk.change import tables
from mortdesk.change.analysis import Analysis, analyse
from mortdesk.change.export import export_analysis
from mortdesk.exhibits.model import Section
from mortdesk.gui.pages.change import ChangeView
from mortdesk.gui.pages.findings import FindingsDialog
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.layouts import beside
from mortdesk.gui.widgets.text import button, label, plain_tip
from mortdesk.project.file import SUFFIX
from mortdesk.project.inputs import file_name
from mortdesk.report.diff import Changes, Investigation, diff, of_project, read_investigation
from mortdesk.study.run import Run

_FILES = f"Projects and reports (*{SUFFIX} *.xlsx)"
_OPEN_WORK = "the open study"
_TAB = "change"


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
        row = beside(None, gap=10)
        for chooser, name in zip(self.choosers, self._names, strict=True):
            chooser.setMinimumWidth(self.choosers[1].sizeHint().width())
            row.addWidget(chooser)
            row.addWidget(name, 1)
        self.controls.addLayout(row)
        self.change = ChangeView()
        self.view.add_tab(_TAB, "Analysis of change", self.change, first=True)
        self.export = button("Export the analysis…", self._export)
        self.buttons.insertWidget(1, self.export)
        self._found: tuple[Analysis, Changes] | None = None
        self.resize(1180, 660)
        self._compare()

    def _choose(self, side: int) -> None:
        if paths := dialogs.open_files(self, "Choose a project or a report", _FILES):
            self._paths[side] = paths[0]
            self._compare()

    def _compare(self) -> None:
        paths, project = tuple(self._paths), self.session.project
        for name, path in zip(self._names, paths, strict=True):
            name.setText(file_name(path) or _OPEN_WORK.capitalize())
            name.setToolTip(plain_tip(path))
        self._offer(False)

        def read(path: str) -> Investigation:
            return read_investigation(path) if path else of_project(project, _OPEN_WORK)

        def work(run: Run) -> tuple[Analysis, Changes]:
            last, this = map(read, paths)
            return analyse(last, this, run.progress), diff(last, this)

        self.start("Comparing…", work, self._show)

    def _offer(self, analysed: bool) -> None:
        self.view.offer_tab(_TAB, analysed)
        self.export.setEnabled(analysed)

    def _show(self, found: tuple[Analysis, Changes]) -> None:
        analysis, changes = self._found = found
        exhibit, verdict = changes.exhibit(), changes.verdict
        exhibit = replace(exhibit, notices=(*analysis.notices, *exhibit.notices))
        analysed = bool(analysis.walks) and not changes.none
        if analysed:
            blocks = tuple(tables.segment_table(analysis, by) for by in tables.weightings(analysis))
            sections = (Section("segments", "By segment", blocks), *exhibit.sections)
            exhibit, verdict = replace(exhibit, sections=sections), tables.headline(analysis)
            self.change.show_analysis(analysis)
            self.view.show_tab(_TAB)
        self._offer(analysed)
        self.show_findings(verdict, "info", exhibit, "No differences")

    def _export(self) -> None:
        assert self._found is not None
        write = partial(export_analysis, *self._found)
        dialogs.save_with(
            self, "Export the analysis", "Analysis of change.xlsx", dialogs.TABLE_FILES, write
        )


def compare_files(parent: QWidget, session: Session) -> DiffDialog | None:
    paths = dialogs.open_files(parent, "Choose the earlier project or report", _FILES)
    if not paths:
        return None
    dialog = DiffDialog(parent, session, paths[0])
    dialog.show()
    return dialog

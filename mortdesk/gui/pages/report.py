"""The Report page: its title and notes, what it will hold, and the buttons for it and the paper."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QShowEvent
from PySide6.QtWidgets import QFrame, QSplitter, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.exhibits.model import Exhibit
from mortdesk.gui.deciding import connect_decisions
from mortdesk.gui.pages.diff import compare_files
from mortdesk.gui.pages.notes import NotesEditor
from mortdesk.gui.pages.verify import REPORT_FILES, verify_report
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.exhibit import ExhibitView
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.text import button, label
from mortdesk.gui.widgets.theme import styled
from mortdesk.report.preview import preview
from mortdesk.report.workbook import write_report
from mortdesk.steps import Study
from mortdesk.steps.results import answered_results
from mortdesk.study.decisions import Acceptance
from mortdesk.study.run import Run


class ReportPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.outcome: Banner | None = None
        self.form = SettingsForm(session)
        self.notes = NotesEditor()
        self.view = ExhibitView()
        self.export_button = button("Export the report…", self.export, "primary")
        tip = "A few pages for a committee, in Word or as a PDF, with your commentary."
        self.paper_button = button("Write the paper…", self.open_paper, tip=tip)
        self._paper: QWidget | None = None
        self._outcome_row = beside(None, margins=(14, 0, 10, 0))
        self._build_form()
        title = label("Report", "title")
        title.setContentsMargins(16, 12, 14, 2)
        panel, main = styled(QFrame(), "panel"), QWidget()
        panel.setMinimumWidth(240)
        stack(panel, title, self.form)
        actions = beside(
            None, self.export_button, self.paper_button, gap=8, margins=(14, 12, 10, 0)
        )
        actions.addStretch()
        stack(main, actions, self._outcome_row, self.view).setStretchFactor(self.view, 1)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(panel)
        splitter.addWidget(main)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([max(290, self.fontMetrics().horizontalAdvance("0") * 38), 600])
        stack(self, splitter)
        self.setAccessibleName("Report page")
        connect_decisions(self.view, session)
        session.status_changed.connect(self._catch_up)
        session.study_changed.connect(self._outdate)

    def export(self) -> None:
        """Ask where, and write the study as it is now, once its results are up to date."""
        self.notes.finish()
        name = f"{self.session.study.report.title[:100] or 'Report'}.xlsx"
        if path := dialogs.save_file(self, "Export the report", name, REPORT_FILES):
            log = self.session.project.log

            def write(run: Run) -> tuple[Path, ...]:
                return write_report(answered_results(run), path, log, run.progress)

            self._tell(Banner(f"Writing {path.name}…"))
            self.session.submit(
                f"report {path}", write, self._done, self._failed, cancelled=self._forget, keep=True
            )

    def open_paper(self) -> QWidget:
        from mortdesk.gui.pages.paper import PaperDialog

        self.notes.finish()
        self._paper = self._paper or PaperDialog(self, self.session)
        self._paper.show()
        self._paper.raise_()
        return self._paper

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _build_form(self) -> None:
        self.form.add("report.title")
        self.form.add("report.notes", editor=self.notes)
        self.form.add_rest("report")
        self.form.group("Audit")
        accepted = ListEditor(Acceptance, changeable=False)
        accepted.add.hide()
        self.form.add("decisions.accept", editor=accepted, when=lambda s: s.decisions.accept)
        tip = "Recompute a report from its data, and compare every cell."
        self.form.add_widget(
            button("Verify a report…", lambda: verify_report(self, self.session), tip=tip)
        )
        tip = "List the settings, data and results that differ between projects or reports."
        self.form.add_widget(
            button("Compare with another…", lambda: compare_files(self, self.session), tip=tip)
        )

    def _catch_up(self) -> None:
        if not self.isVisible():
            return
        session, current = self.session, self.session.results
        nothing = not current.exhibits if current else session.study == Study()
        self.export_button.setEnabled(not (nothing or session.changed_input or session.questions))
        self.paper_button.setEnabled(self.export_button.isEnabled())
        if session.questions:
            self.view.show_questions(session.questions)
        elif nothing:
            go = button("Go to Data", lambda: session.page_requested.emit("data"), "primary")
            text = "The report gathers the results of the other steps. Start with the data."
            self.view.show_message("Nothing to report yet", text, [go])
        elif session.changed_input:
            text = f"{session.changed_input} Deal with that first, in the bar above."
            self.view.show_message("The results cannot be reported", text)
        elif current is None and self.view.exhibit:
            why = "Out of date" if session.paused else "Updating…"
            self.view.show_exhibit(self.view.exhibit, True, why)
        elif current is None:
            self.view.show_message("Not calculated" if session.paused else "Working…")
        else:
            session.submit("report preview", lambda _: preview(current), self._show)

    def _show(self, exhibit: Exhibit) -> None:
        self.view.show_exhibit(exhibit)

    def _done(self, paths: tuple[Path, ...]) -> None:
        path = paths[0]
        rest = f" Rows that did not fit are in {listed(p.name for p in paths[1:])}."
        text = f"Wrote {path}.{rest if paths[1:] else ''}"
        self._tell(
            Banner(text, "good"),
            button("Open", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path))),
            button("Verify", lambda: verify_report(self, self.session, path)),
        )
        self.session.announced.emit(text)

    def _failed(self, error: InputError) -> None:
        self._tell(Banner(str(error), "error"))
        if not self.isVisible():
            self.session.refused.emit(error)

    def _outdate(self) -> None:
        """The file that was written no longer matches the study."""
        if self.outcome and self.outcome.kind != "info":
            self._forget()

    def _forget(self) -> None:
        self._tell(None)

    def _tell(self, outcome: Banner | None, *buttons: QWidget) -> None:
        clear(self._outcome_row)
        self.outcome = outcome
        if outcome:
            self._outcome_row.addWidget(outcome, 1)
        for each in buttons:
            self._outcome_row.addWidget(each)

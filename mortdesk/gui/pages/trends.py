"""The Trends page."""

from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from mortdesk.gui import prompts
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Outcome, State
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.text import button
from mortdesk.steps import Study
from mortdesk.steps.trends.export import export, scales
from mortdesk.study.exporting import Exportable
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.trends.settings import AGES, AT_AGES, BEST, JUMP_OFF, LONG_TERM, MODEL, OWN, SKIPPED


class TrendsPage(StepPage):
    step = "trends"
    empty = (
        "See how fast mortality has improved in the data, beside the scale assumed. With many "
        "years and deaths, forecast it, and save the result as an improvement scale."
    )

    def build_form(self, form: SettingsForm) -> None:
        form.add(OWN)
        form.add(MODEL)
        long_term = form.add(LONG_TERM, title="Converge to long-term rates")
        long_term.control.setPlaceholderText("e.g. 1.5%")
        form.add(AT_AGES, when=_projects)
        form.add("trends.horizon", when=_projects)
        form.group("Data to fit")
        for path in (AGES, "trends.first_year", "trends.last_year", SKIPPED, "trends.allow_for"):
            form.add(path, when=lambda study: study.trends.own or study.trends.model)
        form.group("Model")
        form.add("trends.compare", when=lambda study: study.trends.model not in ("", BEST))
        for path in ("comparison.model", "trends.drop_cohorts", "trends.start", "trends.back_test"):
            form.add(path, when=lambda study: study.trends.model)
        form.group("Convergence")
        form.add(JUMP_OFF, when=_converges)
        form.add(
            "standard.improvement",
            when=lambda study: study.trends.converges and not study.trends.model,
            title="The standard's scale, if no surface",
        )
        form.add_rest("trends", when=_converges)
        form.group("Improvement scale")
        self.export = button("Export…", self._export, "primary", "As .xlsx or CSV.")
        self.save = button("Save in the library…", self._save, tip="To use in any study.")
        for widget in (self.export, self.save):
            widget.setEnabled(False)
            form.add_widget(widget, when=_projects)

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        sections = self.exhibit.sections if self.exhibit else ()
        for widget in (self.export, self.save):
            widget.setEnabled(any(section.key == "scale" for section in sections))

    def show_empty(self) -> None:
        if self.session.outcome("data").state is State.EMPTY:
            super().show_empty()
            return
        change = self.session.change
        buttons: list[QWidget] = [
            button("Measure the trend", partial(change, {OWN: True}), "primary"),
            button("Forecast", partial(change, {MODEL: "lc"})),
        ]
        self.view.show_message("Nothing to show yet", self.empty, buttons)

    def _export(self) -> None:
        caption = "Export the improvement scale"
        if path := dialogs.save_file(self, caption, "Improvement scale.xlsx", dialogs.TABLE_FILES):
            self._submit(Export((str(path),)))

    def _save(self) -> None:
        if name := ask_name(self):
            self.session.submit("scale names", scales, partial(self._save_as, name))

    def _save_as(self, name: str, found: list[Exportable]) -> None:
        if prompts.may_save_as(self, (each.name(name) for each in found)):
            self._submit(Export(name=name, replace=True))

    def _submit(self, wanted: Export) -> None:
        work = partial(_exported, wanted)
        self.session.submit(f"export {wanted}", work, self._announce, keep=True)

    def _announce(self, text: str) -> None:
        self.session.announced.emit(text)


def ask_name(parent: QWidget) -> str:
    name, accepted = QInputDialog.getText(parent, "Save in the library", "Name of the scale:")
    return name.strip() if accepted else ""


def _projects(study: Study) -> bool:
    return study.trends.projects


def _converges(study: Study) -> bool:
    return study.trends.converges


def _exported(wanted: Export, run: Run) -> str:
    return " ".join(notice.text for notice in export(run, wanted))

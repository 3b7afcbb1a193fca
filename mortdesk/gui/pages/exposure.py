"""The Exposure page."""

from collections.abc import Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from mortdesk.exposure.experience import DATED_SPLITS, DURATION, YEAR
from mortdesk.exposure.trace import find_records
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.pages.trace import LivesDialog
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.figures import TextView
from mortdesk.gui.widgets.filters import FiltersEditor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.text import label
from mortdesk.records.dataset import Counts, Records
from mortdesk.steps import Study
from mortdesk.steps.exposure.stages import banded, records
from mortdesk.study.run import Run


class ExposurePage(StepPage):
    step = "exposure"
    empty = "Open policy records, grouped deaths and exposures, or census counts first."

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view.block_built.connect(self._offer_years)

    def build_form(self, form: SettingsForm) -> None:
        form.group("Study period")
        form.add("exposure.start", when=self._has_dates)
        form.add("exposure.end", when=self._has_dates)
        form.group("Basis")
        form.add("exposure.age")
        form.add("exposure.count_age", when=lambda _: self.shape.kind is Counts)
        form.add("exposure.method", when=self._has_records)
        form.add(
            "exposure.census",
            when=lambda study: self._has_records(study) and study.exposure.method == "census",
        )
        form.group("Splits and filters")
        form.add("exposure.by", columns=DATED_SPLITS)
        form.add(
            "exposure.select_period",
            when=lambda study: DURATION in study.exposure.by or study.exposure.select_period,
        )
        form.add("exposure.bands", columns=("age", YEAR, DURATION, "issue_age"))
        form.add("exposure.age_band")
        form.add("exposure.where", columns=True, editor=FiltersEditor(self.session, _values))
        form.group("Conventions", collapsed=True)
        for name in ("exit_day", "year_length", "missing_day"):
            form.add(f"exposure.{name}", when=self._has_records)
        form.add_rest("exposure")

        form.group("Trace a policy", collapsed=True)
        self.lookup = QLineEdit(placeholderText="identifier, then Enter")
        self.lookup.setAccessibleName("Identifiers of the policies to trace")
        self.lookup.returnPressed.connect(self._trace)
        hint = label(
            "Its days in each cell and its Lexis line. Separate several with commas.", "muted"
        )
        for widget in (self.lookup, hint):
            form.add_widget(widget, when=lambda _: self.shape.kind is Records)

    def _offer_years(self, key: str, card: QWidget) -> None:
        if key == "heat_map" and isinstance(card, TextView) and YEAR in self.shape.dated:
            card.command("Split by calendar year", self._split_by_year, "Split by year")

    def _split_by_year(self) -> None:
        self.form.change("exposure.by", (*self.session.study.exposure.by, YEAR))

    def _has_records(self, study: Study) -> bool:
        return self.shape.kind in (None, Records)

    def _has_dates(self, study: Study) -> bool:
        dated = self.shape.kind in (None, Records, Counts) or YEAR in self.shape.dated
        return dated or bool(study.exposure.start or study.exposure.end)

    def _trace(self) -> None:
        if ids := [part.strip() for part in self.lookup.text().split(",") if part.strip()]:
            LivesDialog(self.session, lambda run: find_records(records(run), ids), self).show()


def _values(run: Run, column: str) -> Sequence[str]:
    data = banded(run)
    return () if data is None else data.factor(column).levels

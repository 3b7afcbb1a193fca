"""The Exposure page."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from mortdesk.exposure.experience import DATED_SPLITS, DURATION, YEAR
from mortdesk.exposure.settings import BANDS, GROUPINGS, Band, Grouping
from mortdesk.exposure.trace import find_records
from mortdesk.exposure.windows import CALENDAR_SPLITS
from mortdesk.gui.pages.factor_helpers import BandHelper, GroupingHelper
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.pages.trace import LivesDialog
from mortdesk.gui.session import Outcome, Session
from mortdesk.gui.widgets.figures import TextView
from mortdesk.gui.widgets.filters import FiltersEditor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.text import label
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.steps import Study
from mortdesk.steps.exposure.choices import filter_values
from mortdesk.steps.exposure.stages import records


class ExposurePage(StepPage):
    step = "exposure"
    empty = "Open policy records, grouped deaths and exposures, or census counts first."
    _in_months = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view.block_built.connect(self._offer_years)

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        if self.session.study.exposure.months != self._in_months:
            self._in_months = not self._in_months
            self.view.show_tab("months" if self._in_months else "rates")

    def build_form(self, form: SettingsForm) -> None:
        form.group("Study period")
        form.add("exposure.start", when=self._has_dates)
        form.add("exposure.end", when=self._has_dates)
        form.add("exposure.exclude", when=lambda s: self._has_records(s) or s.exposure.exclude)
        form.group("Basis")
        form.add("exposure.age")
        form.add("exposure.count_age", when=lambda _: self.shape.kind is Counts)
        form.add("exposure.method", when=self._has_records)
        form.add(
            "exposure.census",
            when=lambda study: self._has_records(study) and study.exposure.method == "census",
        )
        form.add("exposure.months")
        form.group("Splits and filters")
        form.add("exposure.by", columns=(*DATED_SPLITS, *CALENDAR_SPLITS))
        form.add(
            "exposure.select_period",
            when=lambda study: DURATION in study.exposure.by or study.exposure.select_period,
        )
        form.add("exposure.age_band")
        for name in ("where", "without"):
            editor = FiltersEditor(self.session, filter_values)
            form.add(f"exposure.{name}", columns=(YEAR, "issue_age", "issue_year"), editor=editor)
        form.group("Factors")
        bands = ListEditor(Band, partial(BandHelper, self.session))
        form.add(BANDS, columns=("age", YEAR, DURATION, "issue_age", "issue_year"), editor=bands)
        form.add(
            GROUPINGS,
            columns=True,
            editor=ListEditor(Grouping, partial(GroupingHelper, self.session)),
        )
        form.group("Conventions", collapsed=True)
        for name in ("exit_day", "year_length", "missing_day"):
            form.add(f"exposure.{name}", when=self._has_records)
        form.add("exposure.missing_deaths", when=lambda _: self.shape.kind in (Grouped, Counts))
        form.add("exposure.missing_counts", when=lambda _: self.shape.kind is Counts)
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

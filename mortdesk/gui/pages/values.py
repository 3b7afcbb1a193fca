"""The Values page."""

from functools import partial

from PySide6.QtWidgets import QWidget

from mortdesk.gui.pages.conditions import ConditionHelper
from mortdesk.gui.pages.step import Shape, StepPage
from mortdesk.gui.session import State
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.text import button
from mortdesk.records.dataset import Records
from mortdesk.steps import Study
from mortdesk.valuation.settings import AGES, BENEFIT, DATE, EXPIRY, PRODUCTS, RETIREMENT, Product

_USUAL_AGES = (55, 65, 75)


class ValuesPage(StepPage):
    step = "values"
    empty = (
        "See what the basis is worth: life expectancies, annuities and assurances for specimen "
        "lives, and the total for the records in force."
    )

    def build_form(self, form: SettingsForm) -> None:
        form.add("life_table.interest")
        form.group("Specimen lives")
        form.add(AGES)
        for path in ("values.years", "standard.entry_age", "values.specimen"):
            form.add(
                path,
                when=_has_specimens,
                title="Age at entry, if select" if "entry" in path else "",
            )
        for name in ("term", "deferral"):
            form.add(f"values.{name}", when=_has_specimens)
        form.group("Records in force")
        form.add(DATE)
        for path in (BENEFIT, EXPIRY, RETIREMENT):
            form.add(path, when=_has_date)
        self.products = ListEditor(
            Product, partial(ConditionHelper, self.session), caption="Give a product's terms…"
        )
        form.add(PRODUCTS, editor=self.products, when=_has_date)
        form.add("basis.weighting", when=_has_date, title="Weight the basis by")
        form.group("Annuities")
        for name in ("frequency", "escalation", "reversion"):
            form.add(f"values.{name}")
        for path in ("values.age_gap", "basis.male"):
            form.add(path, when=lambda study: study.values.reversion)

    def show_empty(self) -> None:
        change, end = self.session.change, self.session.study.exposure.end
        buttons: list[QWidget] = [
            button("Value specimen lives", partial(change, {AGES: _USUAL_AGES}), "primary")
        ]
        if end and self.shape.kind is Records:
            buttons.append(
                button("Value the records too", partial(change, {AGES: _USUAL_AGES, DATE: end}))
            )
        self.view.show_message("Nothing to show yet", self.empty, buttons)

    def show_shape(self, shape: Shape) -> None:
        super().show_shape(shape)
        if self.session.outcome(self.step).state is State.EMPTY:
            self.show_empty()


def _has_date(study: Study) -> bool:
    return bool(study.values.date)


def _has_specimens(study: Study) -> bool:
    return bool(study.values.ages)

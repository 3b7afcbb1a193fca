"""The Compare page."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from mortdesk.exposure.experience import DURATION, YEAR
from mortdesk.gui.pages import table_picker
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.editors import Editor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, plain_tip


class TableList(Editor):
    """Tables picked one at a time from the library or from files."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._references: tuple[str, ...] = ()
        self.control = QListWidget()
        self.control.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add = button("Add a table…", self._add)
        self.remove = button("Remove", self._remove)
        stack(self, self.control, beside(None, self.add, self.remove))
        self.setFocusProxy(self.add)

    def show_value(self, value: Any) -> None:
        if tuple(value) != self._references:
            self._references = tuple(value)
            self.control.clear()
            for reference in value:
                name = Path(reference).name if Path(reference).is_absolute() else reference
                QListWidgetItem(name, self.control).setToolTip(plain_tip(reference))
            self.control.setCurrentRow(len(value) - 1)
            self.control.setFixedHeight(self.control.sizeHintForRow(0) * min(len(value), 6) + 8)
        self.control.setVisible(bool(value))
        self.remove.setEnabled(bool(value))

    def _add(self) -> None:
        if reference := table_picker.pick_table(self, self.session):
            self.edited.emit(tuple(dict.fromkeys((*self._references, reference))))

    def _remove(self) -> None:
        row = self.control.currentRow()
        self.edited.emit(tuple(name for at, name in enumerate(self._references) if at != row))


class ComparisonPage(StepPage):
    step = "comparison"
    empty = (
        "Open some data and choose a standard table, to see actual against expected deaths. "
        "To find a table that suits, add a few under “Which table fits?”."
    )

    def build_form(self, form: SettingsForm) -> None:
        form.group("Basis")
        for name in ("ages", "model", "weighting"):
            form.add(f"comparison.{name}")
        form.group("Tests")
        form.add("comparison.significance")
        form.add("comparison.min_expected")
        form.add("comparison.variance_ratio")
        form.add("comparison.estimate_variance_ratio")
        form.group("Actual / expected")
        form.add("comparison.ratio_band")
        form.add("comparison.ratio_by", columns=(YEAR, DURATION))
        form.group("Which table fits?")
        form.add("comparison.rank", editor=TableList(self.session))
        form.group("More", collapsed=True)
        form.add_rest("comparison")

    def show_empty(self) -> None:
        needed = "standard" if self.session.study.data.files else "data"
        self.view.show_message("Nothing to show yet", self.empty, [self._link_to(needed)])

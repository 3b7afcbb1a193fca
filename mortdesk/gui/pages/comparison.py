"""The Compare page."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec import structs
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from mortdesk.adherence.settings import BESIDE, VIEWS, Beside, View
from mortdesk.exposure.experience import DURATION, YEAR
from mortdesk.gui.pages import table_picker
from mortdesk.gui.pages.explorer import Explorer
from mortdesk.gui.pages.step import Shape, StepPage
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets.editors import Editor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.text import button, plain_tip
from mortdesk.records.dataset import Records

EXPLORE = "explore"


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


class BesideList(ListEditor):
    """A standard is set up on its own page, with all its choices, and then kept here."""

    def __init__(self, session: Session) -> None:
        super().__init__(Beside, changeable=False)
        self.session = session
        self.keep = button("Keep the present standard", self._keep, "link")
        self.keep.setToolTip("Then choose another on the Standard page, to see A/E on both.")
        self.rows.addWidget(self.keep, 0, Qt.AlignmentFlag.AlignLeft)

    def edit(self, place: int | None, start: Mapping[str, Any] | None = None) -> None:
        if reference := table_picker.pick_table(self, self.session):
            self._append(Beside(reference))

    def _keep(self) -> None:
        if (present := self.session.study.standard).table or present.tables:
            self._append(Beside(**structs.asdict(present)))

    def _append(self, item: Beside) -> None:
        if item not in self.items:
            self.edited.emit((*self.items, item))


class PinnedList(ListEditor):
    """Views are made in the explorer. One that no longer fits the data is removed here."""

    def __init__(self) -> None:
        super().__init__(View, changeable=False)
        self.add.hide()


class ComparisonPage(StepPage):
    step = "comparison"
    empty = (
        "Open some data and choose a standard table, to see actual against expected deaths. "
        "To find a table that suits, add a few under “Which table fits?”."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.explorer = Explorer(session)
        self.view.add_tab(EXPLORE, "Explore", self.explorer, first=True)
        self.view.offer_tab(EXPLORE, False)

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        keys = [section.key for section in self.view.exhibit.sections] if self.view.exhibit else []
        live = "ratios" in keys and outcome.state is not State.STALE
        # The explorer stands in for these, except in a project whose data is out of reach.
        for key in keys:
            if key in ("overview", "factors", "pivots") or key.startswith("view"):
                self.view.offer_tab(key, not live)
        self.view.offer_tab(EXPLORE, live)
        if live and outcome.current:
            self.explorer.refresh()
        else:
            self.explorer.wait()

    def show_shape(self, shape: Shape) -> None:
        super().show_shape(shape)
        self.explorer.traceable = shape.kind is Records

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
        form.add(BESIDE, editor=BesideList(self.session))
        form.group("Which table fits?")
        form.add("comparison.rank", editor=TableList(self.session))
        form.group("More", collapsed=True)
        form.add("comparison.ratio_by", columns=(YEAR, DURATION))
        form.add(VIEWS, editor=PinnedList(), when=lambda study: study.comparison.views)
        form.add_rest("comparison")

    def show_empty(self) -> None:
        needed = "standard" if self.session.study.data.files else "data"
        self.view.show_message("Nothing to show yet", self.empty, [self._link_to(needed)])

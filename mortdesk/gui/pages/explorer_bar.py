"""The explorer's controls."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QWidget

from mortdesk.adherence.settings import MEASURES, View
from mortdesk.core.settings import Choice
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.editors import ChoiceEditor
from mortdesk.gui.widgets.factor_names import factor_choices
from mortdesk.gui.widgets.filters import FiltersEditor
from mortdesk.gui.widgets.layouts import Scroller, beside, stack
from mortdesk.gui.widgets.text import button, label
from mortdesk.steps.comparison.choices import levels
from mortdesk.steps.comparison.view_tables import measures_of
from mortdesk.steps.wording import wording


class ExplorerBar(QWidget):
    """`edited` carries changes to the view; `chosen` a pinned one, or None for the overview."""

    edited = Signal(object)
    chosen = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._view: View | None = None
        self.factors: dict[str, Choice] = {}
        self._filters: FiltersEditor | None = None
        self.views = ChoiceEditor((), "overview", "")
        self.rows, self.then, self.columns = (ChoiceEditor((), "none", "") for _ in range(3))
        self.back = button("Back", lambda: None, tip="Return to the view before this one")
        self.pin = button("Pin…", lambda: None, tip="Keep it in the project and the report")
        self.export = button("Export cells…", lambda: None, tip="A row for each cell, to pivot")
        self.filter = button("Filter…", self.open_filters)
        self.measures = button("Measures", lambda: None)
        self.measures.setMenu(menu := QMenu(self))
        self._measures = {key: menu.addAction(choice.label) for key, choice in MEASURES.items()}
        for action in self._measures.values():
            action.setCheckable(True)
        menu.triggered.connect(self._measures_ticked)
        self.views.edited.connect(self._view_chosen)
        self.rows.edited.connect(lambda name: self._set_row(0, name))
        self.then.edited.connect(lambda name: self._set_row(1, name))
        self.columns.edited.connect(lambda name: self.edited.emit({"columns": name}))
        self.views.control.setAccessibleName("View")
        first = beside(None, self.back, self.views, self.pin, self.export)
        first.setStretch(1, 1)
        second = beside(None)
        for title, editor in (("Rows", self.rows), ("then", self.then), ("Columns", self.columns)):
            editor.control.setAccessibleName("Rows within those" if editor is self.then else title)
            second.addWidget(label(title, wrap=False))
            second.addWidget(editor, 1)
        self._second, self._third = second, beside(None, self.filter, self.measures)
        self._third.addStretch()
        self._third_is_used = True
        stack(self, first, second, self._third, gap=6, margins=(0, 0, 4, 0))
        self._one_line = second.minimumSize().width() + self._third.minimumSize().width() + 10

    def minimumSizeHint(self) -> QSize:
        """Narrow enough for a small screen, where the last two buttons take a line of their own."""
        return QSize(1, super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (narrow := self.width() < self._one_line) != self._third_is_used:
            self._third_is_used = narrow
            old, new = (self._second, self._third) if narrow else (self._third, self._second)
            for at, control in enumerate((self.filter, self.measures)):
                old.removeWidget(control)
                new.insertWidget(at if narrow else -1, control)

    def offer(self, factors: Sequence[str]) -> None:
        self.factors = factor_choices(factors, wording(self._session.study, "comparison"))
        for editor in (self.rows, self.then, self.columns):
            editor.set_options(self.factors)

    def show_view(self, view: View | None, has_earlier: bool) -> None:
        self._view, pinned = view, self._session.study.comparison.views
        options = {str(at): Choice(each.title) for at, each in enumerate(pinned)}
        place = str(pinned.index(view)) if view in pinned else "other" if view else ""
        if view and view not in pinned:
            options["other"] = Choice(f"{view.title} (not pinned)")
        self.views.show_value("")
        self.views.set_options(options)
        self.views.show_value(place)
        rows = (*(view.rows if view else ()), "", "")
        self.rows.show_value(rows[0])
        self.then.show_value(rows[1])
        self.columns.show_value(view.columns if view else "")
        self.back.setEnabled(has_earlier)
        self.pin.setText("Unpin" if view in pinned else "Pin…")
        count = len(view.where) if view else 0
        self.filter.setText(f"Filters ({count})…" if count else "Filter…")
        for control in (self.then, self.pin, self.export, self.measures):
            control.setEnabled(view is not None)
        for key, action in self._measures.items():
            action.setChecked(bool(view and key in measures_of(view)))
        if self._filters:
            self._filters.show_value(view.where if view else {})

    def open_filters(self) -> FiltersEditor:
        dialog, scroller = QDialog(self), Scroller()
        dialog.setWindowTitle("Keep only")
        editor = self._filters = FiltersEditor(self._session, levels)
        editor.set_options(self.factors)
        editor.show_value(self._view.where if self._view else {})
        editor.edited.connect(lambda where: self.edited.emit({"where": where}))
        stack(scroller.body, editor).addStretch()
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(dialog.reject)
        stack(dialog, scroller, close, margins=(14,) * 4)
        dialog.resize(360, 520)
        dialog.finished.connect(lambda: setattr(self, "_filters", None))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return editor

    def _set_row(self, at: int, name: str) -> None:
        rows = list(self._view.rows if self._view else ())
        rows[at : at + 1] = [name]
        self.edited.emit({"rows": rows})

    def _view_chosen(self, place: str) -> None:
        if place != "other":
            self.chosen.emit(self._session.study.comparison.views[int(place)] if place else None)

    def _measures_ticked(self) -> None:
        self.edited.emit({"measures": [k for k, on in self._measures.items() if on.isChecked()]})

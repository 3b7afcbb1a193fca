"""The editor of filters: for each chosen column, the values to keep."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.editors import ChoicesEditor, Editor, Options, as_choices
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, label
from mortdesk.records.filters import number_range
from mortdesk.study.run import Run

Values = Callable[[Run, str], Sequence[str]]
_MOST_TICKED = 60


class Filter(QWidget):
    """One column's values, ticked or typed as a range. With none ticked, it does nothing."""

    def __init__(self, column: str, remove: Callable[[], None]) -> None:
        super().__init__()
        self.values = ChoicesEditor()
        self.values.control.setAccessibleName(f"Values of {column}")
        self.range = QLineEdit(placeholderText="or a range: 10-20, <5, 100+")
        self.range.setAccessibleName(f"A range of {column}")
        self.range.hide()
        self.remove = button("Remove", remove, "link")
        self.remove.setAccessibleName(f"Remove the filter on {column}")
        self.problem = label(role="error")
        heading = beside(None, label(f"where {column} is", "muted"), self.remove)
        heading.setStretch(0, 1)
        stack(self, heading, self.values, self.range, self.problem, gap=2)
        self.problem.hide()

    def offer(self, values: Sequence[str]) -> None:
        numbers = all(number_range(value) or value == BLANK for value in values)
        self.values.set_options(() if numbers and len(values) > _MOST_TICKED else values)
        self.range.setVisible(numbers)
        self.problem.hide()

    def explain(self, error: InputError) -> None:
        self.problem.setText(str(error))
        self.problem.show()


class FiltersEditor(Editor):
    """`values` finds a column's distinct values, on the worker."""

    def __init__(self, session: Session, values: Values) -> None:
        super().__init__(DropDown())
        self.filters: dict[str, Filter] = {}
        self._session, self._values = session, values
        self._where: dict[str, tuple[str, ...]] = {}
        self._list = stack(None)
        self.rows.insertLayout(0, self._list)
        self.control.setPlaceholderText("Add a filter…")
        self.control.activated.connect(self._picked)

    def set_options(self, options: Options) -> None:
        self.control.offer(as_choices(options))
        self.control.select(-1)
        for column in list(self.filters):
            if column in self._where:
                self._fetch(column)
            else:
                self._drop(column)

    def show_value(self, value: Mapping[str, Sequence[str]]) -> None:
        self._where = {column: tuple(values) for column, values in value.items()}
        for column in self._where:
            self._add(column)
        for column, shown in self.filters.items():
            shown.values.show_value(self._where.get(column, ()))

    def meaning(self) -> str:
        return "" if any(self._where.values()) else "No row is filtered out by this."

    def _picked(self, index: int) -> None:
        self._add(self.control.itemData(index))
        self.control.select(-1)

    def _add(self, column: str) -> None:
        if column not in self.filters:
            shown = self.filters[column] = Filter(column, partial(self._remove, column))
            shown.values.edited.connect(partial(self._keep, column))
            shown.range.editingFinished.connect(partial(self._typed, column))
            self._list.addWidget(shown)
            QWidget.setTabOrder(self.control, shown.remove)
            QWidget.setTabOrder(shown.remove, shown.values.control)
            self._fetch(column)

    def _fetch(self, column: str) -> None:
        shown, values = self.filters[column], self._values
        self._session.submit(
            f"values {id(shown)}",
            lambda run: values(run, column),
            shown.offer,
            shown.explain,
            keep=True,
        )

    def _keep(self, column: str, values: Any) -> None:
        where = self._where | {column: values}
        self.edited.emit({name: kept for name, kept in where.items() if kept})

    def _typed(self, column: str) -> None:
        if (shown := self.filters.get(column)) is None or not (text := shown.range.text().strip()):
            return
        if number_range(text):
            shown.range.clear()
            shown.problem.hide()
            self._keep(column, tuple(dict.fromkeys((*self._where.get(column, ()), text))))
        else:
            shown.explain(InputError(f"{text!r} is not a range.", "Write 10-20, <5 or 100+."))

    def _remove(self, column: str) -> None:
        self._drop(column)
        self._keep(column, ())

    def _drop(self, column: str) -> None:
        shown = self.filters.pop(column)
        shown.hide()
        shown.deleteLater()

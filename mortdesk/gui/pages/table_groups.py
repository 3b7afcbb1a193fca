"""Editors for a table's reference: one alone, and one for each group."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from mortdesk.gui.pages import table_picker
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.editors import Editor, FileEditor, Options
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.text import label, plain_tip
from mortdesk.mortality.standard import group_key


class ReferenceEditor(FileEditor):
    """A typed reference, with a button that opens the library."""

    def __init__(self, session: Session, kind: str, unset: str) -> None:
        super().__init__(str, "", unset)
        self._session, self._table_kind = session, kind

    def browse(self) -> None:
        if reference := table_picker.pick_table(self, self._session, self._table_kind):
            self.edited.emit(reference)


class GroupsEditor(Editor):
    """A reference for each group that the data has, or that the study names."""

    def __init__(self, session: Session, kind: str, unset: str) -> None:
        super().__init__()
        self.editors: dict[str, ReferenceEditor] = {}
        self._make = partial(ReferenceEditor, session, kind, unset)
        self._value: Mapping[str, str] = {}
        self._groups: list[str] = []
        self._rows = stack(self, gap=4)

    def set_options(self, options: Options) -> None:
        self._groups = list(options)
        self.show_value(self._value)

    def show_value(self, value: Any) -> None:
        self._value = value
        groups = list({group_key(name): name for name in (*self._groups, *value)}.values())
        if groups != list(self.editors):
            clear(self._rows)
            self.editors = {group: self._add(group) for group in groups}
        for group, editor in self.editors.items():
            editor.show_value(value.get(group, ""))

    def meaning(self) -> str:
        return "" if self.editors else "The groups appear here once the data is loaded."

    def _add(self, group: str) -> ReferenceEditor:
        editor, row, name = self._make(), QWidget(), label(group)
        name.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 9)
        name.setToolTip(plain_tip(group))
        editor.control.setAccessibleName(f"For the group {group}")
        editor.edited.connect(partial(self._edited, group))
        beside(row, name, editor).setStretch(1, 1)
        self._rows.addWidget(row)
        return editor

    def _edited(self, group: str, reference: str) -> None:
        given = {**self._value, group: reference}
        self.edited.emit({name: text for name, text in given.items() if text})

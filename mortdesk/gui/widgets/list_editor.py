"""The editor for every setting that is a list of groups of settings, such as bands."""

from collections.abc import Sequence
from functools import partial
from typing import Any, get_origin

import msgspec
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Field, Settings, fields, from_plain
from mortdesk.gui.widgets.editors import Editor, Options, as_choices, editor_for
from mortdesk.gui.widgets.form_row import Row
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.notices import MARKS
from mortdesk.gui.widgets.text import button, label


class ItemDialog(QDialog):
    """One item's settings. It closes only once they make a valid `item`."""

    def __init__(
        self, parent: QWidget, kind: type[Settings], item: Settings | None, columns: Options
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(kind.noun.capitalize())
        self.setMinimumWidth(380)
        self.item, self._kind = item, kind
        self.rows: dict[str, Row] = {}
        self._values = (
            msgspec.structs.asdict(item) if item else {f.name: _blank(f) for f in fields(kind)}
        )
        for field in fields(kind):
            about = field.about
            editor = editor_for(field, about.title, picker=about.names == "column")
            if about.names == "column":
                editor.set_options(columns)
            row = self.rows[field.name] = Row(field.name, field, about.title, editor)
            row.edited.connect(self._edited)
            row.rejected.connect(lambda name, error: self.rows[name].show_error(error))
            row.show_value(self._values[field.name])
        self.message = label(role="error")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        stack(self, *self.rows.values(), self.message, buttons, gap=10, margins=(16, 14, 16, 14))

    def accept(self) -> None:
        # A control hands over what was typed in it when it loses the focus.
        if focused := self.focusWidget():
            focused.clearFocus()
        if any(row.error for row in self.rows.values()):
            return
        try:
            self.item = from_plain(self._values, self._kind)
        except InputError as error:
            self.message.setText(f"{MARKS['error']} {error}")
        else:
            super().accept()

    def _edited(self, name: str, value: Any) -> None:
        self._values[name] = value
        self.rows[name].show_error(None)
        self.rows[name].show_value(value)


class ListEditor(Editor):
    """A line for each item, to change or remove, and a button to add one."""

    def __init__(self, kind: type[Settings]) -> None:
        super().__init__()
        self._kind = kind
        self._items: tuple[Settings, ...] = ()
        self._columns: Options = ()
        self.dialog: ItemDialog | None = None
        self.add = button(f"Add a {kind.noun}…", partial(self.edit, None), "link")
        self._lines = stack(None, gap=2)
        stack(self, self._lines, self.add, gap=2).setAlignment(self.add, Qt.AlignmentFlag.AlignLeft)
        self.setFocusProxy(self.add)

    def set_options(self, options: Options) -> None:
        self._columns = as_choices(options)

    def show_value(self, value: Sequence[Settings]) -> None:
        if tuple(value) == self._items:
            return
        self._items = tuple(value)
        clear(self._lines)
        for place, item in enumerate(self._items):
            line = QWidget()
            change = button("Change", partial(self.edit, place), "link")
            remove = button("Remove", partial(self.remove, place), "link")
            for each in (change, remove):
                each.setAccessibleName(f"{each.text()} {item}")
            beside(line, label(str(item)), change, remove).setStretch(0, 1)
            self._lines.addWidget(line)

    def edit(self, place: int | None) -> None:
        """Open the item at that place, or a new one."""
        item = None if place is None else self._items[place]
        dialog = self.dialog = ItemDialog(self, self._kind, item, self._columns)
        at = len(self._items) if place is None else place
        dialog.accepted.connect(
            lambda: self.edited.emit((*self._items[:at], dialog.item, *self._items[at + 1 :]))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def remove(self, place: int) -> None:
        self.edited.emit((*self._items[:place], *self._items[place + 1 :]))


def _blank(field: Field) -> Any:
    return () if get_origin(field.type) is tuple else "" if field.type is str else None

"""The editor for every setting that is a list of groups of settings, such as bands."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar, get_origin

import msgspec
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLayout, QWidget
from shiboken6 import isValid

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Field, Settings, fields, from_plain
from mortdesk.exhibits.wording import Wording
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.editors import Editor, Options, as_choices, editor_for
from mortdesk.gui.widgets.form_row import Row
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.notices import MARKS
from mortdesk.gui.widgets.text import button, label, shortened
from mortdesk.project.words import item_in_words
from mortdesk.study.run import Run

T = TypeVar("T")

# An item of up to this many letters leaves room for its buttons beside it.
_SHORT_LINE = 20


class Helper(QWidget):
    """Stands under an item's settings, and helps to fill them in from the data.

    It gives the options of the `pickers`, and sets the `hidden` settings itself.
    """

    pickers: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()

    def __init__(self, session: Session, dialog: "ItemDialog") -> None:
        super().__init__()
        self.session, self.dialog = session, dialog

    def update_for(self, name: str) -> None:
        """Called with the setting that has changed, and with "" on opening."""

    def ask(
        self,
        work: Callable[[Run], T],
        done: Callable[[T], object],
        failed: Callable[[InputError], object] = lambda _: None,
    ) -> None:
        def while_open(callback: Callable[[Any], object]) -> Callable[[Any], object]:
            return lambda value: isValid(self) and callback(value)

        self.session.submit(f"helper {id(self)}", work, while_open(done), while_open(failed))


MakeHelper = Callable[["ItemDialog"], Helper]


class ItemDialog(QDialog):
    """One item's settings. It closes only once they make a valid `item`."""

    def __init__(
        self,
        parent: QWidget,
        kind: type[Settings],
        item: Settings | None,
        columns: Options,
        make_helper: MakeHelper | None = None,
        start: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(kind.noun.capitalize())
        self.item, self.kind = item, kind
        self.rows: dict[str, Row] = {}
        blank = {field.name: _blank(field) for field in fields(kind)}
        self.values = msgspec.structs.asdict(item) if item else {**blank, **(start or {})}
        helper = self.helper = make_helper(self) if make_helper else None
        for field in fields(kind):
            about = field.about
            picked = about.names == "column" or bool(helper and field.name in helper.pickers)
            editor = editor_for(field, about.title, picker=picked)
            if about.names == "column":
                editor.set_options(columns)
            row = self.rows[field.name] = Row(field.name, field, about.title, editor)
            row.edited.connect(self.set_value)
            row.rejected.connect(lambda name, error: self.rows[name].show_error(error))
            row.show_value(self.values[field.name])
        self.message = label(role="error")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        parts = (*self.rows.values(), *([helper] if helper else []), self.message, buttons)
        layout = stack(self, *parts, gap=10, margins=(16, 14, 16, 14))
        layout.addStrut(420)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetMinimumSize)
        if helper:
            for name in helper.hidden:
                self.rows[name].hide()
            helper.update_for("")

    def accept(self) -> None:
        # A control hands over what was typed in it when it loses the focus.
        if focused := self.focusWidget():
            focused.clearFocus()
        if any(row.error for row in self.rows.values()):
            return
        try:
            self.item = from_plain(self.values, self.kind)
        except InputError as error:
            self.message.setText(f"{MARKS['error']} {error}")
        else:
            super().accept()

    def set_value(self, name: str, value: Any) -> None:
        changed, self.values[name] = value != self.values[name], value
        self.rows[name].show_error(None)
        self.rows[name].show_value(value)
        if changed and self.helper:
            self.helper.update_for(name)


class ListEditor(Editor):
    """A line for each item, to change or remove, and a button to add one."""

    def __init__(
        self,
        kind: type[Settings],
        make_helper: MakeHelper | None = None,
        changeable: bool = True,
        caption: str = "",
    ) -> None:
        super().__init__()
        self._changeable = changeable
        self._kind, self._make_helper = kind, make_helper
        self.items: tuple[Settings, ...] = ()
        self._columns: Options = ()
        self.dialog: ItemDialog | None = None
        self._caption = caption or f"Add a {kind.noun}…"
        self.add = button(self._caption, partial(self.edit, None), "link")
        self._lines = stack(None, gap=2)
        self.rows = stack(self, self._lines, self.add, gap=2)
        self.rows.setAlignment(self.add, Qt.AlignmentFlag.AlignLeft)
        self.setFocusProxy(self.add)

    def word(self, words: Wording, title: str) -> None:
        self.add.setText(words(self._caption))

    def set_options(self, options: Options) -> None:
        self._columns = as_choices(options)

    def show_value(self, value: Sequence[Settings]) -> None:
        if tuple(value) == self.items:
            return
        self.items = tuple(value)
        clear(self._lines)
        for place, item in enumerate(self.items):
            line = QWidget()
            change = button("Change", partial(self.edit, place), "link")
            remove = button("Remove", partial(self.remove, place), "link")
            for each in (change, remove):
                each.setAccessibleName(f"{each.text()} {item_in_words(item)}")
            # A space after each condition's comma lets the line wrap there.
            text = re.sub(r",(?=[^\W\d])", ", ", shortened(item_in_words(item), 120))
            if len(text) <= _SHORT_LINE:
                beside(line, label(text), change, remove).setStretch(0, 1)
            else:
                links = beside(None, change, remove)
                links.insertStretch(0)
                stack(line, label(text), links, gap=0)
            change.setVisible(self._changeable)
            self._lines.addWidget(line)

    def edit(self, place: int | None, start: Mapping[str, Any] | None = None) -> None:
        """Open the item at that place, or a new one that has the values in `start`."""
        item = None if place is None else self.items[place]
        dialog = self.dialog = ItemDialog(
            self, self._kind, item, self._columns, self._make_helper, start
        )
        at = len(self.items) if place is None else place
        dialog.accepted.connect(
            lambda: self.edited.emit((*self.items[:at], dialog.item, *self.items[at + 1 :]))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def remove(self, place: int) -> None:
        self.edited.emit((*self.items[:place], *self.items[place + 1 :]))


def _blank(field: Field) -> Any:
    return {tuple: (), Mapping: {}, str: "", bool: False}.get(get_origin(field.type) or field.type)

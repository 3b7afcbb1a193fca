"""The Data page's own editors: its files, the roles of columns and the statuses studied."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted, listed
from mortdesk.core.settings import Choice
from mortdesk.exhibits.wording import Wording
from mortdesk.gui.widgets import dialogs, theme
from mortdesk.gui.widgets.editors import ChoiceEditor, ChoicesEditor, Editor, as_choices
from mortdesk.gui.widgets.layouts import NO_MARGINS, beside, clear, stack
from mortdesk.gui.widgets.text import button, label, plain_tip
from mortdesk.records.dataset import StatusCount
from mortdesk.records.roles import ROLES
from mortdesk.records.status import Meaning
from mortdesk.records.typed import PASTED, TYPED, is_kept


def in_grid(files: Sequence[str]) -> bool:
    """Whether the data has no file of the user's own in which to correct it."""
    return len(files) == 1 and is_kept(files[0], TYPED, PASTED)


def role_name(title: str, words: Wording) -> str:
    """In the user's terms, and short enough for a narrow column."""
    return words(title).replace("Commencement date", "Commenced")


class FilesEditor(Editor):
    """The list of data files. Opening others in their place is left to the page."""

    titled = True
    open_wanted = Signal()
    paste_wanted = Signal()
    grid_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._files: tuple[str, ...] = ()
        self._list = stack(None, gap=2)
        self.removers: list[QPushButton] = []
        self.open = button("Open…", self.open_wanted.emit, tip="Open one file, or several as one.")
        self.paste = button(
            "Paste", self.paste_wanted.emit, tip="Use a range copied from a spreadsheet."
        )
        self.add = button("Add…", self._add, tip="Add files that have the same columns.")
        self.add.setEnabled(False)
        self.grid = button("Type a few rows…", self.grid_wanted.emit, "link")
        buttons = beside(None, self.open, self.paste, self.add)
        stack(self, self._list, buttons, self.grid).setAlignment(
            self.grid, Qt.AlignmentFlag.AlignLeft
        )

    def show_value(self, value: Sequence[str]) -> None:
        if tuple(value) == self._files:
            return
        self._files = tuple(value)
        self.add.setEnabled(bool(value))
        self.grid.setText("Correct the rows…" if in_grid(value) else "Type a few rows…")
        clear(self._list)
        self.removers = [button("", partial(self._remove, path), "link") for path in value]
        for path, remove in zip(value, self.removers, strict=True):
            remove.setIcon(theme.icon("remove"))
            remove.setAccessibleName(f"Remove {Path(path).name}")
            remove.setToolTip("Take this file out of the study.")
            line = QWidget()
            line.setToolTip(plain_tip(path))
            beside(line, label(Path(path).name), remove).setStretch(0, 1)
            self._list.addWidget(line)

    def _add(self) -> None:
        if more := dialogs.open_files(self, "Add data", dialogs.DATA_FILES, several=True):
            self.edited.emit(tuple(dict.fromkeys((*self._files, *more))))

    def _remove(self, path: str) -> None:
        self.edited.emit(tuple(other for other in self._files if other != path))


class MappingEditor(Editor):
    """A picker for each role. It shows the guesses, and stores only the user's corrections."""

    titled = True

    def __init__(self) -> None:
        super().__init__()
        self.pickers: dict[str, ChoiceEditor] = {}
        self._names: dict[str, QLabel] = {}
        self._mapping: dict[str, str] = {}
        self._found: Mapping[str, str] = {}
        self._offered: Sequence[str] = ()
        self._header: Sequence[str] = ()
        self._all = False
        self._grid = QGridLayout()
        self._grid.setContentsMargins(*NO_MARGINS)
        self._grid.setVerticalSpacing(0)
        self._grid.setHorizontalSpacing(8)
        self._grid.setColumnStretch(1, 1)
        self.more = button("Other roles", self._toggle, "link")
        self.reset = button("Guess again", lambda: self.edited.emit({}), "link")
        links = beside(None, self.more, self.reset)
        links.insertStretch(1)
        stack(self, self._grid, links, gap=2)
        for row, role in enumerate(ROLES):
            self._add(row, role)

    def show_columns(
        self, header: Sequence[str], found: Mapping[str, str], offered: Sequence[str]
    ) -> None:
        self._found, self._offered = found, offered
        if header != self._header:
            self._header = header
            for picker in self.pickers.values():
                picker.set_options(header)
        self.show_value(self._mapping)

    def show_value(self, value: Mapping[str, str]) -> None:
        self._mapping = dict(value)
        roles = {**self._found, **value}
        for role, picker in self.pickers.items():
            picker.show_value(roles.get(role, ""))
            shown = self._all or role in self._offered or bool(roles.get(role))
            picker.setVisible(shown)
            self._names[role].setVisible(shown)
        self.reset.setVisible(bool(value))

    def word(self, words: Wording, title: str) -> None:
        for role, name in self._names.items():
            name.setText(role_name(ROLES[role].label, words))
            for widget in (name, self.pickers[role]):
                widget.setToolTip(plain_tip(words(ROLES[role].meaning)))

    def assign(self, role: str, column: str) -> None:
        """Give a role to a column, or to none. A column plays one role at a time."""
        others = {r: "" if column and c == column else c for r, c in self._mapping.items()}
        self.edited.emit(others | {role: column})

    def _add(self, row: int, role: str) -> None:
        picker = self.pickers[role] = ChoiceEditor((), "—", "")
        picker.rows.setContentsMargins(0, 2, 0, 2)
        picker.control.setAccessibleName(f"Column for: {ROLES[role].label}")
        picker.edited.connect(partial(self.assign, role))
        name = self._names[role] = label(ROLES[role].label, wrap=False)
        for across, widget in enumerate((name, picker)):
            widget.setToolTip(plain_tip(ROLES[role].meaning))
            self._grid.addWidget(widget, row, across)

    def _toggle(self) -> None:
        self._all = not self._all
        self.more.setText("Fewer roles" if self._all else "Other roles")
        self.show_value(self._mapping)


class StatusEditor(ChoicesEditor):
    """The status values. Until the user ticks any, the guesses are ticked.

    Counts are shown only when they are of the whole file.
    """

    def __init__(self) -> None:
        self._statuses: Sequence[StatusCount] = ()
        self._listed: dict[str, Choice] = {}
        self._chosen: tuple[str, ...] = ()
        super().__init__()

    def show_statuses(self, statuses: Sequence[StatusCount], whole_file: bool) -> None:
        self._statuses = statuses
        self._listed = {status.value: _described(status, whole_file) for status in statuses}
        self.set_options(self._listed)

    def show_others(self, values: Sequence[str]) -> None:
        """Add the values that first appear after the rows previewed."""
        self.set_options(as_choices(values) | self._listed)

    def set_options(self, options: Any) -> None:
        chosen = self._chosen
        super().set_options(options)
        self.show_value(chosen)

    def show_value(self, value: Any) -> None:
        self._chosen = tuple(value)
        super().show_value(self._chosen or self._taken_as(Meaning.STUDIED))

    def offers(self, error: InputError) -> Mapping[str, Any]:
        """An answer about a doubtful status must not untick the plain ones."""
        if self._chosen or not (ticked := self._taken_as(Meaning.STUDIED)):
            return {}
        plain = {status.value for status in self._statuses} - {*self._taken_as(Meaning.UNKNOWN)}
        more = {f"“{value}” too": (*ticked, value) for value in error.choices if value not in plain}
        return {f"Only {listed((f'“{value}”' for value in ticked), 2)}": ticked, **more}

    def meaning(self) -> str:
        guessed = self._taken_as(Meaning.STUDIED) and not self._chosen
        return "Recognised by their words." if guessed else ""

    def _taken_as(self, meaning: Meaning) -> tuple[str, ...]:
        return tuple(status.value for status in self._statuses if status.meaning == meaning)


def _described(status: StatusCount, whole_file: bool) -> Choice:
    name, taken = status.value or "(blank)", f"Now taken as: {status.meaning}."
    if not whole_file:
        return Choice(name, taken)
    return Choice(
        f"{name}  ·  {counted(status.rows, 'row')}",
        f"{status.dated:,} of them have an exit date. {taken}",
    )

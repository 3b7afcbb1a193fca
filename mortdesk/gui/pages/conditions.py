"""Picking the lives that a percentage or a segment is for, and any table of its own."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from mortdesk.core.settings import Choice
from mortdesk.gui.pages import table_picker
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.editors import ChoiceEditor
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.list_editor import Helper, ItemDialog
from mortdesk.gui.widgets.text import button, label, shortened
from mortdesk.steps.model import choices
from mortdesk.tables.kinds import IMPROVEMENT, MORTALITY

_CLOCKS = {"age": "60-69", "duration": "0 or 2+", "year": "2020"}
_MOST_FACTORS, _ACROSS = 12, 3


class ConditionHelper(Helper):
    """With no data there are no levels to pick, and the condition is typed."""

    def __init__(self, session: Session, dialog: ItemDialog) -> None:
        super().__init__(session, dialog)
        self.editors: dict[str, ChoiceEditor] = {}
        self.clocks: dict[str, QLineEdit] = {}
        self._form = QGridLayout()
        self._form.setContentsMargins(0, 0, 0, 0)
        layout = stack(self, self._form, gap=8)
        if "table" in dialog.values:
            self.table = button("Base from the library…", partial(self._pick, "table", MORTALITY))
            self.scale = button(
                "Scale from the library…", partial(self._pick, "improvement", IMPROVEMENT)
            )
            own = button("Base on the graduation", partial(dialog.set_value, "table", "graduation"))
            layout.addLayout(beside(None, self.table, own, self.scale))

    def update_for(self, name: str) -> None:
        if not name:
            self.ask(choices.levels, self._offer)

    @property
    def _where(self) -> Mapping[str, tuple[str, ...]]:
        return self.dialog.values["where"] or {}

    def _offer(self, levels: dict[str, dict[str, str]]) -> None:
        if not levels:
            return
        order = sorted(levels, key=lambda name: name not in self._where)
        for name in order[:_MOST_FACTORS]:
            editor = self.editors[name] = ChoiceEditor(
                {k: Choice(x) for k, x in levels[name].items()}, "any"
            )
            editor.show_value("|".join(self._where.get(name, ())) or None)
            editor.control.setAccessibleName(name)
            editor.edited.connect(
                lambda level, name=name: self._set(name, [level] if level else [])
            )
            self._place(name, editor)
        for name, example in _CLOCKS.items():
            line = self.clocks[name] = QLineEdit(", ".join(self._where.get(name, ())))
            line.setPlaceholderText(f"e.g. {example}")
            line.setAccessibleName(name)
            line.textEdited.connect(lambda text, name=name: self._set(name, text.split(",")))
            self._place(name.capitalize(), line)

    def _place(self, name: str, control: QWidget) -> None:
        """Side by side, so that the dialog fits a small screen however many factors there are."""
        row, column = divmod(len(self.editors) + len(self.clocks) - 1, _ACROSS)
        self._form.addWidget(label(shortened(name, 16), wrap=False), row, 2 * column)
        self._form.addWidget(control, row, 2 * column + 1)
        self._form.setColumnStretch(2 * column + 1, 1)

    def _set(self, name: str, values: list[Any]) -> None:
        where = {**self._where, name: tuple(filter(None, map(str.strip, values)))}
        self.dialog.set_value("where", {key: of for key, of in where.items() if of})

    def _pick(self, name: str, kind: str) -> None:
        if reference := table_picker.pick_table(self, self.session, kind):
            self.dialog.set_value(name, reference)

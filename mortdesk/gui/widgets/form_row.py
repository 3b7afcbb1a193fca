"""One setting in a form: its label, its editor, its meaning and any error."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, get_origin

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Field
from mortdesk.exhibits.wording import Wording
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.editors import Editor, as_choices
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.notices import MARKS
from mortdesk.gui.widgets.text import button, label, plain_caption, plain_tip, shortened
from mortdesk.gui.widgets.theme import restyle
from mortdesk.gui.widgets.typed import without_none

_MOST_BUTTONS = 4


def answers(
    error: InputError, field: Field, answer: Callable[[Any], object], editor: Editor | None = None
) -> list[QWidget]:
    """Controls that answer an error by giving its setting one of the values on offer."""
    kind = get_origin(without_none(field.type)[0])
    if not error.choices or kind is Mapping:
        return []
    known = field.about.choices or {}
    offered = {key: known.get(key, plain) for key, plain in as_choices(error.choices).items()}
    values = [(key,) if kind is tuple else key for key in offered]
    if editor and (own := editor.offers(error)):
        offered, values = {caption: Choice(caption, caption) for caption in own}, [*own.values()]
    if len(offered) <= _MOST_BUTTONS:
        return [
            button(shortened(choice.label, 36), partial(answer, value), tip=choice.meaning)
            for value, choice in zip(values, offered.values(), strict=True)
        ]
    box = DropDown()
    box.offer(offered)
    box.setPlaceholderText("Choose…")
    box.select(-1)
    box.setMinimumWidth(200)
    box.setAccessibleName(field.about.title)
    box.activated.connect(lambda index: answer(values[index]))
    return [box]


class Row(QWidget):
    """`edited` and `rejected` are the editor's, with the setting's path in front."""

    edited = Signal(str, object)
    rejected = Signal(str, InputError)

    def __init__(self, path: str, field: Field, title: str, editor: Editor) -> None:
        super().__init__()
        self.path, self.field, self.editor = path, field, editor
        self.error: InputError | None = None
        self.meaning = label(role="muted")
        self.message = label(role="error")
        self.answers = stack(None, gap=4)
        self._title, self._name = title, label(plain_caption(title))
        self.setToolTip(plain_tip(field.about.help))
        editor.control.setAccessibleName(title)
        editor.control.setAccessibleDescription(field.about.help)
        editor.edited.connect(self._edited)
        editor.rejected.connect(self._rejected)

        layout = stack(self, gap=3)
        if editor.titled:
            layout.addWidget(editor)
        else:
            name = self._name
            name.setBuddy(editor)
            if editor.short:
                editor.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 13)
                line = beside(None, name, editor)
                line.setAlignment(editor, Qt.AlignmentFlag.AlignVCenter)
                layout.addLayout(line)
            else:
                layout.addWidget(name)
                layout.addWidget(editor)
        for line_of_text in (self.meaning, self.message):
            layout.addWidget(line_of_text)
            line_of_text.hide()
        layout.addLayout(self.answers)

    def word(self, words: Wording) -> None:
        """Put the setting's own title, help and choices into the user's terms."""
        title = words(self._title)
        self._name.setText(plain_caption(title))
        self.setToolTip(plain_tip(words(self.field.about.help)))
        self.editor.control.setAccessibleName(title)
        self.editor.word(words, title)

    def show_value(self, value: Any) -> None:
        self.editor.show_value(value)
        self.meaning.setText(self.editor.meaning())
        self.meaning.setVisible(bool(self.meaning.text()))

    def show_error(self, error: InputError | None) -> None:
        if error is self.error:
            return
        self.error = error
        self.message.setText(f"{MARKS['error']} {shortened(str(error), 320)}" if error else "")
        self.message.setVisible(error is not None)
        restyle(self.editor.control, "invalid", error is not None)
        self.editor.control.setAccessibleDescription(str(error or self.field.about.help))
        clear(self.answers)
        if error and error.setting == self.path:
            if len(self.editor.offers(error) or error.choices) > _MOST_BUTTONS:
                return
            for control in answers(error, self.field, self._edited, self.editor):
                self.answers.addWidget(control)

    def _edited(self, value: Any) -> None:
        self.edited.emit(self.path, value)

    def _rejected(self, error: InputError) -> None:
        self.rejected.emit(self.path, error)

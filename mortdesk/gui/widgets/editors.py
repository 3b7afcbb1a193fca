"""The control for each type of setting."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, cast, get_args, get_origin

from PySide6.QtCore import QDate, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QTextCharFormat
from PySide6.QtWidgets import QCalendarWidget, QCheckBox, QLineEdit, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Field
from mortdesk.exhibits.wording import Wording
from mortdesk.gui.widgets import dates, dialogs, theme
from mortdesk.gui.widgets.controls import FEW, CheckList, DropDown
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.text import plain_caption
from mortdesk.gui.widgets.typed import from_text, to_text, without_none

Options = Iterable[str] | Mapping[str, Choice]


def as_choices(options: Options) -> dict[str, Choice]:
    if isinstance(options, Mapping):
        return dict(options)
    return {option: Choice(option or "(blank)") for option in options}


def reworded(choices: Mapping[str, Choice], words: Wording) -> dict[str, Choice]:
    return {key: Choice(*map(words, choice)) for key, choice in choices.items()}


class Editor(QWidget):
    """Shows one setting's value, and emits `edited` when the user, not the program, changes it.

    `rejected` carries the InputError for an entry that is no value at all. A `short` editor sits
    beside its label, and a `titled` one shows the setting's title itself. One that `keeps_entry`
    leaves a refused entry in place to be corrected.
    """

    edited = Signal(object)
    rejected = Signal(InputError)
    short = False
    titled = False
    keeps_entry = False

    def __init__(self, control: QWidget | None = None) -> None:
        super().__init__()
        self.control: Any = control or self
        if control is not None:
            self.rows = stack(self, control)
            self.setFocusProxy(control)

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def set_options(self, options: Options) -> None:
        """Offer these values, if this is a picker."""

    def word(self, words: Wording, title: str) -> None:
        """Reword whatever this says for itself. `title` is the setting's, already reworded."""

    def offers(self, error: InputError) -> Mapping[str, Any]:
        """Values that answer an error, by their captions, if its bare choices would not do."""
        return {}

    def meaning(self) -> str:
        """The chosen option explained in a line."""
        return ""


class SwitchEditor(Editor):
    titled = True

    def __init__(self, title: str) -> None:
        super().__init__(QCheckBox(plain_caption(title)))
        self.control.clicked.connect(self._clicked)

    def show_value(self, value: Any) -> None:
        self.control.setChecked(bool(value))

    def word(self, words: Wording, title: str) -> None:
        self.control.setText(plain_caption(title))

    def _clicked(self) -> None:
        self.edited.emit(self.control.isChecked())


class ChoiceEditor(Editor):
    """One of some options. `unset` words the option that gives `nothing`, if there is one."""

    def __init__(self, options: Options = (), unset: str = "", nothing: Any = None) -> None:
        super().__init__(DropDown())
        self._unset = {nothing: Choice(unset[0].upper() + unset[1:])} if unset else {}
        self._value = nothing
        self._offered: dict[Any, Choice] = {}
        self.control.currentIndexChanged.connect(self._chosen)
        self.set_options(options)

    def set_options(self, options: Options) -> None:
        self._options = as_choices(options)
        self.show_value(self._value)

    def word_unset(self, words: str) -> None:
        self._unset = dict.fromkeys(self._unset, Choice(words))
        self.show_value(self._value)

    def show_value(self, value: Any) -> None:
        self._value = value
        offered: dict[Any, Choice] = {**self._unset, **self._options}
        if value is not None and value != "":
            offered.setdefault(value, Choice(str(value)))
        if list(offered.items()) != list(self._offered.items()):
            self._offered = offered
            self.control.offer(offered)
        self.control.select(list(offered).index(value) if value in offered else -1)

    def meaning(self) -> str:
        return self._offered.get(self._value, Choice("")).meaning

    def _chosen(self, index: int) -> None:
        self.edited.emit(list(self._offered)[index])


class ChoicesEditor(Editor):
    """Any number of some options, in the order they were ticked."""

    def __init__(self, options: Options = (), unset: str = "") -> None:
        super().__init__(CheckList())
        self._unset = unset
        self._value: tuple[str, ...] = ()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the list below")
        self.search.textChanged.connect(self.control.search)
        self.rows.insertWidget(0, self.search)
        self.control.ticked.connect(self._ticked)
        self.set_options(options)

    def set_options(self, options: Options) -> None:
        self._options = as_choices(options)
        self.show_value(self._value)

    def show_value(self, value: Any) -> None:
        self._value = tuple(value or ())
        others = as_choices(item for item in self._value if item not in self._options)
        self.control.offer(self._options | others, self._value)
        self.search.setVisible(long := self.control.count() > FEW)
        self.control.search(self.search.text() if long else "")

    def meaning(self) -> str:
        return "" if self._value or self._unset in ("", "none") else f"None ticked: {self._unset}."

    def _ticked(self, option: str, on: bool) -> None:
        rest = tuple(item for item in self._value if item != option)
        self.edited.emit((*rest, option) if on else rest)


class LineEditor(Editor):
    """A typed value, taken on Enter or on leaving. Escape puts the old one back."""

    keeps_entry = True

    def __init__(self, kind: Any, unset: str = "") -> None:
        super().__init__(QLineEdit())
        self._kind = kind
        self._value: Any = None
        self._shown = ""
        self.short = without_none(kind)[0] in (int, float) and len(unset) <= 12
        self.control.setPlaceholderText(unset)
        self.control.editingFinished.connect(self._finished)
        self.control.installEventFilter(self)

    def show_value(self, value: Any) -> None:
        # Results that arrive in mid-word must not wipe out what is being typed.
        if value == self._value and self.control.hasFocus() and self.control.isModified():
            return
        self._value, self._shown = value, self._text(value)
        self.control.setText(self._shown)
        if not self.control.hasFocus():
            self.control.setCursorPosition(0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress:
            return False
        key = cast(QKeyEvent, event).key()
        if key == Qt.Key.Key_Escape and self.control.text() != self._shown:
            self.control.setText(self._shown)
            self.edited.emit(self._value)
            return True
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and type(self._value) is int:
            self.edited.emit(self._value + (1 if key == Qt.Key.Key_Up else -1))
            return True
        return False

    def _text(self, value: Any) -> str:
        return to_text(value)

    def _read(self, text: str) -> Any:
        return from_text(text, self._kind)

    def _finished(self) -> None:
        text = self.control.text()
        self.control.setModified(False)
        try:
            value = self._value if text == self._shown else self._read(text)
        except InputError as error:
            self.rejected.emit(error)
        else:
            self.edited.emit(value)

    def _add_action(self, icon: str, name: str) -> Any:
        action = self.control.addAction(theme.icon(icon), QLineEdit.ActionPosition.TrailingPosition)
        action.setText(name)
        action.setShortcut("Alt+Down")
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        return action


class PercentEditor(LineEditor):
    """110 and 110% are the same."""

    def _read(self, text: str) -> Any:
        return super()._read(text.rstrip("% "))


class DateEditor(LineEditor):
    def __init__(self, kind: Any, unset: str = "") -> None:
        super().__init__(
            kind, f"such as {dates.example()}" if unset in ("", "yyyy-mm-dd") else unset
        )
        self.calendar: QCalendarWidget | None = None
        self._add_action("calendar", "Pick from a calendar").triggered.connect(self.open_calendar)

    def open_calendar(self) -> None:
        if self.calendar is None:
            self.calendar = QCalendarWidget(self)
            self.calendar.setWindowFlags(Qt.WindowType.Popup)
            self.calendar.setVerticalHeaderFormat(
                QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader
            )
            for day in (Qt.DayOfWeek.Saturday, Qt.DayOfWeek.Sunday):
                self.calendar.setWeekdayTextFormat(day, QTextCharFormat())
            self.calendar.setMinimumSize(self.calendar.sizeHint() * 1.2)
            self.calendar.clicked.connect(self._picked)
            self.calendar.activated.connect(self._picked)
        if self._value:
            self.calendar.setSelectedDate(self._value)
        self.calendar.move(self.mapToGlobal(self.rect().bottomLeft()))
        self.calendar.show()
        self.calendar.setFocus()

    def _picked(self, day: QDate) -> None:
        if self.calendar:
            self.calendar.hide()
        self.edited.emit(day.toPython())


class FileEditor(LineEditor):
    """A file, shown by its name alone, or any other text that the setting takes."""

    def __init__(self, kind: Any, title: str, unset: str = "") -> None:
        super().__init__(kind, unset)
        self._title = title
        self._add_action("folder", "Browse…").triggered.connect(self.browse)

    def browse(self) -> None:
        several = get_origin(self._kind) is tuple
        if paths := dialogs.open_files(self, self._title, dialogs.DATA_FILES, several):
            self.edited.emit(tuple(paths) if several else paths[0])

    def meaning(self) -> str:
        is_path = isinstance(self._value, str) and Path(self._value).is_absolute()
        return f"In {Path(self._value).parent}" if is_path else ""

    def _read(self, text: str) -> Any:
        """A name typed over another is looked for in the same folder first."""
        if isinstance(self._value, str) and Path(self._value).is_absolute():
            with suppress(OSError, ValueError):
                if (neighbour := Path(self._value).parent / text.strip()).is_file():
                    return str(neighbour)
        return super()._read(text.strip().strip('"'))

    def _text(self, value: Any) -> str:
        paths = value if isinstance(value, tuple) else (value or "",)
        return ", ".join(Path(path).name if Path(path).is_absolute() else path for path in paths)


def editor_for(field: Field, title: str, picker: bool = False) -> Editor:
    """The editor that suits a setting. A `picker` is given its options later."""
    about = field.about
    kind, optional = without_none(field.type)
    several = get_origin(kind) is tuple
    unset = about.unset if optional or get_origin(kind) else ""
    if kind is str and not about.choices and about.unset != "none":
        unset = about.unset
    if kind is bool:
        return SwitchEditor(title)
    if several and get_args(kind)[0] is str and (picker or about.choices):
        return ChoicesEditor(about.choices or (), unset)
    if about.choices:
        return ChoiceEditor(about.choices, unset)
    if kind is str and picker:
        return ChoiceEditor((), about.unset, None if optional else "")
    if kind is date:
        return DateEditor(field.type, unset)
    if about.is_file and get_origin(kind) is not Mapping:
        return FileEditor(field.type, title, about.unset)
    return (PercentEditor if about.percent else LineEditor)(field.type, unset)

"""A form of settings, generated from their declarations."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QSize, Qt, QTimer
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Field, item_group, value_at, walk
from mortdesk.exhibits.wording import NOTIFIED, Wording
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.editors import Editor, Options, as_choices, editor_for, reworded
from mortdesk.gui.widgets.factor_names import factor_choices
from mortdesk.gui.widgets.form_row import Row
from mortdesk.gui.widgets.layouts import Scroller, scroll_to, stack
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.text import plain_caption
from mortdesk.steps import Study
from mortdesk.steps.wording import wording

When = Callable[[Study], object]

FIELDS: dict[str, Field] = {path: field for path, field, _ in walk(Study())}

_DEPTH = 8
_ANY_CHANGE = Wording(NOTIFIED)


class Group(QWidget):
    """Rows under a heading that folds them away."""

    def __init__(self, title: str, collapsed: bool) -> None:
        super().__init__()
        self.title = title
        self.members: list[tuple[QWidget, When | None]] = []
        self.heading = theme.styled(QPushButton(plain_caption(title)), "group")
        self.heading.setCheckable(True)
        self.heading.setChecked(not collapsed)
        self.heading.setAutoDefault(False)
        self.heading.setIconSize(QSize(14, 14))
        self.heading.setCursor(Qt.CursorShape.PointingHandCursor)
        self.heading.toggled.connect(self._unfold)
        self._body = QWidget()
        self.rows = stack(self._body, gap=9)
        stack(self, self.heading, self._body, gap=7)
        if not title:
            self.heading.hide()
            self.setContentsMargins(0, 8, 0, 0)
        self._unfold(not collapsed)

    def _unfold(self, unfolded: bool) -> None:
        self.heading.setIcon(theme.icon("down" if unfolded else "right"))
        self._body.setVisible(unfolded)


class SettingsForm(Scroller):
    """Controls that show the session's study and change it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.rows: dict[str, Row] = {}
        self._groups: list[Group] = []
        self._pickers: dict[str, Sequence[str]] = {}
        self._columns: tuple[Sequence[str], Sequence[str]] = (), ()
        self._is_scheme, self.words = False, Wording()
        self._bands = _made_factors(session.study)
        # The step's own error, and an entry that was refused, with the path it was typed at.
        self._error: InputError | None = None
        self._refused: tuple[str, InputError] | None = None
        self._layout = stack(self.body, gap=10, margins=(16, 0, 14, 16))
        self._layout.addStretch(1)
        self.setAccessibleName("Settings")
        session.study_changed.connect(self._study_changed)

    def group(self, title: str, collapsed: bool = False) -> Group:
        """Start a group; what is added next goes into it."""
        group = Group(title, collapsed)
        self._layout.insertWidget(len(self._groups), group)
        self._groups.append(group)
        return group

    def add(
        self,
        path: str,
        *,
        when: When | None = None,
        columns: bool | Sequence[str] = False,
        options: bool = False,
        editor: Editor | None = None,
        title: str = "",
    ) -> Editor:
        """Add the setting at a dotted path, to be shown `when` the study makes it relevant.

        With `columns` it picks from the data's columns, and from any dated splits named there.
        With `options` it picks from whatever `set_options` supplies.
        """
        field = FIELDS[path]
        title = title or field.about.title
        if group := item_group(field.type):
            editor = editor or ListEditor(group)
        editor = editor or editor_for(field, title, picker=bool(columns or options))
        row = self.rows[path] = Row(path, field, title, editor)
        row.edited.connect(self.change)
        row.rejected.connect(self._refuse)
        row.show_value(value_at(self.session.study, path))
        if columns:
            self._pickers[path] = () if columns is True else columns
        self.add_widget(row, when=when)
        return editor

    def add_rest(self, section: str, *, when: When | None = None) -> None:
        """Add the settings of a section that are not in the form yet."""
        for path in FIELDS:
            if path.startswith(f"{section}.") and path not in self.rows:
                self.add(path, when=when)

    def add_widget(self, widget: QWidget, *, when: When | None = None) -> None:
        group = self._groups[-1] if self._groups else self.group("")
        group.rows.addWidget(widget)
        group.members.append((widget, when))
        self._show_relevant(group)

    def editor(self, path: str) -> Editor:
        return self.rows[path].editor

    def set_options(self, path: str, options: Options) -> None:
        self.rows[path].editor.set_options(options)

    def set_columns(self, columns: Sequence[str], dated: Sequence[str] = ()) -> None:
        """Offer the data's columns, and the dated splits that it allows, in the column pickers."""
        self._columns = columns, dated
        bands = _made_factors(self.session.study) if columns or dated else []
        for path, wanted in self._pickers.items():
            splits = factor_choices((n for n in wanted if n in dated), self.words)
            rare = {n: splits.pop(n) for n in list(splits) if n.startswith("issue_age")}
            others = as_choices(column for column in columns if column.lower() not in splits)
            own = as_choices(() if path in ("exposure.bands", "preparation.growth") else bands)
            self.set_options(path, splits | others | own | rare)

    def change(self, path: str, value: Any) -> None:
        """Change a setting, or say beside it why not."""
        try:
            self.session.change({path: value})
        except InputError as error:
            self._refuse(path, error)
        else:
            self._study_changed()

    def show_error(self, error: InputError | None) -> bool:
        """Show an error beside the setting it names, if that is in this form."""
        row = self.row_for(error.setting) if error else None
        if error is not self._error:
            self._error = error
            with self._held_still():
                self._show_errors()
            self.reveal_error()
        return row is not None

    def reveal_error(self) -> None:
        """Scroll to the error, unless that would move the form from under the user's hands."""
        if self._error and (row := self.row_for(self._error.setting)) and not self._in_use():
            self._unfold(row)
            QTimer.singleShot(100, row, lambda: None if self._in_use() else scroll_to(row))

    def row_for(self, setting: str) -> Row | None:
        """The row of a setting, or of the mapping that it is an entry of."""
        return self.rows.get(setting) or self.rows.get(setting.rpartition(".")[0])

    def reveal(self, path: str) -> None:
        """Unfold a setting's group and scroll to it."""
        row = self.rows[path]
        self._unfold(row)
        QTimer.singleShot(100, row, lambda: scroll_to(row))

    def go_to(self, path: str) -> None:
        """Reveal a setting, and give it the keyboard."""
        self.reveal(path)
        self.rows[path].editor.setFocus()

    def refresh(self) -> None:
        """Show the study's values, and the rows that are relevant to it."""
        if self.session.study.data.is_scheme != self._is_scheme:
            self._reword()
        with self._held_still():
            for path, row in self.rows.items():
                if not self._refused or self._refused[0] != path:
                    row.show_value(value_at(self.session.study, path))
            self._show_errors()

    def _reword(self) -> None:
        study, step = self.session.study, next(iter(self.rows), "").partition(".")[0]
        self._is_scheme, self.words = study.data.is_scheme, wording(study, step)
        for group in self._groups:
            group.heading.setText(plain_caption(self.words(group.title)))
        for path, row in self.rows.items():
            row.word(self.words)
            choices = row.field.about.choices or {}
            # That one setting describes both kinds of business.
            if path != "data.business" and reworded(choices, _ANY_CHANGE) != choices:
                row.editor.set_options(reworded(choices, self.words))
        self.set_columns(*self._columns)

    def _unfold(self, row: Row) -> None:
        for group in self._groups:
            if group.isAncestorOf(row):
                group.heading.setChecked(True)

    def _in_use(self) -> QWidget | None:
        """The box or list of this form that has the keyboard. A button takes no entry."""
        widget = QApplication.focusWidget()
        if widget and self.body.isAncestorOf(widget) and not isinstance(widget, QPushButton):
            return widget
        return None

    @contextmanager
    def _held_still(self) -> Iterator[None]:
        """Scroll by as much as the lines that come and go above it move the control in use."""
        held = self._in_use()
        top = held.mapTo(self, QPoint()).y() if held else 0
        yield
        if held and held.isVisible():
            # Each pass settles one level of the nested layouts.
            for _ in range(_DEPTH):
                QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + held.mapTo(self, QPoint()).y() - top)

    def _study_changed(self) -> None:
        self._refused = None
        if (bands := _made_factors(self.session.study)) != self._bands:
            self._bands = bands
            self.set_columns(*self._columns)
        self.refresh()

    def _refuse(self, path: str, error: InputError) -> None:
        self._refused = path, error
        if not self.rows[path].editor.keeps_entry:
            self.rows[path].show_value(value_at(self.session.study, path))
        self._show_errors()

    def _show_errors(self) -> None:
        errors: dict[Row | None, InputError] = {}
        if self._error:
            errors[self.row_for(self._error.setting)] = self._error
        if self._refused:
            errors[self.rows[self._refused[0]]] = self._refused[1]
        for row in self.rows.values():
            row.show_error(errors.get(row))
        for group in self._groups:
            self._show_relevant(group)

    def _show_relevant(self, group: Group) -> None:
        relevant = [
            when is None
            or bool(when(self.session.study))
            or (isinstance(widget, Row) and widget.error is not None)
            for widget, when in group.members
        ]
        for (widget, _), shown in zip(group.members, relevant, strict=True):
            widget.setVisible(shown)
        group.setVisible(any(relevant))


def _made_factors(study: Study) -> list[str]:
    return [band.name for band in study.exposure.bands] + [g.name for g in study.exposure.groupings]

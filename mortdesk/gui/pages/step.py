"""The page of one step: its settings on the left, its results on the right."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from operator import is_not
from typing import ClassVar, NamedTuple

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QSplitter, QWidget

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import Exhibit
from mortdesk.gui.deciding import connect_decisions, go_to_setting
from mortdesk.gui.pages.trace import CellDialog
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets.editors import FileEditor
from mortdesk.gui.widgets.exhibit import ExhibitView
from mortdesk.gui.widgets.form import FIELDS, SettingsForm
from mortdesk.gui.widgets.form_row import answers
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.text import button, label
from mortdesk.gui.widgets.theme import styled
from mortdesk.preparation.prepare import Prepared
from mortdesk.records.dataset import Dataset, Records
from mortdesk.records.pickable import pickable
from mortdesk.steps import STEPS
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import available_splits
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.run import Run

# The steps that decide which columns there are.
_SHAPING = ("data", "preparation")


class Shape(NamedTuple):
    """The kind of data loaded, the columns worth picking, its dated splits, and all its columns."""

    kind: type[Dataset] | None = None
    columns: tuple[str, ...] = ()
    dated: tuple[str, ...] = ()
    header: tuple[str, ...] = ()


class StepPage(QWidget):
    """A subclass names its `step`, says what to do while it is `empty`, and builds its form.

    Results are drawn only while the page is on show.
    """

    step: ClassVar[str]
    empty: ClassVar[str] = "Choose this step's settings on the left."

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.form = SettingsForm(session)
        self.view = ExhibitView()
        self.shape = Shape()
        self._drawn: Outcome | None = None
        self._shape_of: tuple[object, ...] = (None, None)
        title = label(STEPS[self.step].title, "title")
        title.setContentsMargins(16, 12, 14, 2)
        panel = styled(QFrame(), "panel")
        panel.setMinimumWidth(240)
        stack(panel, title, self.form)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(panel)
        splitter.addWidget(self.view)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([max(290, self.fontMetrics().horizontalAdvance("0") * 38), 600])
        stack(self, splitter)
        self.setAccessibleName(f"{STEPS[self.step].title} page")

        self.build_form(self.form)
        if session.study.data.is_scheme:
            self.form.refresh()
        self.view.drilled.connect(self.drill)
        connect_decisions(self.view, session)
        session.setting_requested.connect(self._go_to)
        session.outcome_changed.connect(self._outcome_changed)

    @property
    def exhibit(self) -> Exhibit | None:
        """The step's results, if they are up to date."""
        outcome = self.session.outcome(self.step)
        return outcome.exhibit if outcome.current else None

    def build_form(self, form: SettingsForm) -> None:
        form.add_rest(self.step)

    def drill(self, cell: Mapping[str, str]) -> None:
        """Show the records behind a cell."""

        CellDialog(self.session, cell, self).show()

    def show_outcome(self, outcome: Outcome) -> None:
        if outcome.state is not State.WORKING:
            self.form.show_error(outcome.error)
        if outcome.questions:
            self.view.show_questions(self.session.questions)
        elif outcome.error:
            self._show_error(outcome.error, outcome.blocked_by)
        elif outcome.exhibit:
            why = "Updating…" if outcome.state is State.WORKING else "Out of date"
            self.view.show_exhibit(outcome.exhibit, not outcome.current, why)
        elif outcome.state is State.WORKING:
            self.view.show_message("Working…")
        elif outcome.state is State.STALE:
            again = button("Calculate", self.session.resume, "primary")
            self.view.show_message("Not calculated", "The calculation was stopped.", [again])
        else:
            self.show_empty()

    def show_empty(self) -> None:
        buttons = []
        if self.step != "data" and self.session.outcome("data").state is State.EMPTY:
            buttons.append(self._link_to("data"))
        self.view.show_message("Nothing to show yet", self.form.words(self.empty), buttons)

    def answers_to(self, error: InputError) -> list[QWidget]:
        """Controls that mend an error, with a file or one of the values that it offers."""
        if (row := self.form.row_for(error.setting)) is None:
            return []
        if isinstance(row.editor, FileEditor) and not error.choices:
            return [button("Choose a file…", row.editor.browse, "primary")]
        return answers(error, row.field, partial(self.form.change, row.path), row.editor)

    def show_shape(self, shape: Shape) -> None:
        """Called whenever other data has been loaded."""
        self.shape, self._shape_of = shape, self._shaping()
        self.form.set_columns(shape.columns, shape.dated)
        self.form.refresh()
        self.view.set_traceable(shape.kind is Records)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _outcome_changed(self, step: str) -> None:
        if step in (self.step, *_SHAPING) and self.isVisible():
            self._catch_up()
        # A later step may add to the list.
        if self._drawn and self._drawn.questions and self._drawn is self.session.outcome(self.step):
            self.view.show_questions(self.session.questions)

    def _catch_up(self) -> None:
        outcome = self.session.outcome(self.step)
        if outcome is not self._drawn:
            self._drawn = outcome
            self.show_outcome(outcome)
        data = self.session.outcome("data")
        if any(map(is_not, self._shaping(), self._shape_of)):
            if data.state in (State.DONE, State.ASKING):
                self.session.submit(f"{self.step} shape", _shape, self.show_shape, self._not_found)
            elif data.exhibit is None:
                self.show_shape(Shape())

    def _shaping(self) -> tuple[object, ...]:
        outcomes = map(self.session.outcome, _SHAPING)
        return tuple(each.exhibit or each.questions or None for each in outcomes)

    def _not_found(self, error: InputError) -> None:
        """The step that met the error shows it."""
        self.show_shape(Shape())

    def _show_error(self, error: InputError, blocked_by: str) -> None:
        section = error.setting.partition(".")[0]
        row = self.form.row_for(error.setting)
        # Choosing a file here would not mend the earlier step.
        if row and not (blocked_by and isinstance(row.editor, FileEditor)):
            find = partial(self.form.go_to, row.path)
            self.view.show_error(
                error, self.answers_to(error) or [button("Go to the setting", find)]
            )
        elif blocked_by:
            title = f"Waiting for the {STEPS[blocked_by].title} step"
            self.view.show_message(title, str(error), [self._link_to(blocked_by)])
        elif section in STEPS and section != self.step:
            self.view.show_error(error, [self._link_to(section, error.setting)])
        else:
            self.view.show_error(error)

    def _link_to(self, step: str, setting: str = "") -> QWidget:
        """A button that turns to a step, and to one of its settings if that is named."""
        go = partial(go_to_setting, self.session, setting, step)
        title = STEPS[step].title
        named = f"“{FIELDS[setting].about.title}” in {title}" if setting in FIELDS else title
        return button(f"Go to {named}", go, "primary")

    def _go_to(self, setting: str) -> None:
        if self.isVisible() and setting in self.form.rows:
            self.form.go_to(setting)


def _shape(run: Run) -> Shape:
    if (data := dataset(run)) is None:
        return Shape()
    with suppress(InputError):
        data = (prepared(run) or Prepared(data)).data
    dated = (
        "age",
        *available_splits(run),
        *(["issue_age", "issue_year"] if isinstance(data, Records) else []),
    )
    return Shape(type(data), tuple(pickable(data)), dated, data.header)

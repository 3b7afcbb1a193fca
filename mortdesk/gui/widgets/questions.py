"""The open questions as one list, each with its evidence and a button for each answer."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QLayout, QPushButton, QWidget

from mortdesk.core.notices import Evidence, Notice, counted
from mortdesk.gui.widgets.layouts import Scroller, clear, stack
from mortdesk.gui.widgets.text import button, label, selectable, shortened
from mortdesk.study.decisions import AS_IT_STANDS

OWN_ANSWER = "Give my own answer…"
_LONGEST_LABEL, _LONGEST_CELL = 56, 28


class QuestionList(Scroller):
    """`answered` gives a question and the remedy chosen; `accepted` is "as it stands"."""

    answered = Signal(object, object)
    accepted = Signal(object)
    setting_wanted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.questions: Sequence[Notice] = ()
        # For each question, its buttons by their labels.
        self.buttons: list[dict[str, QPushButton]] = []
        self.title = label("", "title")
        why = "No figure that rests on these is shown until they are answered. Undo takes one back."
        self._cards = stack(None, gap=10)
        column = stack(self.body, self.title, label(why, "muted"), self._cards, gap=8)
        column.setContentsMargins(0, 10, 6, 10)
        column.addStretch()
        self.setAccessibleName("Questions")

    def show_questions(self, questions: Sequence[Notice]) -> None:
        if questions == self.questions:
            return
        self.questions, self.buttons = questions, []
        self.title.setText(f"{counted(len(questions), 'question')} first")
        clear(self._cards)
        for question in questions:
            self._cards.addWidget(self._card(question))

    def _card(self, question: Notice) -> QWidget:
        card = QFrame()
        card.setProperty("banner", "warning")
        card.setAccessibleName(f"Question: {question.text}")
        parts = [_table(question.evidence)] if question.evidence else []
        text = selectable(label(question.text))
        stack(card, text, *parts, self._answers(question), gap=10, margins=(12, 10, 12, 12))
        return card

    def _answers(self, question: Notice) -> QLayout:
        offered = [
            (each.label, each.figures, partial(self.answered.emit, question, each))
            for each in question.remedies
        ]
        if question.setting:
            offered.append((OWN_ANSWER, "", partial(self.setting_wanted.emit, question.setting)))
        standing = partial(self.accepted.emit, question)
        offered.append((f"{AS_IT_STANDS}…", question.figures, standing))
        grid, buttons = QGridLayout(), {}
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for row, (words, figures, chosen) in enumerate(offered):
            buttons[words] = button(shortened(words, _LONGEST_LABEL), chosen, tip=words)
            buttons[words].setAccessibleDescription(figures)
            grid.addWidget(buttons[words], row, 0)
            grid.addWidget(label(figures), row, 1)
        self.buttons.append(buttons)
        return grid


def _table(evidence: Evidence) -> QLayout:
    grid = QGridLayout()
    grid.setContentsMargins(12, 0, 0, 0)
    grid.setHorizontalSpacing(16)
    grid.setVerticalSpacing(1)
    grid.setColumnStretch(len(evidence[0]), 1)
    for row, cells in enumerate(evidence):
        for column, cell in enumerate(cells):
            text = label(shortened(cell, _LONGEST_CELL), "" if row else "muted", wrap=False)
            # A wide table is squeezed, so that it cannot push the buttons out of sight.
            text.setMinimumWidth(1)
            grid.addWidget(selectable(text), row, column, Qt.AlignmentFlag.AlignTop)
    return grid

"""Turning a click on a question or a banner into a change of the study."""

from functools import partial

from PySide6.QtWidgets import QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy
from mortdesk.core.settings import changed
from mortdesk.gui import prompts
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.exhibit import ExhibitView
from mortdesk.steps.naming import with_tables_found


def connect_decisions(view: ExhibitView, session: Session) -> None:
    """Each decision is one edit, which Undo takes back."""
    view.notices.remedy_chosen.connect(session.apply_remedy)
    view.notices.accepted.connect(partial(_accept, view, session))
    view.questions.accepted.connect(partial(_accept, view, session))
    view.questions.answered.connect(partial(_answer, session))
    view.questions.setting_wanted.connect(partial(go_to_setting, session))


def go_to_setting(session: Session, setting: str, step: str = "") -> None:
    session.page_requested.emit(step or setting.partition(".")[0])
    session.setting_requested.emit(setting)


def _answer(session: Session, question: Notice, answer: Remedy) -> None:
    logged = {"decisions": session.study.decisions.answering(question, answer)}
    try:
        study = with_tables_found(changed(session.study, {**answer.changes, **logged}))
    except InputError as error:
        session.refused.emit(error)
    else:
        session.replace(study, answer.label)


def _accept(parent: QWidget, session: Session, notice: Notice) -> None:
    why = "Why is the data right as it stands?" if notice.is_open_question else "Why accept this?"
    if reason := prompts.reason(parent, notice.text, f"{why} The report will give your reason."):
        session.change({"decisions": session.study.decisions.accepting(notice, reason)}, "Accept")

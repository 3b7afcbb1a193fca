"""Answering questions and accepting limitations in the window."""

import pytest

from mortdesk.gui.session import State
from mortdesk.gui.widgets.exhibit import QUESTIONS
from mortdesk.gui.widgets.notices import ACCEPT
from mortdesk.gui.widgets.questions import OWN_ANSWER
from mortdesk.report.decisions import decisions
from tests.truth.asking import write_purged

AS_IT_STANDS = "The data is right as it stands…"


@pytest.fixture
def asked(window, session, settle, tmp_path):
    """The Compare page, on records whose early deaths are missing and a period past their end."""
    write_purged(tmp_path / "records.csv")
    settings = {"standard.table": "us_2014_male", "exposure.end": "2026-12-31"}
    session.change({"data.files": str(tmp_path / "records.csv"), **settings})
    window.pages.turn_to("comparison")
    settle()
    return window.pages.page("comparison")


def test_the_questions_are_one_list_in_place_of_every_figure(asked, window, session, settle):
    states = [session.outcome(step).state for step in ("data", "exposure", "comparison")]
    assert states == [State.DONE, State.ASKING, State.ASKING]
    assert (asked.view.current_tab, asked.view.tabs.count(), asked.exhibit) == (QUESTIONS, 1, None)
    first, second = asked.view.questions.questions
    assert first.effect > second.effect > 0.1
    window.pages.turn_to("report")
    settle()
    report = window.pages.page("report")
    assert report.view.questions.questions == (first, second)
    assert not report.export_button.isEnabled()
    assert not report.paper_button.isEnabled()


def test_answers_are_logged_undone_and_overruled(asked, session, settle, answers):
    first, second = asked.view.questions.questions
    asked.view.questions.buttons[0][first.remedies[0].label].click()
    settle()
    assert [each.code for each in asked.view.questions.questions] == [second.code]
    answers.give("", "We know why.")
    for state in (State.ASKING, State.DONE):
        asked.view.questions.buttons[0][AS_IT_STANDS].click()
        settle()
        assert session.outcome("comparison").state is state
    assert [(each.code, each.decision) for each in decisions(session.results)] == [
        (first.code, f"{first.remedies[0].label}."),
        (second.code, "The data is right as it stands. We know why."),
    ]
    session.undo()
    settle()
    assert asked.view.current_tab == QUESTIONS
    session.change({first.setting: "2020-06-30"})
    assert session.study.decisions.answers == ()
    settle()


def test_an_answer_of_ones_own_goes_to_its_setting(asked, window, settle):
    asked.view.questions.buttons[0][OWN_ANSWER].click()
    settle()
    assert window.pages.page("exposure").isVisible()
    assert window.pages.page("exposure").view.current_tab == QUESTIONS


def test_an_accepted_limitation_leaves_the_banners_for_the_log(
    window, session, settle, answers, tmp_path
):
    (tmp_path / "few.csv").write_text("age,deaths,exposure\n70,2,100\n71,3,100\n", encoding="utf-8")
    session.change({"data.files": str(tmp_path / "few.csv"), "standard.table": "us_2014_male"})
    session.change({"comparison.estimate_variance_ratio": True})
    window.pages.turn_to("comparison")
    settle()
    notices = window.pages.page("comparison").view.notices
    banner = next(each for each in notices.banners if each.kind == "warning")
    text = banner.label.text()
    answers.give("A pilot study.")
    next(each for each in banner.buttons if each.text() == ACCEPT).click()
    settle()
    assert text not in [each.label.text() for each in notices.banners]
    assert [each[:3] for each in decisions(session.results)] == [
        ("Acceptance", text, "Accepted. A pilot study.")
    ]

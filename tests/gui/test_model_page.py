import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from mortdesk.gui.session import State
from tests.modelling import made


@pytest.fixture
def page(window, session, settle, tmp_path):
    lives = made.policies(3000)
    living = lives.index[lives.status == "in force"]
    lives["scheme"] = np.where(lives.index.isin(living[:2]), "staff", "public")
    lives["channel"] = np.where(lives.index.isin(living[2:4]), "web", "agent")
    lives.to_csv(file := tmp_path / "policies.csv", index=False)
    made.TABLE.to_csv(table := tmp_path / "table.csv", index=False)
    period = {f"exposure.{name}": day for name, day in made.PERIOD.items()}
    session.change({"data.files": [str(file)], "standard.table": str(table), **period})
    window.pages.turn_to("model")
    settle()
    settle()
    return window.pages.page("model")


@pytest.fixture
def tick(page, qtbot, settle):
    def click(*labels):
        for label in labels:
            box = page.form.editor("model.terms").control
            (item,) = box.findItems(label, Qt.MatchFlag.MatchExactly)
            box.scrollToItem(item)
            at = box.visualItemRect(item).center()
            qtbot.mouseClick(box.viewport(), Qt.MouseButton.LeftButton, pos=at)
            settle()
            settle()

    return click


@pytest.fixture
def press(page, settle):
    def click(text):
        buttons = page.findChildren(QPushButton)
        next(b for b in buttons if b.text() == text and b.isVisibleTo(page)).click()
        settle()
        settle()

    return click


def block(session, key):
    sections = session.outcome("model").exhibit.sections
    return next(each for section in sections for each in section.blocks if each.key == key)


def values(table, key):
    return list(next(column for column in table.columns if column.key == key).values)


def test_terms_are_ticked_and_an_unticked_one_takes_its_interaction(session, page, tick, settle):
    tick("sex", "smoker", "product", "sex × smoker")
    assert values(block(session, "terms"), "term") == ["product", "sex:smoker"]
    page.largest.click()
    settle()
    assert session.study.model.references["product"] == "Whole life"
    tick("smoker")
    assert session.study.model.terms == ("sex", "product")
    assert "smoker" not in session.study.model.references


def test_a_pinned_slope_stays_a_slope_beside_the_curve(session, page, tick, settle):
    tick("bmi")
    page.pin.click()
    settle()
    settle()
    page.kinds["bmi"].edited.emit("smooth")
    settle()
    table = block(session, "pinned")
    assert values(table, "model") == ["bmi [curve 4] (this model)", "bmi"]
    assert values(table, "parameters") == [5, 2]


def test_each_thin_term_is_shrunk_in_one_click(session, tick, press):
    tick("scheme", "channel")
    assert session.outcome("model").state is State.FAILED
    press("Shrink scheme")
    press("Shrink channel")
    assert session.outcome("model").state is State.DONE


def test_a_suggestion_changes_the_terms_only_when_it_is_adopted(session, press):
    press("Suggest a model")
    assert session.study.model.terms == ()
    assert values(block(session, "moves"), "model")[1:] == ["Add smoker", "Add sex"]
    notices = session.outcome("model").exhibit.notices
    session.apply_remedy(next(n for n in notices if n.text.startswith("Suggested")).remedies[0])
    assert (session.study.model.terms, session.study.model.suggest) == (("smoker", "sex"), False)


@pytest.mark.parametrize("terms", [("sex", "smoker"), ("sex", "Age")])
def test_the_model_becomes_the_basis_in_one_click(session, window, tick, press, terms):
    tick(*terms)
    press("Use as the basis")
    assert window.pages.page("basis").isVisible()
    assert session.outcome("basis").state is State.DONE


def test_derived_factors_are_named_in_words(page, session, tick):
    box = page.form.editor("model.terms").control
    assert not [box.item(i).text() for i in range(box.count()) if "_" in box.item(i).text()]
    tick("Age at issue")
    assert session.study.model.terms == ("issue_age",)


def test_the_suggested_terms_can_be_ticked(page, session, press):
    press("Suggest a model")
    assert not session.study.model.terms
    press("Tick the suggested terms")
    assert session.study.model.terms
    assert page.take.isHidden()

import pandas as pd
import pytest
from PySide6.QtGui import QGuiApplication

import mortdesk
from mortdesk.gui.pages import life_table


@pytest.fixture
def page(window, answers, settle, tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("age,qx\n90,0.2\n91,0.5\n92,1\n", encoding="utf-8")
    window.pages.turn_to("life_table")
    page = window.pages.page("life_table")
    assert not page.export.isEnabled()
    answers.give(path)
    page.form.editor("life_table.file").browse()
    settle()
    return page


def test_a_file_becomes_a_table_that_can_be_exported_and_copied(page, answers, settle, tmp_path):
    answers.give(tmp_path / "table.xlsx")
    page.export.click()
    settle()
    assert pd.read_excel(tmp_path / "table.xlsx", engine="openpyxl")["lx"].tolist() == [
        100_000,
        80_000,
        40_000,
    ]
    page.copy.click()
    assert QGuiApplication.clipboard().text().startswith("Age\tqₓ\tpₓ")


def test_saving_in_the_library_asks_before_replacing(page, answers, settle, monkeypatch):
    monkeypatch.setattr(life_table, "ask_name", lambda _: "Mine")
    page.save.click()
    settle()
    assert mortdesk.life_table("library:Mine").table["q"].tolist() == pytest.approx([0.2, 0.5, 1])
    answers.give("Cancel")
    page.save.click()
    assert answers.shown == ["The library already has a table called Mine."]


def test_the_group_that_is_chosen_is_the_one_exported(page, session, answers, settle, tmp_path):
    data = tmp_path / "data.csv"
    data.write_text(
        "age,sex,deaths,exposure\n60,F,10,1000\n61,F,10,1000\n60,M,30,1000\n61,M,30,1000\n",
        encoding="utf-8",
    )
    page.back.click()
    session.change(
        {"data.files": [str(data)], "exposure.by": ["sex"], "graduation.formula": "exponential"}
    )
    settle()
    page.groups.setCurrentIndex(1)
    answers.give(tmp_path / "men.csv")
    page.export.click()
    settle()
    assert pd.read_csv(tmp_path / "men.csv").set_index("Age")["μx"][60] == pytest.approx(0.03)

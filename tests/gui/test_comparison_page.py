import pytest
from PySide6.QtCore import Qt

from mortdesk.gui.pages import table_picker


@pytest.fixture
def page(window, session, settle, tmp_path):
    data, table = tmp_path / "data.csv", tmp_path / "table.csv"
    data.write_text(
        "age,sex,deaths,exposure\n60,F,8,1000\n61,F,30,1000\n60,M,14,500\n61,M,18,500\n",
        encoding="utf-8",
    )
    table.write_text("age,mx\n60,0.01\n61,0.02\n", encoding="utf-8")
    session.change(
        {"data.files": [str(data)], "standard.table": str(table), "exposure.by": ["sex"]}
    )
    window.pages.turn_to("comparison")
    settle()
    return window.pages.page("comparison")


def test_typing_an_age_range_redoes_the_comparison(page, qtbot, settle):
    assert "155.6%" in page.exhibit.conclusions[0]
    qtbot.keyClicks(page.form.editor("comparison.ages").control, "61+")
    qtbot.keyClick(page.form.editor("comparison.ages").control, Qt.Key.Key_Return)
    settle()
    assert "160.0%" in page.exhibit.conclusions[0]


def test_every_block_can_be_drawn(page):
    keys = [block.key for section in page.exhibit.sections for block in section.blocks]
    assert len(set(keys)) == len(keys)
    assert all(not page.view.block(key).grab().isNull() for key in keys)


def test_tables_are_added_to_the_ranking_and_removed(page, session, settle, monkeypatch):
    tables = page.form.editor("comparison.rank")
    for reference in ("us_2014_male", "us_2014_female", "us_2014_male"):
        monkeypatch.setattr(table_picker, "pick_table", lambda *_, picked=reference: picked)
        tables.add.click()
    settle()
    assert len(page.exhibit.sections[-1].blocks[0]) == 2
    tables.remove.click()
    assert session.study.comparison.rank == ("us_2014_male",)

import pytest
from PySide6.QtCore import Qt

from tests.survival import made


@pytest.fixture
def page(window, settle):
    window.pages.turn_to("survival")
    settle()
    return window.pages.page("survival")


@pytest.fixture
def tick(page, qtbot, settle):
    def click(name, label):
        box = page.form.editor(f"survival.{name}").control
        (item,) = box.findItems(label, Qt.MatchFlag.MatchExactly)
        qtbot.mouseClick(
            box.viewport(), Qt.MouseButton.LeftButton, pos=box.visualItemRect(item).center()
        )
        settle()

    return click


@pytest.fixture
def browse(page, answers, settle, tmp_path):
    def choose(name, text):
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        answers.give(tmp_path / f"{name}.csv")
        page.form.editor(f"survival.{name}").browse()
        settle()

    return choose


def on_show(page):
    return {path.partition(".")[2] for path, row in page.form.rows.items() if row.isVisible()}


def blocks(page):
    return {block.key: block for section in page.exhibit.sections for block in section.blocks}


def test_a_trial_is_analysed_by_clicks(page, tick, browse):
    assert on_show(page) == {"analyses"}
    tick("analyses", "Survival curves")
    assert "no policy records" in str(page.form.rows["survival.file"].error)
    rows = zip(made.LEUKAEMIA.time, made.LEUKAEMIA.died + 1, made.ARM, strict=True)
    browse("file", "time,status,arm\n" + "".join(f"{t},{d},{arm}\n" for t, d, arm in rows))
    assert "which values" in str(page.form.rows["survival.death"].error)
    tick("death", "2")
    tick("by", "arm")
    assert blocks(page)["km_summary"]["events"].values == (9, 21)
    assert "ties" not in on_show(page)

    tick("analyses", "Cox model")
    assert "no covariates" in blocks(page)["cox_failed"].text
    assert "km_chart" in blocks(page)
    tick("covariates", "arm")
    assert blocks(page)["cox_coefficients"]["value"].values == pytest.approx([1.57212515])
    assert page.view.block("cox_forest").chart.categories == ("arm=placebo",)


def test_transitions_offer_the_moves_seen(page, tick, browse):
    tick("analyses", "Transitions")
    browse("spells_file", "from,to,time\nwell,ill,2\nwell,dead,6\nill,dead,1\n")
    assert "file" not in on_show(page)
    tick("equal", "well:dead")
    tick("equal", "ill:dead")
    assert "common intensity is 0.222222" in blocks(page)["transitions_equal"].note

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QPushButton

from mortdesk.core.settings import changed
from mortdesk.graduation.splines import read_points
from mortdesk.gui.pages.graduation import GraduationPage
from mortdesk.gui.pages.graduation_sketch import Sketch
from mortdesk.sample import sample_study
from mortdesk.steps import Study
from tests.graduation.simulation import makeham_experience, write_grouped

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def page(qtbot, session, settle, tmp_path):
    groups = {"F": makeham_experience(1), "M": makeham_experience(2)}
    session.load(changed(Study(), {"data.files": [write_grouped(tmp_path / "d.csv", **groups)]}))
    made = GraduationPage(session)
    qtbot.addWidget(made)
    made.resize(1200, 800)
    made.show()
    settle()
    return made


@pytest.fixture
def choose(page, settle):
    def choose(name):
        box = page.form.editor("graduation.formula").control
        box.setCurrentIndex(box.findData(name))
        settle()

    return choose


def parameters(page, group="group1"):
    table = page.view.block(f"{group}_parameters").table
    return dict(zip(table["name"].values, table["value"].values, strict=True))


def drag(qtbot, chart, handle, age, force):
    """Take hold of a handle and move it; the result lets go."""
    port = chart.canvas.viewport()
    start, end = (
        chart.canvas.mapFromScene(chart.plot.vb.mapViewToScene(place))
        for place in (handle.pos(), QPointF(age, chart.to_view(force)))
    )

    def move(place, held):
        none, plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        event = QMouseEvent(
            QEvent.Type.MouseMove, place, port.mapToGlobal(place), none, held, plain
        )
        qtbot.wait(20)
        QApplication.sendEvent(port, event)

    move(start, Qt.MouseButton.NoButton)
    qtbot.mousePress(port, LEFT, pos=start)
    move((start + end) / 2, LEFT)
    move(end, LEFT)
    return lambda: qtbot.mouseRelease(port, LEFT, pos=end)


def test_fit_all_from_the_empty_page_then_use_and_pin(page, session, settle):
    assert page.exhibit is None
    (fit_all,) = (b for b in page.view.findChildren(QPushButton) if b.text() == "Fit all")
    fit_all.click()
    settle()
    assert page.view.current_tab == "candidates"
    assert set(parameters(page)) == {"A", "B", "c"}
    card = page.view.block("group1_candidates")
    card.buttons["Pin"].click()
    settle()
    card.grid.selectRow(card.table["formula"].values.index("gompertz"))
    card.buttons["Use"].click()
    settle()
    assert session.study.graduation.formula == "gompertz"
    for key in ("group1_fit", "group1_residuals"):
        names = [series.name for series in page.view.block(key).chart.series]
        assert names[-2:] == ["Gompertz", "Pinned: makeham"]


def test_the_order_of_a_gm_formula_is_set_beside_it(page, choose, settle):
    choose("gm")
    page.form.editor("graduation.formula").terms[0].setValue(0)
    settle()
    assert list(parameters(page)) == ["b0", "b1", "b2"]


def test_the_slider_previews_while_held_and_sets_lambda_when_let_go(page, session, choose, settle):
    choose("whittaker")
    assert 10 ** (page.slider.value() / 20) == pytest.approx(parameters(page)["lambda"], rel=0.06)
    page.slider.setSliderDown(True)
    page.slider.setSliderPosition(40)
    settle()
    assert session.study.graduation.smoothing is None
    assert page.view.block("group1_fit").note.text().startswith("Trying")
    page.slider.setSliderDown(False)
    settle()
    assert parameters(page) == {"lambda": 100}
    page.pin_button.click()
    assert session.study.graduation.pinned == ("whittaker:100",)


def test_dragging_a_point_tests_as_it_goes_and_is_one_saved_edit(
    qtbot, page, session, choose, settle
):
    choose("graphical")
    before, chart = parameters(page), page.view.block("group1_fit")
    let_go = drag(qtbot, chart, chart.handles[2], 60, 0.05)
    settle()
    assert "fail" in chart.note.text()
    assert chart.findChild(Sketch).curve.yData[30] == pytest.approx(chart.to_view(0.05), abs=0.05)
    assert not session.study.graduation.points
    let_go()
    settle()
    assert read_points(session.study.graduation.points)[""][2] == pytest.approx(
        (60, 0.05), rel=0.05
    )
    session.undo()
    settle()
    assert parameters(page) == before


def test_points_are_added_and_removed_for_one_group_only(qtbot, page, session, choose, settle):
    session.change({"exposure.by": ["sex"]})
    choose("graphical")
    page.view.block("group2_fit").buttons["Add point"].click()
    settle()
    assert (len(parameters(page)), len(parameters(page, "group2"))) == (5, 6)
    chart = page.view.block("group1_fit")
    settle()  # This group's chart has only now come on show.
    drag(qtbot, chart, chart.handles[1], chart.canvas.home[0][0] - 2, 0.01)()
    settle()
    counts = {group: len(p) for group, p in read_points(session.study.graduation.points).items()}
    assert counts == {"F": 4, "M": 6}


def test_a_refused_fit_shows_its_reason_and_no_result(page, session, choose):
    session.change({"comparison.ages": "60-61"})
    choose("makeham")
    assert page.exhibit is None
    assert "3 ages" in page.form.rows["graduation.formula"].message.text()


def test_the_standard_table_is_drawn_beside_the_graduation(page, session, choose, tmp_path):
    table = tmp_path / "standard.csv"
    table.write_text("age,mx\n30,0.001\n31,0.002\n", encoding="utf-8")
    session.change({"standard.table": str(table)})
    choose("gompertz")
    drawn = page.view.block("group1_fit").chart.series[-1]
    assert (drawn.name, drawn.y[2]) == ("Standard table", None)
    assert drawn.y[:2] == pytest.approx((0.001, 0.002))


def test_a_refused_formula_leaves_the_candidates_to_choose_from(page, session, settle):
    session.change({"graduation.formula": "linear", "graduation.fit_all": True})
    settle()
    assert [section.key for section in page.exhibit.sections] == ["candidates"]
    assert any("is not graduated" in notice.text for notice in page.exhibit.notices)
    assert "recommended" in page.view.block("group1_candidates").table["choice"].values


def test_a_surface_is_a_choice_on_the_page(window, session, settle):
    session.load(changed(sample_study(), {"graduation.fit_all": False, "graduation.formula": ""}))
    session.page_requested.emit("graduation")
    settle()
    page = window.findChild(GraduationPage)
    page.form.editor("graduation.over").edited.emit("year")
    settle()
    assert page.view.current_tab == "surface"
    assert page.form.rows["graduation.smoothing_over"].isVisible()
    assert not page.form.rows["graduation.fit_all"].isVisible()
    assert page.view.block("group1_improvement").block.x == tuple(range(2016, 2025))

from collections.abc import Mapping
from datetime import date

import pytest
from PySide6.QtCore import QDate, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QPushButton

from mortdesk.core.errors import InputError
from mortdesk.core.settings import value_at
from mortdesk.gui.widgets.form import FIELDS, SettingsForm
from mortdesk.gui.widgets.typed import from_text, to_text
from mortdesk.steps import Study

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def form(session, show):
    form = SettingsForm(session)
    form.group("Basis")
    for name in ("start", "end", "age", "method", "age_band", "select_period"):
        form.add(f"exposure.{name}")
    form.add("exposure.census", when=lambda study: study.exposure.method == "census")
    form.add("exposure.by", columns=("year", "duration"))
    form.add("data.deaths_file")
    form.add("data.merge")
    form.group("Rarely", collapsed=True)
    form.add("data.date_order")
    return show(form, 320, 900)


@pytest.fixture
def enter(qtbot, form):
    def typed(path, text):
        control = form.editor(path).control
        control.clear()
        qtbot.keyClicks(control, text)
        qtbot.keyClick(control, Qt.Key.Key_Return)

    return typed


def test_every_setting_gets_a_named_control_with_a_tooltip(session, show):
    form = SettingsForm(session)
    for section in Study.__struct_fields__:
        form.add_rest(section)
    show(form)
    assert list(form.rows) == list(FIELDS)
    assert all(row.toolTip() and row.editor.control.accessibleName() for row in form.rows.values())
    assert session.study == Study()


def test_a_choice_changes_the_study_and_explains_itself(qtbot, session, form):
    row = form.rows["exposure.age"]
    session.change({"exposure.age": "last"})
    qtbot.keyClick(row.editor.control, Qt.Key.Key_Down)
    assert session.study.exposure.age == "nearest"
    assert row.meaning.text() == "Changes six calendar months after each birthday."
    session.undo()
    assert row.editor.control.currentText() == "Age last birthday"
    assert session.history.redo_label


def test_the_wheel_changes_nothing(session, form):
    control = form.editor("exposure.age").control
    control.setFocus()
    turned = (QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    event = QWheelEvent(QPointF(5, 5), QPointF(5, 5), *turned, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(control, event)
    assert session.study == Study()


@pytest.mark.parametrize(
    ("path", "text", "value"),
    [("exposure.select_period", "2", 2), ("exposure.start", "1 mar 2020", date(2020, 3, 1))],
)
def test_an_optional_value_is_typed_and_cleared(session, enter, path, text, value):
    enter(path, text)
    assert value_at(session.study, path) == value
    enter(path, "")
    assert value_at(session.study, path) is None


@pytest.mark.parametrize(
    ("text", "message"), [("99", "50 or less"), ("x", "not a number"), ("1.5", "whole number")]
)
def test_a_bad_entry_is_explained_and_kept_until_escape(qtbot, session, form, enter, text, message):
    row = form.rows["exposure.age_band"]
    enter(row.path, text)
    assert message in row.message.text()
    assert row.editor.control.text() == text
    assert session.study == Study()
    qtbot.keyClick(row.editor.control, Qt.Key.Key_Escape)
    assert row.editor.control.text() == "1"
    assert not row.message.isVisible()


def test_a_clash_between_settings_shows_at_the_one_just_typed(form, enter):
    enter("exposure.end", "2019-12-31")
    enter("exposure.start", "2020-01-01")
    assert "before it starts" in form.rows["exposure.start"].message.text()


def test_a_date_can_come_from_the_calendar(session, form):
    editor = form.editor("exposure.start")
    editor.control.actions()[0].trigger()
    editor.calendar.clicked.emit(QDate(2020, 2, 29))
    assert session.study.exposure.start == date(2020, 2, 29)
    assert not editor.calendar.isVisible()


def test_a_row_shows_only_when_it_is_relevant(session, form):
    assert not form.rows["exposure.census"].isVisible()
    session.change({"exposure.method": "census"})
    assert form.rows["exposure.census"].isVisible()


def test_columns_are_kept_in_the_order_ticked(qtbot, session, form):
    form.set_columns(["sex", "<b>plan</b>"], ["year"])
    boxes = form.editor("exposure.by").control
    assert [boxes.item(n).text() for n in range(3)] == ["Calendar year", "sex", "<b>plan</b>"]
    for row in (2, 1, 0, 1):
        qtbot.mouseClick(boxes.viewport(), LEFT, pos=boxes.visualItemRect(boxes.item(row)).center())
    assert session.study.exposure.by == ("<b>plan</b>", "year")
    qtbot.keyClick(boxes, Qt.Key.Key_Space)
    assert session.study.exposure.by == ("<b>plan</b>", "year", "sex")


def test_a_chosen_column_that_the_data_lacks_can_still_be_unticked(session, form):
    session.change({"exposure.by": ("gone",)})
    form.set_columns(["sex"])
    form.editor("exposure.by").control.item(1).setCheckState(Qt.CheckState.Unchecked)
    assert session.study.exposure.by == ()


def test_a_file_shows_its_name_and_keeps_its_path(qtbot, session, form, answers, tmp_path):
    control = form.editor("data.deaths_file").control
    answers.give(tmp_path / "deaths.csv")
    control.actions()[0].trigger()
    assert control.text() == "deaths.csv"
    qtbot.keyClick(control, Qt.Key.Key_Return)
    assert session.study.data.deaths_file == str(tmp_path / "deaths.csv")


def test_a_tick_box_switches_its_setting(session, form):
    form.editor("data.merge").control.click()
    assert session.study.data.merge


def test_an_error_unfolds_its_setting_and_offers_its_choices(qtbot, session, form):
    row = form.rows["data.date_order"]
    assert not row.isVisible()
    assert form.show_error(
        InputError("Is <i>3/4</i> March?", setting=row.path, choices=["dmy", "mdy"])
    )
    assert row.isVisible()
    assert row.message.text() == "✗ Is <i>3/4</i> March?"
    assert row.message.textFormat() == Qt.TextFormat.PlainText
    buttons = {button.text(): button for button in row.findChildren(QPushButton)}
    qtbot.mouseClick(buttons["Month first"], LEFT)
    assert session.study.data.date_order == "mdy"
    assert not form.show_error(InputError("Elsewhere.", setting="standard.table"))
    assert not row.message.isVisible()


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("0,95", float, 0.95),
        ("97.3%", float, 0.973),
        ("100,000", int, 100_000),
        ("1,000,000", float, 1e6),
        ("−1e-3", float, -0.001),
        ("40 55.5; 70", tuple[float, ...], (40, 55.5, 70)),
        ("a b, c", tuple[str, ...], ("a b", "c")),
        ("sex=F, M; plan=A", Mapping[str, tuple[str, ...]], {"sex": ("F", "M"), "plan": ("A",)}),
    ],
)
def test_typed_values_are_read_and_written_back(text, kind, value):
    assert from_text(text, kind) == value
    assert from_text(to_text(value), kind) == value


@pytest.mark.parametrize(
    ("text", "kind"),
    [("1,500", float), ("nan", float), ("", int), ("03/04/2020", date), ("F", Mapping[str, str])],
)
def test_ambiguous_or_meaningless_entries_are_refused(text, kind):
    with pytest.raises(InputError):
        from_text(text, kind)

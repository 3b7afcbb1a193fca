"""What keeps a page readable: one group at a time, folded notes, sane axes and a pinned column."""

import pytest
from PySide6.QtCore import Qt

from mortdesk.core.notices import Notice
from mortdesk.exhibits import model as m
from mortdesk.exhibits.formats import number_format, shown
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.gui.widgets.exhibit import ExhibitView
from mortdesk.gui.widgets.table import TableView

LEFT = Qt.MouseButton.LeftButton


def grouped(labels="ABC"):
    own = tuple(m.Text(label, label, "words", group=label) for label in labels)
    sections = (
        m.Section("all", "All", (m.Text("summary", "", "words"),), groups=("C", "A", "B")),
        m.Section("each", "Each", (m.Text("shared", "", "words"), *own)),
    )
    verdicts = tuple((label, f"About {label}") for label in labels)
    conclusions = ("3 groups\nin detail", *(text for _, text in verdicts))
    return m.Exhibit(sections, conclusions=conclusions, group_conclusions=verdicts)


def blocks(view):
    return [block.key for block in view.tabs.currentWidget().section.blocks]


def messages(view):
    return [banner.label.text() for banner in view.notices.banners if banner.isVisibleTo(view)]


@pytest.fixture
def view(show):
    view = show(ExhibitView())
    view.show_exhibit(grouped())
    return view


def test_the_list_follows_the_summary_and_shows_one_group_at_a_time(view):
    choices = view.group_bar.list
    assert [choices.itemText(n) for n in range(choices.count())] == ["All groups", "C", "A", "B"]
    assert messages(view) == ["3 groups"]
    assert view.notices.banners[0].detail.text() == "in detail"
    choices.setCurrentIndex(2)
    assert (blocks(view), messages(view)) == (["shared", "A"], ["About A"])
    choices.setCurrentIndex(0)
    assert blocks(view) == ["summary"]


def test_the_group_outlasts_a_recalculation_unless_it_has_gone(view):
    assert view.block("B").title.text() == "B"
    view.show_exhibit(grouped())
    assert blocks(view) == ["shared", "B"]
    view.show_exhibit(grouped("AC"))
    assert (blocks(view), view.group_bar.list.currentText()) == (["shared", "C"], "C")
    view.show_exhibit(grouped("A"))
    assert blocks(view) == ["shared", "A"]
    assert not view.group_bar.isVisible()


def test_one_line_stands_for_several_notes(qtbot, view):
    notices = (Notice("one"), Notice("two"), Notice("doubt", warning=True))
    view.show_exhibit(m.Exhibit((), notices))
    assert (messages(view), view.notices.more.text()) == (["doubt"], "Show 2 notes")
    qtbot.mouseClick(view.notices.more, LEFT)
    assert messages(view) == ["doubt", "one", "two"]


def ratios(last, lower, upper, x_title="Ages"):
    y, low, high = (1.0,) * 7 + (last,), (0.98,) * 7 + (lower,), (1.02,) * 7 + (upper,)
    points = m.Series("", tuple(range(8)), y, "points", 0, low, high)
    return ChartView(m.Chart("chart", "A/E", x_title, "A/E", (points,), levels=(1.0,)))


def test_a_thin_age_does_not_stretch_the_axis_and_the_chart_says_so(qtbot, show):
    view = show(ratios(3.0, 0.4, 9.0))
    assert view.plot.viewRange()[1][1] < 1.5
    assert "1 point at thin ages" in view.note.text()
    qtbot.mouseClick(view.buttons["Show all"], LEFT)
    assert view.plot.viewRange()[1][1] > 9


@pytest.mark.parametrize("case", [(3.0, 2.8, 3.2), (3.0, 0.4, 9.0, "Region")])
def test_a_well_measured_outlier_or_a_chart_not_by_age_is_shown_whole(show, case):
    view = show(ratios(*case))
    assert view.plot.viewRange()[1][1] > case[2]
    assert not view.note.text()


def test_the_age_column_stays_in_view_and_still_sorts(qtbot, show):
    rates = (m.column(f"c{n}", "Rate", [0.5] * 90, m.RATE) for n in range(20))
    table = m.Table("wide", "Wide", (m.column("age", "Age", range(90), m.LABEL), *rates))
    view = show(TableView(table), 500, 400)
    grid = view.grid
    grid.horizontalScrollBar().setValue(400)
    grid.verticalScrollBar().setValue(grid.verticalScrollBar().maximum())
    pinned = grid.pinned
    assert pinned.isVisible()
    assert (pinned.columnAt(5), pinned.rowAt(100)) == (0, grid.rowAt(100))
    header = pinned.horizontalHeader().viewport()
    for _ in range(2):
        qtbot.mouseClick(header, LEFT, pos=header.rect().center())
    assert view.model.value(0, 0) == 89
    grid.setCurrentIndex(view.model.index(0, 3))
    assert grid.columnViewportPosition(3) >= pinned.width()
    grid.horizontalScrollBar().setValue(0)
    assert not pinned.isVisible()


@pytest.mark.parametrize(
    ("value", "text", "in_excel"),
    [
        (1.104412345, "1.1044", "#,##0.0000"),
        (0.000176061234, "0.00017606", "#,##0.00000000"),
        (-2.47391234e-5, "-2.4739E-05", "0.0000E+00"),
        (9.999996, "10.000", "#,##0.000"),
        (123456.7, "123,457", "#,##0"),
        (3, "3", "#,##0"),
    ],
)
def test_parameters_have_five_significant_figures(value, text, in_excel):
    assert (shown(value, m.SIGNIFICANT), number_format(value, m.SIGNIFICANT)) == (text, in_excel)

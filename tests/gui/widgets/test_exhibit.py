import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication
from PySide6.QtWidgets import QLabel

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits import model as m
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.exhibit import ExhibitView

LEFT = Qt.MouseButton.LeftButton


def exhibit(deaths=3, **more):
    figures = m.Figures("totals", "Totals", (m.Figure("deaths", "Deaths", deaths, m.COUNT),))
    ages = m.column("age", "Age", range(100), m.LABEL)
    table = m.Table("cells", "Cells", (ages, m.column("deaths", "Deaths", [deaths] * 100)))
    chart = m.Chart("chart", "Chart", "x", "y", (m.Series("", (1, 2), (3, 4)),))
    sections = (
        m.Section("first", "R&D", (figures, m.Text("words", "<h1>", "<b>text</b>"))),
        m.Section("second", "Second", (chart, table)),
    )
    return m.Exhibit(sections, **more)


@pytest.fixture
def view(show):
    view = show(ExhibitView())
    view.show_exhibit(exhibit())
    return view


def test_new_results_keep_the_tab_the_sorting_and_unchanged_blocks(qtbot, view):
    bar = view.tabs.tabBar()
    qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(1).center())
    chart = view.block("chart")
    view.block("cells").grid.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    view.show_exhibit(exhibit(1234))
    assert view.current_tab == "second"
    qtbot.wait(5)
    assert view.block("chart") is chart
    assert chart.isVisible()
    assert [view.block("cells").model.value(0, across) for across in (0, 1)] == [99, 1234]
    assert view.block("totals").values["deaths"].text() == "1,234"


def test_an_error_replaces_the_results_and_the_tab_returns_with_them(view):
    view.show_tab("second")
    view.show_error(InputError("No such table.", "Choose another."))
    assert view.placeholder.isVisible()
    assert view.placeholder.text.text() == "No such table.\n\nChoose another."
    assert view.tabs.count() == 1
    view.show_exhibit(exhibit())
    assert view.current_tab == "second"
    assert not view.placeholder.isVisible()


def test_stale_results_are_dimmed_and_cannot_be_copied(qtbot, view):
    QGuiApplication.clipboard().setText("before")
    view.show_exhibit(view.exhibit, stale=True)
    cards = [view.block(key) for key in ("totals", "chart", "cells")]
    for card in cards:
        qtbot.mouseClick(card.buttons["Copy"], LEFT)
    assert QGuiApplication.clipboard().text() == "before"
    qtbot.waitUntil(view.veil.isVisible)
    view.show_exhibit(view.exhibit)
    assert not view.veil.isVisible()
    qtbot.mouseClick(cards[0].buttons["Copy"], LEFT)
    assert QGuiApplication.clipboard().text() == "Totals\tValue\nDeaths\t3\n"


def test_a_warning_is_never_folded_away_behind_conclusions(qtbot, view):
    notices = (Notice("note"), Notice("doubt", warning=True))
    view.show_exhibit(exhibit(notices=notices, conclusions=("one", "two", "three")))

    def on_show():
        return [banner.label.text() for banner in view.notices.banners if banner.isVisible()]

    assert on_show() == ["one", "two", "doubt"]
    assert view.notices.more.text() == "Show 1 more conclusion, 1 more note"
    qtbot.mouseClick(view.notices.more, LEFT)
    assert on_show() == ["one", "two", "doubt", "three", "note"]


def test_no_text_is_taken_for_markup_or_a_shortcut(view):
    view.show_exhibit(exhibit(notices=(Notice("<img src=x>"),)))
    assert {label.textFormat() for label in view.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    assert view.tabs.tabText(0) == "R&&D"


def contrast(first, second):
    """As WCAG 2 defines it."""

    def luminance(colour):
        channels = QColor(colour).getRgbF()[:3]
        linear = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels)
        return sum(w * c for w, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True)) + 0.05

    darker, lighter = sorted(map(luminance, (first, second)))
    return lighter / darker


@pytest.mark.parametrize("colours", [theme.LIGHT, theme.DARK])
def test_text_has_the_contrast_that_wcag_asks_for(colours):
    inks = (colours.text, colours.muted, colours.accent, colours.good, colours.warning)
    papers = (colours.window, colours.surface, colours.panel)
    assert min(contrast(ink, paper) for ink in (*inks, colours.error) for paper in papers) >= 4.5
    assert contrast("white", colours.fill) >= 4.5


def test_a_long_section_fills_in_by_turns_and_keeps_its_place(qtbot, view):
    def long(value):
        tables = (m.Table(f"t{n}", "", (m.column("x", "x", [value] * 8),)) for n in range(12))
        return m.Exhibit((m.Section("long", "Long", tuple(tables)),))

    built = []
    view.block_built.connect(lambda key, _: built.append(key))
    view.show_exhibit(long(1))
    assert len(built) < 12
    qtbot.waitUntil(lambda: len(built) == 12)
    bar = view.tabs.currentWidget().verticalScrollBar()
    qtbot.waitUntil(lambda: bar.maximum() > 1500)
    bar.setValue(1500)
    view.show_exhibit(long(2))
    qtbot.waitUntil(lambda: len(built) == 24)
    assert bar.value() == 1500
    assert view.block("t11").model.value(0, 0) == 2

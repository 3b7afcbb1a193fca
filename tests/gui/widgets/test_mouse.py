import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from mortdesk.core.settings import Choice
from mortdesk.exhibits import model as m
from mortdesk.gui.widgets.controls import CheckList
from mortdesk.gui.widgets.exhibit import ExhibitView


@pytest.mark.parametrize("across", [10, 80], ids=["on the box", "on the words"])
def test_each_click_ticks_or_unticks(qtbot, across):
    box, ticks = CheckList(), []
    qtbot.addWidget(box)
    box.offer({"a": Choice("First"), "b": Choice("Second")}, ())
    box.ticked.connect(lambda *tick: ticks.append(tick))
    box.show()
    at = QPoint(across, box.visualItemRect(box.item(1)).center().y())
    for _ in range(2):
        qtbot.mouseClick(box.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert ticks == [("b", True), ("b", False)]


def test_the_wheel_brings_a_table_into_view_before_scrolling_it(qtbot):
    chart = m.Chart("chart", "Chart", "x", "y", (m.Series("", (1, 2), (3, 4)),))
    table = m.Table("cells", "Cells", (m.column("age", "Age", range(200), m.LABEL),))
    view = ExhibitView()
    qtbot.addWidget(view)
    view.resize(700, 520)
    view.show_exhibit(m.Exhibit((m.Section("only", "Only", (chart, table)),)))
    view.show()
    grid = view.block("cells").grid
    qtbot.waitUntil(lambda: 0 < grid.visibleRegion().boundingRect().height() < grid.height())

    def turn():
        before, at = grid.mapTo(view, QPoint()).y(), grid.mapTo(view, QPoint(30, 45))
        QTest.wheelEvent(view.windowHandle(), at, QPoint(0, -120))
        return before - grid.mapTo(view, QPoint()).y()

    assert turn() > 0
    assert grid.verticalScrollBar().value() == 0
    for _ in range(12):
        turn()
    assert grid.verticalScrollBar().value() > 0

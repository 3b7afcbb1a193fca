import math
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import PERCENT, RATE, Chart, HeatMap, Series
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.gui.widgets.heat_map import HeatMapView
from mortdesk.gui.widgets.ticks import linear_ticks, log_ticks, tick_text

BLUE, ORANGE = theme.LIGHT.series[:2]
LEFT = Qt.MouseButton.LeftButton
AGES, RATES = (60, 70, 80), (0.001, 0.01, 0.1)


def chart(*series, **more):
    return Chart("chart", "Rates", "Age", "μ", series, **more)


def place(view, x, y):
    """The pixel of the canvas at which a value belongs."""
    y = view.to_view(y) if isinstance(view, ChartView) else y
    sideways = isinstance(view, ChartView) and view.chart.sideways
    point = QPointF(y, x) if sideways else QPointF(x, y)
    return view.canvas.mapFromScene(view.plot.vb.mapViewToScene(point))


def near(mask, point, reach=2):
    x, y = point.x(), point.y()
    return mask[y - reach : y + reach + 1, x - reach : x + reach + 1].any()


def hover(view, point):
    surface, none = view.canvas.viewport(), Qt.MouseButton.NoButton
    places = QPointF(point), QPointF(surface.mapToGlobal(point))
    keys = Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(surface, QMouseEvent(QEvent.Type.MouseMove, *places, none, none, keys))


@pytest.mark.parametrize("log_y", [False, True])
@pytest.mark.parametrize("style", ["points", "line", "dashed", "steps", "bars"])
def test_each_style_is_drawn_at_its_values(show, painted, style, log_y):
    view = show(ChartView(chart(Series("", AGES, RATES, style, colour=1), log_y=log_y)))
    orange = painted(view.canvas, ORANGE, 70)
    assert all(near(orange, place(view, *point), 5) for point in zip(AGES, RATES, strict=True))
    assert not near(orange, place(view, 65, 0.09), 5)


def test_tenfold_rises_are_equal_steps_on_a_log_scale(show, painted):
    view = show(ChartView(chart(Series("", AGES, RATES, "points"), log_y=True)))
    blue = painted(view.canvas, BLUE)
    low, middle, high = (blue[:, place(view, age, 1).x()].nonzero()[0].mean() for age in AGES)
    assert low - middle > 100
    assert low - middle == pytest.approx(middle - high, abs=2)


def test_intervals_and_levels_follow_the_log_scale(show, painted):
    points = Series("", (0,), (1.0,), "points", lower=(0.1,), upper=(10.0,))
    view = show(ChartView(chart(points, log_y=True, levels=(3.0,), categories=("a",))))
    rows = painted(view.canvas, BLUE, 110)[:, place(view, 0, 1).x() - 1 :][:, :3].any(1)
    rows[place(view, 0, 0.08).y() :] = False
    assert rows.nonzero()[0].min() == pytest.approx(place(view, 0, 10).y(), abs=2)
    assert rows.nonzero()[0].max() == pytest.approx(place(view, 0, 0.1).y(), abs=2)
    assert near(painted(view.canvas, theme.LIGHT.faint, 60), place(view, 0.4, 3), 4)


def test_a_forest_plot_runs_down_the_page(show, painted):
    points = Series("", (0, 1), (0.5, 2.0), "points")
    view = show(ChartView(chart(points, categories=("first", "second"), sideways=True)))
    first, second = place(view, 0, 0.5), place(view, 1, 2.0)
    assert first.x() < second.x()
    assert first.y() < second.y()
    assert near(painted(view.canvas, BLUE), second)


def test_zeros_on_a_log_scale_are_marked_below_every_other_point(show, painted):
    view = show(ChartView(chart(Series("Crude", AGES, (0.0, 0.01, 0.1), "points"), log_y=True)))
    assert [entry.name for entry in view.canvas.legend.entries][1] == "Zero, below the scale"
    column = place(view, 60, 1).x()
    marker = int(painted(view.canvas, BLUE, 70)[:, column].nonzero()[0].max())
    assert marker > place(view, 70, 0.01).y() + 10
    hover(view, QPoint(column, marker))
    assert view.canvas.readout.text() == "Crude\nAge: 60\nμ: 0"


@pytest.mark.parametrize("y", [(), (None, None), (0, 0), (5, 5), (-1.0, None), (1e-300, 1e300)])
@pytest.mark.parametrize("log_y", [False, True])
def test_awkward_series_still_get_a_finite_range(show, y, log_y):
    x = (1, 2)[: len(y)]
    styles = ("points", "steps", "bars")
    view = show(ChartView(chart(*(Series("s", x, y, s, 0, y, y) for s in styles), log_y=log_y)))
    assert all(math.isfinite(high - low) and high > low for low, high in view.plot.viewRange())


def test_hovering_reads_out_the_nearest_point_as_plain_text(show):
    points = Series("<b>F</b>", AGES, RATES, "points", lower=(0, 0.005, 0), upper=(1, 0.02, 1))
    view = show(ChartView(chart(points, log_y=True, y_format=RATE)))
    hover(view, place(view, 70, 0.01) + QPoint(4, -3))
    readout = view.canvas.readout
    assert readout.isVisible()
    assert readout.text() == "<b>F</b>\nAge: 70\nμ: 0.010000 (0.005000 to 0.020000)"
    assert readout.textFormat() == Qt.TextFormat.PlainText
    hover(view, place(view, 65, 0.5))
    assert not readout.isVisible()


def test_axis_titles_are_not_markup(show):
    view = show(ChartView(Chart("c", "", "<i>Age</i> & x", "y", (Series("", AGES, RATES),))))
    assert view.plot.getAxis("bottom").label.toPlainText().strip() == "<i>Age</i> & x"


def test_a_click_in_the_legend_hides_the_series(qtbot, show, painted):
    view = show(ChartView(chart(Series("Crude", AGES, RATES, "points"))))
    name = view.canvas.mapFromScene(view.canvas.legend.mapToScene(QPointF(35, 8)))
    qtbot.mouseClick(view.canvas.viewport(), LEFT, pos=name)
    assert not near(painted(view.canvas, BLUE), place(view, 70, 0.01))


def test_the_wheel_zooms_only_with_ctrl_and_a_double_click_goes_back(qtbot, show):
    view = show(ChartView(chart(Series("", AGES, RATES))))
    home, at = view.plot.viewRange(), place(view, 70, 0.05)

    def turn(modifier):
        screen = view.canvas.viewport().mapToGlobal(at)
        turned = (QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton, modifier)
        event = QWheelEvent(at, screen, *turned, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(view.canvas.viewport(), event)

    turn(Qt.KeyboardModifier.NoModifier)
    assert view.plot.viewRange() == home
    turn(Qt.KeyboardModifier.ControlModifier)
    assert view.plot.viewRange()[0][0] > home[0][0]
    qtbot.mouseDClick(view.canvas.viewport(), LEFT, pos=at)
    assert view.plot.viewRange() == home


def test_a_dragged_handle_reports_its_place_in_the_units_of_the_data(qtbot, show):
    view, drops = show(ChartView(chart(Series("", AGES, RATES), log_y=True))), []
    view.add_handle(70, 0.01, lambda x, y: drops.append((x, y)))
    surface, start, end = view.canvas.viewport(), place(view, 70, 0.01), place(view, 75, 0.05)
    view.grab()
    hover(view, start)
    qtbot.mousePress(surface, LEFT, pos=start)
    for point in ((start + end) / 2, end):
        qtbot.wait(20)
        qtbot.mouseMove(surface, point)
    qtbot.mouseRelease(surface, LEFT, pos=end)
    assert drops == [pytest.approx((75, 0.05), rel=0.03)]


def test_a_chart_follows_the_theme_but_is_saved_on_white(show, painted, tmp_path):
    view = show(ChartView(chart(Series("", AGES, RATES, "points"))))
    theme.apply_theme("dark")
    assert painted(view.canvas, theme.DARK.surface, 0).mean() > 0.8
    assert near(painted(view.canvas, theme.DARK.series[0]), place(view, 70, 0.01))
    view.write(tmp_path / "rates.png")
    picture = QImage(str(tmp_path / "rates.png"))
    assert picture.width() == 1800
    assert painted(picture, "white", 0).mean() > 0.8
    assert painted(picture, BLUE).sum() > 300


def test_drawings_hold_the_marks_and_the_words(qtbot, show, painted, answers, tmp_path):
    band = Series("A & <b>", AGES, RATES, lower=(0, 0, 0), upper=(0.1, 0.1, 0.2))
    view = show(ChartView(chart(band, Series("", AGES, RATES, "bars", 1), y_format=PERCENT)))
    answers.give(tmp_path / "rates.svg", tmp_path / "rates.pdf")
    for _ in range(2):
        qtbot.mouseClick(view.buttons["Save…"], LEFT)
    words = {
        text.strip() for text in ElementTree.parse(tmp_path / "rates.svg").getroot().itertext()
    }
    assert {"Rates", "Age", "A & <b>", "10%", "70"} <= words
    picture = QImage(900, 520, QImage.Format.Format_RGB32)
    with QPainter(picture) as painter:
        QSvgRenderer(str(tmp_path / "rates.svg")).render(painter)
    assert painted(picture, ORANGE, 70).sum() > 5000
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")


def test_saving_into_a_missing_folder_says_so(show, tmp_path):
    view = show(ChartView(chart(Series("", AGES, RATES))))
    with pytest.raises(InputError, match="folder does not exist"):
        view.write(tmp_path / "absent" / "rates.png")


def test_a_heat_map_tells_high_low_zero_and_missing_apart(show, painted):
    z = ((0.001, 0.0), (None, 0.1))
    view = show(HeatMapView(HeatMap("h", "", "Year", "Age", "μ", (2020, 2021), (60, 65), z, True)))
    # The two ends of the viridis scale.
    assert near(painted(view.canvas, "#440154", 4), place(view, 2020, 60))
    assert near(painted(view.canvas, "#fde725", 4), place(view, 2021, 65))
    assert near(painted(view.canvas, theme.LIGHT.border, 0), place(view, 2021, 60))
    assert near(painted(view.canvas, "white", 0), place(view, 2020, 65))
    hover(view, place(view, 2021.3, 66))
    assert view.canvas.readout.text() == "Year: 2021\nAge: 65\nμ: 0.1"


def test_an_empty_heat_map_has_nothing_to_read_out(show):
    view = show(HeatMapView(HeatMap("h", "", "Year", "Age", "μ", (), (), (), True)))
    assert view.canvas.describe(0.5, 0.5) == ""


def test_ticks_are_round_and_written_in_full():
    def logs(low, high, most):
        return [tick_text(10**tick) for tick in log_ticks(math.log10(low), math.log10(high), most)]

    assert logs(0.00009, 0.2, 6) == ["0.0001", "0.001", "0.01", "0.1"]
    assert logs(0.0009, 0.03, 12) == ["0.001", "0.002", "0.005", "0.01", "0.02"]
    assert logs(0.75, 1.3, 5) == ["0.8", "1", "1.2"]
    assert linear_ticks(2019.4, 2021.6, 20, whole=True) == [2020, 2021]
    texts = [tick_text(value) for value in (2020, 25000, -0.1 * 3, 0, 2e-9)]
    assert texts == ["2020", "25,000", "−0.3", "0", "2×10⁻⁹"]

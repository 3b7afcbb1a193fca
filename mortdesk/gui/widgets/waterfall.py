"""A waterfall on the page. It runs down the page, so that its steps' names have room."""

from PySide6.QtCore import Qt

# isort: split
import pyqtgraph as pg  # After PySide6, so that it takes that binding.

from mortdesk.change.waterfall import FALL, RISE, TOTAL, Waterfall
from mortdesk.gui.widgets.canvas import Canvas
from mortdesk.gui.widgets.plot_card import PlotCard
from mortdesk.gui.widgets.plot_parts import Axis
from mortdesk.gui.widgets.theme import Colours

_SERIES = {TOTAL: -1, RISE: 1, FALL: 0}
_HALF = 0.32


class WaterfallCanvas(Canvas):
    def __init__(self, waterfall: Waterfall, title: str) -> None:
        axes = Axis("bottom", title, percent=True), Axis("left", "", categories=waterfall.labels)
        down = (-0.6, len(waterfall.labels) - 0.4)
        super().__init__(*axes, ((waterfall.low, waterfall.high), down))
        self.waterfall = waterfall
        self.plot.invertY(True)

    def add_marks(self, colours: Colours, pixels: float) -> None:
        for axis in self.axes:
            axis.dress(colours, grid=True)
        bars, link = self.waterfall.bars, pg.mkPen(colours.muted, width=pixels)
        link.setCapStyle(Qt.PenCapStyle.FlatCap)
        for bar, following in zip(bars, (*bars[1:], None), strict=False):
            left, right = sorted((bar.start, bar.end))
            top, bottom = bar.place - _HALF, bar.place + _HALF
            brush = colours.of_series(_SERIES[bar.kind])
            shape = {"x0": [left], "x1": [right], "y0": [top], "y1": [bottom]}
            self.add(pg.BarGraphItem(**shape, brush=brush, pen=pg.mkPen(None)), 1)
            if following:
                self.add(pg.PlotCurveItem([bar.end] * 2, [top, following.place + _HALF], pen=link))
            text = pg.TextItem(bar.text, colours.text, anchor=(0, 0.5))
            text.setPos(right, bar.place)
            self.add(text, 2)
        self.legend.show_entries([], colours)

    def describe(self, x: float, y: float) -> str:
        for bar in (bar for bar in self.waterfall.bars if abs(y - bar.place) < _HALF):
            start = "" if bar.kind == TOTAL else f"{bar.start:.2%} to "
            return f"{self.waterfall.labels[bar.place]}\n{start}{bar.end:.2%}"
        return ""


class WaterfallView(PlotCard):
    def __init__(self, waterfall: Waterfall, title: str, axis_title: str) -> None:
        self.waterfall, self._axis_title = waterfall, axis_title
        super().__init__(title, "The axis does not start at zero." if waterfall.low else "", 240)

    def new_canvas(self) -> WaterfallCanvas:
        return WaterfallCanvas(self.waterfall, self._axis_title)

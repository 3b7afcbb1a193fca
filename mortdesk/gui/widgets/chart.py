"""A Chart on the page."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt

# isort: split
import pyqtgraph as pg  # After PySide6, so that it takes that binding.

from mortdesk.core.notices import counted
from mortdesk.exhibits.model import Chart
from mortdesk.gui.widgets import chart_geometry as geometry
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.chart_canvas import ChartCanvas
from mortdesk.gui.widgets.plot_card import PlotCard

_HEIGHT = 300


class ChartView(PlotCard):
    """`plot` is the pyqtgraph PlotItem, whose y is the logarithm on a log chart."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.handles: list[Any] = []
        rows = 110 + 24 * len(chart.categories)
        height = max(rows, 180) if chart.sideways else _HEIGHT + 5 * max(len(chart.series) - 6, 0)
        super().__init__(chart.title, chart.note, height)
        parts = geometry.placed(chart)
        view = geometry.y_range(chart, parts) if chart.volume else self.canvas.home[1]
        if (whole := geometry.whole_y_range(chart, parts)) != view:
            hidden = geometry.beyond(parts, view)
            what = counted(hidden, "point") if hidden else "some intervals"
            cut = f"The axis fits the bulk of the data, leaving {what} at thin ages off the scale."
            self.set_note(f"{chart.note} {cut}".strip())
            widen = partial(self.plot.setYRange, *whole, padding=0)
            self.command("Widen the axis to the thin ages", widen, "Show all")

    def new_canvas(self) -> ChartCanvas:
        return ChartCanvas(self.chart)

    def to_view(self, y: float) -> float:
        return math.log10(y) if self.chart.log_y else y

    def from_view(self, y: float) -> float:
        return float(10 ** min(max(y, -300), 300)) if self.chart.log_y else y

    def add_handle(self, x: float, y: float, moved: Callable[[float, float], object]) -> Any:
        """Add a point that can be dragged. `moved` is told where it was dropped."""
        handle = pg.TargetItem((x, self.to_view(y)), size=13, symbol="o")
        handle.setZValue(100)
        handle.setCursor(Qt.CursorShape.SizeAllCursor)
        handle.sigPositionChangeFinished.connect(
            lambda item: moved(item.pos().x(), self.from_view(item.pos().y()))
        )
        self.plot.addItem(handle, ignoreBounds=True)
        self.handles.append(handle)
        self._dress(handle)
        return handle

    def redraw(self) -> None:
        super().redraw()
        for handle in self.handles:
            self._dress(handle)

    def _dress(self, handle: Any) -> None:
        colours, width = theme.colours(), 2 * self.devicePixelRatioF()
        handle.setPen(colours.text, width=width)
        handle.setBrush(colours.surface)
        handle.setHoverPen(colours.text, width=width)
        handle.setHoverBrush(colours.accent)

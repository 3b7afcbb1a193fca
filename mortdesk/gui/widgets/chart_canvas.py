"""Drawing a Chart."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from mortdesk.exhibits.model import Series

# isort: split
import pyqtgraph as pg  # After PySide6, so that it takes that binding.

from mortdesk.core.arrays import Floats
from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import GENERAL, Chart, Value
from mortdesk.gui.widgets import chart_geometry as geometry
from mortdesk.gui.widgets.canvas import Canvas
from mortdesk.gui.widgets.chart_geometry import Placed
from mortdesk.gui.widgets.plot_parts import Axis, Entry
from mortdesk.gui.widgets.theme import Colours

# Points differ in shape as well as in colour. The downward triangle is kept for zeros.
_SYMBOLS = ("o", "s", "d", "t1", "p", "star", "h", "+")
_ZERO = "t"
_REACH = 28
# The share of the height that is kept for a volume.
_VOLUME = 0.2
_BAND, _LEVEL, _INTERVAL, _POINTS, _LINE, _RING = range(6)


class ChartCanvas(Canvas):
    def __init__(self, chart: Chart) -> None:
        parts = geometry.placed(chart)
        sides = ("left", "bottom") if chart.sideways else ("bottom", "left")
        whole = not any((geometry.numbers(series.x) % 1 > 0).any() for series in chart.series)
        axes = (
            Axis(sides[0], chart.x_title, whole=whole, categories=chart.categories),
            Axis(sides[1], chart.y_title, log=chart.log_y, percent="%" in chart.y_format),
        )
        ranges = geometry.x_range(chart, parts), geometry.y_range(chart, parts)
        if chart.volume:
            bottom_y, top_y = ranges[1]
            ranges = ranges[0], (top_y - (top_y - bottom_y) / (1 - _VOLUME), top_y)
        turn = -1 if chart.sideways else 1
        bottom, left = axes[::turn]
        across, up = ranges[::turn]
        super().__init__(bottom, left, (across, up))
        self.chart, self.parts = chart, parts
        low, high = ranges[1]
        # Where zeros sit on a log scale, and where intervals that reach zero end.
        self._zero, self._floor = low + 0.03 * (high - low), low
        self._items: list[list[Any]] = []
        self._ring: Any = None
        self._pixels = 1.0
        self.plot.invertY(chart.sideways)

    def add_marks(self, colours: Colours, pixels: float) -> None:
        self._pixels, self._items = pixels, []
        for axis in self.axes:
            axis.dress(colours, grid=True)
        for level in geometry.scaled(self.chart.levels, self.chart.log_y):
            if np.isfinite(level):
                pen = self._pen(colours.faint, 1.2, dashed=True)
                self.add(pg.InfiniteLine(level, 90 if self.chart.sideways else 0, pen), _LEVEL)
        entries = []
        for part in self.parts:
            first = len(self.marks)
            entry = self._add_series(part, colours.of_series(part.series.colour))
            entry.items = self.marks[first:]
            self._items.append(self.marks[first:])
            if entry.name:
                entries.append(entry)
        if self.chart.volume:
            entries.append(self._add_volume(self.chart.volume, colours.faint))
        if any(part.off_scale.any() for part in self.parts):
            entries.append(Entry("Zero, below the scale", self._pen(colours.muted), None, _ZERO))
        self.legend.show_entries(entries, colours)
        ring = pg.ScatterPlotItem(size=13, pen=self._pen(colours.text), brush=None, useCache=False)
        self._ring = self.add(ring, _RING)

    def describe(self, x: float, y: float) -> str:
        across, up = self.plot.vb.viewPixelSize()
        nearest: tuple[float, Placed, int, Floats, Floats] | None = None
        for part, items in zip(self.parts, self._items, strict=True):
            if len(part.x) and any(item.isVisible() for item in items):
                xs, ys = self._xy(part.x, np.where(part.off_scale, self._zero, part.y))
                distances = np.nan_to_num(np.hypot((xs - x) / across, (ys - y) / up), nan=np.inf)
                index = int(distances.argmin())
                if distances[index] < (nearest[0] if nearest else _REACH):
                    nearest = distances[index], part, index, xs, ys
        if nearest is None:
            return ""
        _, part, index, xs, ys = nearest
        self._ring.setData([xs[index]], [ys[index]])
        return self._words(part, index)

    def hide_readout(self) -> None:
        super().hide_readout()
        if self._ring is not None:
            self._ring.clear()

    def _words(self, part: Placed, index: int) -> str:
        chart, series = self.chart, part.series
        x = series.x[index]
        named = isinstance(x, int | float) and 0 <= round(x) < len(chart.categories)
        where = chart.categories[round(float(x or 0))] if named else _number(x, GENERAL)
        value = _number(series.y[index], chart.y_format)
        if series.lower and series.upper and None not in (series.lower[index], series.upper[index]):
            low, high = (_number(b[index], chart.y_format) for b in (series.lower, series.upper))
            value += f" ({low} to {high})"
        lines = (series.name, f"{chart.x_title}: {where}", f"{chart.y_title}: {value}")
        return "\n".join(line.removeprefix(": ") for line in lines if line)

    def _add_series(self, part: Placed, colour: str) -> Entry:
        style, name = part.series.style, part.series.name
        if part.off_scale.any():
            x = part.x[part.off_scale]
            self._add_points(x, np.full(len(x), self._zero), _ZERO, self._pen(colour, 1), None)
        if style in ("points", "bars"):
            self._add_intervals(part, colour)
        if style == "points":
            symbol = _SYMBOLS[max(part.series.colour, 0) % len(_SYMBOLS)]
            brush = pg.mkBrush(_faded(colour, 230 if len(part.x) < 400 else 130))
            self._add_points(part.x, part.y, symbol, None, brush)
            return Entry(name, None, brush, symbol)
        if style == "bars":
            self._add_bars(part, colour)
            return Entry(name, None, pg.mkBrush(_faded(colour, 200)))
        pen = self._pen(colour, 1.5 if style == "dashed" else 1.9, dashed=style == "dashed")
        x, y = geometry.stepped(part.x, part.y) if style == "steps" else (part.x, part.y)
        x, y = self._xy(x, np.where(np.isfinite(y), y, np.nan))
        if np.isfinite(x + y).any():
            self.add(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True), _LINE)
        if np.isfinite(x + y).sum() == 1:
            self._add_points(part.x, part.y, "o", None, pg.mkBrush(colour))
        return Entry(name, pen, self._add_band(part, colour))

    def _add_points(self, x: Floats, y: Floats, symbol: str, pen: QPen | None, brush: Any) -> None:
        kept = np.isfinite(x) & np.isfinite(y)
        size = 9 if len(x) <= 15 else 6.5 if len(x) < 400 else 4.5
        size *= 1 if symbol == "o" else 0.9 if symbol == "s" else 1.2
        points = pg.ScatterPlotItem(
            *self._xy(x[kept], y[kept]), symbol=symbol, size=size, pen=pen, brush=brush
        )
        points.opts["antialias"] = True
        self.add(points, _POINTS)

    def _add_intervals(self, part: Placed, colour: str) -> None:
        lower, upper = self._limits(part)
        kept = np.isfinite(part.x + lower + upper)
        if kept.any():
            ends = np.column_stack([lower[kept], upper[kept]])
            x, y = self._xy(np.repeat(part.x[kept], 2), ends.ravel())
            few = kept.sum() <= 30
            pen = self._pen(_faded(colour, 220 if few else 105), 1.6 if few else 1)
            self.add(pg.PlotCurveItem(x, y, pen=pen, connect="pairs", antialias=True), _INTERVAL)

    def _add_bars(self, part: Placed, colour: str) -> None:
        kept = np.isfinite(part.x) & np.isfinite(part.y)
        if kept.any():
            half = geometry.bar_width(self.chart) / 2
            base = np.full(kept.sum(), self._floor if self.chart.log_y else 0.0)
            x0, y0 = self._xy(part.x[kept] - half, base)
            x1, y1 = self._xy(part.x[kept] + half, part.y[kept])
            brush = _faded(colour, 200)
            bars = pg.BarGraphItem(x0=x0, x1=x1, y0=y0, y1=y1, brush=brush, pen=pg.mkPen(None))
            self.add(bars, _BAND)

    def _add_volume(self, volume: Series, colour: str) -> Entry:
        x, sizes = geometry.numbers(volume.x), np.nan_to_num(geometry.numbers(volume.y))
        low, high = self.home[1]
        heights = sizes / (sizes.max() or 1) * (high - low) * _VOLUME * 0.9
        gaps = np.diff(np.unique(x[np.isfinite(x)]))
        brush, width = pg.mkBrush(_faded(colour, 110)), 0.7 * (gaps.min() if len(gaps) else 1)
        bars = pg.BarGraphItem(
            x=np.nan_to_num(x), y0=low, height=heights, width=width, brush=brush, pen=pg.mkPen(None)
        )
        self.add(bars, _BAND)
        return Entry(volume.name, None, brush)

    def _add_band(self, part: Placed, colour: str) -> Any:
        lower, upper = self._limits(part)
        kept = np.isfinite(part.x + lower + upper)
        if not kept.any():
            return None
        x, lower, upper = part.x[kept], lower[kept], upper[kept]
        if part.series.style == "steps":
            # The last interval holds until the next time, even if that time has none.
            after = part.x[np.flatnonzero(kept)[-1] + 1 :][:1]
            x = np.append(x, after)
            lower, upper = (np.pad(limit, (0, len(after)), "edge") for limit in (lower, upper))
            (_, lower), (x, upper) = geometry.stepped(x, lower), geometry.stepped(x, upper)
        outline = self._xy(np.concatenate([x, x[::-1]]), np.concatenate([lower, upper[::-1]]))
        band = QGraphicsPathItem(pg.arrayToQPath(*outline))
        band.setPen(QPen(Qt.PenStyle.NoPen))
        band.setBrush(_faded(colour, 45))
        return self.add(band, _BAND).brush()

    def _limits(self, part: Placed) -> tuple[Floats, Floats]:
        lower, upper = (np.where(np.isneginf(y), self._floor, y) for y in (part.lower, part.upper))
        return lower, upper

    def _xy(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return (y, x) if self.chart.sideways else (x, y)

    def _pen(self, colour: str | QColor, width: float = 1.2, dashed: bool = False) -> QPen:
        pen: QPen = pg.mkPen(colour, width=width * self._pixels)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if dashed:
            pen.setDashPattern([4, 3])
        return pen


def _faded(colour: str, alpha: int) -> QColor:
    faded = QColor(colour)
    faded.setAlpha(alpha)
    return faded


def _number(value: Value, format: str) -> str:
    return (
        f"{value:.6g}" if format == GENERAL and isinstance(value, float) else shown(value, format)
    )

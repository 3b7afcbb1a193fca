"""The axes and the legend of a plot.

pyqtgraph's own log mode misplaces bars and intervals, so plots are given logarithms and the axis
turns them back into numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QFontMetricsF, QPainter, QPen, QTransform
from PySide6.QtWidgets import QGraphicsSceneMouseEvent, QGraphicsWidget

# isort: split
import pyqtgraph as pg  # After PySide6, so that it takes that binding.
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols

from mortdesk.gui.widgets.text import shortened
from mortdesk.gui.widgets.theme import Colours
from mortdesk.gui.widgets.ticks import linear_ticks, log_ticks, tick_text

_LONGEST_NAME = 44
_SAMPLE, _GAP = 24, 16


class Axis(pg.AxisItem):  # type: ignore[misc]
    """An axis of numbers, of logarithms shown as numbers, or of named categories."""

    def __init__(
        self,
        side: str,
        title: str,
        *,
        log: bool = False,
        whole: bool = False,
        percent: bool = False,
        categories: Sequence[str] = (),
    ) -> None:
        super().__init__(side)
        self.title, self.log, self.whole, self.percent = title, log, whole, percent
        self.categories = [shortened(name, 28) for name in categories]
        self.enableAutoSIPrefix(False)
        self.setStyle(
            tickLength=0, tickTextOffset=6 if side == "bottom" else 2, hideOverlappingLabels=False
        )
        if side != "bottom":
            self.setStyle(tickTextWidth=self._widest() if categories else 36)

    def dress(self, colours: Colours, grid: bool) -> None:
        self.setPen(colours.outline)
        self.setTickPen(colours.faint)
        self.setTextPen(colours.muted)
        self.setGrid(48 if grid and not self.categories else False)
        self.setLabel(escape(self.title), color=colours.text)
        self.setZValue(-1000)

    def tickValues(self, start: float, stop: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((start, stop))
        across = self.orientation == "bottom"
        line = QFontMetricsF(self.font()).height()
        if self.categories:
            room = self._widest() + 8 if across else line
            every = max(1, math.ceil((high - low) * room / max(size, 1)))
            shown = range(0, len(self.categories), every)
            return [(1, [index for index in shown if low <= index <= high])]
        most = size / (line * (4.2 if across else 1.6))
        if self.log:
            return [(1, log_ticks(low, high, most))]
        return [(1, linear_ticks(low, high, most, self.whole))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.categories:
            texts = [self.categories[round(value)] for value in values]
        else:
            years = self.whole or self.orientation == "bottom"
            texts = [tick_text(10**v if self.log else v, self.percent, years) for v in values]
        # The spaces keep an upright axis's title clear of its numbers.
        return texts if self.orientation == "bottom" else [f" {text} " for text in texts]

    def boundingRect(self) -> QRectF:
        """With room for the numbers at the very ends, which pyqtgraph would leave out."""
        rectangle: QRectF = super().boundingRect()
        return rectangle.adjusted(-14, -8, 14, 8)

    def _widest(self) -> int:
        return math.ceil(max(map(QFontMetricsF(self.font()).horizontalAdvance, self.categories)))


@dataclass
class Entry:
    """A name in the legend, with its sample. A click on it hides or shows its `items`."""

    name: str
    pen: QPen | None = None
    brush: QBrush | None = None
    symbol: str = ""
    items: Sequence[Any] = ()
    hidden: bool = False

    def show(self, visible: bool) -> None:
        self.hidden = not visible
        for item in self.items:
            item.setVisible(visible)


class Legend(QGraphicsWidget):
    """Names in plain text above the plot, where they cover no data, on as many lines as needed."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._colours: Colours | None = None
        self._places: list[QRectF] = []
        self.geometryChanged.connect(self._flow)

    def show_entries(self, entries: Sequence[Entry], colours: Colours) -> None:
        self.entries, self._colours = list(entries), colours
        self._flow()
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self._colours is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for entry, place in zip(self.entries, self._places, strict=True):
            painter.setOpacity(0.35 if entry.hidden else 1)
            _sample(painter, entry, QPointF(place.left() + _SAMPLE / 2 - 2, place.center().y()))
            painter.setPen(self._colours.text)
            words = place.adjusted(_SAMPLE, 0, _GAP, 0)
            painter.drawText(
                words, Qt.AlignmentFlag.AlignVCenter, shortened(entry.name, _LONGEST_NAME)
            )

    def mousePressEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        for entry, place in zip(self.entries, self._places, strict=True):
            if entry.items and place.contains(event.pos()):
                entry.show(entry.hidden)
        self.update()

    def _flow(self) -> None:
        metrics = QFontMetricsF(self.font())
        line, left, top = metrics.height() + 3, 0.0, 0.0
        self._places = []
        for entry in self.entries:
            width = _SAMPLE + metrics.horizontalAdvance(shortened(entry.name, _LONGEST_NAME))
            if left and left + width > max(self.size().width(), 200):
                left, top = 0.0, top + line
            self._places.append(QRectF(left, top, width, line))
            left += width + _GAP
        height = top + line if self.entries else 0
        if (height, height) != (self.minimumHeight(), self.maximumHeight()):
            self.setMinimumHeight(height)
            self.setMaximumHeight(height)


def _sample(painter: QPainter, entry: Entry, centre: QPointF) -> None:
    pen = entry.pen or QPen(Qt.PenStyle.NoPen)
    painter.save()
    painter.translate(centre)
    if entry.symbol:
        shape = QTransform.fromScale(9, 9).map(Symbols[entry.symbol])
        painter.setPen(pen)
        painter.setBrush(entry.brush or Qt.BrushStyle.NoBrush)
        painter.drawPath(shape)
    else:
        if entry.brush:
            painter.fillRect(QRectF(-9, -5, 18, 10), entry.brush)
        painter.setPen(pen)
        painter.drawLine(QPointF(-9, 0), QPointF(9, 0))
    painter.restore()

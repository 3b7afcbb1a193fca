"""A HeatMap on the page."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

# isort: split
import pyqtgraph as pg  # After PySide6, so that it takes that binding.

from mortdesk.exhibits.model import HeatMap
from mortdesk.gui.widgets.canvas import Canvas, Range
from mortdesk.gui.widgets.chart_geometry import scaled
from mortdesk.gui.widgets.plot_card import PlotCard
from mortdesk.gui.widgets.plot_parts import Axis, Entry
from mortdesk.gui.widgets.theme import Colours

_SHADES = 256
# Viewers of a saved SVG or PDF blur an image of one pixel a cell.
_IMAGE_SIDE = 800


def _step(values: tuple[int, ...]) -> int:
    return math.gcd(*(value - values[0] for value in values)) or 1


def _edges(values: tuple[int, ...]) -> Range:
    half = _step(values) / 2
    return (min(values) - half, max(values) + half) if values else (0.0, 1.0)


class HeatCanvas(Canvas):
    def __init__(self, block: HeatMap) -> None:
        bottom = Axis("bottom", block.x_title, whole=True)
        left = Axis("left", block.y_title, whole=True)
        super().__init__(bottom, left, (_edges(block.x), _edges(block.y)))
        self.block = block
        self._z = scaled([value for row in block.z for value in row], block.log_z)
        finite = self._z[np.isfinite(self._z)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        self._levels = (low, high) if high > low else (low - 0.5, high + 0.5)
        self._shades = pg.colormap.get("viridis").getLookupTable(nPts=_SHADES, alpha=True)
        self._add_key()

    def add_marks(self, colours: Colours, pixels: float) -> None:
        for axis in self.axes:
            axis.dress(colours, grid=False)
        block, (low, high) = self.block, self._levels
        zero = np.isneginf(self._z)
        entries = [Entry("Zero", brush=pg.mkBrush(colours.border))] if zero.any() else []
        self.legend.show_entries(entries, colours)
        if not len(self._z):
            return
        share = np.nan_to_num((self._z - low) / (high - low), neginf=0)
        cells = self._shades[np.round(share * (_SHADES - 1)).astype(int)]
        cells[zero] = QColor(colours.border).getRgb()
        cells[np.isnan(self._z)] = 0
        rows, columns = ((np.array(v) - min(v)) // _step(v) for v in (block.y, block.x))
        picture = np.zeros((rows.max() + 1, columns.max() + 1, 4), np.uint8)
        picture[np.ix_(rows, columns)] = cells.reshape(len(rows), len(columns), 4)
        for side in (0, 1):
            picture = np.repeat(picture, max(1, _IMAGE_SIDE // picture.shape[side]), side)
        (left, right), (bottom, top) = self.home
        self.add(_image(picture, QRectF(left, bottom, right - left, top - bottom)))

    def describe(self, x: float, y: float) -> str:
        block = self.block
        across, up = _cell(block.x, x), _cell(block.y, y)
        if across is None or up is None or not isinstance(z := block.z[up][across], int | float):
            return ""
        return (
            f"{block.x_title}: {block.x[across]}\n{block.y_title}: {block.y[up]}\n"
            f"{block.z_title}: {z:.6g}"
        )

    def _add_key(self) -> None:
        low, high = self._levels
        axis = Axis("right", self.block.z_title, log=self.block.log_z)
        self.axes.append(axis)
        key = pg.ViewBox(enableMouse=False, enableMenu=False)
        key.setFixedWidth(14)
        key.addItem(_image(self._shades[:, np.newaxis], QRectF(0, low, 1, high - low)))
        key.setRange(xRange=(0, 1), yRange=(low, high), padding=0)
        axis.linkToView(key)
        axis.setRange(low, high)
        self.plot.layout.setColumnFixedWidth(3, 14)
        self.plot.layout.addItem(key, 2, 4)
        self.plot.layout.addItem(axis, 2, 5)


class HeatMapView(PlotCard):
    def __init__(self, block: HeatMap) -> None:
        self.block = block
        super().__init__(block.title, "", 380)

    def new_canvas(self) -> HeatCanvas:
        return HeatCanvas(self.block)


def _image(picture: object, place: QRectF) -> pg.ImageItem:
    return pg.ImageItem(picture, axisOrder="row-major", levels=(0, 255), rect=place)


def _cell(values: tuple[int, ...], at: float) -> int | None:
    half = _step(values) / 2
    return next((index for index, value in enumerate(values) if abs(at - value) <= half), None)

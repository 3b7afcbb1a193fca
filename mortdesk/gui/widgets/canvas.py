"""The surface that a chart or a heat map is drawn on."""

from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent

# isort: split
import pyqtgraph as pg  # After PySide6, so that it takes that binding.

from mortdesk.gui.widgets.plot_parts import Axis, Legend
from mortdesk.gui.widgets.text import label
from mortdesk.gui.widgets.theme import Colours

Range = tuple[float, float]


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """A plot under its legend. Drag a box or turn Ctrl+wheel to zoom; double-click to go back.

    A subclass supplies `add_marks` and `describe`.
    """

    def __init__(self, bottom: Axis, left: Axis, home: tuple[Range, Range]) -> None:
        super().__init__()
        self.axes = [bottom, left]
        self.home = home
        self.marks: list[Any] = []
        self.legend = Legend()
        self.plot = pg.PlotItem(axisItems={"bottom": bottom, "left": left}, enableMenu=False)
        self.plot.hideButtons()
        self.plot.vb.setMouseMode(pg.ViewBox.RectMode)
        self.plot.vb.disableAutoRange()
        self.ci.layout.addItem(self.legend, 0, 0)
        self.addItem(self.plot, 1, 0)
        self.ci.setContentsMargins(2, 2, 14, 2)
        self.ci.setSpacing(8)
        self.readout = label(role="readout", wrap=False)
        self.readout.setParent(self)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.reset_zoom()

    def draw(self, colours: Colours, pixels: float = 1.0) -> None:
        """`pixels` is the device's pixels to one of the layout's: line widths do not scale."""
        self.setBackground(colours.surface)
        for mark in self.marks:
            self.plot.removeItem(mark)
        self.marks = []
        self.add_marks(colours, pixels)

    def add_marks(self, colours: Colours, pixels: float) -> None:
        raise NotImplementedError

    def describe(self, x: float, y: float) -> str:
        """What is at a place in the plot's coordinates; "" if nothing."""
        raise NotImplementedError

    def add(self, mark: Any, depth: int = 0) -> Any:
        mark.setZValue(depth)
        self.plot.addItem(mark, ignoreBounds=True)
        self.marks.append(mark)
        return mark

    def reset_zoom(self) -> None:
        self.plot.setRange(xRange=self.home[0], yRange=self.home[1], padding=0)

    def hide_readout(self) -> None:
        self.readout.hide()

    def sizeHint(self) -> QSize:
        return QSize(300, self.minimumHeight())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        where = event.position().toPoint()
        place = self.mapToScene(where)
        text = ""
        if self.plot.vb.sceneBoundingRect().contains(place) and not event.buttons():
            point = self.plot.vb.mapSceneToView(place)
            text = self.describe(point.x(), point.y())
        if not text:
            self.hide_readout()
            return
        self.readout.setText(text)
        self.readout.adjustSize()
        width, height = self.readout.width(), self.readout.height()
        left = where.x() + 14 if where.x() + 14 + width < self.width() else where.x() - 14 - width
        top = where.y() - 12 - height if where.y() - 12 > height else where.y() + 18
        self.readout.move(max(left, 0), top)
        self.readout.show()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        # The right button is for the menu; pyqtgraph would stretch the axes with it.
        if event.button() != Qt.MouseButton.RightButton:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        self.reset_zoom()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.hide_readout()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
            event.accept()
        else:
            event.ignore()

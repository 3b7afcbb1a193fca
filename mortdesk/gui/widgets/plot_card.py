"""A plot on the page, and saving it as a picture."""

from pathlib import Path

from PySide6.QtCore import (
    QBuffer,
    QCoreApplication,
    QEvent,
    QMarginsF,
    QRect,
    QRectF,
    QSize,
    QSizeF,
    Qt,
)
from PySide6.QtGui import (
    QFont,
    QGuiApplication,
    QImage,
    QKeySequence,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from mortdesk.core.files import replacing
from mortdesk.gui.widgets import dialogs, theme
from mortdesk.gui.widgets.canvas import Canvas
from mortdesk.gui.widgets.card import Card

PICTURE_FILES = "PNG picture (*.png);;SVG drawing (*.svg);;PDF document (*.pdf)"

_WIDTH, _HEIGHT, _TITLE, _MARGIN = 900, 520, 30, 14
_PNG_PIXELS = 2


class PlotCard(Card):
    """A subclass supplies `new_canvas`. Pictures are drawn afresh, always on white."""

    def __init__(self, title: str, note: str, height: int) -> None:
        super().__init__(title, note)
        self.canvas = self.new_canvas()
        self.plot = self.canvas.plot
        self.canvas.setAccessibleName(f"Chart: {title}")
        self.canvas.setMinimumHeight(height)
        self.set_body(self.canvas)
        self.title.setToolTip("Drag a box on the chart to zoom in; double-click to zoom out.")
        self.command("Copy as a picture", self.copy, "Copy", QKeySequence.StandardKey.Copy)
        self.command("Save as PNG, SVG or PDF…", self.save, "Save…")
        self.command("Zoom out", self.canvas.reset_zoom)
        self.redraw()
        theme.changes().changed.connect(self.redraw)

    def new_canvas(self) -> Canvas:
        raise NotImplementedError

    def redraw(self) -> None:
        self.canvas.draw(theme.colours(), self.devicePixelRatioF())

    def copy(self) -> None:
        QGuiApplication.clipboard().setImage(self._image())

    def save(self) -> None:
        name = f"{self.title.text() or 'Chart'}.png"
        dialogs.save_with(self, "Save the chart", name, PICTURE_FILES, self.write)

    def write(self, path: Path) -> None:
        """Save in the format that the suffix names."""
        # Drawn in memory, because Qt's writers do not report a full disk.
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        size, resolution = self._size(), self.logicalDpiY()
        if path.suffix.lower() == ".svg":
            drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
            drawing.setOutputDevice(buffer)
            drawing.setResolution(resolution)
            drawing.setSize(size)
            drawing.setViewBox(QRect(0, 0, size.width(), size.height()))
            drawing.setTitle(self.title.text())
            self._paint(drawing)
        elif path.suffix.lower() == ".pdf":
            document = QPdfWriter(buffer)
            document.setResolution(resolution)
            document.setPageSize(QPageSize(QSizeF(size) / resolution, QPageSize.Unit.Inch))
            document.setPageMargins(QMarginsF())
            document.setTitle(self.title.text())
            self._paint(document)
        else:
            self._image().save(buffer, "PNG")  # type: ignore[call-overload]
        with replacing(path) as scratch:
            scratch.write_bytes(buffer.data().data())

    def _size(self) -> QSize:
        return QSize(_WIDTH, max(_HEIGHT, self.canvas.minimumHeight() + _TITLE + 2 * _MARGIN))

    def _image(self) -> QImage:
        image = QImage(self._size() * _PNG_PIXELS, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_PIXELS)
        self._paint(image, _PNG_PIXELS)
        return image

    def _paint(self, device: QPaintDevice, pixels: int = 1) -> None:
        whole = QRectF(0, 0, self._size().width(), self._size().height())
        area = whole.adjusted(_MARGIN, _MARGIN + _TITLE, -_MARGIN, -_MARGIN)
        canvas = self.new_canvas()
        canvas.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        canvas.resize(area.size().toSize())
        canvas.draw(theme.LIGHT, pixels)
        across, up = self.plot.viewRange()
        canvas.plot.setRange(xRange=across, yRange=up, padding=0)
        for entry, original in zip(canvas.legend.entries, self.canvas.legend.entries, strict=True):
            entry.show(not original.hidden)
        canvas.show()
        # An axis learns the width of its numbers only by drawing them.
        for _ in range(2):
            canvas.grab()
            for item in (canvas.plot, canvas.ci):
                QCoreApplication.sendEvent(item, QEvent(QEvent.Type.LayoutRequest))
        with QPainter(device) as painter:
            painter.fillRect(whole, theme.LIGHT.surface)
            font = self.font()
            font.setWeight(QFont.Weight.DemiBold)
            painter.save()
            painter.setFont(font)
            painter.setPen(theme.LIGHT.text)
            painter.drawText(whole.adjusted(_MARGIN, _MARGIN, 0, 0), self.title.text())
            painter.restore()
            for mark in canvas.marks:
                if hasattr(mark, "setExportMode"):
                    mark.setExportMode(True, {"antialias": True})
            canvas.scene().render(painter, area, canvas.sceneRect())
        canvas.hide()
        canvas.deleteLater()

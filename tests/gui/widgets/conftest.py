import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from mortdesk.gui.widgets import theme


@pytest.fixture(autouse=True)
def light_theme(qapp):
    theme.apply_theme("light")
    yield
    theme.apply_theme("light")


@pytest.fixture
def show(qtbot):
    """Put a widget on the screen at a given size."""

    def shown(widget, width=800, height=500):
        qtbot.addWidget(widget)
        widget.resize(width, height)
        with qtbot.waitExposed(widget):
            widget.show()
        widget.grab()
        qtbot.wait(1)
        return widget

    return shown


@pytest.fixture
def painted():
    """Where a widget or an image has a colour, as booleans by row and column."""

    def where(source, colour, tolerance=45):
        image = source if isinstance(source, QImage) else source.grab().toImage()
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        pixels = np.array(image.constBits()).reshape(image.height(), image.width(), 4)
        return np.abs(pixels[..., :3] - np.array(QColor(colour).getRgb()[:3])).max(2) <= tolerance

    return where

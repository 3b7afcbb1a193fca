"""Small helpers for arranging widgets."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QGridLayout,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from mortdesk.gui.widgets.theme import styled

Margins = tuple[int, int, int, int]
NO_MARGINS = (0, 0, 0, 0)


def stack(
    parent: QWidget | None, *items: QWidget | QLayout, gap: int = 6, margins: Margins = NO_MARGINS
) -> QBoxLayout:
    """Lay items out from top to bottom."""
    return _filled(QVBoxLayout(), parent, items, gap, margins)


def beside(
    parent: QWidget | None, *items: QWidget | QLayout, gap: int = 6, margins: Margins = NO_MARGINS
) -> QBoxLayout:
    """Lay items out from left to right."""
    return _filled(QHBoxLayout(), parent, items, gap, margins)


def _filled(
    layout: QBoxLayout,
    parent: QWidget | None,
    items: Sequence[QWidget | QLayout],
    gap: int,
    margins: Margins,
) -> QBoxLayout:
    if parent is not None:
        parent.setLayout(layout)
    layout.setSpacing(gap)
    layout.setContentsMargins(*margins)
    for item in items:
        if isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def clear(layout: QLayout) -> None:
    """Remove and delete the widgets of a layout."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def scroll_to(widget: QWidget) -> None:
    """Scroll no further than it takes to show a widget, or at least its lower end."""
    area = widget.parentWidget()
    while area is not None and not isinstance(area, Scroller):
        area = area.parentWidget()
    if area is not None:
        for y in (0, widget.height()):
            area.ensureVisible(0, widget.mapTo(area.body, QPoint(0, y)).y(), 0, 24)


def first_stop(pane: QWidget) -> QWidget | None:
    """The highest widget in a pane that Tab would stop at."""
    stops = (
        widget
        for widget in (pane, *pane.findChildren(QWidget))
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus
        and widget.isEnabled()
        and not widget.visibleRegion().isEmpty()
    )
    return min(stops, key=lambda widget: widget.mapTo(pane, QPoint()).y(), default=None)


class Scroller(QScrollArea):
    """A frameless area whose `body` scrolls up and down."""

    def __init__(self) -> None:
        super().__init__()
        styled(self, "bare")
        self.body = styled(QWidget(), "bare")
        self.setWidget(self.body)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)


class Tiles(QWidget):
    """Widgets in as many equal columns as there is room for."""

    def __init__(self, tiles: Sequence[QWidget], least_width: int, gap: int = 10) -> None:
        super().__init__()
        self._tiles = tiles
        self._least_width = least_width
        self._columns = 0
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(*NO_MARGINS)
        self._grid.setSpacing(gap)
        self._grid.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self._arrange(len(tiles))

    def minimumSizeHint(self) -> QSize:
        return QSize(1, super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        gap = self._grid.spacing()
        room = max(1, (self.width() + gap) // (self._least_width + gap))
        # Six tiles with room for five look better as two rows of three.
        rows = -(-len(self._tiles) // room)
        self._arrange(-(-len(self._tiles) // max(rows, 1)))

    def _arrange(self, columns: int) -> None:
        if columns == self._columns:
            return
        self._columns = columns
        for tile in self._tiles:
            self._grid.removeWidget(tile)
        for index, tile in enumerate(self._tiles):
            self._grid.addWidget(tile, *divmod(index, columns))
            self._grid.setColumnStretch(index, int(index < columns))
        self.updateGeometry()

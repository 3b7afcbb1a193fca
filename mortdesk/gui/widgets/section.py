"""One section of an exhibit: its blocks, laid out down a scrolling page."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from mortdesk.exhibits.model import Chart, Figures, HeatMap, Section, Table, Text
from mortdesk.gui.widgets.card import Card
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.gui.widgets.figures import FiguresView, TextView
from mortdesk.gui.widgets.heat_map import HeatMapView
from mortdesk.gui.widgets.layouts import Scroller, Tiles, stack
from mortdesk.gui.widgets.table import TableView

AnyBlock = Table | Figures | Text | Chart | HeatMap

_FIRST_ROWS = 3
_PAUSE_MS = 10
# Neighbouring charts sit side by side if each can have this width.
_CHART_WIDTH = 470


def view_of(block: AnyBlock) -> Card:
    if isinstance(block, Table):
        return TableView(block)
    if isinstance(block, Figures):
        return FiguresView(block)
    if isinstance(block, Text):
        return TextView(block)
    return ChartView(block) if isinstance(block, Chart) else HeatMapView(block)


class SectionView(Scroller):
    """It makes its widgets only when asked to `build`: those in sight at once, the rest in turn.

    A block in sight that has not changed keeps its widget.
    """

    block_built = Signal(str, QWidget)

    def __init__(self, section: Section) -> None:
        super().__init__()
        self.section = section
        self._cards: dict[str, Card] = {}
        self._blocks: dict[str, AnyBlock] = {}
        self._waiting: list[list[AnyBlock]] = []
        self._sorting: dict[str, tuple[str, Qt.SortOrder]] = {}
        self._current = True
        self._layout = stack(self.body, gap=10, margins=(0, 10, 4, 10))
        self._next = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._next.timeout.connect(self._continue)

    def card(self, key: str) -> Card:
        self.build()
        while key not in self._cards and self._waiting:
            self._add_row({}, {})
        return self._cards[key]

    def set_current(self, current: bool) -> None:
        self._current = current
        for card in self._cards.values():
            card.set_current(current)
        self._next.start()

    def build(self) -> None:
        if tuple(self._blocks.values()) != self.section.blocks:
            self._rebuild()
        self._next.start()

    def _rebuild(self) -> None:
        position = self.verticalScrollBar().value()
        old, before = self._cards, self._blocks
        self._note_sorting()
        previous = []
        while (item := self._layout.takeAt(0)) is not None:
            previous.append(item.widget())
        in_sight = sum(row.y() < position + self.height() for row in previous if row)
        self._cards, self._blocks = {}, {block.key: block for block in self.section.blocks}
        self._waiting = _rows(self.section.blocks)
        self._layout.addStretch(1)
        for _ in range(min(max(in_sight, _FIRST_ROWS), len(self._waiting))):
            self._add_row(old, before)
        for gone in previous:
            if gone is not None and gone not in self._cards.values():
                gone.hide()
                gone.deleteLater()
        self.verticalScrollBar().setValue(position)

    def _continue(self) -> None:
        if self._waiting and self._current and self.isVisible():
            self._add_row({}, {})
            self._next.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._next.start()

    def _add_row(self, old: Mapping[str, Card], before: Mapping[str, AnyBlock]) -> None:
        blocks = self._waiting.pop(0)
        fresh = [b for b in blocks if b.key not in old or before[b.key] != b]
        self._cards |= {b.key: view_of(b) if b in fresh else old[b.key] for b in blocks}
        cards = [self._cards[block.key] for block in blocks]
        row = Tiles(cards, _CHART_WIDTH) if _is_plot(blocks[0]) else cards[0]
        grows = isinstance(row, Tiles) or (isinstance(row, TableView) and not row.grid.short)
        end = self._layout.count() - 1
        if grows:
            self._layout.setStretch(end, 0)
        self._layout.insertWidget(end, row, int(grows))
        self._make_room(row)
        for key in (block.key for block in fresh):
            self._restore(self._cards[key], old.get(key))
            self.block_built.emit(key, self._cards[key])
            self._cards[key].set_current(self._current)

    def _make_room(self, row: QWidget) -> None:
        """Show a new row. Left to itself, the page would squeeze the others before it grew."""
        self._layout.setEnabled(False)
        row.show()
        self._layout.setEnabled(True)
        width = self.body.width()
        self.body.resize(width, max(self.body.height(), self._layout.totalHeightForWidth(width)))
        self.body.updateGeometry()
        self._layout.invalidate()

    def _note_sorting(self) -> None:
        for key, card in self._cards.items():
            if isinstance(card, TableView):
                header = card.grid.horizontalHeader()
                self._sorting.pop(key, None)
                if 0 <= (across := header.sortIndicatorSection()) < len(card.table.columns):
                    self._sorting[key] = card.table.columns[across].key, header.sortIndicatorOrder()

    def _restore(self, card: Card, old: Card | None) -> None:
        """Leave a recalculated table sorted and scrolled as it was."""
        if not isinstance(card, TableView):
            return
        keys = [column.key for column in card.table.columns]
        key, order = self._sorting.get(card.table.key, ("", Qt.SortOrder.AscendingOrder))
        if key in keys:
            card.grid.sortByColumn(keys.index(key), order)
        if isinstance(old, TableView) and (top := old.grid.verticalScrollBar().value()):
            card.grid.scrollTo(card.model.index(top, 0), card.grid.ScrollHint.PositionAtTop)


def _rows(blocks: Sequence[AnyBlock]) -> list[list[AnyBlock]]:
    """Each block by itself, except that neighbouring plots pair up."""
    rows: list[list[AnyBlock]] = []
    for block in blocks:
        if rows and len(rows[-1]) == 1 and _is_plot(rows[-1][0]) and _is_plot(block):
            rows[-1].append(block)
        else:
            rows.append([block])
    return rows


def _is_plot(block: AnyBlock) -> bool:
    return isinstance(block, Chart | HeatMap)

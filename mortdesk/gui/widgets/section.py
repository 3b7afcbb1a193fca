"""One section of an exhibit: its blocks, laid out down a scrolling page."""

from itertools import groupby

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from mortdesk.exhibits.model import Block, Chart, Figures, HeatMap, Section, Table, Text
from mortdesk.gui.widgets.card import Card
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.gui.widgets.figures import FiguresView, TextView
from mortdesk.gui.widgets.heat_map import HeatMapView
from mortdesk.gui.widgets.layouts import Scroller, Tiles, stack
from mortdesk.gui.widgets.table import TableView

# Neighbouring charts sit side by side if each can have this width.
_CHART_WIDTH = 470


def view_of(block: Table | Figures | Text | Chart | HeatMap) -> Card:
    if isinstance(block, Table):
        return TableView(block)
    if isinstance(block, Figures):
        return FiguresView(block)
    if isinstance(block, Text):
        return TextView(block)
    return ChartView(block) if isinstance(block, Chart) else HeatMapView(block)


class SectionView(Scroller):
    """It makes its widgets only when asked to `build`, and keeps those of unchanged blocks."""

    block_built = Signal(str, QWidget)

    def __init__(self, section: Section) -> None:
        super().__init__()
        self.section = section
        self.cards: dict[str, Card] = {}
        self._built: Section | None = None
        self._current = True
        self._layout = stack(self.body, gap=10, margins=(0, 10, 4, 10))

    def set_current(self, current: bool) -> None:
        self._current = current
        for card in self.cards.values():
            card.set_current(current)

    def build(self) -> None:
        if self.section is self._built:
            return
        before = {block.key: block for block in self._built.blocks} if self._built else {}
        self._built, old = self.section, self.cards
        if list(before.values()) == list(self.section.blocks):
            return
        self.cards = {
            block.key: old[block.key] if before.get(block.key) == block else view_of(block)
            for block in self.section.blocks
        }
        self._arrange()
        for key, card in self.cards.items():
            if card is not old.get(key):
                _carry_sorting(old.get(key), card)
                self.block_built.emit(key, card)
                card.set_current(self._current)

    def _arrange(self) -> None:
        position = self.verticalScrollBar().value()
        previous = []
        while (item := self._layout.takeAt(0)) is not None:
            previous.append(item.widget())
        stretchy = False
        for is_plot, blocks in groupby(self.section.blocks, _is_plot):
            cards = [self.cards[block.key] for block in blocks]
            for widget in [Tiles(cards, _CHART_WIDTH)] if is_plot else cards:
                grows = is_plot or (isinstance(widget, TableView) and not widget.grid.short)
                self._layout.addWidget(widget, int(grows))
                widget.show()
                stretchy |= grows
        if not stretchy:
            self._layout.addStretch(1)
        for gone in previous:
            if gone is not None and gone not in self.cards.values():
                gone.hide()
                gone.deleteLater()
        self.verticalScrollBar().setValue(position)


def _is_plot(block: Block) -> bool:
    return isinstance(block, Chart | HeatMap)


def _carry_sorting(old: Card | None, new: Card) -> None:
    """Leave a recalculated table sorted and scrolled as it was."""
    if isinstance(old, TableView) and isinstance(new, TableView):
        header = old.grid.horizontalHeader()
        if [c.key for c in old.table.columns] == [c.key for c in new.table.columns]:
            if header.sortIndicatorSection() >= 0:
                new.grid.sortByColumn(header.sortIndicatorSection(), header.sortIndicatorOrder())
            if top := old.grid.verticalScrollBar().value():
                new.grid.scrollTo(new.model.index(top, 0), new.grid.ScrollHint.PositionAtTop)

"""The analysis of change for one segment at a time: its waterfall beside its table."""

from PySide6.QtCore import QSignalBlocker

from mortdesk.change import tables
from mortdesk.change.analysis import Analysis
from mortdesk.change.waterfall import waterfall
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.layouts import Scroller, Tiles, beside, clear, stack
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import label
from mortdesk.gui.widgets.waterfall import WaterfallView

_LEAST_WIDTH = 500


class ChangeView(Scroller):
    def __init__(self) -> None:
        super().__init__()
        self._analysis = Analysis(("", ""))
        self.segment, self.weighting = DropDown(), DropDown()
        self.segment.setMinimumContentsLength(36)
        self.segment.setAccessibleName("Segment")
        self.weighting.setMinimumContentsLength(12)
        self.weighting.setAccessibleName("By lives or by amounts")
        self._cards = stack(None)
        choices = beside(None, label("Segment", wrap=False), self.segment, self.weighting, gap=10)
        choices.addStretch()
        stack(self.body, choices, self._cards, gap=10, margins=(0, 10, 4, 10)).setStretch(1, 1)
        self.segment.currentIndexChanged.connect(self._draw)
        self.weighting.currentIndexChanged.connect(self._offer_segments)

    def show_analysis(self, analysis: Analysis) -> None:
        self._analysis = analysis
        with QSignalBlocker(self.weighting):
            self.weighting.clear()
            for weighting in tables.weightings(analysis):
                self.weighting.addItem(f"By {weighting}", weighting)
        self.weighting.setVisible(self.weighting.count() > 1)
        self._offer_segments()

    def _offer_segments(self) -> None:
        self._walks = tables.segments(self._analysis, self.weighting.currentData())
        chosen = self.segment.currentText()
        with QSignalBlocker(self.segment):
            self.segment.clear()
            self.segment.addItems([walk.segment for walk in self._walks])
            self.segment.setCurrentIndex(max(self.segment.findText(chosen), 0))
        self._draw()

    def _draw(self) -> None:
        walk = self._walks[self.segment.currentIndex()]
        table = tables.walk_table(self._analysis, walk)
        self.chart = WaterfallView(waterfall(walk), table.title, f"A/E by {walk.weighting}")
        self.table = TableView(table)
        clear(self._cards)
        self._cards.addWidget(Tiles([self.chart, self.table], _LEAST_WIDTH))

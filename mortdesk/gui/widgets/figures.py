"""Labelled figures and paragraphs of text."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import Column, Figure, Figures, Table, Text
from mortdesk.gui.widgets.card import Card
from mortdesk.gui.widgets.layouts import Tiles, stack
from mortdesk.gui.widgets.table import copy_table
from mortdesk.gui.widgets.text import label, plain_tip, selectable

# A longer value is a phrase, and is set as one.
_LONGEST_FIGURE = 18
# Among more figures than this, only the headlines stand out.
_FEW = 6


class FiguresView(Card):
    def __init__(self, block: Figures) -> None:
        super().__init__(block.title)
        self.block = block
        self.values = {figure.key: selectable(label(_text(figure))) for figure in block.figures}
        phrases = [f for f in block.figures if isinstance(f.value, str) and _is_long(f)]
        numbers = [figure for figure in block.figures if figure not in phrases]
        body = QWidget()
        layout = stack(body, gap=10, margins=(0, 0, 0, 2))
        for figures, role, least in ((numbers, "figure", 14), (phrases, "", 34)):
            if figures:
                tiles = [self._tile(figure, role) for figure in figures]
                longest = max(len(_text(figure)) * 1.5 for figure in figures) if role else 0
                width = round(max(least, longest) * self.fontMetrics().horizontalAdvance("0"))
                layout.addWidget(Tiles(tiles, width))
        layout.addStretch()
        self.set_body(body)
        self.command("Copy the figures", self.copy, "Copy")

    def copy(self) -> None:
        figures = self.block.figures
        columns = (
            Column("label", self.block.title or "Figure", tuple(f.label for f in figures)),
            Column("value", "Value", tuple(f.value for f in figures)),
        )
        copy_table(Table(self.block.key, self.block.title, columns))

    def _tile(self, figure: Figure, role: str) -> QWidget:
        value = self.values[figure.key]
        crowded = len(self.block.figures) > _FEW and any(f.headline for f in self.block.figures)
        value.setProperty("role", "minor" if role and crowded and not figure.headline else role)
        value.setAccessibleName(f"{figure.label}: {value.text()}")
        if isinstance(figure.value, float):
            value.setToolTip(plain_tip(repr(figure.value)))
        tile = QWidget()
        name = label(figure.label, "muted")
        stack(tile, *((value, name) if role else (name, value)), gap=0).addStretch()
        return tile


class TextView(Card):
    def __init__(self, block: Text) -> None:
        super().__init__(block.title)
        self.text = selectable(label(block.text))
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.set_body(self.text)
        if not block.title:
            self.title.hide()


def _text(figure: Figure) -> str:
    text = shown(figure.value, figure.format)
    if isinstance(figure.value, str):
        return text
    return "−" + text[1:] if text.startswith("-") else text or "–"


def _is_long(figure: Figure) -> bool:
    return len(_text(figure)) > _LONGEST_FIGURE

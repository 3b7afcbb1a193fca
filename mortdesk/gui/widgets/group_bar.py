"""The drop-down list that chooses which group a page shows."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from mortdesk.core.settings import Choice
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.layouts import beside
from mortdesk.gui.widgets.text import label, shortened

_LONGEST_NAME = 50


class GroupBar(QWidget):
    """`chosen` gives a group's label, or "" for all the groups together."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._offered: list[str] = []
        self.list = DropDown()
        self.list.setAccessibleName("Group on show")
        self.list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.list.setMinimumContentsLength(14)
        self.list.currentIndexChanged.connect(self._picked)
        self._noun = label("Group", wrap=False)
        beside(self, self._noun, self.list, gap=8).addStretch()
        self.hide()

    def offer(self, groups: Sequence[str], current: str, noun: str = "group") -> None:
        self._noun.setText(noun.capitalize())
        if list(groups) != self._offered:
            self._offered = list(groups)
            names = {group: shortened(group, _LONGEST_NAME) or f"All {noun}s" for group in groups}
            self.list.offer({group: Choice(name, group) for group, name in names.items()})
        self.list.select(self._offered.index(current) if current in self._offered else -1)
        self.setVisible(bool(groups))

    def _picked(self, index: int) -> None:
        self.chosen.emit(self._offered[index])

"""The bar above the page, for what needs a decision from the user."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.text import button


class Alerts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.banners: dict[str, Banner] = {}
        self._list = stack(self, gap=4, margins=(8, 6, 8, 6))
        self.hide()

    def post(
        self,
        key: str,
        text: str,
        answers: Mapping[str, Callable[[], object]],
        kind: str = "warning",
    ) -> None:
        """Show a message and its buttons, in place of any other with this key."""
        self.withdraw(key)
        banner = self.banners[key] = Banner(text, kind)
        for part in banner.findChildren(QLabel):
            part.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        if row := banner.layout():
            for caption, act in answers.items():
                row.addWidget(button(caption, act))
        self._list.addWidget(banner)
        self.show()

    def withdraw(self, key: str) -> None:
        if banner := self.banners.pop(key, None):
            banner.hide()
            banner.deleteLater()
        self.setVisible(bool(self.banners))

    def answers(self, key: str) -> dict[str, QPushButton]:
        return {each.text(): each for each in self.banners[key].findChildren(QPushButton)}

"""Showing text as it is. Left alone, Qt reads <b> as markup and & as a shortcut."""

from collections.abc import Callable
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton

from mortdesk.gui.widgets.theme import styled


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """A plain-text label."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    if wrap:
        # Otherwise one long word, such as a path, would widen the whole window.
        widget.setMinimumWidth(1)
    return styled(widget, role)


def selectable(widget: QLabel) -> QLabel:
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


def button(text: str, pressed: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    widget = styled(QPushButton(plain_caption(text)), role)
    widget.setAutoDefault(False)
    widget.setToolTip(plain_tip(tip))
    widget.clicked.connect(lambda: pressed())
    if role == "link":
        widget.setCursor(Qt.CursorShape.PointingHandCursor)
    return widget


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` literally."""
    return f'<p style="white-space: pre-wrap">{escape(text)}</p>' if text else ""


def plain_caption(text: str) -> str:
    """Literal text for a button, a tab or a menu item."""
    return text.replace("&", "&&")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"

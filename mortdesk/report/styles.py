"""How the report's cells look."""

from typing import Any

from mortdesk.exhibits import formats
from mortdesk.exhibits.model import GENERAL, TEXT
from mortdesk.report.grid import Cell

FONT = "Calibri"
INK = "#1F2933"
MUTED = "#66727F"
RULE = "#D9DEE3"
NAVY = "#17406B"
# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_LOOKS: dict[str, dict[str, Any]] = {
    "sheet title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 13, "font_color": NAVY, "bottom": 1},
    "title": {"bold": True, "font_size": 11, "font_color": NAVY},
    "text": {},
    "note": {"font_color": MUTED, "italic": True},
    "warning": {"font_color": "#7A3E00", "bg_color": "#FFF4E0"},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY},
    "value": {"bottom": 1, "bottom_color": RULE},
    "link": {
        "bottom": 1,
        "bottom_color": RULE,
        "font_color": "#0B5CAD",
        "underline": 1,
    },
    "total": {"bold": True, "top": 1, "bottom": 1},
}
_TEXT_LOOKS = {"title": "sheet title", "heading": "heading", "note": "note", "warning": "warning"}


def look(cell: Cell, role: str) -> str:
    if cell.kind == "text":
        return _TEXT_LOOKS.get(role, "text")
    if role == "contents" and cell.kind == "value" and cell.column == 0:
        return "link"
    return "value" if cell.kind in ("label", "figure") else cell.kind


def font_size(cell: Cell, role: str) -> int:
    return int(_LOOKS[look(cell, role)].get("font_size", 10))


class Styles:
    """A workbook's cell formats, each made once."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[tuple[object, ...], Any] = {}
        self.failure = workbook.add_format({"bold": True, "font_color": "#B3261E"})

    def of(self, cell: Cell, role: str, *, right: bool) -> Any:
        """`right` says that the cell is in a column of numbers."""
        name, is_text = look(cell, role), isinstance(cell.value, str)
        number_format = cell_format(cell)
        key = (name, number_format, right, is_text, cell.column > 0)
        if key not in self._made:
            self._made[key] = self._workbook.add_format(
                {
                    "font_name": FONT,
                    "font_size": 10,
                    "font_color": INK,
                    "num_format": number_format,
                    "align": "right" if right else "left",
                    "indent": int(cell.column > 0 and not right),
                    "valign": "vcenter",
                    "text_wrap": is_text,
                    **_LOOKS[name],
                }
            )
        return self._made[key]


def cell_format(cell: Cell) -> str:
    if isinstance(cell.value, str):
        # The text format keeps "=1+1" as text even if someone re-enters it. It would do the same
        # to a real formula, and older Excels show long text in it as ###.
        return GENERAL if cell.formula or len(cell.value) > 255 else TEXT
    return formats.number_format(cell.value, cell.format)

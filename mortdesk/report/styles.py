"""How the report's cells look."""

from typing import Any

from mortdesk.exhibits.model import GENERAL, TEXT
from mortdesk.report.grid import Cell

FONT = "Calibri"
INK = "#1F2933"
MUTED = "#66727F"
RULE = "#D9DEE3"
NAVY = "#17406B"
# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_WRAPPED = {"text_wrap": True, "valign": "top"}
_LOOKS: dict[str, dict[str, Any]] = {
    "sheet title": {"bold": True, "font_size": 16, "font_color": NAVY, **_WRAPPED},
    "heading": {"bold": True, "font_size": 13, "font_color": NAVY, "bottom": 1, **_WRAPPED},
    "title": {"bold": True, "font_size": 11, "font_color": NAVY, **_WRAPPED},
    "text": _WRAPPED,
    "note": {"font_color": MUTED, "italic": True, **_WRAPPED},
    "warning": {"font_color": "#7A3E00", "bg_color": "#FFF4E0", **_WRAPPED},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "value": {"bottom": 1, "bottom_color": RULE, "valign": "top"},
    "link": {
        "bottom": 1,
        "bottom_color": RULE,
        "font_color": "#0B5CAD",
        "underline": 1,
        **_WRAPPED,
    },
    "total": {"bold": True, "top": 1, "bottom": 1, "valign": "top"},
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

    def of(self, cell: Cell, role: str, *, right: bool) -> Any:
        """`right` says that the cell is in a column of numbers."""
        name, is_text = look(cell, role), isinstance(cell.value, str)
        # Excel shows a formula as its text once a cell in the text format is edited.
        number_format = GENERAL if cell.format == TEXT and cell.formula else cell.format
        if is_text and not cell.formula and len(str(cell.value)) < 256:
            number_format = TEXT  # So that "=1+1" stays text even if someone re-enters it.
        elif is_text:
            number_format = GENERAL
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
                    "text_wrap": is_text,
                    **_LOOKS[name],
                }
            )
        return self._made[key]

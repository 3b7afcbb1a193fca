"""Reading a worksheet quickly, if its XML is still spelt exactly as reports are written.

Every character between the rows' tags must be accounted for. A sheet with anything else in it,
such as one that another program has saved, is declined and left to openpyxl.
"""

import io
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple
from xml.etree import ElementTree

import msgspec

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_DATA = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}sheetData"
_OPEN, _CLOSE = "<sheetData>", "</sheetData>"
_TEXT = r"(?:[^<>&\x00-\x1f\ufffe\uffff]++|&(?:amp|lt|gt);)++"
_ROW = re.compile(
    r'(<row r="([1-9][0-9]*)"(?: spans="[0-9:]+")?(?: ht="[0-9.]+")?(?: customHeight="1")?)(/?)>'
)
# The last alternative takes whatever is not a cell, and leaves every group empty.
_CELL = re.compile(
    r'<c r="([A-Z]{1,3})([0-9]+)"(?: s="([0-9]+)")?(?: t="(s|str)")?'
    rf"(?:/>|>(?:<f>({_TEXT})</f>)?<v>({_TEXT})</v></c>)|.+",
    re.DOTALL,
)

# A style's number format and whether it is faint; None for a style that turns numbers into dates.
Look = Callable[[str], tuple[str, bool] | None]


class Content(msgspec.Struct, frozen=True, gc=False):
    """`faint` text is of much the same colour as its background."""

    value: Any
    formula: str
    format: str
    faint: bool


class Scan(NamedTuple):
    """The cells that hold anything, by row and column from 0, and the XML without any cells."""

    cells: dict[tuple[int, int], Content]
    outline: bytes


class _Unfamiliar(Exception):
    """The sheet has something that only a whole XML parser can be trusted with."""


def scanned(content: bytes, strings: Sequence[str], look: Look) -> Scan | None:
    if not content.startswith(_DECLARATION):
        return None
    try:
        xml = content.decode()
        start, stop = xml.index(_OPEN) + len(_OPEN), xml.rindex(_CLOSE)
        _check_frame(xml[:start] + xml[stop:])
        cells: dict[tuple[int, int], Content] = {}
        outline, at, last = [xml[:start]], start, 0
        while at < stop:
            if not (row := _ROW.match(xml, at, stop)) or int(row[2]) <= last:
                raise _Unfamiliar
            outline.append(f"{row[1]}/>")
            at, last = row.end(), int(row[2])
            if not row[3]:
                end = xml.index("</row>", at, stop)
                _read_row(row[2], _CELL.findall(xml, at, end), strings, look, cells)
                at = end + len("</row>")
    except (_Unfamiliar, ValueError, ElementTree.ParseError):
        return None
    return Scan(cells, "".join([*outline, xml[stop:]]).encode())


def _check_frame(frame: str) -> None:
    """What surrounds the rows must be sound, hold no others, and not change what they mean."""
    from openpyxl.worksheet._reader import WorkSheetParser

    if "<!" in frame or frame.count("<?") > 1:
        raise _Unfamiliar
    found = ElementTree.fromstring(frame).iterfind(".//{*}sheetData")
    if [element.tag for element in found] != [_DATA]:
        raise _Unfamiliar
    if list(WorkSheetParser(io.BytesIO(frame.encode()), []).parse()):
        raise _Unfamiliar


def _read_row(
    number: str,
    found: list[tuple[str, ...]],
    strings: Sequence[str],
    look: Look,
    cells: dict[tuple[int, int], Content],
) -> None:
    row, last = int(number) - 1, -1
    for letters, digits, style, kind, formula, text in found:
        if digits != number or (column := _column(letters)) <= last:
            raise _Unfamiliar
        last = column
        if not text:
            continue
        if not (seen := look(style)):
            raise _Unfamiliar
        value: float | str
        if not kind:
            value = float(text) if "." in text or "E" in text or "e" in text else int(text)
        elif kind == "str":
            value = _unescaped(text)
        elif formula:
            raise _Unfamiliar
        elif not (value := strings[int(text)]):
            continue
        cells[row, column] = Content(value, formula and _unescaped(formula), seen[0], seen[1])


@cache
def _column(letters: str) -> int:
    return (26 * (_column(letters[:-1]) + 1) if letters[1:] else 0) + ord(letters[-1]) - ord("A")


def _unescaped(text: str) -> str:
    if "&" not in text:
        return text
    return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")

"""What calamine does not tell: hidden rows, merged cells, and cells that it reads as empty.

An error such as #N/A, or a formula that was never calculated, must not pass for "no exit date".
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import PurePosixPath
from xml.etree import ElementTree

UNCALCULATED = "#UNCALCULATED"

_SIGNS = (b't="e"', b"<v/>", b"<v />", b"<v></v>", b"</f></c>", b"/></c>", b"<v>-")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]+)"([^>]*)>(.*?)</c>', re.DOTALL)
_WIDE = re.compile(rb'<c r="([A-Z]{2,3})[0-9]+"[^>]*[^/>]>|<c r="([A-Z]{2,3})[0-9]+">')
_VALUE = re.compile(rb"<v>([^<]*)</v>")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row(?=[^>]* hidden=["'](?:1|true))[^>]* r=["']([0-9]+)""")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})([0-9]+):[A-Z]{1,3}([0-9]+)""")
_ODS_SIGNS = (
    b'value-type="error"',
    b"rows-spanned",
    b'visibility="collapse',
    b'visibility="filter',
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Survey:
    """`errors` and `negatives` (dates before the epoch, perhaps) are keyed by row and column.

    `height` and `width` bound the cells in use.
    """

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    negatives: dict[tuple[int, int], float] = field(default_factory=dict)
    height: int = 0
    width: int = 26
    hidden: set[int] = field(default_factory=set)
    # The first and last row, and the column, of each cell that is merged downwards.
    merged: set[tuple[int, int, int]] = field(default_factory=set)
    # False if the XML is not laid out as the common programs lay it out; errors are then unknown.
    usual: bool = True


def uses_1904(archive: zipfile.ZipFile) -> bool:
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as part:
            return bool(re.search(rb'null-date [^>]*date-value="1904', part.read(1 << 20)))
    return bool(re.search(rb"""date1904=["'](1|true)""", archive.read("xl/workbook.xml")))


def survey_xlsx(archive: zipfile.ZipFile, sheet: str) -> Survey:
    survey = Survey()
    for xml in _whole_cells(archive, sheet_part(archive, sheet)):
        _note_layout(survey, xml)
        if xml.count(b'<c r="') < xml.count(b"</c>") or b":c>" in xml or b"t='" in xml:
            survey.usual = False
        if not survey.usual:
            continue
        if last := _CELL.match(xml, max(xml.rfind(b"<c ", 0, max(xml.rfind(b"</c>"), 0)), 0)):
            survey.height = max(survey.height, int(last[2]))
        for letters in {b"".join(groups) for groups in set(_WIDE.findall(xml))}:
            survey.width = max(survey.width, _column_index(letters) + 1)
        for sign in _SIGNS:
            position = -1
            while (position := xml.find(sign, position + 1)) >= 0:
                if cell := _CELL.match(xml, max(xml.rfind(b"<c ", 0, position), 0)):
                    _note(survey, cell)
    return survey


def survey_ods(archive: zipfile.ZipFile, sheet: str) -> Survey:
    survey = Survey()
    if not any(sign in xml for xml in _whole_cells(archive, "content.xml") for sign in _ODS_SIGNS):
        return survey
    row, inside = 0, False
    with archive.open("content.xml") as part:
        for event, element in ElementTree.iterparse(part, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                row, inside = 0, element.get(f"{_TABLE}name") == sheet
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if inside:
                    _note_ods(survey, element, range(row, row + min(repeats, 1 << 20)))
                row += repeats
                element.clear()
    return survey


def _note_ods(survey: Survey, row: ElementTree.Element, rows: range) -> None:
    if row.get(f"{_TABLE}visibility", "visible") != "visible":
        survey.hidden.update(rows)
    column = 0
    for cell in row:
        repeats = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1 << 14)
        if any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items()):
            text = "".join(cell.itertext())
            places = product(rows, range(column, column + repeats))
            survey.errors.update(dict.fromkeys(places, text if text[:1] == "#" else "#ERROR"))
        if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            survey.merged.add((rows.start, rows.start + spanned - 1, column))
        column += repeats


def _note_layout(survey: Survey, xml: bytes) -> None:
    if b" hidden=" in xml:
        survey.hidden.update(int(row) - 1 for row in _HIDDEN.findall(xml))
    for letters, first, last in _MERGED.findall(xml) if b"mergeCell " in xml else ():
        if first != last:
            survey.merged.add((int(first) - 1, int(last) - 1, _column_index(letters)))


def _note(survey: Survey, cell: re.Match[bytes]) -> None:
    letters, number, attributes, inner = cell.groups()
    place = int(number) - 1, _column_index(letters)
    value = found[1] if (found := _VALUE.search(inner)) else b""
    if b't="e"' in attributes:
        survey.errors[place] = value.decode(errors="replace") or "#ERROR"
    elif b't="str"' in attributes:
        return
    elif not value and b"<f" in inner and b"<is>" not in inner:
        survey.errors[place] = UNCALCULATED
    elif value.startswith(b"-") and b' s="' in attributes:
        survey.negatives[place] = float(value)


def _whole_cells(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part's XML in pieces small enough not to hold up other threads, cut between cells."""
    rest = b""
    with archive.open(name) as part:
        while chunk := part.read(1 << 20):
            xml = rest + chunk
            cut = xml.rfind(b"</c>") + 4
            if cut > 3:
                yield xml[:cut]
                rest = xml[cut:]
            else:
                yield xml
                rest = xml[-(1 << 16) :]
    yield rest


def sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    ids = {
        element.get("name"): value
        for element in workbook.iterfind(".//{*}sheet")
        for key, value in element.items()
        if key.endswith("}id")
    }
    target = targets[ids[sheet]]
    return target[1:] if target.startswith("/") else str(PurePosixPath("xl", target))


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = 26 * index + letter - ord("A") + 1
    return index - 1

"""What has been put out of a reader's sight in a workbook, though its cells are intact."""

import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree import ElementTree

from mortdesk.project import stored
from mortdesk.reading.hidden_cells import sheet_part

# Nothing can be read in fewer points of height, or characters of width.
_LOWEST, _NARROWEST = 5.0, 1.0
_LAST_COLUMN = 16_384


class Concealed(NamedTuple):
    """Rows and columns count from 0. `rules` restyle cells in ways that no report's own do."""

    sheet: bool
    rows: set[int]
    columns: set[int]
    rules: list[str]


def concealed(path: str | Path, sheets: Collection[str]) -> Iterator[tuple[str, Concealed]]:
    with stored.opened(path, "report") as archive:
        try:
            index = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            masking = _masking_styles(archive)
            for element in index.iterfind(".//{*}sheet"):
                if (name := element.get("name", "")) in sheets:
                    found = Concealed(
                        element.get("state", "visible") != "visible", {*()}, {*()}, []
                    )
                    _survey(archive.open(sheet_part(archive, name)), masking, found)
                    yield name, found
        except ElementTree.ParseError as error:
            raise stored.damaged(path, "report", error) from error


def _masking_styles(archive: zipfile.ZipFile) -> set[str]:
    """The conditional styles that give a number format, and so can show any text at all."""
    styles = ElementTree.fromstring(archive.read("xl/styles.xml")).iterfind(".//{*}dxf")
    return {str(at) for at, style in enumerate(styles) if style.find("{*}numFmt") is not None}


def _survey(xml: IO[bytes], masking: set[str], found: Concealed) -> None:
    row = -1
    with xml:
        for _, element in ElementTree.iterparse(xml):
            tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(element.get("r", row + 2)) - 1
                if hidden or float(element.get("ht", _LOWEST)) < _LOWEST:
                    found.rows.add(row)
                element.clear()
            elif tag == "col" and (hidden or float(element.get("width", 1)) < _NARROWEST):
                last = min(int(element.get("max", 0)), _LAST_COLUMN)
                found.columns.update(range(int(element.get("min", 1)) - 1, last))
            elif tag == "conditionalFormatting" and any(
                rule.get("dxfId") in masking for rule in element
            ):
                found.rules.append(element.get("sqref", ""))

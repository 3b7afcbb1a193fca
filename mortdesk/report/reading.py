"""Reading the cells of a workbook that may have been edited, damaged or saved by anything."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from mortdesk.core.errors import Cancelled, InputError
from mortdesk.core.progress import Progress
from mortdesk.project import stored

_LARGEST = 2 * 2**30
_WHITES = {("theme", 0), ("indexed", 1), ("indexed", 9)}


class Content(msgspec.Struct, frozen=True, gc=False):
    """What a cell holds. `faint` text is of much the same colour as its background."""

    value: Any
    formula: str
    format: str
    faint: bool


class Contents(NamedTuple):
    """Each sheet's cells by row and column from 0, and what each named range refers to."""

    sheets: dict[str, dict[tuple[int, int], Content]]
    names: dict[str, str]


@contextmanager
def workbook(path: str | Path, *, results: bool = False) -> Iterator[Any]:
    """An openpyxl workbook whose formula cells hold their formulas, or else their `results`."""
    import openpyxl

    with stored.opened(path, "report") as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST:
            raise stored.damaged(path, "report", "it would expand to over 2 GB")
    try:
        with warnings.catch_warnings(), Path(path).open("rb") as file:
            # They are about features that openpyxl would lose on saving, and nothing is saved.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)
    except (InputError, Cancelled, MemoryError):
        raise
    except Exception as error:
        # openpyxl has no error of its own: a malformed part raises whatever it trips over.
        raise stored.damaged(path, "report", error) from error


def cells(sheet: Any) -> Iterator[Any]:
    """The cells that hold anything, whatever the sheet says of its own extent."""
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        yield from (cell for cell in row if cell.value not in (None, ""))


def contents(path: str | Path, progress: Progress) -> Contents:
    sheets: dict[str, dict[tuple[int, int], Content]] = {}
    looks: dict[int, tuple[str, bool]] = {}
    with workbook(path) as formulas, workbook(path, results=True) as results:
        for number, name in enumerate(formulas.sheetnames):
            progress("Reading the report", number / len(formulas.sheetnames))
            held = sheets[name] = {}
            if formulas[name] not in formulas.worksheets:
                continue  # A sheet that is only a chart.
            for cell in cells(formulas[name]):
                held[cell.row - 1, cell.column - 1] = _content(cell, looks)
            for cell in cells(results[name]) if any(c.formula for c in held.values()) else ():
                place = cell.row - 1, cell.column - 1
                held[place] = replace(held[place], value=cell.value)
        names = {name: str(entry.attr_text) for name, entry in formulas.defined_names.items()}
    return Contents(sheets, names)


def _content(cell: Any, looks: dict[int, tuple[str, bool]]) -> Content:
    if (look := looks.get(style := id(cell.style_array))) is None:
        look = looks[style] = cell.number_format, _is_faint(cell)
    if cell.data_type != "f":
        return Content(cell.value, "", *look)
    if isinstance(cell.value, str):
        return Content(None, cell.value.removeprefix("="), *look)
    # An array or data table.
    return Content(None, f"{{{getattr(cell.value, 'text', 'TABLE')}}}", *look)


def _is_faint(cell: Any) -> bool:
    paper = _lightness(cell.fill.fgColor, 1.0) if getattr(cell.fill, "patternType", "") else 1.0
    return abs(_lightness(cell.font.color, 0.0) - paper) < 0.15 or (cell.font.sz or 10) < 4


def _lightness(colour: Any, usual: float) -> float:
    if colour is not None and colour.type == "rgb":
        return sum(bytes.fromhex(colour.rgb[-6:])) / 765
    # White is the first colour of a theme, and the second and tenth of the old palette.
    white = colour is not None and (colour.type, colour.value) in _WHITES
    return 1.0 + min(colour.tint, 0) if white else usual

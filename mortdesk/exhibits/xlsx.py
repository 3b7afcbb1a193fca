"""Writing an .xlsx file safely: whole or not at all, and with text that stays text."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mortdesk.core.files import replacing
from mortdesk.core.guard import Kind

MAX_ROWS = 1_048_576
_MAX_TEXT = 32_767
MAX_SHEET_NAME = 31

# XML cannot hold most control characters, so Unicode's pictures of them stand in.
_VISIBLE = {code: 0x2400 + code for code in range(32) if chr(code) != "\n"}
_VISIBLE |= dict.fromkeys([*range(0xD800, 0xE000), 0xFFFE, 0xFFFF], 0xFFFD)
_VISIBLE[ord("\t")] = ord(" ")


def cell_text(text: str) -> str:
    """The text as a cell can hold it."""
    text = text.replace("\r\n", "\n").translate(_VISIBLE)
    if text.startswith("<r>"):
        text = f" {text}"  # Some releases of XlsxWriter take this for ready-made XML.
    return text if len(text) <= _MAX_TEXT else f"{text[: _MAX_TEXT - 1]}…"


def sheet_name(title: str, taken: Iterable[str] = ()) -> str:
    """The nearest name that Excel allows and that is not in use."""
    used = {"history", *(name.casefold() for name in taken)}
    stem = " ".join(re.sub(r"[\[\]:*?/\\]", " ", cell_text(title)).split())
    stem = stem[:MAX_SHEET_NAME].strip("' ") or "Sheet"
    name, copies = stem, 1
    while name.casefold() in used:
        copies += 1
        suffix = f" ({copies})"
        name = stem[: MAX_SHEET_NAME - len(suffix)] + suffix
    return name


@contextmanager
def new_workbook(path: str | Path, kind: Kind = "") -> Iterator[Any]:
    """An XlsxWriter workbook that takes the place of `path` once it is complete."""
    import xlsxwriter

    # Built in memory, so that no copy of the figures is left in a temporary folder.
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True, "use_future_functions": True})
    with replacing(path, kind=kind) as scratch:
        yield workbook
        workbook.close()
        scratch.write_bytes(content.getbuffer())

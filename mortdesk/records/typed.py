"""Rows typed or pasted in the window.

Each version is a small file named after its content, so it is fingerprinted like any other data,
and undoing a correction only has to name the earlier file.
"""

import csv
import hashlib
import io
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing, unreadable
from mortdesk.core.places import user_folder

MOST_ROWS, MOST_COLUMNS = 1000, 40
TYPED, PASTED = "typed", "pasted"


def keep_text(text: str, kind: str) -> str:
    """The path of a file that holds this tab-separated text."""
    content = text.encode("utf-8", "replace")
    path = user_folder(kind) / f"{kind}-{hashlib.sha256(content).hexdigest()[:10]}.tsv"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path.parent} cannot be made ({error.strerror}).", "Save the range as a file instead."
        ) from error
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return str(path)


def is_kept(path: str, *kinds: str) -> bool:
    """Whether `keep_text` named this file, wherever a project has since unpacked it."""
    return bool(re.fullmatch(rf"(?:{'|'.join(kinds)})-[0-9a-f]{{10}}\.tsv", Path(path).name))


def as_text(rows: Sequence[Sequence[str]]) -> str:
    """Blank lines within the rows stay, so that a finding's row number is the grid's."""
    filled = [(r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell.strip()]
    if len({r for r, _ in filled}) < 2:
        raise InputError("There is nothing under the headings.", "Type at least one row.")
    height, width = (max(each) + 1 for each in zip(*filled, strict=True))
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(r[:width] for r in rows[:height])
    return text.getvalue()


def as_rows(text: str) -> list[list[str]]:
    try:
        rows = list(islice(csv.reader(io.StringIO(text, newline=""), "excel-tab"), MOST_ROWS + 1))
    except csv.Error as error:
        raise InputError("This text is not a table.", "Copy a range of cells.") from error
    check_size(len(rows), max(map(len, rows), default=0))
    return rows


def check_size(rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"The grid holds at most {MOST_ROWS:,} rows and {MOST_COLUMNS} columns.",
            "Keep more than that in a spreadsheet, and open its file.",
        )


def read_rows(path: str) -> list[list[str]]:
    try:
        return as_rows(Path(path).read_bytes().decode("utf-8", "replace"))
    except OSError as error:
        raise unreadable(Path(path), error) from error

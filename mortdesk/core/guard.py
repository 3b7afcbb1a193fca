"""The one guard on what may be written over.

No file takes the place of an input, or of another output of the same run. A report or a project
gives way only to another of its kind: `replacing` sees to that for every file that is written.
"""

import os
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from mortdesk.core.errors import InputError

Kind = Literal["report", "project", ""]
# What marks each: a project's member, and a report's hidden sheet.
PROJECT_RECORD, RECORD_SHEET = "project.json", "mortdesk record"

_RENAME = "Choose another name."
_LARGEST_INDEX = 2**24


def guard(path: str | os.PathLike[str], inputs: Iterable[str] = (), kind: Kind = "") -> None:
    """Refuse to write a file of this `kind` where it would destroy something."""
    spare_inputs(path, inputs)
    if (held := kind_of(path)) not in ("", kind):
        raise InputError(f"{path} is a {held}, and would be lost.", _RENAME)


def guard_all(outputs: Sequence[tuple[str, Kind]], inputs: Sequence[str]) -> None:
    """The same for all that one run will write, before it writes any."""
    # Windows and macOS take names that differ only in case for one file.
    places = [str(Path(path).resolve()).casefold() for path, _ in outputs]
    for at, (path, kind) in enumerate(outputs):
        if places[at] in places[:at] or _is_among(path, (other for other, _ in outputs[:at])):
            raise InputError(f"Two of the outputs are called {path}.", "Give each its own name.")
        guard(path, inputs, kind)


def spare_inputs(path: str | os.PathLike[str], inputs: Iterable[str]) -> None:
    """For a caller that does not yet know what kind of file will be written."""
    if _is_among(path, inputs):
        raise InputError(f"{Path(path).name} is one of the study's input files.", _RENAME)


def kind_of(path: str | os.PathLike[str]) -> Kind:
    """From a glance at its content, whatever it has been named."""
    if not os.path.isfile(path):  # noqa: PTH113
        return ""
    try:
        with zipfile.ZipFile(path) as archive:
            if PROJECT_RECORD in archive.namelist():
                return "project"
            with archive.open("xl/workbook.xml") as index:
                sheets = index.read(_LARGEST_INDEX)
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return ""
    return "report" if f'name="{RECORD_SHEET}"'.encode() in sheets else ""


def _is_among(path: str | os.PathLike[str], files: Iterable[str]) -> bool:
    """Whether `path` is one of these files, however each is spelt or linked."""
    path = Path(path)
    return any(
        path.resolve() == file.resolve()
        or (path.exists() and file.exists() and path.samefile(file))
        for file in map(Path, files)
    )

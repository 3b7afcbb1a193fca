"""The record inside a report: its study, its inputs, and its sheets as they were written.

It is JSON, compressed, in Base64 down the first column of a hidden sheet. Spreadsheet programs
keep cells when they save a workbook, and drop most other additions.
"""

import base64
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path, PureWindowsPath

import msgspec
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint
from mortdesk.core.guard import RECORD_SHEET, kind_of
from mortdesk.core.settings import with_files
from mortdesk.exhibits.model import Chart
from mortdesk.project import stored
from mortdesk.project.defaults import decoded_record, with_current_defaults
from mortdesk.project.inputs import file_name, named_files, restored_path
from mortdesk.project.project import LogEntry, Project
from mortdesk.report import reading
from mortdesk.report.sheets import Part, Sheet
from mortdesk.steps import Study
from mortdesk.steps.results import Results

VERSION = 3

_CAPTION = "What mortdesk needs to verify this report. Any change to this sheet prevents that."
_CELL_LENGTH = 8000
_LARGEST = 2**30


class Origin(msgspec.Struct, frozen=True):
    """What a report says beyond the results. `name` is its file's, without the suffix."""

    name: str
    written: datetime
    log: tuple[LogEntry, ...] = ()


class Record(msgspec.Struct, frozen=True):
    """Paths are relative to the workbook. `beside` are the files of rows that did not fit."""

    header: stored.Header
    origin: Origin
    study: Study
    inputs: tuple[Fingerprint, ...]
    versions: dict[str, str]
    sheets: tuple[Sheet, ...]
    beside: tuple[Fingerprint, ...] = ()

    @property
    def current_study(self) -> Study:
        """To work on or compare. `study` is as it was run, which is what `verify` needs."""
        return with_current_defaults(self.study, self.header)

    @property
    def files(self) -> dict[Fingerprint, str]:
        """The inputs that the study names by path, each with its setting."""
        named = named_files(self.study)
        return {file: named[file.path] for file in self.inputs if file.path in named}

    def places(self, folder: Path) -> dict[str, str]:
        """The whole path of each file that the study names, for a workbook in `folder`.

        A network share is not followed: merely looking at one would contact a computer of the
        report's author's choosing.
        """
        return {
            name: restored_path(file_name(name) if _is_share(name) else name, folder)
            for name in named_files(self.study)
        }


def _is_share(path: str) -> bool:
    return PureWindowsPath(path).drive.startswith("\\\\")


def portable(results: Results, paths: Mapping[str, str]) -> Results:
    """The results with the study's files at `paths`, and any others, such as tables, by name."""
    moves = {file.path: file_name(file.path) for file in results.inputs} | dict(paths)
    errors = dict(results.errors)
    for path in sorted(moves, key=len, reverse=True):
        errors = {step: text.replace(path, file_name(path)) for step, text in errors.items()}
    # A run lists its files in the order that it happened to need them.
    inputs = sorted(
        (replace(file, path=moves[file.path]) for file in results.inputs),
        key=lambda file: (file_name(file.path), file.sha256, file.path),
    )
    return replace(
        results,
        study=with_files(results.study, moves),
        inputs=tuple(inputs),
        errors=errors,
    )


def recorded(sheets: Iterable[Sheet]) -> tuple[Sheet, ...]:
    """The sheets as a record keeps them."""

    def bare(part: Part) -> Part:
        is_chart = isinstance(part.block, Chart)  # Its points are in the tables already.
        return (
            replace(part, block=replace(part.block, series=(), volume=None)) if is_chart else part
        )

    return tuple(replace(sheet, parts=tuple(map(bare, sheet.parts))) for sheet in sheets)


def record_cells(record: Record) -> Iterator[str]:
    yield _CAPTION
    text = base64.b64encode(zlib.compress(stored.encoded(record))).decode("ascii")
    for start in range(0, len(text), _CELL_LENGTH):
        yield text[start : start + _CELL_LENGTH]


def read_record(path: str | Path) -> Record:
    with reading.workbook(path) as workbook:
        if RECORD_SHEET not in workbook.sheetnames:
            raise InputError(
                f"{path} is not a mortdesk report: it has no sheet called “{RECORD_SHEET}”.",
                "Choose the workbook that mortdesk wrote, with its hidden sheets.",
            )
        cells = reading.cells(workbook[RECORD_SHEET])
        content = _unpacked((str(cell.value) for cell in cells if cell.row > 1), path)
    header = stored.read_header(content, path, "report", VERSION)
    return decoded_record(content, Record, path, header)


def is_report(path: str | Path) -> bool:
    """Whether a file looks like a report, at a glance."""
    return kind_of(path) == "report"


def project_of(path: str | Path) -> Project:
    """A report's study as a project to work on, with the fingerprints of its inputs."""
    record = read_record(path)
    folder = Path(path).absolute().parent
    project = Project(record.current_study, inputs=tuple(record.files), log=record.origin.log)
    return project.moved(record.places(folder))


def _unpacked(texts: Iterable[str], path: str | Path) -> bytes:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(base64.b64decode("".join(texts), validate=True), _LARGEST)
        if not inflater.eof:
            raise ValueError("incomplete, or too large")
    except (ValueError, zlib.error) as error:
        raise stored.damaged(path, "report", f"“{RECORD_SHEET}” has been altered") from error
    return content

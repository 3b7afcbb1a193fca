"""Re-performing a report.

The workbook's cells are checked for edits against the sheets in its record, which needs no data
and no particular release. Those sheets are then compared with a fresh run, by what each cell is
rather than where it sits, so a later release can do that too.
"""

import shutil
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import msgspec
from msgspec.structs import replace

from mortdesk.core.errors import InputError, Questions
from mortdesk.core.files import Fingerprint, fingerprint
from mortdesk.core.notices import Notice, counted, limitation, listed, note
from mortdesk.core.progress import Progress, silent
from mortdesk.core.settings import with_files
from mortdesk.exhibits.model import TEXT, Exhibit, Section, Table, column
from mortdesk.project import stored
from mortdesk.project.inputs import (
    file_name,
    input_state,
    is_file,
    personal_files,
)
from mortdesk.report import front
from mortdesk.report.document import document
from mortdesk.report.edits import Difference, agree, described, edits
from mortdesk.report.grid import Addresses, Cell, address
from mortdesk.report.record import Record, portable, read_record
from mortdesk.report.rejected import with_rejected_rows
from mortdesk.report.sheets import Sheet
from mortdesk.steps import STEPS
from mortdesk.steps.results import Results, answered_results, results, versions
from mortdesk.study.decisions import EVERY_QUESTION, Acceptance
from mortdesk.study.run import Run
from mortdesk.version import __version__

# Room for another processor's rounding, as it comes through an iterative fit.
_RECOMPUTED = {"rel_tol": 1e-7, "abs_tol": 1e-10}
_MOST_LISTED = 1000


class Identity(msgspec.Struct, frozen=True, gc=False):
    """What a cell is, wherever it sits. `repeat` counts the earlier cells that are the same."""

    step: str
    block: str
    kind: str
    column: str
    row: str
    repeat: int


class Placed(msgspec.Struct, frozen=True, gc=False):
    sheet: str
    cell: Cell

    @property
    def place(self) -> tuple[str, str]:
        return self.sheet, address(self.cell.row, self.cell.column)


@dataclass
class Verification:
    """`obstacle` is what stopped the check from being complete; `numbers` were re-performed.

    `superseded` names the earlier release that wrote an intact report whose numbers now differ.
    """

    name: str
    differences: list[Difference] = field(default_factory=list)
    obstacle: InputError | None = None
    numbers: int = 0
    notices: list[Notice] = field(default_factory=list)
    superseded: str = ""

    @property
    def agrees(self) -> bool:
        return not self.differences and not self.obstacle

    @property
    def verdict(self) -> str:
        if self.superseded:
            return (
                f"{self.name} has not been edited, and its input files are unchanged. But it was "
                f"written by mortdesk {self.superseded}, and this release corrects some of that "
                f"one's results, which changes {counted(len(self.differences), 'number')} here. "
                "The manual's Upgrading page lists the corrections. Write the report again, or "
                f"verify it with {self.superseded}. {self.differences[0]}"
            )
        if self.differences:
            count = counted(len(self.differences), "difference")
            return f"{self.name} does not verify: {count}. {self.differences[0]}"
        if self.obstacle:
            return f"{self.name} could not be fully verified. {self.obstacle}"
        return (
            f"{self.name} verifies. Its input files are unchanged, no cell has been edited, and "
            f"its {counted(self.numbers, 'number')} agree with a fresh calculation."
        )

    def exhibit(self) -> Exhibit:
        """The differences as a table, with whatever else the reader should know."""
        notices = list(self.notices)
        if self.differences and self.obstacle:
            notices.insert(
                0, limitation("check-incomplete", f"The check is incomplete. {self.obstacle}")
            )
        shown = self.differences[:_MOST_LISTED]
        titles = ("Where", "Cell", "What", "Holds", "Should hold")
        columns = tuple(
            column(key, title, [getattr(each, key) for each in shown], TEXT)
            for key, title in zip(Difference._fields, titles, strict=True)
        )
        cut = f"The first {len(shown):,} are listed." if shown != self.differences else ""
        table = Table("differences", "Differences", columns, cut)
        sections = (Section("differences", "Differences", (table,)),) if shown else ()
        return Exhibit(sections, tuple(notices))


def verify(
    path: str | Path, data: Sequence[str | Path] = (), progress: Progress = silent
) -> Verification:
    """`data` are the report's input files, if they are not where it says or beside it."""
    record, folder = read_record(path), Path(path).absolute().parent
    outcome = Verification(Path(path).name)
    try:
        outcome.differences = edits(path, record.sheets, progress)
    except (IndexError, ValueError) as error:
        raise stored.damaged(path, "report", "its record is inconsistent") from error
    for file in record.beside:
        if (state := input_state(file, folder / file_name(file.path)).state) != "same":
            outcome.differences.append(Difference(f"The file {file.path}", "", f"is {state}"))
    progress("Fingerprinting the input files", 0.0)
    found = _inputs(record, folder, [fingerprint(Path(name).absolute()) for name in data])
    altered = [_altered(file, now) for file, now in found.items() if _differs(file, now)]
    outcome.differences[:0] = altered
    if missing := [file_name(file.path) for file, now in found.items() if now is None]:
        outcome.obstacle = InputError(
            f"Not found, either at the recorded place or beside the report: {listed(missing)}.",
            "Say where to find the data.",
            setting="data.files",
        )
    elif not altered:
        with TemporaryDirectory() as scratch:
            paths = record.places(folder)
            for number, (file, now) in enumerate(found.items()):
                paths[file.path] = _under_own_name(file, now or file, Path(scratch, str(number)))
            _reperform(record, paths, outcome, progress)
    return outcome


def _inputs(
    record: Record, folder: Path, given: list[Fingerprint]
) -> dict[Fingerprint, Fingerprint | None]:
    """The file that now stands for each input. One that the user gave is never passed over."""
    found: dict[Fingerprint, Fingerprint | None] = {}
    for file in record.files:
        if same := [each for each in given if each.sha256 == file.sha256]:
            found[file] = same[0]
    for other in given:
        if all(other.sha256 != file.sha256 for file in record.files):
            found[_meant_for(other, record, found)] = other
    for file in record.files:
        if file not in found:
            places = (record.places(folder)[file.path], folder / file_name(file.path))
            there = [fingerprint(place) for place in {*map(str, places)} if is_file(place)]
            found[file] = min(there, key=lambda each: each.sha256 != file.sha256, default=None)
    return found


def _meant_for(given: Fingerprint, record: Record, found: Container[Fingerprint]) -> Fingerprint:
    """The input that a file with the wrong content was presumably given for."""
    left = [file for file in record.files if file not in found]
    if not left:
        raise InputError(f"{given.path} is not one of this report's inputs.", "Leave it out.")
    name = file_name(given.path)
    return min(
        left, key=lambda f: (file_name(f.path) != name, f.path not in personal_files(record.study))
    )


def _differs(recorded: Fingerprint, now: Fingerprint | None) -> bool:
    return now is not None and now.sha256 != recorded.sha256


def _altered(recorded: Fingerprint, now: Fingerprint | None) -> Difference:
    name = file_name((now or recorded).path)
    sizes = (f"{f.size:,} bytes (SHA-256 {f.sha256[:12]}…)" for f in (now or recorded, recorded))
    problem = "differs from the one that the report was made from"
    return Difference(f"The data file {name}", "", problem, *sizes)


def _under_own_name(recorded: Fingerprint, now: Fingerprint, scratch: Path) -> str:
    """The file, or a copy if it has been renamed: results quote their files' names."""
    name = file_name(recorded.path)
    if file_name(now.path) == name or PureWindowsPath(name).name != name:
        return now.path
    try:
        scratch.mkdir()
        return str(shutil.copyfile(now.path, scratch / name))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{now.path} could not be copied ({error}).", f"Rename it {name}."
        ) from error


def _reperform(
    record: Record, paths: dict[str, str], outcome: Verification, progress: Progress
) -> None:
    asked = {part.block.key for sheet in record.sheets for part in sheet.parts}
    run = Run(with_files(record.study, paths), progress=progress, lean=True, asked=asked)
    try:
        fresh = answered_results(run)
    except Questions as error:
        # The release that wrote it asked nothing, and so took the data as it stood.
        accept = (*run.study.decisions.accept, Acceptance(EVERY_QUESTION))
        fresh = run.trial({"decisions.accept": accept}, results)
        outcome.notices += [
            limitation("now-a-question", f"This release would first ask: {each.text}")
            for each in error.questions
        ]
    fresh = with_rejected_rows(fresh, progress)
    fresh = portable(fresh, {whole: name for name, whole in paths.items()})
    reported = {part.step for sheet in record.sheets for part in sheet.parts}
    for step in fresh.errors.keys() & reported:
        outcome.obstacle = InputError(f"{STEPS[step].title} failed: {fresh.errors[step]}")
    now = {file.path: file for file in fresh.inputs}
    altered = [_altered(f, now[f.path]) for f in record.inputs if _differs(f, now.get(f.path))]
    outcome.differences[:0] = altered
    if altered or outcome.obstacle:
        return
    if others := [
        f"{name} {record.versions[name]} (now {version})"
        for name, version in versions().items()
        if record.versions.get(name, version) != version
    ]:
        outcome.notices.append(
            note("other-versions", f"The report was written with {listed(others)}.")
        )
    fresh = replace(fresh, study=record.study, versions=record.versions)
    sheets = document(fresh, record.origin).sheets
    intact = not outcome.differences
    _compare(record, sheets, outcome)
    if intact and outcome.differences and stored.is_earlier(record.header):
        _supersede(record, fresh, outcome)


def _supersede(record: Record, fresh: Results, outcome: Verification) -> None:
    """What this release says of the study, and that one did not, points to the correction."""
    outcome.superseded = record.header.written_by[:40]
    problem = "is calculated differently by this release"
    outcome.differences = [each._replace(problem=problem) for each in outcome.differences]
    values = (each.cell.value for each in _cells(record.sheets).values())
    said = " ".join(value for value in values if isinstance(value, str))
    notices = (notice for exhibit in fresh.exhibits.values() for notice in exhibit.notices)
    outcome.notices += [
        note("new-in-this-release", f"New in this release: {text}")
        for text in dict.fromkeys(notice.text for notice in notices)
        if text not in said
    ]


def _compare(record: Record, fresh: Sequence[Sheet], outcome: Verification) -> None:
    """Match each cell that was written with the same cell of a fresh report.

    The numbers must always agree. So must the words, formulas and places, unless another release
    wrote the report.
    """
    strict = record.header.written_by == __version__
    written = _cells(record.sheets)
    due = _cells(fresh) if strict else _comparable_cells(fresh, record.sheets)
    wrong: dict[tuple[str, str], Difference] = {}
    unmatched, reworded = list[str](), list[str]()
    for identity, before in written.items():
        if not strict and not _is_result(identity):
            continue
        # A headline repeats a figure, whether or not this release makes a headline of it.
        after = due.get(identity) or due.get(
            replace(identity, block=identity.block.removesuffix("#headlines"))
        )
        is_number = not isinstance(before.cell.value, str)
        outcome.numbers += is_number and after is not None
        if after and _agree(before.cell, after.cell) and (not strict or _alike(before, after)):
            continue
        if strict or (is_number and after):
            wrong[before.place] = _unreproduced(before.place, before, after)
        else:
            (unmatched if is_number else reworded).append(" ".join(before.place))
    for identity, after in due.items() if strict else ():
        if identity not in written:
            wrong.setdefault(after.place, _unreproduced(after.place, None, after))
    outcome.differences += wrong.values()
    if reworded:
        text = f"This release words {counted(len(reworded), 'cell')} differently"
        outcome.notices.append(limitation("cells-reworded", f"{text}: {listed(reworded)}."))
    if unmatched:
        outcome.obstacle = InputError(
            f"This release does not calculate {counted(len(unmatched), 'number')} that the report "
            f"shows: {listed(unmatched)}.",
            f"Verify it with mortdesk {record.header.written_by}, which wrote it.",
        )


def _cells(sheets: Sequence[Sheet]) -> dict[Identity, Placed]:
    """The cells that hold anything."""
    grid, found = Addresses(sheets), {}
    repeats: Counter[Identity] = Counter()
    for sheet in sheets:
        for part in sheet.parts:
            for cell in grid.cells(part):
                if cell.value is not None:
                    identity = Identity(*part.key, cell.kind, cell.item, cell.label, 0)
                    if identity in found:
                        repeats[identity] += 1
                        identity = replace(identity, repeat=repeats[identity])
                    found[identity] = Placed(sheet.name, cell)
    return found


def _comparable_cells(fresh: Sequence[Sheet], written: Sequence[Sheet]) -> dict[Identity, Placed]:
    """Another release may give each group a table of its own, or have them share one."""
    apart = [replace(s, parts=tuple(replace(p, share=None) for p in s.parts)) for s in fresh]
    shared = any(part.share for sheet in written for part in sheet.parts)
    return _cells(apart) | (_cells(fresh) if shared else {})


def _is_result(identity: Identity) -> bool:
    """Whether a cell is other than the report's own words and the charts' points."""
    is_own = not identity.step and identity.block not in front.DERIVED
    return not is_own and not identity.block.endswith("#data")


def _agree(before: Cell, after: Cell) -> bool:
    if before.value == after.value:
        return True
    counts = isinstance(before.value, int) and isinstance(after.value, int)
    return not counts and agree(before.value, after.value, **_RECOMPUTED)


def _alike(before: Placed, after: Placed) -> bool:
    """Whether two cells are in the same place and have the same formula."""
    one, other = before.cell, after.cell
    same_place = (before.sheet, one.row, one.column) == (after.sheet, other.row, other.column)
    return same_place and one.formula == other.formula


def _unreproduced(
    place: tuple[str, str], before: Placed | None, after: Placed | None
) -> Difference:
    held, due = (described(each and each.cell.value) for each in (before, after))
    if before and after and _agree(before.cell, after.cell):
        if after.place != place:
            return Difference(*place, "belongs on “{}”, in {}".format(*after.place))
        held, due = f"={before.cell.formula}", f"={after.cell.formula}"
    return Difference(*place, "is not what the data and the study give", held, due)

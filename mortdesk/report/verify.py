"""Re-performing a report.

Two comparisons together tie the workbook to the data. Its cells are compared with the sheets in
its record, which needs no data and no particular release. Those sheets are then compared with a
fresh run, by what each number is rather than where it sits, so a later release can do that too.
"""

import shutil
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from msgspec.structs import replace

from mortdesk.core.build import build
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
from mortdesk.report.record import Record, portable, read_record, recorded
from mortdesk.report.rejected import with_rejected_rows
from mortdesk.report.sheets import Sheet
from mortdesk.steps import STEPS
from mortdesk.steps.results import Results, answered_results, results, versions
from mortdesk.study.decisions import EVERY_QUESTION, Acceptance
from mortdesk.study.run import Run

# Room for another processor's rounding, as it comes through an iterative fit.
_RECOMPUTED = {"rel_tol": 1e-7, "abs_tol": 1e-10}
_MOST_LISTED = 1000

# The step, block, kind of cell, column and row.
Identity = tuple[str, ...]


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
    if record.build == build():
        _compare_all(record.sheets, sheets, outcome)
    else:
        intact = not outcome.differences
        _compare_numbers(record, sheets, outcome)
        if intact and outcome.differences and stored.is_earlier(record.header):
            _supersede(record, fresh, outcome)


def _supersede(record: Record, fresh: Results, outcome: Verification) -> None:
    """What this release says of the study, and that one did not, points to the correction."""
    outcome.superseded = record.header.written_by[:40]
    problem = "is calculated differently by this release"
    outcome.differences = [each._replace(problem=problem) for each in outcome.differences]
    said = " ".join(cell.value for *_, cell in _cells(record.sheets) if isinstance(cell.value, str))
    notices = (notice for exhibit in fresh.exhibits.values() for notice in exhibit.notices)
    outcome.notices += [
        note("new-in-this-release", f"New in this release: {text}")
        for text in dict.fromkeys(notice.text for notice in notices)
        if text not in said
    ]


def _compare_all(written: Sequence[Sheet], fresh: Sequence[Sheet], outcome: Verification) -> None:
    """The build that wrote the report must reproduce every cell of it, in its place."""
    if tuple(written) == recorded(fresh):
        # The same parts give the same cells, so there is only the counting to do.
        outcome.numbers += _count_of_numbers(written)
        return
    then, now = (
        {(sheet, cell.row, cell.column): cell for _, sheet, cell in _cells(sheets)}
        for sheets in (written, fresh)
    )
    for place in {**then, **now}:
        before, after = then.get(place), now.get(place)
        outcome.numbers += bool(before and isinstance(before.value, int | float))
        if not (before and after and before.formula == after.formula and _agree(before, after)):
            outcome.differences.append(_unreproduced(place[0], address(*place[1:]), before, after))


def _count_of_numbers(sheets: Sequence[Sheet]) -> int:
    grid = Addresses(sheets)
    cells = (cell for sheet in sheets for part in sheet.parts for cell in grid.cells(part))
    return sum(isinstance(cell.value, (int, float)) for cell in cells)


def _compare_numbers(record: Record, fresh: Sequence[Sheet], outcome: Verification) -> None:
    """Another build may word and arrange things differently, but must give the same numbers."""
    # Whether groups share a table, with one title and one header, is no difference.
    apart = [replace(s, parts=tuple(replace(p, share=None) for p in s.parts)) for s in fresh]
    now = {identity: cell for identity, _, cell in _cells(apart)}
    if any(part.share for sheet in record.sheets for part in sheet.parts):
        now |= {identity: cell for identity, _, cell in _cells(fresh)}
    unmatched, reworded = [], []
    for identity, sheet, cell in _cells(record.sheets):
        step, key, *rest = identity
        if (not step and key not in front.DERIVED) or key.endswith("#data"):
            continue  # The report's own words, and the charts' points.
        # A headline repeats a figure, whether or not this release makes a headline of it.
        after = now.get(identity) or now.get((step, key.removesuffix("#headlines"), *rest))
        if after and after.value == cell.value:
            outcome.numbers += not isinstance(cell.value, str)
            continue
        place = address(cell.row, cell.column)
        if isinstance(cell.value, str):
            if not (after and _agree(cell, after)):
                reworded.append(f"{sheet} {place}")
        elif after is None:
            unmatched.append(f"{sheet} {place}")
        else:
            outcome.numbers += 1
            if not _agree(cell, after):
                outcome.differences.append(_unreproduced(sheet, place, cell, after))
    if reworded:
        text = f"This release words {counted(len(reworded), 'cell')} differently"
        outcome.notices.append(limitation("cells-reworded", f"{text}: {listed(reworded)}."))
    if unmatched:
        outcome.obstacle = InputError(
            f"This release does not calculate {counted(len(unmatched), 'number')} that the report "
            f"shows: {listed(unmatched)}.",
            f"Verify it with mortdesk {record.header.written_by}, which wrote it.",
        )


def _cells(sheets: Sequence[Sheet]) -> Iterator[tuple[Identity, str, Cell]]:
    grid = Addresses(sheets)
    for sheet in sheets:
        for part in sheet.parts:
            step, key = part.key
            for cell in grid.cells(part):
                if cell.value is not None:
                    yield (step, key, cell.kind, cell.item, cell.label), sheet.name, cell


def _agree(before: Cell, after: Cell) -> bool:
    if isinstance(before.value, int) and isinstance(after.value, int):
        return before.value == after.value
    return agree(before.value, after.value, **_RECOMPUTED)


def _unreproduced(sheet: str, place: str, before: Cell | None, after: Cell | None) -> Difference:
    held, due = (described(cell and cell.value) for cell in (before, after))
    if before and after and held == due:
        held, due = f"={before.formula}", f"={after.formula}"
    return Difference(sheet, place, "is not what the data and the study give", held, due)

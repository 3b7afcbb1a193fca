"""What changed between two investigations: in their settings, their data and their results."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint
from mortdesk.core.notices import Notice, counted, limitation, listed
from mortdesk.core.settings import with_files
from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import TEXT, Exhibit, Figures, Section, Table, Text, Value, column
from mortdesk.project.file import SUFFIX, open_project
from mortdesk.project.inputs import file_name, named_files
from mortdesk.project.project import Project
from mortdesk.project.words import changes
from mortdesk.report.document import step_sheets
from mortdesk.report.edits import agree
from mortdesk.report.record import read_record
from mortdesk.report.sheets import PartKey, Sheet, row_labels
from mortdesk.steps import STEPS, Study

_SAME = {"rel_tol": 1e-9, "abs_tol": 1e-12}
_ABSENT = "(none)"
_LONGEST = 24


class Investigation(NamedTuple):
    """`blocks` is None for a project that was saved without up-to-date results.

    `folder` holds its file. `said` is what it says of its exposure, and `release` calculated it.
    """

    name: str
    study: Study
    inputs: tuple[Fingerprint, ...]
    blocks: dict[PartKey, Table | Figures] | None
    folder: Path | None = None
    said: tuple[str, ...] = ()
    release: str = ""


class Change(NamedTuple):
    """`step` is the title of the step whose result it is, and "" for a setting or a file."""

    subject: str
    before: str
    after: str
    detail: str = ""
    step: str = ""


class Changes(NamedTuple):
    names: tuple[str, str]
    settings: list[Change]
    data: list[Change]
    results: list[Change]
    notices: tuple[Notice, ...]

    @property
    def kinds(self) -> dict[str, list[Change]]:
        return {"settings": self.settings, "data": self.data, "results": self.results}

    @property
    def none(self) -> bool:
        return not (any(self.kinds.values()) or self.notices)

    @property
    def verdict(self) -> str:
        nouns = zip(self.kinds.values(), ("setting", "input file", "result"), strict=True)
        counts = [counted(len(found), noun) for found, noun in nouns if found]
        both = " and ".join(self.names)
        if counts:
            return f"Between {both}, {listed(counts)} changed."
        alike = "settings and data" if self.notices else "settings, data and results"
        return f"{both} have the same {alike}."

    def exhibit(self) -> Exhibit:
        """A tab for the settings, one for the files, and one for each step's results."""
        tabs = {"Settings": self.settings, "Input files": self.data}
        for change in self.results:
            brief = change._replace(before=_brief(change.before), after=_brief(change.after))
            tabs.setdefault(change.step, []).append(brief)
        titles = ("What", *self.names, "Change")
        sections = []
        for title, found in tabs.items():
            columns = tuple(
                column(key, heading, items, TEXT)
                for key, heading, items in zip(
                    Change._fields, titles, zip(*found, strict=True), strict=False
                )
                if any(items)
            )
            if columns:
                sections.append(Section(title, title, (Table(title, title, columns),)))
        return Exhibit(tuple(sections), self.notices)


def _brief(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def read_investigation(path: str | Path) -> Investigation:
    """A project, or a report as it was written."""
    suffix, name, folder = Path(path).suffix.lower(), Path(path).name, Path(path).absolute().parent
    if suffix == SUFFIX:
        return of_project(open_project(path), name)._replace(folder=folder)
    if suffix != ".xlsx":
        raise InputError(
            f"{path} is neither a project nor a report.", f"Choose a {SUFFIX} or an .xlsx file."
        )
    record = read_record(path)
    places = record.places(folder)
    parts = (part for sheet in record.sheets for part in sheet.parts if part.step == "exposure")
    return Investigation(
        name,
        with_files(record.current_study, places),
        tuple(replace(file, path=places.get(file.path, file.path)) for file in record.inputs),
        _blocks(record.sheets),
        folder,
        tuple(part.block.text for part in parts if isinstance(part.block, Text)),
        record.versions.get("mortdesk", ""),
    )


def of_project(project: Project, name: str) -> Investigation:
    if not (results := project.current_results):
        return Investigation(name, project.study, project.inputs, None)
    return Investigation(
        name,
        project.study,
        results.inputs,
        _blocks(step_sheets(results)),
        said=results.exhibits.get("exposure", Exhibit(())).conclusions,
        release=results.versions.get("mortdesk", ""),
    )


def diff(before: Investigation, after: Investigation) -> Changes:
    names = before.name, after.name
    if before.name == after.name:
        names = f"{before.name} (first)", f"{after.name} (second)"
    found = changes(_without_folders(before.study), _without_folders(after.study))
    notices = tuple(
        limitation(
            "no-results-to-compare",
            f"{name} holds no up-to-date results, so results are not compared.",
        )
        for name, side in zip(names, (before, after), strict=True)
        if side.blocks is None
    )
    return Changes(
        names,
        [Change(each.title, each.before, each.after) for each in found],
        list(_data_changes(before.inputs, after.inputs)),
        [] if notices else list(_result_changes(before.blocks or {}, after.blocks or {})),
        notices,
    )


def _without_folders(study: Study) -> Study:
    """Where a file is kept is no difference; what it holds is compared by hash."""
    return with_files(study, {path: file_name(path) for path in named_files(study)})


def _blocks(sheets: Sequence[Sheet]) -> dict[PartKey, Table | Figures]:
    """The steps' own tables and figures. A key with # is one that the report added."""
    return {
        part.key: part.block
        for sheet in sheets
        for part in sheet.parts
        if part.step and "#" not in part.block.key and isinstance(part.block, Table | Figures)
    }


def _data_changes(before: Sequence[Fingerprint], after: Sequence[Fingerprint]) -> Iterator[Change]:
    shared = {file.sha256 for file in before} & {file.sha256 for file in after}
    then: dict[str, list[str]] = {}
    now: dict[str, list[str]] = {}
    for files, side in ((before, then), (after, now)):
        for file in files:
            if file.sha256 not in shared:
                words = f"{file.size:,} bytes, SHA-256 {file.sha256[:12]}…"
                side.setdefault(file_name(file.path), []).append(words)
    for name in {**then, **now}:
        detail = "added" if name not in then else "removed" if name not in now else "changed"
        old, new = ("; ".join(side.get(name, [_ABSENT])) for side in (then, now))
        yield Change(name, old, new, detail)


def _result_changes(
    before: dict[PartKey, Table | Figures], after: dict[PartKey, Table | Figures]
) -> Iterator[Change]:
    for key, block in {**before, **after}.items():
        within = f" ({block.title})" if block.title else ""
        then, now = before.get(key), after.get(key)
        found: Iterable[Change]
        if isinstance(then, Figures) and isinstance(now, Figures):
            found = _figure_changes(within, then, now)
        elif isinstance(then, Table) and isinstance(now, Table):
            found = _table_changes(within, then, now)
        else:
            old, new = ("present" if side is not None else _ABSENT for side in (then, now))
            found = [Change(block.title, old, new)]
        step = STEPS[key[0]].title if key[0] in STEPS else key[0]
        yield from (change._replace(step=step) for change in found)


def _figure_changes(within: str, before: Figures, after: Figures) -> Iterator[Change]:
    then, now = ({figure.key: figure for figure in side.figures} for side in (before, after))
    for key, figure in {**then, **now}.items():
        old, new = (side[key].value if key in side else None for side in (then, now))
        if not agree(old, new, **_SAME):
            words = _in_words(old, new, figure.format)
            yield Change(f"{figure.label}{within}", *words, _relative(old, new))


def _table_changes(within: str, before: Table, after: Table) -> Iterator[Change]:
    """Rows are matched by their labels, and each column is summed up by its largest change."""
    then, now = ({label: row for row, label in enumerate(row_labels(t))} for t in (before, after))
    if then.keys() != now.keys():
        added, gone = ([x for x in a if x not in b] for a, b in ((now, then), (then, now)))
        lists = (
            f"{word} {listed((f'[{label}]' for label in rows), 3)}"
            for word, rows in (("added", added), ("removed", gone))
            if rows
        )
        yield Change(f"Rows{within}", f"{len(then):,}", f"{len(now):,}", "; ".join(lists))
    earlier, later = ({each.key: each for each in table.columns} for table in (before, after))
    for key, each in {**earlier, **later}.items():
        name = each.title + within
        if key not in earlier or key not in later:
            if not each.personal:  # Leaving those out is a setting, and listed as one.
                yield Change(name, *("present" if key in s else _ABSENT for s in (earlier, later)))
            continue
        old, new = earlier[key], later[key]
        pairs = ((x, old.values[then[x]], new.values[now[x]]) for x in now if x in then)
        if moved := [pair for pair in pairs if not agree(*pair[1:], **_SAME)]:
            label, was, became = max(moved, key=lambda pair: _size(*pair[1:]))
            detail = f"{counted(len(moved), 'row')} changed; shown for {label}"
            yield Change(name, *_in_words(was, became, each.format), detail)
        if not agree(old.total, new.total, **_SAME):
            words = _in_words(old.total, new.total, each.format)
            yield Change(f"Total of {name}", *words, _relative(old.total, new.total))


def _size(old: Value, new: Value) -> float:
    return abs(new - old) if isinstance(old, int | float) and isinstance(new, int | float) else 0


def _relative(old: Value, new: Value) -> str:
    if isinstance(old, int | float) and isinstance(new, int | float) and old:
        return f"{100 * (new - old) / abs(old):+.3g}%"
    return ""


def _in_words(old: Value, new: Value, format: str) -> tuple[str, str]:
    """Both values in their usual format, or in full where that would hide the difference."""
    if shown(old, format) == shown(new, format):
        return str(old), str(new)
    return shown(old, format) or _ABSENT, shown(new, format) or _ABSENT

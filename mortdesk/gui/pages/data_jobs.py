"""What the Data page asks of the worker."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.guard import guard
from mortdesk.core.notices import counted
from mortdesk.core.settings import changed
from mortdesk.exhibits.export import export_table
from mortdesk.records.dataset import Dataset, Records, StatusCount
from mortdesk.records.memory import recall, remember
from mortdesk.records.preview import Preview, preview
from mortdesk.records.rows import Rows, finding_rows, loaded_rows, rejected_rows
from mortdesk.records.typed import PASTED, keep_text
from mortdesk.steps.data.exhibit import rejected_table
from mortdesk.steps.data.stages import dataset, loading
from mortdesk.study.exporting import inputs_of
from mortdesk.study.run import Run

_SCHEME = re.compile(r"(?is)\A(?!.*(?:polic|assured|insured|premium)).*(?:member|pension|scheme)")


class Opening(NamedTuple):
    """The edit that opens some files, and their preview once it is made."""

    changes: Mapping[str, Any]
    preview: Preview
    remembered: bool


class Loaded(NamedTuple):
    rows: Rows
    roles: Mapping[str, str]
    statuses: tuple[StatusCount, ...]
    traceable: bool
    rejected: Rows


def opening(files: Sequence[str], more: Mapping[str, Any], run: Run) -> Opening:
    run.progress("Looking at the file", 0.0)
    changes: dict[str, Any] = {**more, "data.files": tuple(files)}
    first = preview(loading(changed(run.study, changes)))
    remembered = recall(first.header) if first.header else {}
    if _SCHEME.search(" ".join(first.header)) and not run.study.data.files:
        changes.setdefault("data.business", "pensions")
    plain, study = changed(run.study, changes), changed(run.study, remembered | changes)
    if study == plain:
        return Opening(changes, first, False)
    return Opening(remembered | changes, preview(loading(study)), True)


def previewed(run: Run) -> Preview:
    return preview(loading(run.study))


def loaded(run: Run) -> Loaded:
    """The rows that were read. Settings that have read a file are remembered for its header."""
    data = _data(run)
    remember(data.header, run.study.data)
    statuses = data.statuses if isinstance(data, Records) else ()
    traceable = isinstance(data, Records)
    return Loaded(loaded_rows(data), data.roles, statuses, traceable, rejected_rows(data))


def rows_of_finding(index: int, run: Run) -> tuple[Rows, str]:
    data = _data(run)
    if index >= len(data.findings):
        raise InputError("The data has changed.")
    finding = data.findings[index]
    return finding_rows(data, finding), f"{counted(len(finding.row), 'row')}: {finding.message}"


def export_rejected(path: Path, run: Run) -> str:
    guard(path, inputs_of(run))
    run.progress("Exporting the rejected rows", 0.0)
    table = rejected_table(_data(run))
    export_table(table, path)
    return f"Saved {counted(len(table), 'rejected row')} as {path.name}."


def save_pasted(text: str, run: Run) -> str:
    """Keep a pasted range as a file, so that it is fingerprinted and reopened like any other."""
    if len(text.strip().splitlines()) < 2:
        raise InputError(
            "The clipboard holds no table.", "Copy a range, with its headings, in the spreadsheet."
        )
    return keep_text(text, PASTED)


def _data(run: Run) -> Dataset:
    if (data := dataset(run)) is None:
        raise InputError("The study has no data.", "Open a file first.")
    return data

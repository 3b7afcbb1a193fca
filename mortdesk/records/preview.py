"""A first look at a data file, which works even when the file cannot yet be loaded."""

from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice

import msgspec
import pyarrow as pa

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice
from mortdesk.reading.sheets import Batch
from mortdesk.reading.source import InputTable, sheet_names
from mortdesk.records.dataset import StatusCount
from mortdesk.records.layout import KINDS, Layout
from mortdesk.records.load import data_layout, load, open_data
from mortdesk.records.policies import statuses_of
from mortdesk.records.record_dates import RecordDates
from mortdesk.records.roles import PART_ROLES
from mortdesk.records.settings import DataSettings

_SHOWN_ROWS = 100
_SCANNED_BATCHES = 6


@dataclass(frozen=True)
class Preview:
    """What was detected in the first file.

    `offered` are the roles to show for its `kind`. `statuses` count all the rows if `complete`,
    and otherwise the first few hundred thousand. `question` is what stops the file from loading;
    in a file too long to be `complete`, loading may still raise one.
    """

    format: str = ""
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    header: tuple[str, ...] = ()
    header_row: int = 0
    rows: tuple[tuple[str, ...], ...] = ()
    row_numbers: tuple[int, ...] = ()
    kind: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    offered: Mapping[str, Choice] = field(default_factory=dict)
    statuses: tuple[StatusCount, ...] = ()
    complete: bool = False
    question: InputError | None = None


def preview(settings: DataSettings) -> Preview:
    """Never raises InputError: a problem comes back as the `question`."""
    found = Preview()
    if not settings.files:
        return found
    try:
        found = Preview(sheets=sheet_names(settings.files[0]))
        source = open_data(settings.files[0], settings)
        layout = data_layout(source, settings, bool(settings.deaths_file))
        found = _described(found, source, layout)
        statuses, complete = _scan(source, layout, settings)
        found = replace(found, statuses=statuses, complete=complete)
        if complete or layout.kind != "records" or (layout.question and settings.files[1:]):
            data = load(settings, ())
            roles = data.roles
            if layout.kind == "records" and len(data.files) > 1:
                found = replace(found, complete=False)  # Only an archive's first file was scanned.
            if roles.get("status") in layout.other_statuses:
                mapping = {**settings.mapping, "status": roles["status"]}
                return preview(msgspec.structs.replace(settings, mapping=mapping))
            return replace(found, question=None)
        if not layout.question and not settings.death:
            question = statuses_of(layout, settings).question(statuses, source.name)
            return replace(found, question=question)
    except InputError as error:
        return replace(found, question=error)
    return found


def _described(found: Preview, source: InputTable, layout: Layout) -> Preview:
    rows = dict(islice(source.first_rows.items(), _SHOWN_ROWS))
    in_parts = {role.partition("_")[0] for role in layout.roles if role in PART_ROLES}
    return replace(
        found,
        format=source.sheet.format,
        sheet=source.title,
        header=source.header,
        header_row=source.header_row,
        rows=tuple(map(tuple, rows.values())),
        row_numbers=tuple(rows),
        kind=layout.kind,
        roles=layout.roles,
        offered={
            role: choice
            for role, choice in KINDS[layout.kind].items()
            if role not in PART_ROLES or role.partition("_")[0] in in_parts
        },
        question=layout.question,
    )


def _scan(
    source: InputTable, layout: Layout, settings: DataSettings
) -> tuple[tuple[StatusCount, ...], bool]:
    """The status values in the first batches, and whether those were the whole of the data."""
    status = layout.roles.get("status")
    ends = replace(
        layout, roles={r: n for r, n in layout.roles.items() if r.startswith(("exit", "death"))}
    )
    dates = RecordDates(source, ends, settings.date_order or "dmy", None, settings)

    def count(batch: Batch) -> tuple[Counter[str], Counter[str]]:
        if not status:
            return Counter(), Counter()
        cells = batch.cells[status]
        return _counted(cells), _counted(cells.filter(dates.any_given(batch.cells, len(batch))))

    rows: Counter[str] = Counter()
    dated: Counter[str] = Counter()
    with closing(source.batches(layout.columns or source.header[:1], count)) as batches:
        for (more, more_dated), _ in islice(batches, _SCANNED_BATCHES):
            rows, dated = rows + more, dated + more_dated
        complete = next(batches, None) is None and len(settings.files) == 1
    # Blank lines and totals are not records with a blank status.
    if not any(
        not row[source.header.index(status)] and sum(map(bool, row)) > 2
        for row in source.first_rows.values()
        if status
    ):
        del rows[""]
    return statuses_of(layout, settings).summary(rows, dated), complete


def _counted(cells: pa.Array) -> Counter[str]:
    return Counter({pair["values"]: pair["counts"] for pair in cells.value_counts().to_pylist()})

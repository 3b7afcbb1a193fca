"""What a drill-down shows: the records behind a cell, or the cells and Lexis lines of lives."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Ints
from mortdesk.core.days import date_of
from mortdesk.core.notices import Notice, counted, limitation, note
from mortdesk.exhibits import model as m
from mortdesk.exhibits.formats import shown
from mortdesk.exposure.trace import RECORD, CellTrace, LifeTrace, find_records, with_sources
from mortdesk.preparation.prepare import Prepared
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.steps.exposure import stages
from mortdesk.steps.exposure.exhibit import summed_column
from mortdesk.steps.exposure.lexis import lexis_chart
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.layout import Layout, Rows
from mortdesk.study.run import Run

MOST_ROWS = 50_000
_MEASURES = {
    "days": ("Days exposed", m.COUNT),
    "deaths": ("Deaths", m.COUNT),
    "central": ("Central exposure", "#,##0.0000"),
    "initial": ("Initial exposure", "#,##0.0000"),
}


class Traced(NamedTuple):
    notices: tuple[Notice, ...]
    layout: Callable[[], Layout]
    exhibit: Callable[[], m.Exhibit]


def trace_of(
    run: Run, cell: Mapping[str, str] | None, ids: Sequence[str] = (), rows: Sequence[int] = ()
) -> Traced:
    """The records behind a cell or, without one, the cells of the records named."""
    records = stages.records(run)
    if cell is not None:
        behind = stages.trace_cell(run, cell)
        name, found, exhibit = "rows", behind.contributions, partial(cell_exhibit, behind)
    else:
        lives = stages.trace_records(run, find_records(records, ids, rows))
        name, found, exhibit = "cells", lives.cells, partial(life_exhibit, lives, prepared(run))

    def layout() -> Layout:
        totals = {measure: found[measure].sum() for measure in found.loc[:, "deaths":]}
        return {"totals": totals, name: Rows(with_sources(found, records))}

    return Traced(stages.selection(run).notices, layout, exhibit)


def cell_exhibit(trace: CellTrace, most: int = MOST_ROWS) -> m.Exhibit:
    """Its table "records" lists the first `most` of `trace.contributions`, in that order."""
    every = trace.contributions
    listed = every[:most]
    records, columns = trace.scope.records, _listed(trace, listed)
    cell = ", ".join(f"{name} {value}" for name, value in trace.cell.items()) or "the study"
    table = m.Table("records", f"Records behind {cell}", columns)
    days = f"{counted(every['days'].sum(), 'day')}, or " if "days" in every else ""
    conclusion = (
        f"{counted(len(every), 'record' if records.owner is None else 'spell')}: "
        f"{days}{every['central'].sum():,.4f} years of "
        f"exposure, and {counted(every['deaths'].sum(), records.decrement)}."
    )
    cut = limitation(
        "trace-cut-short",
        f"Only the first {MOST_ROWS:,} records are listed and totalled in the table. Split the "
        "cell further, or list them all with `mortdesk trace --json`.",
    )
    section = m.Section("records", "Records", (table,))
    return m.Exhibit((section,), ((cut,) if len(every) > MOST_ROWS else ()), (conclusion,))


class EveryRecord:
    """All the records behind a cell, worded only as they scroll into view."""

    def __init__(self, trace: CellTrace) -> None:
        self._trace = trace
        self.header = [column.title for column in _listed(trace, trace.contributions[:1])]

    def __len__(self) -> int:
        return len(self._trace.contributions)

    def cells(self, start: int, stop: int) -> list[tuple[str, ...]]:
        columns = _listed(self._trace, self._trace.contributions[start:stop])
        texts = ([shown(value, each.format) for value in each.values] for each in columns)
        return list(zip(*texts, strict=True))

    def table(self) -> m.Table:
        return m.Table("records", "Records", _listed(self._trace, self._trace.contributions))


def _listed(trace: CellTrace, rows: pd.DataFrame) -> tuple[m.Column, ...]:
    records, indexes = trace.scope.records, rows[RECORD].to_numpy()
    return (*_identity(records, indexes), *_measures(rows), *_dates(records, indexes))


def life_exhibit(trace: LifeTrace, ready: Prepared | None = None) -> m.Exhibit:
    records, cells = trace.scope.records, trace.cells
    chosen = np.array(trace.indexes, np.int64)
    factors = (
        records.factor(name)
        for name in trace.settings.by
        if name in (*records.columns, *records.bands)
    )
    levels = (
        m.column(f"factor{at}", f.name, np.array(f.labels)[f.codes[chosen]], m.TEXT)
        for at, f in enumerate(factors)
    )
    title = "Records" if records.owner is None else "Spells"
    lives = m.Table(
        "lives", title, (*_identity(records, chosen), *_dates(records, chosen), *levels)
    )
    labels = (
        m.column(name, name.capitalize(), cells[name], m.LABEL) for name in ("age", *trace.splits)
    )
    columns = (*_identity(records, cells[RECORD].to_numpy()), *labels, *_measures(cells))
    table = m.Table("life_cells", "Exposure in each cell", columns)
    idle = len(chosen) - cells[RECORD].nunique()
    notice = note(
        "traced-records-outside", f"Outside the study or filtered out: {counted(idle, 'record')}."
    )
    sections = (
        m.Section("cells", "Days by cell", (lexis_chart(trace), table)),
        m.Section("lives", "Dates", (lives,)),
    )
    if ready and records.owner is not None:
        behind = _rows_behind(ready, records, chosen)
        return m.Exhibit((*sections, m.Section("files", "Rows of each file", (behind,))))
    return m.Exhibit(sections, ((notice,) if idle > 0 else ()))


def _rows_behind(ready: Prepared, spells: Records, chosen: Ints) -> m.Table:
    assert spells.owner is not None
    lines = ready.rows_behind(spells.owner[chosen])
    for join in (join for join in ready.joins if join.part == "look-up"):
        rows = np.flatnonzero(np.isin(join.file.row, spells.sources[join.file.name][chosen]))
        lines += join.lines(rows)
    file, row, outcome, text = zip(*lines, strict=True)
    columns = (
        m.column("file", "File", file, m.TEXT),
        m.column("row", "Row", row, m.LABEL),
        m.column("outcome", "Outcome", outcome, m.TEXT),
        m.column("text", "Holds", text, m.TEXT, personal=True),
    )
    return m.Table("rows_behind", "Rows of each file", columns)


def _identity(records: Records, indexes: Ints) -> list[m.Column]:
    columns = [m.column("row", "Source row", records.row[indexes], m.LABEL)]
    if len(records.files) > 1:
        names = (PurePath(records.files[file]).name for file in records.file[indexes])
        columns.insert(0, m.column("file", "File", names, m.TEXT))
    if records.ids is not None:
        ids = records.ids.take(indexes)
        columns.append(m.column("id", "Identifier", ids, m.TEXT, personal=True))
    return columns


def _dates(records: Records, indexes: Ints) -> list[m.Column]:
    dates = {"birth": "Born", "issue": "Issued", "entry": "Entered", "exit": "Left"}
    if records.issue is records.entry:
        del dates["issue"]
    if records.owner is not None:
        dates |= {"entry": "From", "exit": "Until"}
    columns = []
    if records.census_days:
        dates = {"birth": "Born"}
        days = map(date_of, records.exit[indexes] - ~records.died[indexes])
        columns.append(m.column("day", "Listed, or died", map(str, days), m.TEXT))
    for key, title in dates.items():
        held = getattr(records, key)[indexes].tolist()
        texts = ("in force" if day == IN_FORCE else date_of(day).isoformat() for day in held)
        columns.append(m.column(key, title, texts, m.TEXT, personal=key == "birth"))
    if records.amount is not None:
        columns.append(m.column("amount", "Amount", records.amount[indexes], m.DECIMAL))
    for at, (name, rows) in enumerate(records.sources.items()):
        numbers = (row or None for row in rows[indexes].tolist())
        columns.append(m.column(f"joined{at}", f"Row of {name}", numbers, m.LABEL))
    return columns


def _measures(cells: pd.DataFrame) -> list[m.Column]:
    return [summed_column(cells, key, *shown) for key, shown in _MEASURES.items() if key in cells]

"""What a drill-down shows: the records behind a cell, or the cells and Lexis lines of lives."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Ints
from mortdesk.core.days import date_of
from mortdesk.core.notices import Notice, counted
from mortdesk.exhibits import model as m
from mortdesk.exposure.trace import RECORD, CellTrace, LifeTrace, find_records, with_sources
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.steps.exposure import stages
from mortdesk.steps.exposure.exhibit import summed_column
from mortdesk.steps.exposure.lexis import lexis_chart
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
        name, found, exhibit = "cells", lives.cells, partial(life_exhibit, lives)

    def layout() -> Layout:
        totals = {measure: found[measure].sum() for measure in found.loc[:, "deaths":]}
        return {"totals": totals, name: Rows(with_sources(found, records))}

    return Traced(stages.selection(run).notices, layout, exhibit)


def cell_exhibit(trace: CellTrace) -> m.Exhibit:
    """Its table "records" lists the first MOST_ROWS of `trace.contributions`, in that order."""
    every = trace.contributions
    listed = every[:MOST_ROWS]
    records, indexes = trace.scope.records, listed[RECORD].to_numpy()
    columns = (*_identity(records, indexes), *_dates(records, indexes), *_measures(listed))
    cell = ", ".join(f"{name} {value}" for name, value in trace.cell.items()) or "the study"
    table = m.Table("records", f"Records behind {cell}", columns)
    days = f"{counted(every['days'].sum(), 'day')}, or " if "days" in every else ""
    conclusion = (
        f"{counted(len(every), 'record')}: {days}{every['central'].sum():,.4f} years of "
        f"exposure, and {counted(every['deaths'].sum(), records.decrement)}."
    )
    cut = Notice(
        f"Only the first {MOST_ROWS:,} records are listed and totalled in the table. Split the "
        "cell further, or list them all with `mortdesk trace --json`.",
        warning=True,
    )
    section = m.Section("records", "Records", (table,))
    return m.Exhibit((section,), ((cut,) if len(every) > MOST_ROWS else ()), (conclusion,))


def life_exhibit(trace: LifeTrace) -> m.Exhibit:
    records, cells = trace.scope.records, trace.cells
    chosen = np.array(trace.indexes, np.int64)
    lives = m.Table("lives", "Records", (*_identity(records, chosen), *_dates(records, chosen)))
    labels = (
        m.column(name, name.capitalize(), cells[name], m.LABEL) for name in ("age", *trace.splits)
    )
    columns = (*_identity(records, cells[RECORD].to_numpy()), *labels, *_measures(cells))
    table = m.Table("life_cells", "Exposure in each cell", columns)
    idle = len(chosen) - cells[RECORD].nunique()
    notice = Notice(f"Outside the study or filtered out: {counted(idle, 'record')}.")
    sections = (
        m.Section("cells", "Days by cell", (lexis_chart(trace), table)),
        m.Section("lives", "Dates", (lives,)),
    )
    return m.Exhibit(sections, ((notice,) if idle > 0 else ()))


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
    columns = []
    for key, title in dates.items():
        days = getattr(records, key)[indexes].tolist()
        texts = ("in force" if day == IN_FORCE else date_of(day).isoformat() for day in days)
        columns.append(m.column(key, title, texts, m.TEXT, personal=key == "birth"))
    if records.amount is not None:
        columns.append(m.column("amount", "Amount", records.amount[indexes], m.DECIMAL))
    return columns


def _measures(cells: pd.DataFrame) -> list[m.Column]:
    return [summed_column(cells, key, *shown) for key, shown in _MEASURES.items() if key in cells]

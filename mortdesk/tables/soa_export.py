"""The CSV and Excel files that the Society of Actuaries' site exports."""

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.tables.grids import Grid
from mortdesk.tables.soa import SoaFile, SubTable
from mortdesk.tables.table import Provenance

_FIGURES = "row\\column"


def is_export(grid: Grid) -> bool:
    labels = {_label(grid, row) for row in range(min(len(grid.rows), 60))}
    return {"table name", _FIGURES} <= labels


def read_export(grid: Grid) -> SoaFile:
    labels = [_label(grid, row) for row in range(len(grid.rows))]
    starts = [row for row, label in enumerate(labels) if label.startswith("table #")]
    stops = [*starts[1:], len(labels)]

    def about(label: str) -> str:
        return " ".join(grid.cell(labels.index(label), 1).split()) if label in labels else ""

    provenance = Provenance(
        name=about("table name") or grid.file,
        description=about("table description"),
        provider=about("provider name"),
        citation=about("table reference"),
        nation=about("nation"),
        content=about("content type"),
        comments=about("comments"),
    )
    tables = (_sub_table(grid, labels, range(*span)) for span in zip(starts, stops, strict=False))
    keywords = tuple(word.strip() for word in about("keywords").split(","))
    return SoaFile(grid.source, provenance, keywords, tuple(tables))


def _label(grid: Grid, row: int) -> str:
    return grid.cell(row, 0).casefold().rpartition("->")[2].rstrip(": ")


def _sub_table(grid: Grid, labels: list[str], span: range) -> SubTable:
    at = {labels[row]: row for row in span}
    head = at.get(_FIGURES, span.stop)
    rows = [row for row in range(head + 1, span.stop) if any(grid.rows[row][1:])]
    if not rows or not {"axisname", "table description"} <= set(at):
        raise InputError(
            f"{grid.place(span.start)} starts a sub-table that is incomplete.", "Export it again."
        )
    columns = [column for column, cell in enumerate(grid.rows[head]) if column and cell]
    points = grid.numbers(rows, 0)
    across = np.array([grid.numbers([head], column)[0] for column in columns])
    if not columns or not np.isin(np.r_[points, across], np.arange(10_000)).all():
        raise InputError(
            f"{grid.place(head)} starts a sub-table whose ages or durations are not whole numbers.",
            "Export it again.",
        )
    scaling = grid.numbers([at["scaling factor"]], 1)[0] if "scaling factor" in at else 0.0
    return SubTable(
        " ".join(grid.cell(at["table description"], 1).split()),
        tuple(filter(None, grid.rows[at["axisname"]][1:])),
        points.astype(int),
        across.astype(int),
        np.column_stack([grid.numbers(rows, column) for column in columns]),
        float(np.clip(np.nan_to_num(scaling), -9, 9)),
    )

"""A projection as an improvement scale: a file of its own, or one in the user's library."""

from collections.abc import Iterator
from functools import partial

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits.export import TABLE_SUFFIXES, export_table
from mortdesk.exhibits.model import LABEL, Table, column
from mortdesk.steps.notices import require_answers
from mortdesk.steps.trends.stages import projections
from mortdesk.study.exporting import Exportable, export_rates, file_tags, inputs_of
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables.table import Scale
from mortdesk.trends.converging import ages_of, years_of
from mortdesk.trends.settings import MODEL
from mortdesk.trends.usable import usable_scale

IMPROVEMENT = "0.00%"


def scale_table(scale: Scale, key: str = "scale", title: str = "Improvement") -> Table:
    by_year = zip(years_of(scale), scale.rates.T, strict=True)
    columns = (column(f"y{year}", str(year), rates, IMPROVEMENT) for year, rates in by_year)
    return Table(key, title, (column("age", "Age", ages_of(scale), LABEL), *columns))


def export(run: Run, wanted: Export) -> Iterator[Notice]:
    """Where there is a scale for each group, the group is added to each name."""
    return export_rates("improvement scale", scales(run), wanted, TABLE_SUFFIXES, inputs_of(run))


def scales(run: Run) -> list[Exportable]:
    require_answers(run, "trends")
    if (groups := projections(run)) is None:
        raise InputError(
            "There is no improvement scale to export.",
            "Choose a model or long-term rates.",
            setting=MODEL,
        )
    alone = len(groups.found) + len(groups.failed) == 1
    tags = [""] if alone else file_tags(group.label for group, _ in groups.found)
    usable = [usable_scale(projection.scale) for _, projection in groups.found]
    return [_exportable(scale, tag) for scale, tag in zip(usable, tags, strict=True)]


def _exportable(scale: Scale, tag: str) -> Exportable:
    return Exportable(tag, partial(export_table, scale_table(scale)), lambda _: scale)

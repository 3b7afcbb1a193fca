"""A projection as an improvement scale: a file of its own, or one in the user's library."""

from collections.abc import Iterator
from pathlib import Path

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, note
from mortdesk.exhibits.export import export_table
from mortdesk.exhibits.model import LABEL, Table, column
from mortdesk.steps.notices import require_answers
from mortdesk.steps.trends.groups import ByGroup
from mortdesk.steps.trends.stages import Projection, projections
from mortdesk.study.exporting import file_tags, guard_exports, tagged
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables import library
from mortdesk.tables.table import Scale
from mortdesk.trends.converging import ages_of, years_of
from mortdesk.trends.settings import MODEL
from mortdesk.trends.usable import usable_scale

FILE_FILTER = "Excel workbook (*.xlsx);;CSV file (*.csv)"
IMPROVEMENT = "0.00%"


def scale_table(scale: Scale, key: str = "scale", title: str = "Improvement") -> Table:
    by_year = zip(years_of(scale), scale.rates.T, strict=True)
    columns = (column(f"y{year}", str(year), rates, IMPROVEMENT) for year, rates in by_year)
    return Table(key, title, (column("age", "Age", ages_of(scale), LABEL), *columns))


def export(run: Run, wanted: Export) -> Iterator[Notice]:
    """Where there is a scale for each group, the group is added to each name."""
    require_answers(run, "trends")
    if (found := projections(run)) is None:
        raise InputError(
            "There is no improvement scale to export.",
            "Choose a model or long-term rates.",
            setting=MODEL,
        )
    if odd := [
        Path(x).name for x in wanted.paths if Path(x).suffix.lower() not in (".csv", ".xlsx")
    ]:
        raise InputError(
            f"A scale cannot be written as {odd[0]}.", "End the name in .xlsx or .csv."
        )
    guard_exports(run, (tagged(path, tag) for tag in _tags(found) for path in wanted.paths))
    scales = [usable_scale(projection.scale) for _, projection in found.found]
    for scale, tag in zip(scales, _tags(found), strict=True):
        for path in (tagged(given, tag) for given in wanted.paths):
            export_table(scale_table(scale), path)
            yield note("scale-exported", f"The improvement scale is in {path}.")
        if wanted.name:
            saved = library.save(scale, f"{wanted.name} {tag}", wanted.replace)
            yield note("scale-saved", f"The improvement scale is saved as {saved}.")


def library_names(run: Run, name: str) -> list[str]:
    """What each scale would be saved as."""
    found = projections(run)
    return [" ".join(f"{name} {tag}".split()) for tag in _tags(found)] if found else []


def _tags(found: ByGroup[Projection]) -> list[str]:
    alone = len(found.found) + len(found.failed) == 1
    return [""] if alone else file_tags(group.label for group, _ in found.found)

"""Refusing a report that would be too large to write, open or verify."""

from mortdesk.core.errors import InputError
from mortdesk.exhibits import xlsx
from mortdesk.exhibits.model import Table
from mortdesk.report.arranging import step_sheets
from mortdesk.steps.results import Results

MOST_CELLS = 5_000_000


def check_size(results: Results) -> None:
    """Rows beyond a worksheet's last go in a CSV file, and do not count."""
    blocks = (part.block for sheet in step_sheets(results) for part in sheet.parts)
    tables = [block for block in blocks if isinstance(block, Table)]
    cells = sum(min(len(table), xlsx.MAX_ROWS) * len(table.columns) for table in tables)
    if cells > MOST_CELLS:
        longest = max(tables, key=len)
        raise InputError(
            f"The report would have {cells:,} cells, and the limit is {MOST_CELLS:,}. "
            f"“{longest.title}” has {len(longest):,} rows.",
            "Split by fewer columns, put their values in bands or groupings, or leave out an "
            "appendix. To keep every row, export the table as CSV from the window, or use "
            "--json without --xlsx.",
        )

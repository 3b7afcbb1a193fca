"""Refusing tables that are too large to read in a terminal."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import Block, Exhibit, Table
from mortdesk.study.run import Run

MOST_CELLS = 2_000_000


def printed_blocks(exhibit: Exhibit, everything: bool) -> Iterator[Block]:
    for section in exhibit.sections:
        if section.printed or everything:
            yield from section.blocks


def too_large(exhibits: Iterable[Exhibit], everything: bool = False) -> str:
    """A statement of the tables' size if it is over the limit, and otherwise nothing."""
    blocks = (block for exhibit in exhibits for block in printed_blocks(exhibit, everything))
    tables = [block for block in blocks if isinstance(block, Table)]
    cells = sum(len(table) * len(table.columns) for table in tables)
    if cells <= MOST_CELLS:
        return ""
    longest = max(tables, key=len)
    return (
        f"The tables have {cells:,} cells, and the limit for printing is {MOST_CELLS:,}. "
        f"“{longest.title}” has {len(longest):,} rows."
    )


def check_size(exhibits: Iterable[Exhibit], remedy: str, everything: bool = False) -> None:
    if size := too_large(exhibits, everything):
        raise InputError(size, f"{remedy} To get every row, add --json.")


def check_exposure(run: Run, most: int, remedy: str) -> None:
    """Refuse before the exposure is counted, if it is sure to fill more than `most` cells."""
    from mortdesk.steps.exposure.size import COLUMNS, fewest_rows

    rows = 0
    # The step itself says what is wrong with it, after its notices.
    with suppress(InputError):
        rows = fewest_rows(run, most // COLUMNS) if run.study.exposure.by else 0
    if rows * COLUMNS > most:
        raise InputError(
            f"The exposure has {rows:,} rows or more, which is over the limit of {most:,} cells.",
            f"{remedy} To get every row, use --json alone.",
        )

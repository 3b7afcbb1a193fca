"""What every format is reduced to: a sheet of text, read a block of rows at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Ints
from mortdesk.core.days import day_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.reading.limits import MOST_COLUMNS

TOP_ROWS = 1_200
EPOCH_1900 = day_of(date(1899, 12, 30))
EPOCH_1904 = day_of(date(1904, 1, 1))

# Columns by name, and the position of each in the sheet.
Positions = Mapping[str, int]


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns asked for. No cell is null.

    `whole` fetches other columns for a few of the rows. `uneven` gives, by index, the number of
    cells in each row that had too few, or had something beyond the header's last.
    """

    row: Ints
    cells: dict[str, pa.Array]
    whole: Callable[[Ints, Positions], dict[str, pa.Array]]
    uneven: dict[int, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.row)


@dataclass(frozen=True)
class RawBatch:
    """Rows not yet parsed, which any thread may `parse`, and the fraction of the file they end."""

    parse: Callable[[Positions], Batch]
    fraction: float


class Sheet(ABC):
    """`top` is its first rows, from row 1. `names` are the headings of a format that has its own.

    Only text has a `separator`. `mark` is the decimal mark to expect.
    """

    name: str
    format: str
    top: list[list[str]]
    names: tuple[str, ...] | None = None
    mark = "."
    separator = ""
    epoch = EPOCH_1900
    notices: tuple[Notice, ...] = ()
    # The positions of the columns in which merged cells were filled down.
    merged: frozenset[int] = frozenset()

    @property
    def height(self) -> int:
        """The number of rows, or at least of the first ones."""
        return len(self.top)

    @abstractmethod
    def raw_batches(self, skip: int, width: int) -> Iterator[RawBatch]:
        """The rows after the first `skip`, for a table `width` columns wide."""

    @abstractmethod
    def grid(self) -> list[list[str]]:
        """Every row."""

    @property
    def implies_mark(self) -> bool:
        """Whether the format itself leaves little doubt that decimals follow a point."""
        return self.separator in ("", ",")

    def check_width(self, width: int) -> None:
        if width > MOST_COLUMNS:
            raise InputError(
                f"{self.name} has {width:,} columns; the limit is {MOST_COLUMNS:,}.",
                "Save a copy with only the columns that you need.",
            )


class HeldSheet(Sheet):
    """A sheet that is in memory already, as columns of text."""

    _BLOCK_ROWS = 50_000

    def __init__(self, name: str, format: str, columns: Sequence[pa.Array]) -> None:
        self.name, self.format, self._columns = name, format, columns
        self.check_width(len(columns))
        self.top = rows_of([column[:TOP_ROWS] for column in columns])

    @property
    def height(self) -> int:
        return len(self._columns[0]) if self._columns else 0

    def raw_batches(self, skip: int, width: int) -> Iterator[RawBatch]:
        height = self.height
        for start in range(skip, height, self._BLOCK_ROWS):
            columns = [column.slice(start, self._BLOCK_ROWS) for column in self._columns]
            size = len(columns[0])
            yield raw_batch(columns.__getitem__, start, size, (start + size) / height)

    def grid(self) -> list[list[str]]:
        return rows_of(self._columns)


def raw_batch(
    column: Callable[[int], pa.Array], start: int, size: int, fraction: float
) -> RawBatch:
    """`size` rows after the first `start`, given a way to get each column."""

    def whole(indexes: Ints, wanted: Positions) -> dict[str, pa.Array]:
        return {name: column(position).take(indexes) for name, position in wanted.items()}

    def parse(wanted: Positions) -> Batch:
        cells = {name: column(position) for name, position in wanted.items()}
        return Batch(np.arange(start + 1, start + size + 1, dtype=np.int32), cells, whole)

    return RawBatch(parse, fraction)


def rows_of(columns: Sequence[pa.Array]) -> list[list[str]]:
    return [list(row) for row in zip(*(column.to_pylist() for column in columns), strict=True)]

"""A file beside the main one, such as the claims, held whole as text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import trimmed
from mortdesk.core.notices import Notice, listed, note
from mortdesk.core.progress import Progress, silent
from mortdesk.reading.cells import find_name, is_missing
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.date_columns import DateReader, century_before, is_short, nearest_century
from mortdesk.reading.dates import NO_DATE, UNREADABLE, Style, number_style, parse_date
from mortdesk.reading.header import is_aside
from mortdesk.reading.numbers import Numbers, marks_in, parse_numbers
from mortdesk.reading.sheets import Batch
from mortdesk.reading.small import expected_mark, no_rows
from mortdesk.reading.source import InputTable
from mortdesk.records import conventions
from mortdesk.records.headings import calls_it_a_date, suggestions
from mortdesk.records.mending import Mending
from mortdesk.records.record_dates import USUAL_NEAR_YEAR, is_date
from mortdesk.records.settings import DataSettings

_MOST_NOTES = 2_000
_EPOCH = Style().epoch


@dataclass(frozen=True, eq=False)
class Extract:
    """Every line under the header. `too_long` marks the rows with more cells than it."""

    source: InputTable
    row: Ints
    cells: Mapping[str, pa.Array]
    too_long: Bools

    def __len__(self) -> int:
        return len(self.row)

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def header(self) -> tuple[str, ...]:
        return self.source.header

    @cached_property
    def date_columns(self) -> list[str]:
        return [name for name in self.header if holds_dates(name, self.filled(name))]

    def filled(self, name: str) -> list[str]:
        """The first of a column's cells that hold anything."""
        return [text for text in self.source.sample(name) if not is_missing(text)][:200]

    def column(self, name: str) -> TextColumn:
        return TextColumn([self.cells[name]], expected_mark(self.source))

    def heading(self, name: str, setting: str) -> str:
        if found := find_name(name, self.header):
            return found
        raise InputError(
            f"{self.name} has no column called {name!r}.",
            f"Its columns are {listed(self.header, 30)}.",
            setting=setting,
        )

    def dates(
        self, names: Sequence[str], settings: DataSettings
    ) -> tuple[list[Ints], list[Notice]]:
        mending = Mending(self.source, [name for name in names if name in self.header], settings)
        mending.watch(self.cells)
        mending.settle()
        cells = {name: mending(name, self.cells[name]) for name in names}
        days, notices = read_dates(cells, self.name, settings, self.source.sheet.epoch)
        return days, [*notices, *mending.notices()]

    def numbers(self, name: str, settings: DataSettings) -> tuple[Numbers, list[Notice]]:
        shown, usual = marks_in(self.cells[name]), expected_mark(self.source)
        if settings.decimal_mark:
            return parse_numbers(self.cells[name], conventions.MARKS[settings.decimal_mark]), []
        mark = conventions.decimal_marks({name: shown}, usual, self.name)[name]
        doubted = shown == {"?"} and not self.source.sheet.implies_mark
        notices = [conventions.mark_notice(mark, self.name)] if doubted else []
        return parse_numbers(self.cells[name], mark), notices

    def noise(self, suspects: Bools) -> tuple[Bools, Bools]:
        """Among the suspects, the blank lines; and the totals, notes and repeated headers."""
        blank, aside = np.zeros((2, len(self)), bool)
        rows = np.flatnonzero(suspects)
        # So many are bad rows. Notes gather at the two ends.
        rows = rows if len(rows) <= _MOST_NOTES else np.r_[rows[:_MOST_NOTES], rows[-_MOST_NOTES:]]
        columns = (column.take(rows).to_pylist() for column in self.cells.values())
        for at, cells in zip(rows.tolist(), zip(*columns, strict=True), strict=True):
            blank[at] = not any(map(trimmed, cells))
            aside[at] = not blank[at] and is_aside(list(cells), self.header, at == 0)
        return blank, aside


def extract_of(source: InputTable, progress: Progress = silent) -> Extract:
    def kept(batch: Batch) -> tuple[Batch, Bools]:
        too_long = np.zeros(len(batch), bool)
        too_long[[at for at, count in batch.uneven.items() if count > source.width]] = True
        return batch, too_long

    batches, marks = [], []
    for (batch, too_long), fraction in source.batches(source.header, kept):
        progress(f"Reading {source.name}", fraction)
        batches.append(batch)
        marks.append(too_long)
    if not source.first_rows:
        raise no_rows(source.name)
    cells = {n: pa.concat_arrays([batch.cells[n] for batch in batches]) for n in source.header}
    row = np.concatenate([batch.row for batch in batches])
    return Extract(source, row, cells, np.concatenate(marks))


def holds_dates(heading: str, cells: list[str]) -> bool:
    """Amounts and policy numbers can pass for serial numbers, but seldom for 20200314."""
    style = number_style(cells) or ""
    if not cells or (style and not calls_it_a_date(heading) and {*map(len, cells)} != {8}):
        return False
    days = [parse_date(text, Style(style)) for text in cells]
    # One cell may be a total or a note.
    allowed = max(0.1 * len(days), 2 if len(days) > 2 else 1)
    return days.count(UNREADABLE) < allowed and days.count(NO_DATE) < len(days)


def read_dates(
    cells: Mapping[str, pa.Array], file: str, settings: DataSettings, epoch: int = _EPOCH
) -> tuple[list[Ints], list[Notice]]:
    """Whole columns as days, in the one order of day and month that they bear out."""
    styles = {
        name: Style(number_style(column[:2000].to_pylist()) or "", epoch)
        for name, column in cells.items()
    }

    def read(order: str) -> dict[str, tuple[Ints, Ints]]:
        return {name: DateReader(styles[name], order).read(cells[name]) for name in cells}

    found, notices = read(settings.date_order or "dmy"), []
    if not settings.date_order:
        clues = [{name: clue for name, (_, clue) in found.items()}]
        (order,) = conventions.date_orders(clues, [file])
        notices = conventions.order_notices(clues, [order], [file])
        found = found if order == "dmy" else read(order)
    days = [each for each, _ in found.values()]
    for name, each in zip(cells, days, strict=True):
        if is_short(each).any():
            text = f"{name!r} in {file} has two-digit years; check their century."
            notices.append(note("two-digit-years-joined", text))
            if "birth" not in {hint.role for hint in suggestions(name)}:
                nearest_century(each, USUAL_NEAR_YEAR)
    return days, notices


def place_births(birth: Ints, seen: Ints) -> None:
    """Put two-digit years of birth in the latest century that is not after each life was seen."""
    century_before(birth, np.where(is_date(seen), seen, 0))


def blank_cells(cells: pa.Array) -> Bools:
    """Blank here means no value at all: NA may well be a code."""
    sizes = pc.binary_length(pc.ascii_trim_whitespace(cells)).to_numpy()
    nulls = pc.is_in(cells, pa.array(["NULL", "null", "\\N"])).to_numpy(zero_copy_only=False)
    return np.asarray((sizes == 0) | nulls)

"""Whole columns of dates, and the evidence they give about the order of day and month."""

import re
import threading
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mortdesk.core.arrays import Bools, Ints
from mortdesk.reading.buffers import bounds, characters, hashes, mixed
from mortdesk.reading.dates import (
    FAR_FUTURE,
    FIRST_YEAR,
    HOPEFUL,
    NO_DATE,
    ORDERS,
    OTHER_ORDER,
    SHORT,
    TIME,
    UNREADABLE,
    Style,
    parse_date,
)

# A date's clue has a bit for each of ORDERS that can read it, and this if their readings differ.
# It is 0 for a date that order has no bearing on.
DISPUTED = 8
CLUES = 16

_YEAR_LAST = re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}")
_SLOT_BITS = 19
_MOST_REMEMBERED = 300_000
_MANY = 1000


class Dates(NamedTuple):
    """Day numbers, or the stand-ins of `dates`, and the number of cells with each clue."""

    days: NDArray[np.int32]
    clues: Ints


class _Layout(NamedTuple):
    """Where each part of a fixed-width date starts."""

    width: int
    year: int
    month: int
    day: int
    gaps: tuple[int, ...]


_ISO = _Layout(10, 0, 5, 8, (4, 7))
_COMPACT = _Layout(8, 0, 4, 6, ())
_ORDERED = {"dmy": _Layout(10, 6, 3, 0, (2, 5)), "mdy": _Layout(10, 6, 0, 3, (2, 5))}


class DateReader:
    """Reads one column's batches, on any number of threads.

    Fixed-width dates are decoded by arithmetic on their bytes. Any other spelling is parsed once
    and then looked up, since a column of millions holds only some thousands of different dates.
    """

    def __init__(self, style: Style, order: str) -> None:
        self._style, self._order = style, order
        self._parsed: dict[str, tuple[int, int]] = {}
        self._keys = np.zeros(0, np.uint64)
        self._readings = np.zeros(0, np.int64)
        self._lock = threading.Lock()

    def read(self, cells: pa.Array) -> Dates:
        offsets = bounds(cells)
        sizes = offsets[1:] - offsets[:-1]
        days = np.full(len(cells), NO_DATE, np.int32)
        clues: Ints = np.zeros(CLUES, np.int64)
        pending = sizes > 0
        if layout := self._layout(cells, sizes):
            unpadded = layout.year and np.count_nonzero(sizes == 9) > 10
            places, text = (
                _padded(cells, sizes) if unpadded else _fixed_width(cells, sizes, layout.width)
            )
            decoded, good, clues = _decode(text, layout)
            if len(text) == len(cells):
                days, pending = decoded, ~good
            else:
                days[places], pending[places] = decoded, ~good
        if pending.any():
            places = np.flatnonzero(pending)
            readings = self._look_up(cells if len(places) == len(cells) else cells.take(places))
            days[places] = readings >> 4
            clues += np.bincount(readings & (CLUES - 1), minlength=CLUES)
        return Dates(days, clues)

    def _layout(self, cells: pa.Array, sizes: Ints) -> _Layout | None:
        """The layout of most of the first few cells that are long enough to have one."""
        sample = [cells[index].as_py() for index in np.flatnonzero(sizes[:2000] >= 8)[:9].tolist()]
        layouts = []
        for text in sample:
            if len(text) == 8 and text.isdigit() and self._style.numbers == "digits":
                layouts.append(_COMPACT)
            elif len(text) >= 10 and text[4] == text[7] and text[4] in "-/.":
                layouts.append(_ISO)
            elif _YEAR_LAST.match(text) and self._order in _ORDERED:
                layouts.append(_ORDERED[self._order])
        return max(layouts, key=layouts.count) if len(layouts) > len(sample) / 2 else None

    def _look_up(self, cells: pa.Array) -> NDArray[np.int64]:
        """Each cell's day number times 16, plus its clue."""
        with self._lock:
            if not len(self._keys):
                self._keys = np.zeros(1 << _SLOT_BITS, np.uint64)
                self._readings = np.zeros(1 << _SLOT_BITS, np.int64)
        keys = mixed(hashes(cells))
        slots = (keys >> np.uint64(64 - _SLOT_BITS)).astype(np.intp)
        # A slot is written once, its reading before its key, so looking needs no lock.
        missed = np.flatnonzero((self._keys.take(slots) != keys) | (keys == 0))
        readings = self._readings.take(slots)
        if len(missed):
            rest = cells.take(missed)
            if len(missed) > 100 and (characters(rest) == ord(":")).any():
                rest = pc.replace_substring_regex(rest, TIME, "")
            rest = rest.dictionary_encode()
            parsed = self._parse_all(rest.dictionary)
            readings[missed] = (parsed[:, 0] * CLUES + parsed[:, 1])[rest.indices.to_numpy()]
            with self._lock:
                free = missed[self._keys[slots[missed]] == 0]
                free = free[np.unique(slots[free], return_index=True)[1]]
                self._readings[slots[free]] = readings[free]
                self._keys[slots[free]] = keys[free]
        return readings

    def _parse_all(self, cells: pa.Array) -> Ints:
        """A column of names or codes, taken for dates, is not worth parsing cell by cell."""
        parsed, rows = np.tile([UNREADABLE, 0], (len(cells), 1)), np.arange(len(cells))
        if len(cells) > _MANY:
            letters = pc.match_substring_regex(cells, "[A-Za-z]")
            hopeful = pc.match_substring_regex(cells, HOPEFUL, ignore_case=True)
            rows = np.flatnonzero(
                pc.or_(pc.invert(letters), hopeful).to_numpy(zero_copy_only=False)
            )
        if len(rows):
            parsed[rows] = [self._parse(text) for text in cells.take(rows).to_pylist()]
        return parsed

    def _parse(self, text: str) -> tuple[int, int]:
        if (reading := self._parsed.get(text)) is None:
            reading = _reading(parse_date(text, self._style), self._order)
            if len(self._parsed) < _MOST_REMEMBERED:
                self._parsed[text] = reading
        return reading


def is_short(days: Ints) -> Bools:
    """Which days still have a two-digit year."""
    return np.asarray((days > SHORT // 2) & (days != NO_DATE))


def nearest_century(days: Ints, year: int) -> None:
    """Give each two-digit year the century that puts it nearest a year, in place."""
    short = is_short(days)
    days[short] = _hundred_years(year - 50).take(days[short] - SHORT - _new_year(2000))


def century_before(days: Ints, limits: Ints) -> None:
    """Give each two-digit year the latest century that is not after its limit, in place."""
    short = is_short(days)
    offsets, limit = days[short] - SHORT - _new_year(2000), limits[short]
    placed = _hundred_years(1700).take(offsets)
    for first in (1800, 1900, 2000):
        later = _hundred_years(first).take(offsets)
        placed = np.where(later <= limit, later, placed)
    days[short] = placed


@cache
def _hundred_years(first: int) -> NDArray[np.int32]:
    """For each day of 2000–2099, the date with the same two-digit year from `first` onwards."""
    days = np.arange("2000", "2100", dtype="datetime64[D]")
    months = days.astype("datetime64[M]")
    years = days.astype("datetime64[Y]").astype(int) + 1970
    moved = months + 12 * (first + (years - first) % 100 - years)
    placed: NDArray[np.int32] = (moved.astype("datetime64[D]") + (days - months)).astype(np.int32)
    return placed


def _new_year(year: int) -> int:
    return int(np.datetime64(f"{year}-01-01").astype(int))


def _reading(parsed: int | tuple[int, int, int], order: str) -> tuple[int, int]:
    if isinstance(parsed, int):
        return parsed, 0
    clue = sum(1 << bit for bit, day in enumerate(parsed) if day != UNREADABLE)
    clue |= DISPUTED * (len(set(parsed) - {UNREADABLE}) > 1)
    day = parsed[ORDERS.index(order)]
    return OTHER_ORDER if day == UNREADABLE else day, clue


def _fixed_width(cells: pa.Array, sizes: Ints, width: int) -> tuple[Ints, NDArray[np.uint8]]:
    """The cells that are this wide, but for a time of day, and a row of bytes for each."""
    text = characters(cells)
    fits = sizes == width
    if np.count_nonzero(fits) * width == len(text):
        return np.flatnonzero(fits), text.reshape(-1, width)
    starts = bounds(cells)[:-1] - bounds(cells)[0]
    timed = np.flatnonzero(sizes >= width + 6)
    gap = text[starts[timed] + width]
    fits[timed] = ((gap == ord(" ")) | (gap == ord("T"))) & (
        text[starts[timed] + width + 3] == ord(":")
    )
    places = np.flatnonzero(fits)
    return places, _windows(np.append(text, np.zeros(width, np.uint8)), width, starts[places])


def _padded(cells: pa.Array, sizes: Ints) -> tuple[Ints, NDArray[np.uint8]]:
    """As `_fixed_width`, with 4/3/1950 filled out to 04/03/1950."""
    zero = np.uint8(ord("0"))
    text = np.concatenate([np.full(2, zero), characters(cells)])
    places = np.flatnonzero((sizes >= 8) & (sizes <= 10))
    sizes = sizes[places]
    rows = _windows(text, 10, bounds(cells)[places + 1] - (bounds(cells)[0] + 8))
    # Lined up on the year, a short middle number leaves the first a place too far right.
    short = rows[:, 3] < zero
    first, second, third, fourth = (rows[:, column].copy() for column in range(4))
    digits = sizes.astype(np.uint8) - np.uint8(8) + short
    rows[:, 0] = np.where(digits == 2, np.where(short, second, first), zero * (digits == 1))
    rows[:, 1] = np.where(short, third, second)
    rows[:, 2] = np.where(short, fourth, third)
    rows[:, 3] = np.where(short, zero, fourth)
    return places, rows


def _windows(text: NDArray[np.uint8], width: int, starts: Ints) -> NDArray[np.uint8]:
    every: NDArray[np.void] = np.ndarray(len(text) - width + 1, f"V{width}", text, strides=(1,))
    return every[starts].view(np.uint8).reshape(-1, width)


def _decode(text: NDArray[np.uint8], layout: _Layout) -> tuple[NDArray[np.int32], Bools, Ints]:
    """The days, which of them are real dates, and the clues that those give."""
    pairs, firsts, lengths = _tables()

    def two_digits(start: int) -> NDArray[np.int32]:
        return pairs.take(text[:, start : start + 2].view("<u2")[:, 0])

    month, day = two_digits(layout.month), two_digits(layout.day)
    index = (two_digits(layout.year) * 100 + two_digits(layout.year + 2)) * 13 + month
    index = (index - FIRST_YEAR * 13).astype(np.intp)
    good = (day > 0) & (day <= lengths.take(index, mode="clip")) & (month.view(np.uint32) <= 12)
    for gap in layout.gaps:
        good &= text[:, gap] - np.uint8(ord("-")) < 3  # A hyphen, a point or a slash.
    clues = np.zeros(CLUES, np.int64)
    if layout.year:
        either = good & (day <= 12)
        clues[3] = np.count_nonzero(either & (day == month))
        clues[3 | DISPUTED] = np.count_nonzero(either) - clues[3]
        clues[1 if layout.day == 0 else 2] = np.count_nonzero(good) - np.count_nonzero(either)
    return firsts.take(index, mode="clip") + day, good, clues


@cache
def _tables() -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
    """The number that two bytes spell; and each month's eve and length, at 13 × year + month."""
    pairs = np.full(1 << 16, -100_000, np.int32)
    tens, units = np.divmod(np.arange(100), 10)
    pairs[tens + ord("0") + 256 * (units + ord("0"))] = np.arange(100)
    months = np.arange(f"{FIRST_YEAR}-01", f"{FAR_FUTURE}-02", dtype="datetime64[M]")
    starts = months.astype("datetime64[D]").astype(np.int32)

    def spaced(values: Ints) -> NDArray[np.int32]:
        """With a month 0 of no days in each year and after the last, where bad dates land."""
        return np.append(np.pad(values.reshape(-1, 12), ((0, 0), (1, 0))), 0).astype(np.int32)

    return pairs, spaced(starts[:-1] - 1), spaced(np.diff(starts))

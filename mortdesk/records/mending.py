"""Dates that another program has left wrong: day counts, and days swapped with months."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from threading import Lock

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.days import date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, first_rows, listed, note, question
from mortdesk.reading.numbers import parse_numbers
from mortdesk.reading.source import InputTable
from mortdesk.records.settings import DATE_ORIGINS, DataSettings

_SMALL, _LARGE = "(0?[0-9]|1[012])", "(1[3-9]|[2-9][0-9])"
_TEXT = r"{}[-/.]{}[-/.]\d{{2,4}}"
# A spreadsheet that expects the other date order turns 03/04/1950 into the wrong date. It leaves
# 25/04/1950 as text, so the true dates all have small days and the texts all large.
_SHAPES = {
    "true": rf"\d{{4}}-\d\d-{_SMALL}",
    "text": "|".join(_TEXT.format(*parts) for parts in ((_LARGE, r"\d\d?"), (r"\d\d?", _LARGE))),
    "sound": rf"\d{{4}}-\d\d-{_LARGE}|" + _TEXT.format(_SMALL, _SMALL),
}
_DAY_COUNT = r"-?0*[1-9]\d{0,6}(\.0*)?"
# The latest date in an extract of such counts: past any calendar year, and before SAS's 2050.
_FIRST_COUNT, _LAST_COUNT = 3000, 32_873
_ORIGINS = {"sas": day_of(date(1960, 1, 1)), "r": 0}


class _Signs:
    """What the cells seen so far say. A fault that is ruled out is no longer looked for."""

    def __init__(self, names: Sequence[str], *, counting: bool) -> None:
        self._shapes = {name: Counter[str]() for name in names}
        self._counting, self._lock = counting, Lock()
        self.filled = self.counts = self.negative = self.last = 0

    def add(self, columns: Mapping[str, pa.Array]) -> None:
        with self._lock:
            for name, shapes in self._shapes.items():
                for shape, pattern in () if shapes["sound"] else _SHAPES.items():
                    shapes[shape] += len(_matching(columns[name], pattern))
                if self._counting and self.last < _LAST_COUNT:
                    counts = parse_numbers(_matching(columns[name], _DAY_COUNT)).values
                    self.filled += len(_matching(columns[name], ".*[1-9].*"))
                    self.counts += len(counts)
                    self.negative += int((counts < 0).sum())
                    self.last = int(np.nanmax(counts, initial=self.last))

    @property
    def swapped(self) -> list[str]:
        found = {name: own for name, own in self._shapes.items() if not own["sound"]}
        mixed = sum((own for own in found.values() if own["true"] and own["text"]), Counter[str]())
        return [*found] if min(mixed["true"], mixed["text"]) >= 6 else []

    @property
    def are_counts(self) -> bool:
        """SAS and Stata count from 1960, and R from 1970: as serials, 60 or 70 years too early."""
        return self.counts > 0.9 * self.filled and _FIRST_COUNT < self.last < _LAST_COUNT


def _matching(cells: pa.Array, pattern: str) -> pa.Array:
    return cells.filter(pc.match_substring_regex(cells, rf"^\s*({pattern})\s*$"))


class Mending:
    """Finds both faults in a file's columns of dates, and mends them once the user has said so.

    It goes by the first rows, until it has been shown them all and told to `settle`.
    """

    def __init__(self, source: InputTable, names: Sequence[str], settings: DataSettings) -> None:
        self._source, self._names, self._settings = source, names, settings
        first = _Signs(names, counting=True)
        first.add({name: pa.array(source.sample(name), pa.string()) for name in names})
        self._counting = first.counts > first.filled / 2
        self._go_by(first)

    def watch(self, columns: Mapping[str, pa.Array]) -> None:
        self._seen.add(columns)

    def settle(self) -> bool:
        """Go by the rows watched. If that changes what is mended, they must be read again."""
        before = self.origin, self._to_swap
        self._go_by(self._seen)
        return before != (self.origin, self._to_swap)

    def _go_by(self, signs: _Signs) -> None:
        origin = self._settings.date_origin
        self._signs, self._seen = signs, _Signs(self._names, counting=self._counting)
        self._swapped = signs.swapped
        self._to_swap = self._swapped if self._settings.swap_dates else []
        self.origin = _ORIGINS.get(origin or "") if signs.are_counts else None
        if signs.are_counts and signs.negative > signs.counts / 50 and not origin:
            raise InputError(
                f"The dates in {self._source.name} look like day counts from SAS, Stata or R.",
                "Say which day they count from.",
                setting="data.date_origin",
                choices=_ORIGINS,
            )

    def __call__(self, name: str, cells: pa.Array) -> pa.Array:
        if self.origin is not None:
            counts = parse_numbers(cells).values
            sound = np.abs(counts) < 100_000
            days = np.where(sound, np.floor(counts) + self.origin, 0).astype(np.int32)
            return pc.if_else(sound, pa.array(days, pa.date32()).cast(pa.string()), cells)
        if name in self._to_swap:
            return pc.replace_substring_regex(cells, r"^(\d{4})-(\d\d)-(0\d|1[012])", r"\1-\3-\2")
        return cells

    def notices(self) -> Iterator[Notice]:
        name, columns = self._source.name, listed(map(repr, self._swapped))
        if self.origin is not None:
            text = f"The dates in {name} were read as days from {in_words(date_of(self.origin))}."
            yield note("day-counts-read", text, setting="data.date_origin")
        elif self._signs.are_counts and not self._settings.date_origin:
            yield self._which_origin()
        if self._swapped and self._settings.swap_dates:
            text = f"In {name}, the day and month of the true dates in {columns} were swapped back."
            yield note("dates-swapped-back", text, setting="data.swap_dates")
        elif self._swapped:
            text = (
                f"In {columns} of {name}, every date with a day after the 12th is text and every "
                "other is a true date. Has a spreadsheet swapped their day and month?"
            )
            back = Remedy("Swap them back", {"data.swap_dates": True})
            # Twelve days in thirty could be read the other way round.
            yield question("swapped-day-and-month", text, back, size=0.4, about=name)

    def _which_origin(self) -> Notice:
        last = self._signs.last
        origins = {**_ORIGINS, "spreadsheet": self._source.sheet.epoch}
        text = (
            f"The dates in {self._source.name} are numbers, and as a spreadsheet's serial numbers "
            "they all fall before 1990. Are they day counts from SAS, Stata or R?"
        )
        return question(
            "day-counts",
            text,
            *(Remedy(DATE_ORIGINS[key].label, {"data.date_origin": key}) for key in origins),
            size=1,
            setting="data.date_origin",
            about=self._source.name,
            evidence=first_rows(
                ("Counted by", f"The latest, {last}, is"),
                ((DATE_ORIGINS[k].label, in_words(date_of(last + d))) for k, d in origins.items()),
            ),
        )

"""Dates that another program has left wrong: day counts, and days swapped with months."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.days import date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, first_rows, listed, note, question
from mortdesk.reading.cells import is_missing
from mortdesk.reading.numbers import parse_numbers
from mortdesk.reading.source import InputTable
from mortdesk.records.settings import DATE_ORIGINS, DataSettings

_TRUE_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-([0-9]{2})")
_TEXT_DATE = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{2,4}")
_DAY_COUNT = re.compile(r"(-?[0-9]{1,7})(?:\.0*)?")
# The latest date in an extract of such counts: past any calendar year, and before SAS's 2050.
_FIRST_COUNT, _LAST_COUNT = 3000, 32_873
_ORIGINS = {"sas": day_of(date(1960, 1, 1)), "r": 0}


class Mending:
    """Finds both faults in a file's columns of dates, and mends them once the user has said so."""

    def __init__(self, source: InputTable, names: Sequence[str], settings: DataSettings) -> None:
        self._source, self._settings = source, settings
        self._swapped = _swapped_columns(source, names)
        self._counts = _day_counts(source, names)
        self.origin = _ORIGINS.get(settings.date_origin or "") if self._counts else None
        negative = sum(count < 0 for count in self._counts)
        if negative > len(self._counts) / 50 and not settings.date_origin:
            raise InputError(
                f"The dates in {source.name} look like day counts from SAS, Stata or R.",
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
        if self._settings.swap_dates and name in self._swapped:
            return pc.replace_substring_regex(cells, r"^(\d{4})-(\d\d)-(0\d|1[012])", r"\1-\3-\2")
        return cells

    def notices(self) -> Iterator[Notice]:
        name, columns = self._source.name, listed(map(repr, self._swapped))
        if self.origin is not None:
            text = f"The dates in {name} were read as days from {in_words(date_of(self.origin))}."
            yield note("day-counts-read", text, setting="data.date_origin")
        elif self._counts and not self._settings.date_origin:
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
        last = max(self._counts)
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


def _swapped_columns(source: InputTable, names: Sequence[str]) -> list[str]:
    """A spreadsheet that expects the other date order turns 03/04/1950 into the wrong date.

    It leaves 25/04/1950 as text, so the true dates all have small days and the texts all large.
    """
    found, true, texts = [], 0, 0
    for name in names:
        cells = source.sample(name)
        days = [int(match[1]) for match in map(_TRUE_DATE.fullmatch, cells) if match]
        larger = [max(int(m[1]), int(m[2])) for m in map(_TEXT_DATE.fullmatch, cells) if m]
        if max(days, default=0) <= 12 < min(larger, default=31):
            found.append(name)
            if days and larger:
                true, texts = true + len(days), texts + len(larger)
    return found if min(true, texts) >= 6 else []


def _day_counts(source: InputTable, names: Sequence[str]) -> list[int]:
    """SAS and Stata count days from 1960, and R from 1970: as serials, 60 or 70 years too early."""
    cells = [cell for name in names for cell in source.sample(name) if not is_missing(cell)]
    counts = [int(match[1]) for match in map(_DAY_COUNT.fullmatch, cells) if match]
    most = len(counts) > 0.9 * len(cells)
    return counts if most and _FIRST_COUNT < max(counts) < _LAST_COUNT else []

"""One batch of policy records, converted and checked. Batches do not depend on one another."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import day_of
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import coded
from mortdesk.reading.dates import NO_DATE, OTHER_ORDER, UNREADABLE
from mortdesk.reading.numbers import marks_in, parse_numbers
from mortdesk.reading.sheets import Batch
from mortdesk.reading.source import InputTable
from mortdesk.records.amounts import currencies_in, currency_column
from mortdesk.records.dataset import LONGEST_LIFE, Tally
from mortdesk.records.duplicates import RANK
from mortdesk.records.ends import CODES, Rules, ends
from mortdesk.records.headings import is_scheduled
from mortdesk.records.keys import identifier_keys, life_keys, row_keys
from mortdesk.records.layout import Layout
from mortdesk.records.record_dates import RecordDates, is_date
from mortdesk.records.settings import Loading
from mortdesk.records.status import Meaning, Statuses, says_deferred

# What databases and spreadsheets put where no date was given.
DEFAULT_DAYS = tuple(
    day_of(date(*parts)) for parts in ((1753, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1))
)
EARLIEST = UNREADABLE
_MOST_SAMPLED = 10_000
_QUARTER = 92


@dataclass
class Checked:
    """The accepted rows of a batch as `arrays` and `columns`, and an account of the rest.

    `latest` is the last day on which a life is known to have entered or left, and `last_seen` the
    last exit date that was not set in advance. `stayed` has, by status, the birth, entry and exit
    of some rows taken to be in force until then. `late` are the days from exit to each later
    death. `statuses` count each value's rows, dates and deaths, and `sizes` measure other faults.
    """

    row: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    columns: dict[str, pa.Array] = field(default_factory=dict)
    read: Tally = field(default_factory=Tally)
    rejected: Tally = field(default_factory=Tally)
    waiting: Tally = field(default_factory=Tally)
    broken: dict[str, Ints] = field(default_factory=dict)
    aside_row: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    aside: dict[str, pa.Array] = field(default_factory=dict)
    statuses: dict[str, tuple[int, int, int]] = field(default_factory=dict)
    clues: dict[str, Ints] = field(default_factory=dict)
    marks: set[str] = field(default_factory=set)
    two_digit_years: bool = False
    latest: int = EARLIEST
    last_seen: int = EARLIEST
    stayed: dict[str, Ints] = field(default_factory=dict)
    late: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    currencies: Counter[str] = field(default_factory=Counter)
    sizes: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Checker:
    """How to read one file's batches.

    `mark` is the decimal mark of its amounts, and `seek_mark` asks for evidence of it. The text
    of the `kept` columns is passed on, coded if it is `repetitive`. `term` is the column of the
    policies' terms, if that is to be checked.
    """

    source: InputTable
    layout: Layout
    dates: RecordDates
    statuses: Statuses
    mark: str
    seek_mark: bool
    kept: Collection[str]
    repetitive: Collection[str]
    life: Sequence[str]
    settings: Loading
    term: str

    def __call__(self, batch: Batch) -> Checked:
        result, roles = Checked(), self.layout.roles
        self.dates.mending.watch(batch.cells)
        days, result.clues, result.two_digit_years = self.dates.read(batch.cells)
        birth, entry = days["birth"], self._entries(days)
        spare = {role: days.pop(role) for role in self.dates.spare}
        warned = {"default_date": _clear_defaults(days)}
        if (partial := self.dates.partial_births(batch.cells)) is not None:
            warned["partial_birth"] = partial
        status = coded(batch.cells[roles["status"]]) if "status" in roles else None
        meaning = self._meanings(status, len(batch))
        own_exit = days.get("exit", NO_DATE)
        exit, died, ended, late, seen = ends(days, meaning, self._rules, warned)
        amount, unreadable_amount = self._amounts(batch, result, warned)
        arrays: dict[str, np.ndarray] = {"birth": birth, "entry": entry, "exit": exit, "died": died}
        if self.settings.has_claims and self.statuses.are_deaths:
            # Their claims will date these deaths.
            undated = arrays["undated"] = died & (exit == NO_DATE)
            arrays["died"] = died = died & ~undated
            ended = ended & ~undated
        if "issue" in days:
            warned["issue_after_entry"] = days["issue"] > entry
            arrays["issue"] = np.minimum(days["issue"], entry)

        waiting = self._waiting(status, birth, entry, exit)
        faults = self._uneven(batch, warned) | {"not_entered": waiting} | _date_faults(days)
        faults["unreadable_status"] = meaning == CODES[Meaning.ERROR]
        faults["unreadable_amount"] = unreadable_amount
        faults["entry_before_birth"] = arrays.get("issue", entry) < birth
        faults["exit_before_entry"] = exit < entry
        faults["death_without_date"] = died & (exit == NO_DATE)
        faults["exit_without_date"] = ended & (exit == NO_DATE)
        # How old a life in force becomes depends on the study period, and is checked with it.
        last_alive = np.where(ended, exit, entry)
        faults["age_over_125"] = last_alive - birth >= LONGEST_LIFE
        bad = np.zeros(len(batch), bool)
        for fault in faults.values():
            bad |= fault

        data: Bools | slice = slice(None)
        good: Bools | slice = slice(None)
        if bad.any():
            data, good = self._set_aside(batch, days, bad, faults, result), ~bad
            waiting = np.isin(batch.row, result.broken["not_entered"]) if waiting.any() else waiting
            result.rejected = _tally(died, amount, bad & data & ~waiting)
            result.waiting = _tally(died, amount, waiting)
        result.read = _tally(died, amount, data)
        if status is not None:
            result.statuses = _status_counts(status, exit != NO_DATE, died, data)
            stayed = (meaning == CODES[Meaning.STAYED]) & (exit == own_exit) & (exit != NO_DATE)
            dated = np.flatnonzero(stayed & ~ended & ~bad)
            result.stayed = _some_dates(status, dated, (birth, entry, exit))
        if late is not None:
            result.late = late[(late > 0) & ~bad]
            result.read = result.read._replace(deaths=result.read.deaths + len(result.late))
        for rule, rows in warned.items():
            if rows.any():
                result.broken[rule] = batch.row[rows & ~bad]
        result.sizes = _sizes(days, exit, died, warned, ~bad)
        if amount is not None:
            arrays["amount"] = amount
        if self.term:
            arrays["term"] = parse_numbers(batch.cells[self.term]).values
        self._keep(batch, arrays | spare | self._keys(batch, days), good, result)
        result.latest = int(last_alive[good].max(initial=EARLIEST))
        result.last_seen = int(seen.max(initial=result.latest, where=(seen != NO_DATE) & ~bad))
        return result

    @cached_property
    def currency(self) -> str:
        return currency_column(self.source, self.layout)

    @cached_property
    def _rules(self) -> Rules:
        others = self.dates.other_exits
        named = {find_name(name, self.source.header) for name in self.settings.exits}
        return Rules(
            tuple(others),
            {role for role, name in others.items() if is_scheduled(name)},
            {role for role, name in others.items() if name in named},
            "status" in self.layout.roles,
            self.statuses.are_deaths,
            [day_of(day) for day in self.settings.no_exit],
            self.settings.grace_days,
        )

    def _entries(self, days: dict[str, Ints]) -> Ints:
        """With any missing ones filled in, as are the dates of issue."""
        if self.settings.missing_entry:
            since = np.maximum(days["birth"], day_of(self.settings.missing_entry))
            for role in days.keys() & {"entry", "issue"}:
                np.copyto(days[role], since, where=days[role] == NO_DATE)
        return days["entry"]

    def _waiting(self, status: pa.Array | None, birth: Ints, entry: Ints, exit: Ints) -> Bools:
        """The rows that have not entered: on the user's word, or as their status is deferred."""
        waiting: Bools = entry == NO_DATE
        if self.settings.not_entered:
            waiting |= is_date(exit) & (exit < entry)
        elif status is None or not waiting.any():
            return np.zeros(len(entry), bool)
        else:
            deferred = np.array([says_deferred(value) for value in status.dictionary.to_pylist()])
            waiting &= deferred[status.indices.to_numpy()]
        return waiting & is_date(birth)

    def _meanings(self, status: pa.Array | None, size: int) -> Ints:
        if status is None:
            return np.full(size, CODES[Meaning.STAYED], np.int8)
        codes = [CODES[self.statuses.meaning(value)] for value in status.dictionary.to_pylist()]
        return np.asarray(np.array(codes, np.int8).take(status.indices.to_numpy()))

    def _amounts(
        self, batch: Batch, result: Checked, warned: dict[str, Bools]
    ) -> tuple[Floats | None, Bools]:
        if "amount" not in self.layout.roles:
            return None, np.zeros(len(batch), bool)
        cells = batch.cells[self.layout.roles["amount"]]
        if self.seek_mark:
            result.marks = marks_in(cells)
        result.currencies = currencies_in(cells, batch.cells.get(self.currency))
        amount, unreadable = parse_numbers(cells, self.mark)
        warned["missing_amount"], warned["negative_amount"] = np.isnan(amount), amount < 0
        amount[warned["missing_amount"]] = 0
        return amount, unreadable

    def _uneven(self, batch: Batch, warned: dict[str, Bools]) -> dict[str, Bools]:
        if not batch.uneven:
            return {}
        cells = np.full(len(batch), self.source.width)
        cells[list(batch.uneven)] = list(batch.uneven.values())
        faults = {"too_many_cells": cells > self.source.width}
        if not self.source.is_ragged:
            names = [self.layout.roles.get(role) for role in ("status", "amount")]
            last = max((self.source.positions[name] for name in names if name), default=-1)
            faults["too_few_cells"] = cells <= last
            warned["short_row"] = cells <= max(self.source.positions.values())
        return faults

    def _set_aside(
        self,
        batch: Batch,
        days: dict[str, Ints],
        bad: Bools,
        faults: dict[str, Bools],
        result: Checked,
    ) -> Bools:
        """Give each bad row its first fault, and return which rows are records at all."""
        rows = np.flatnonzero(bad)
        # A total may pass for one date, as a serial number, but not for two.
        dated = sum(is_date(days[role][rows]) for role in days.keys() - {"issue"})
        blank, aside = self.source.not_data(batch, rows[np.less(dated, 2)])
        data = np.ones(len(batch), bool)
        data[blank] = False
        listed = rows[data[rows]]
        if len(listed):
            result.aside_row = batch.row[listed]
            result.aside = batch.whole(listed, self.source.positions)
        data[aside] = False
        result.broken["not_data"] = batch.row[aside]
        rows = rows[data[rows]]
        for rule, fault in faults.items():
            result.broken[rule] = batch.row[rows[fault[rows]]]
            rows = rows[~fault[rows]]
        return data

    def _keys(self, batch: Batch, days: dict[str, Ints]) -> dict[str, np.ndarray]:
        keys = {}
        if "id" in self.layout.roles:
            keys["id"] = identifier_keys(batch.cells[self.layout.roles["id"]])
        if self.life:
            dated = {self.layout.roles.get(role): values for role, values in days.items()}
            # Lives are told apart by their births in any case.
            dated[self.layout.roles.get("birth")] = np.zeros(len(batch), np.int32)
            keys["life"] = life_keys([dated.get(name, batch.cells[name]) for name in self.life])
        if self.settings.merge:
            keys[RANK] = row_keys(batch.cells[name] for name in sorted(self.source.header))
        return keys

    def _keep(
        self, batch: Batch, arrays: dict[str, np.ndarray], good: Bools | slice, result: Checked
    ) -> None:
        result.row = batch.row[good]
        result.arrays = {name: values[good] for name, values in arrays.items()}
        for name in self.kept:
            cells = coded(batch.cells[name]) if name in self.repetitive else batch.cells[name]
            result.columns[name] = cells if isinstance(good, slice) else cells.filter(good)


def _clear_defaults(days: dict[str, Ints]) -> Bools:
    """Which rows have a default date. As an exit before entry, it means that there was none."""
    found = np.zeros(len(days["entry"]), bool)
    for role, values in days.items():
        if len(early := np.flatnonzero(values <= max(DEFAULT_DAYS))):
            early = early[np.isin(values[early], DEFAULT_DAYS)]
            found[early] = True
            if role.startswith(("exit", "death")):
                values[early[values[early] < days["entry"][early]]] = NO_DATE
    return found


def _date_faults(days: dict[str, Ints]) -> dict[str, Bools]:
    faults = {}
    if any(values.min() <= OTHER_ORDER for values in days.values()):
        faults["date_order"] = np.logical_or.reduce([v == OTHER_ORDER for v in days.values()])
    for role in ("birth", "entry", "issue", "exit", "death"):
        if role in ("birth", "entry"):
            faults[f"missing_{role}"] = days[role] == NO_DATE
        if role in days:
            faults[f"unreadable_{role}"] = days[role] == UNREADABLE
    return faults


def _tally(died: Bools, amount: Floats | None, rows: Bools | slice) -> Tally:
    total = 0.0 if amount is None else float(amount[rows].sum())
    return Tally(len(died[rows]), int(np.count_nonzero(died[rows])), total)


def _sizes(
    days: dict[str, Ints], exit: Ints, died: Bools, warned: dict[str, Bools], good: Bools
) -> Counter[str]:
    sizes = Counter[str]()
    if "issue_after_entry" in warned:
        rows = np.flatnonzero(warned["issue_after_entry"] & good)
        early = np.minimum(days["issue"][rows], exit[rows]) - days["entry"][rows]
        sizes["days_before_issue"] = int(early.sum(dtype=np.int64))
    if "death_conflict" in warned:
        rows = np.flatnonzero(warned["death_conflict"] & died & good)
        sizes["deaths_long_after_exit"] = int((days["death"][rows] - exit[rows] > _QUARTER).sum())
    return sizes


def _status_counts(
    status: pa.Array, dated: Bools, died: Bools, data: Bools | slice
) -> dict[str, tuple[int, int, int]]:
    """The rows with each value, how many of them have a date, and how many of those are deaths."""
    values = status.dictionary.to_pylist()
    kinds = 3 * status.indices.to_numpy().astype(np.intp) + dated + (dated & died)
    counts = np.bincount(kinds[data], minlength=3 * len(values)).reshape(-1, 3).tolist()
    return {v: (sum(n), n[1] + n[2], n[2]) for v, n in zip(values, counts, strict=True)}


def _some_dates(status: pa.Array, rows: Ints, dates: Sequence[Ints]) -> dict[str, Ints]:
    rows = rows[:: len(rows) // _MOST_SAMPLED + 1]
    codes, values = status.indices.to_numpy()[rows], status.dictionary
    days = np.stack([each[rows] for each in dates])
    return {values[code].as_py(): days[:, codes == code] for code in np.unique(codes).tolist()}

"""Values that change on a date, and the gaps in cover that a change of status makes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.preparation.joins import SKIPPED, Join, link
from mortdesk.preparation.roles import change_date, has_role
from mortdesk.preparation.settings import CHANGES, STAGES, ChangesFile, Stage
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import APART, Pieces, cut
from mortdesk.records.dataset import Records
from mortdesk.records.extracts import Extract, blank_cells, read_dates
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import says_death, says_off_risk

OUTCOMES = {
    "applied": "applied",
    "after_exit": "after exit",
    "unmatched": "unmatched",
    "rejected": "unreadable",
}
_APPLIED, _AFTER_EXIT, _UNMATCHED, _REJECTED = range(4)
# Marks: whether a spell is off risk, and the day on which a change last stated its amount.
IDLE, SINCE = "idle", "since"


class _File:
    """`columns` gives the file's heading for each of the records' columns that it changes."""

    def __init__(
        self, file: Extract, item: ChangesFile, records: Records, settings: DataSettings
    ) -> None:
        self.file, self.date = file, change_date(file, item, records.header)
        (self.day,), self.notices = file.dates([self.date], settings)
        self.link = link(file, records, item, file.date_columns)
        self.columns = self._columns(records)
        bad = ~is_date(self.day) | file.too_long
        self.amount: Floats = np.full(len(file), np.nan)
        if heading := self.columns.get(records.roles.get("amount", "")):
            (self.amount, unreadable), doubts = file.numbers(heading, settings)
            bad |= unreadable
            self.notices += doubts
        self.outcome = np.where(bad, _REJECTED, _UNMATCHED)
        self.outcome[np.logical_or(*file.noise(bad))] = SKIPPED

    def _columns(self, records: Records) -> dict[str, str]:
        file, columns = self.file, {}
        fixed = {n for role, n in records.roles.items() if role not in ("amount", "status")}
        for name in file.header:
            if name in (self.date, self.link.key):
                continue
            theirs = find_name(name, records.header)
            for role in ("amount", "status"):
                bare = name.lower().removeprefix("new").removeprefix("revised")
                if (
                    not theirs
                    and has_role(bare, role)
                    and not find_name(records.roles.get(role, ""), file.header)
                ):
                    theirs = records.roles.get(role, name if role == "status" else None)
                    theirs = theirs if theirs not in columns else None
            if theirs in fixed or name in file.date_columns:
                text = f"{name!r} in {file.name} is not used: a record's dates cannot change."
                self.notices.append(Notice(text))
                continue
            if not theirs:
                text = (
                    f"{name!r} in {file.name} is no column of the records, so it is a new factor."
                )
                self.notices.append(Notice(text, warning=has_role(name, "amount")))
            columns[theirs or name] = name
        if not columns:
            raise InputError(
                f"{file.name} has no column of new values.",
                "Give it one or more of the records' own columns.",
                setting=CHANGES,
            )
        return columns

    def cells(self, column: str) -> pa.Array:
        heading = self.columns.get(column)
        return self.file.cells[heading] if heading else pa.repeat("", len(self.file))


class History:
    """Every readable change that names a record, in order of record and then of date."""

    def __init__(
        self,
        records: Records,
        files: Sequence[tuple[Extract, ChangesFile]],
        settings: DataSettings,
        not_at_risk: Sequence[str],
    ) -> None:
        self._files = read = [_File(file, item, records, settings) for file, item in files]
        self._starts = np.cumsum([0, *(len(each.file) for each in read)])
        self._outcome = np.concatenate([each.outcome for each in read])
        pairs = zip(read, self._starts, strict=False)
        row = np.concatenate([each.link.matches.row + start for each, start in pairs])
        record = np.concatenate([each.link.matches.record for each in read])
        sound = self._outcome[row] == _UNMATCHED
        row, record = row[sound], record[sound]
        day = np.concatenate([each.day for each in read])[row]
        order = np.argsort(record * APART + day, kind="stable")
        self._row, self._record, self._day = row[order], record[order], day[order]
        self._names = list(dict.fromkeys(name for each in read for name in each.columns))
        statuses = (name for name in self._names if has_role(name, "status"))
        self.status = records.roles.get("status") or next(statuses, "")
        self.notices: list[Notice] = []
        self._sets_status, self._idle = self._statuses(not_at_risk)

    @property
    def statuses(self) -> tuple[str, ...]:
        found = self._column(self.status).factor if self.status in self._names else None
        return found.levels if found else ()

    def off_risk(self, record: Ints, day: Ints) -> Bools:
        """Whether a death on each day falls in a gap. A lapse on the very day came after it."""
        rows = self._sets_status
        keys = np.append(-APART, (self._record * APART + self._day + self._idle)[rows])
        order = np.argsort(keys, kind="stable")
        last = order[np.searchsorted(keys[order], record * APART + day, "right") - 1]
        whose, idle = np.append(-1, self._record[rows]), np.append(False, self._idle[rows])
        return np.asarray((whose[last] == record) & idle[last])

    def applied(self, records: Records) -> tuple[Records, tuple[Join, ...]]:
        """The records cut wherever a value changes."""
        pieces = cut(records, self._record, self._day)
        spells = pieces.records
        columns, marks = dict(spells.columns), dict(spells.marks)
        for name in self._names:
            if name in columns or name not in records.header:
                columns[name] = self._changed(name, records, pieces)
        amount = spells.amount
        if amount is not None and records.roles["amount"] in self._names:
            given = np.concatenate([each.amount for each in self._files])[self._row]
            events = np.flatnonzero(~np.isnan(given))
            amount = pieces.carried(amount, events, given[events])
            marks[SINCE] = pieces.carried(
                np.full(len(spells), NO_DATE, np.int32), events, self._day[events]
            )
            self.notices += _already_changed(records, self._record[events], given[events])
        if self._idle.any():
            idle = self._idle & ~(
                records.died[self._record] & (self._day == records.exit[self._record])
            )
            sets = self._sets_status
            marks[IDLE] = pieces.carried(np.zeros(len(spells), bool), sets, idle[sets])
        sources = dict(spells.sources)
        for each, start, stop in zip(self._files, self._starts, self._starts[1:], strict=False):
            own = np.flatnonzero((self._row >= start) & (self._row < stop))
            numbers = each.file.row[self._row[own] - start]
            sources[each.file.name] = pieces.carried(np.zeros(len(spells), np.int32), own, numbers)
        header = tuple(dict.fromkeys((*records.header, *self._names)))
        changed = replace(
            spells, columns=columns, amount=amount, header=header, marks=marks, sources=sources
        )
        return changed, self._joins(pieces)

    def _joins(self, pieces: Pieces) -> tuple[Join, ...]:
        outcome = self._outcome.copy()
        outcome[self._row] = _AFTER_EXIT
        outcome[self._row[pieces.spell >= 0]] = _APPLIED
        joins = []
        for each, start, stop in zip(self._files, self._starts, self._starts[1:], strict=False):
            roles = {"date": each.date, **{f"new {n}": own for n, own in each.columns.items()}}
            amounts = {"New amounts": np.nan_to_num(each.amount)} if (each.amount > 0).any() else {}
            joins.append(
                Join("changes", each.file, each.link, roles, OUTCOMES, outcome[start:stop], amounts)
            )
            self.notices += [*each.notices, *joins[-1].notices(("unmatched",))]
        return tuple(joins)

    def _column(self, name: str) -> TextColumn:
        return TextColumn(each.cells(name) for each in self._files)

    def _sets(self, name: str) -> Ints:
        """The changes that give this column a value."""
        blank = np.concatenate([blank_cells(each.cells(name)) for each in self._files])
        return np.flatnonzero(~blank[self._row])

    def _changed(self, name: str, records: Records, pieces: Pieces) -> TextColumn:
        own, events = records.columns.get(name), self._sets(name)
        first: Ints = np.zeros(len(pieces.parent), int) if own is None else pieces.parent.copy()
        own = TextColumn.of([""]) if own is None else own
        both = TextColumn([*own.chunks, *self._column(name).chunks], own.mark)
        return both.at(pieces.carried(first, events, len(own) + self._row[events]))

    def _statuses(self, not_at_risk: Sequence[str]) -> tuple[Ints, Bools]:
        factor = self._column(self.status).factor if self.status in self._names else None
        if factor is None:
            if not_at_risk:
                raise InputError(
                    "The changes have no column of statuses.",
                    "Head one Status, or name no status as off risk.",
                    setting="preparation.not_at_risk",
                )
            return np.empty(0, int), np.zeros(len(self._row), bool)
        named = {*map(level_key, not_at_risk)}
        off = [level_key(v) in named if named else says_off_risk(v) for v in factor.levels]
        gaps = [value for value, idle in zip(factor.levels, off, strict=True) if idle]
        text = (
            f"A change of status to {listed(map(repr, gaps))} stops the exposure until the next."
            if gaps
            else f"No change of status stops the exposure: {listed(map(repr, factor.levels))}."
        )
        self.notices.append(Notice(text, warning=not gaps, setting="preparation.not_at_risk"))
        if deaths := [value for value in factor.levels if says_death(value)]:
            text = (
                f"A change of status to {deaths[0]!r} is not counted as a death. Deaths come from "
                "the records or from a claims file."
            )
            self.notices.append(Notice(text, warning=True, setting=CHANGES))
        return self._sets(self.status), np.array(off)[factor.codes[self._row]]


def _already_changed(records: Records, record: Ints, amount: Floats) -> list[Notice]:
    """An extract often holds each policy's latest amount, where its first is needed."""
    assert records.amount is not None
    last = np.append(record[1:] != record[:-1], True)[: len(record)]
    same = int((records.amount[record[last]] == amount[last]).sum())
    only_one = np.append(True, last[:-1])[: len(record)] & last
    if same < max(0.9 * last.sum(), 10) or not only_one.any():
        return []
    text = (
        f"{counted(same, 'record')} already hold the amount of their last change, which is then "
        "used "
        "before their first change too. Add a change at entry with each one's first amount."
    )
    return [Notice(text, warning=True, setting=CHANGES)]


def with_stage(
    records: Records, stage: Stage, settings: DataSettings
) -> tuple[Records, list[Notice]]:
    """With a factor that is "no" before the date in a column, and "yes" from that day."""
    name = records.column_name(stage.column, STAGES)
    if find_name(stage.name, records.header):
        raise InputError(
            f"A stage cannot be called {stage.name!r}: that is a column already.",
            "Give it another name.",
            setting=STAGES,
        )
    (day,), notices = read_dates({name: records.columns[name].whole()}, records.files[0], settings)
    if len(bad := np.flatnonzero(~is_date(day) & (day != NO_DATE))):
        raise InputError(
            f"Row {records.row[bad[0]]} has {records.columns[name][bad[0]]!r} in {name!r}, which "
            f"is not a date; nor are {len(bad) - 1:,} more.",
            "Correct it, or leave the cell empty.",
            setting=STAGES,
        )
    record = np.flatnonzero(is_date(day))
    pieces = cut(records, record, day[record])
    events = np.arange(len(record))
    reached = pieces.carried(np.zeros(len(pieces.parent), int), events, np.ones(len(record), int))
    columns = {**pieces.records.columns, stage.name: TextColumn.of(["no", "yes"]).at(reached)}
    return replace(pieces.records, columns=columns, header=(*records.header, stage.name)), notices

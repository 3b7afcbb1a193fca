"""Values that change on a date, and the gaps in cover that a change of status makes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import date_of
from mortdesk.core.errors import InputError
from mortdesk.core.names import level_key
from mortdesk.core.notices import MATERIAL, Notice, counted, doubt, first_rows, listed
from mortdesk.preparation import change_checks as checks
from mortdesk.preparation.change_files import (
    AFTER_EXIT,
    APPLIED,
    OUTCOMES,
    UNMATCHED,
    names_movements,
    read_changes,
    says_an_end,
)
from mortdesk.preparation.change_statuses import Move, moves_of, status_notices
from mortdesk.preparation.joins import Join
from mortdesk.preparation.roles import has_role
from mortdesk.preparation.settings import (
    CHANGES,
    FIRST,
    NOT_AT_RISK,
    ChangesFile,
    PreparationSettings,
)
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import APART, Pieces, cut
from mortdesk.records.dataset import Records
from mortdesk.records.extracts import Extract, blank_cells
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import Meaning

# Marks: whether a spell is off risk, and the day on which a change last stated its amount.
IDLE, SINCE = "idle", "since"
_COVER = (Move.IN_FORCE, Move.OFF_RISK, Move.REINSTATED)
_ENDS = (Meaning.STUDIED, Meaning.LEFT)


class History:
    """Every readable change that names a record, in order of record and then of date."""

    def __init__(
        self,
        records: Records,
        files: Sequence[tuple[Extract, ChangesFile]],
        settings: DataSettings,
        wanted: PreparationSettings,
    ) -> None:
        self._records = records
        self._files = read = [
            each for file, item in files for each in read_changes(file, item, records, settings)
        ]
        self._starts = np.cumsum([0, *(len(each.file) for each in read)])
        self._outcome = np.concatenate([each.outcome for each in read])
        pairs = zip(read, self._starts, strict=False)
        row = np.concatenate([each.link.matches.row + start for each, start in pairs])
        record = np.concatenate([each.link.matches.record for each in read])
        sound = self._outcome[row] == UNMATCHED
        row, record = row[sound], record[sound]
        day = np.concatenate([each.day for each in read])[row]
        self._names = list(dict.fromkeys(name for each in read for name in each.columns))
        self._columns = {name: TextColumn(e.cells(name) for e in read) for name in self._names}
        statuses = (name for name in self._names if self._holds_statuses(name))
        self.status = records.roles.get("status") or next(statuses, "")
        self.notices: list[Notice] = []
        self._first = {self._changing(each.column): each.value for each in wanted.first_values}
        self._amount = np.concatenate([each.amount for each in read])
        self._added = np.repeat([each.steps for each in read], np.diff(self._starts))
        moves = self._moves(row, wanted)
        order = self._in_order(row, record * APART + day, moves, wanted.same_day)
        self._row, self._record, self._day = row[order], record[order], day[order]
        self._move = moves[self._row]
        self._sets_status = np.flatnonzero(np.isin(self._move, _COVER))
        self._idle = self._move == Move.OFF_RISK
        self._starts_idle = self._idle_at_first(wanted.not_at_risk)

    @property
    def statuses(self) -> tuple[str, ...]:
        found = self._columns[self.status].factor if self.status in self._names else None
        own = (each.value for each in self._records.statuses if each.meaning not in _ENDS)
        return (
            tuple(
                dict.fromkeys((*found.levels, *own, *filter(None, [self._first.get(self.status)])))
            )
            if found
            else ()
        )

    def off_risk(self, record: Ints, day: Ints) -> Bools:
        """Whether a death on each day falls in a gap. A lapse on the very day came after it."""
        rows = self._sets_status
        when = (self._record * APART + self._day)[rows]
        rows = rows[np.diff(when, append=-1) != 0]
        keys = np.append(-APART, (self._record * APART + self._day + self._idle)[rows])
        order = np.argsort(keys, kind="stable")
        last = order[np.searchsorted(keys[order], record * APART + day, "right") - 1]
        whose, idle = np.append(-1, self._record[rows]), np.append(False, self._idle[rows])
        return np.where(whose[last] == record, idle[last], self._starts_idle[record])

    @property
    def deaths(self) -> tuple[Ints, Ints]:
        """The record and the day of each change that is a death."""
        dead = self._move == Move.DEATH
        return self._record[dead], self._day[dead]

    @property
    def death_words(self) -> list[str]:
        rows = self._row[self._move == Move.DEATH]
        return sorted({*self._columns[self.status].take(rows)})

    @property
    def changes_amounts(self) -> bool:
        return self._records.roles.get("amount") in self._names

    def applied(self, records: Records) -> tuple[Records, tuple[Join, ...]]:
        """The records cut wherever a value changes."""
        pieces = cut(records, self._record, self._day)
        spells = pieces.records
        columns, marks = dict(spells.columns), dict(spells.marks)
        for name in self._names:
            if name in columns or name not in records.header:
                columns[name] = self._changed(name, records, pieces)
        amount = spells.amount
        if amount is not None and self.changes_amounts:
            events, given = self._amounts(records)
            amount = pieces.carried(amount, events, given)
            marks[SINCE] = pieces.carried(
                np.full(len(spells), NO_DATE, np.int32), events, self._day[events]
            )
        self.notices += self._latest_values()
        if self._idle.any() or self._starts_idle.any():
            idle = self._idle & ~(
                records.died[self._record] & (self._day == records.exit[self._record])
            )
            sets = self._sets_status
            marks[IDLE] = pieces.carried(self._starts_idle[pieces.parent], sets, idle[sets])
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
        outcome[self._row] = AFTER_EXIT
        outcome[self._row[pieces.spell >= 0]] = APPLIED
        joins = []
        for each, start, stop in zip(self._files, self._starts, self._starts[1:], strict=False):
            roles = {"date": each.date, **{f"new {n}": own for n, own in each.columns.items()}}
            amounts = {"New amounts": np.nan_to_num(each.amount)} if (each.amount > 0).any() else {}
            joins.append(
                Join("changes", each.file, each.link, roles, OUTCOMES, outcome[start:stop], amounts)
            )
            self.notices += [*each.notices, *joins[-1].notices, *_not_applied(joins[-1])]
        return tuple(joins)

    def _changing(self, column: str) -> str:
        found = find_name(self._records.roles.get(column.lower(), column), self._names)
        if found and found != self._records.roles.get("amount"):
            return found
        raise InputError(
            f"No factor called {column!r} changes.",
            f"The changes are to {listed(self._names)}. For amounts, add a change at entry.",
            setting=FIRST,
        )

    def _holds_statuses(self, name: str) -> bool:
        factor = self._columns[name].factor
        if any(name in e.columns and names_movements(e.file, name) for e in self._files):
            return True
        return has_role(name, "status") or bool(factor and any(map(says_an_end, factor.levels)))

    def _amounts(self, records: Records) -> tuple[Ints, Floats]:
        """The changes of amount, and the whole amount after each."""
        assert records.amount is not None
        given = self._amount[self._row]
        events = np.flatnonzero(~np.isnan(given))
        given, record = given[events], self._record[events]
        if self._added.any():
            added = self._added[self._row[events]]
            fresh = ~added | (np.diff(record, prepend=-1) != 0)
            given = given + np.where(fresh & added, records.amount[record], 0)
            given = pd.Series(given).groupby(np.cumsum(fresh)).cumsum().to_numpy()
        return events, given

    def _latest_values(self) -> list[Notice]:
        """An extract often holds each policy's latest values, where its first are needed."""
        records, sets = self._records, {name: self._sets(name) for name in self._names}
        alone = np.bincount(np.concatenate([*sets.values()]), minlength=len(self._row)) == 1
        found = {
            name: held
            for name in self._names
            if name not in self._first and (held := self._held(name, sets[name]))
        }
        latest = {name: held.first for name, held in found.items() if held.is_latest}
        notices = []
        for name, first in latest.items():
            # A file of whole rows repeats whatever has not changed.
            if len(latest) < len(found) and alone[first].mean() <= 0.5:
                continue
            if name == records.roles.get("amount"):
                notices.append(checks.latest_amounts(name, len(first), len(records)))
            elif (own := records.columns[name].factor) and (new := self._columns[name].factor):
                notices.append(checks.latest_factor(name, own, new, len(first), self._first))
        return notices

    def _held(self, name: str, events: Ints) -> checks.Held | None:
        records = self._records
        events = events[self._day[events] < records.exit[self._record[events]]]
        if name == self.status:
            ended = records.exit[self._record[events]] <= records.last_seen
            events = events[~ended & ~self._idle[events]]
        row, record = self._row[events], self._record[events]
        if name == records.roles.get("amount") and records.amount is not None:
            same = (records.amount[record] == self._amount[row]) & ~self._added[row]
        elif name in records.columns and (own := records.columns[name].factor):
            if not (new := self._columns[name].factor):
                return None
            places = {level_key(level): at for at, level in enumerate(own.levels)}
            codes = np.array([places.get(level_key(level), -1) for level in new.levels])
            same = codes[new.codes[row]] == own.codes[record]
        else:
            return None
        later = self._day[events] > records.entry[record]
        if name == self.status:
            # A reinstatement rightly goes back to the record's first status.
            later &= ~np.isin(record, self._record[self._idle])
        return checks.held(events, record, same, later)

    def _idle_at_first(self, not_at_risk: Sequence[str]) -> Bools:
        """A record's own status is its first, unless it is the one that ended the record."""
        records, named = self._records, {*map(level_key, not_at_risk)}
        idle = np.zeros(len(records), bool)
        if not named:
            return idle
        if unknown := named - {
            level_key(v) for v in (*self.statuses, *(s.value for s in records.statuses))
        }:
            raise InputError(
                f"No record or change has the status {listed(map(repr, sorted(unknown)))}.",
                f"The statuses are {listed(self.statuses)}.",
                setting=NOT_AT_RISK,
            )
        if self.status in records.columns and (own := records.columns[self.status].factor):
            ends = {level_key(each.value) for each in records.statuses if each.meaning in _ENDS}
            idle = np.array([level_key(v) in named - ends for v in own.levels])[own.codes]
            # One whose first change is to such a status holds its latest, and was at risk before.
            sets = self._sets_status
            first = sets[np.diff(self._record[sets], prepend=-1) != 0]
            idle[self._record[first[self._idle[first]]]] = False
        if self.status in self._first:
            idle[self._start_as_given(self.status)] = level_key(self._first[self.status]) in named
        return idle

    def _start_as_given(self, name: str) -> Bools:
        """The records that hold a later value: those changed, and those whose status ended them."""
        records = self._records
        later = np.bincount(self._record[self._sets(name)], minlength=len(records)) > 0
        if (
            name == self.status
            and name in records.columns
            and (own := records.columns[name].factor)
        ):
            ends = {level_key(each.value) for each in records.statuses if each.meaning in _ENDS}
            later |= np.array([level_key(value) in ends for value in own.levels])[own.codes]
        return later

    def _sets(self, name: str) -> Ints:
        """The changes that give this column a value."""
        blank = np.concatenate([blank_cells(each.cells(name)) for each in self._files])
        return np.flatnonzero(~blank[self._row])

    def _changed(self, name: str, records: Records, pieces: Pieces) -> TextColumn:
        own, events = records.columns.get(name), self._sets(name)
        first: Ints = np.zeros(len(pieces.parent), int) if own is None else pieces.parent.copy()
        own = TextColumn.of([""]) if own is None else own
        given = TextColumn.of([self._first.get(name, "")])
        both = TextColumn([*own.chunks, *self._columns[name].chunks, *given.chunks], own.mark)
        if name in self._first:
            first[self._start_as_given(name)[pieces.parent]] = len(both) - 1
        return both.at(pieces.carried(first, events, len(own) + self._row[events]))

    def _moves(self, rows: Ints, wanted: PreparationSettings) -> Ints:
        """What each row of the files does to the cover."""
        factor = self._columns[self.status].factor if self.status in self._names else None
        if factor is None:
            if wanted.not_at_risk:
                raise InputError(
                    "The changes have no column of statuses.",
                    "Head one Status, or name no status as off risk.",
                    setting=NOT_AT_RISK,
                )
            return np.zeros(len(self._outcome), np.int8)
        moves = moves_of(factor, self.heading, self._records, wanted)
        counts = np.bincount(factor.codes[rows], minlength=len(moves))
        deaths = len(self._records.death_days)
        self.notices += status_notices(factor, self.heading, moves, counts, deaths, wanted)
        found = moves[factor.codes]
        # In a list of gaps, each return to force is a reinstatement.
        listed_ = np.repeat([each.reinstates for each in self._files], np.diff(self._starts))
        return np.where(listed_ & (found == Move.IN_FORCE), Move.REINSTATED, found)

    @property
    def heading(self) -> str:
        """What the changes call their column of statuses."""
        return next(e.columns[self.status] for e in self._files if self.status in e.columns)

    def _in_order(self, row: Ints, when: Ints, moves: Ints, same_day: str | None) -> Ints:
        """By record and day. Within a day it is by value, unless the user says to go by row."""
        order = np.lexsort((-row if same_day == "earlier" else row, when))
        again = np.diff(when[order]) == 0
        places = (
            np.flatnonzero(np.append(again, False) | np.append(False, again)) if len(row) else row
        )
        if same_day or not len(places):
            return order
        tied = order[places]
        values = {name: self._ranks(name, row[tied], moves) for name in self._names}
        # A lapse and its reinstatement may well share a day, and steps of one day add up.
        ranks = np.lexsort((*values.values(), moves[row[tied]], self._added[row[tied]], when[tied]))
        order[places] = tied = tied[ranks]
        for name, own in values.items():
            if len(pairs := tied[checks.clashes(when[tied], own[ranks])]):
                self.notices.append(self._disagreement(name, row[pairs], when[pairs[:, 0]]))
        return order

    def _ranks(self, name: str, rows: Ints, moves: Ints) -> Floats:
        """Numbers that differ where the values that these rows set do; NaN where they set none."""
        if name == self._records.roles.get("amount"):
            return np.where(self._added[rows], np.nan, self._amount[rows])
        keys = np.array([level_key(text) for text in self._columns[name].take(rows)])
        idle = keys == ""
        if name == self.status:
            keys[moves[rows] == Move.OFF_RISK] = ""
            idle |= np.isin(moves[rows], (Move.NOTHING, Move.REINSTATED, Move.DEATH))
        return np.where(idle, np.nan, np.unique(keys, return_inverse=True)[1])

    def _disagreement(self, name: str, pairs: Ints, when: Ints) -> Notice:
        numbers = np.concatenate([each.file.row for each in self._files])
        days = np.concatenate([each.day for each in self._files])
        rows = (
            (listed(numbers[pair]), date_of(days[pair[0]]), listed(self._columns[name].take(pair)))
            for pair in pairs
        )
        evidence = first_rows(("Rows", "Date", name), rows)
        return checks.disagreement(name, len(np.unique(when)), len(self._records), evidence)


def _not_applied(join: Join) -> list[Notice]:
    tally = join.tally
    if (lost := tally["unmatched"] + tally["rejected"]) <= MATERIAL * tally["read"]:
        return []
    text = (
        f"{lost:,} of {counted(tally['read'], 'change')} in {join.file.name} match no record or "
        "cannot be read. If they are to policies in the study, those keep their old values."
    )
    size = lost / tally["read"]
    return [doubt("changes-not-applied", text, size=size, setting=CHANGES, about=join.file.name)]

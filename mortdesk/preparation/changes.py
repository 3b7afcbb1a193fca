"""Values that change on a date, and the gaps in cover that a change of status makes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, Remedy, listed
from mortdesk.preparation.change_files import AFTER_EXIT, APPLIED, OUTCOMES, UNMATCHED, read_changes
from mortdesk.preparation.joins import Join
from mortdesk.preparation.roles import has_role
from mortdesk.preparation.settings import (
    CHANGES,
    FIRST,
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
from mortdesk.records.status import Meaning, says_death, says_in_force, says_off_risk

# Marks: whether a spell is off risk, and the day on which a change last stated its amount.
IDLE, SINCE = "idle", "since"
_ENDS = (Meaning.STUDIED, Meaning.LEFT)
_SAMPLE = 3000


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
        order = np.argsort(record * APART + day, kind="stable")
        self._row, self._record, self._day = row[order], record[order], day[order]
        self._names = list(dict.fromkeys(name for each in read for name in each.columns))
        statuses = (name for name in self._names if self._holds_statuses(name))
        self.status = records.roles.get("status") or next(statuses, "")
        self.notices: list[Notice] = []
        self._first = {self._changing(each.column): each.value for each in wanted.first_values}
        self._sets_status, self._idle = self._statuses(wanted.not_at_risk)
        self._starts_idle = self._idle_at_first(wanted.not_at_risk)

    @property
    def statuses(self) -> tuple[str, ...]:
        found = self._column(self.status).factor if self.status in self._names else None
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
        keys = np.append(-APART, (self._record * APART + self._day + self._idle)[rows])
        order = np.argsort(keys, kind="stable")
        last = order[np.searchsorted(keys[order], record * APART + day, "right") - 1]
        whose, idle = np.append(-1, self._record[rows]), np.append(False, self._idle[rows])
        return np.where(whose[last] == record, idle[last], self._starts_idle[record])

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
            self.notices += [*each.notices, *joins[-1].notices(("unmatched",))]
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
        factor = self._column(name).factor
        return has_role(name, "status") or bool(factor and any(map(says_off_risk, factor.levels)))

    def _amounts(self, records: Records) -> tuple[Ints, Floats]:
        """The changes of amount, and the whole amount after each."""
        assert records.amount is not None
        given = np.concatenate([each.amount for each in self._files])[self._row]
        events = np.flatnonzero(~np.isnan(given))
        given, record = given[events], self._record[events]
        if any(each.steps for each in self._files):
            steps = np.repeat([e.steps for e in self._files], np.diff(self._starts))
            added = steps[self._row[events]]
            fresh = ~added | (np.diff(record, prepend=-1) != 0)
            given = given + np.where(fresh & added, records.amount[record], 0)
            given = pd.Series(given).groupby(np.cumsum(fresh)).cumsum().to_numpy()
        return events, given

    def _latest_values(self) -> list[Notice]:
        """An extract often holds each policy's latest values, where its first are needed."""
        records, row, day = self._records, self._row[:_SAMPLE], self._day[:_SAMPLE]
        record = self._record[:_SAMPLE]
        names = [name for name in self._names if name in records.header and name not in self._first]
        new = {name: np.array(self._column(name).take(row), object) for name in self._names}
        alone = sum((values != "").astype(int) for values in new.values()) == 1
        within = (day > records.entry[record]) & (day < records.exit[record])
        held, apart = [], []
        for name in names:
            sets = np.flatnonzero(new[name] != "")
            first = sets[np.diff(record[sets], prepend=-1) != 0]
            first = first[within[first]]
            if name == records.roles.get("amount") and records.amount is not None:
                given = np.concatenate([each.amount for each in self._files])[row[first]]
                same = records.amount[record[first]] == given
            else:
                first = first[~records.died[record[first]]] if name == self.status else first
                own = records.columns[name].take(record[first]) if name in records.columns else ()
                pairs = zip(own, new[name][first], strict=False)
                same = np.array(
                    [level_key(a) == level_key(b) and not says_off_risk(a) for a, b in pairs]
                )
            if same.sum() >= max(0.6 * len(first), 10):
                held.append(name)
                # A file of whole rows repeats whatever has not changed.
                apart += [name] if np.asarray(alone)[first].mean() > 0.5 else []
        return [self._held_notice(name) for name in (held if held == names else apart)]

    def _held_notice(self, name: str) -> Notice:
        text = (
            f"Most records already hold the {name} of their first change, so they seem to have the "
            "latest value, which is then used before that change too. "
        )
        if name == self._records.roles.get("amount"):
            return Notice(
                f"{text}Add a change at entry with each one's first amount.", True, CHANGES
            )
        own = self._records.columns[name].factor
        changed = {*map(level_key, self._column(name).take(self._row[:_SAMPLE]))}
        others = [v for v in (own.levels if own else ()) if level_key(v) not in changed]
        others = [v for v in others if v != BLANK and not (says_death(v) or says_off_risk(v))]
        kept = [f"{column}={value}" for column, value in self._first.items()]
        remedies = (Remedy(f"It was {v}", {FIRST: [*kept, f"{name}={v}"]}) for v in others[:3])
        return Notice(f"{text}Say what it was before.", True, FIRST, tuple(remedies))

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
                setting="preparation.not_at_risk",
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
        given = TextColumn.of([self._first.get(name, "")])
        both = TextColumn([*own.chunks, *self._column(name).chunks, *given.chunks], own.mark)
        if name in self._first:
            first[self._start_as_given(name)[pieces.parent]] = len(both) - 1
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
        gaps = [*not_at_risk] or [v for v, idle in zip(factor.levels, off, strict=True) if idle]
        plain = gaps or all(v == BLANK or says_in_force(v) for v in factor.levels)
        text = (
            f"The status {listed(map(repr, gaps))} stops the exposure until the next change."
            if gaps
            else f"No change of status stops the exposure: {listed(map(repr, factor.levels))}."
        )
        self.notices.append(Notice(text, warning=not plain, setting="preparation.not_at_risk"))
        if deaths := [value for value in factor.levels if says_death(value)]:
            text = (
                f"A change of status to {deaths[0]!r} is not counted as a death. Deaths come from "
                "the records or from a claims file."
            )
            self.notices.append(Notice(text, warning=True, setting=CHANGES))
        return self._sets(self.status), np.array(off)[factor.codes[self._row]]

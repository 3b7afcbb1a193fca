"""Loading policy records.

The first rows suggest each file's date order and decimal mark, and one pass reads every row on
that guess. If the whole file then says otherwise, it is read again: no row keeps a guess.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from msgspec import structs

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed, note
from mortdesk.core.progress import Progress
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.limits import MOST_REJECTED
from mortdesk.reading.numbers import marks_shown
from mortdesk.reading.small import expected_mark, no_rows
from mortdesk.reading.source import InputTable
from mortdesk.records import conventions
from mortdesk.records.checks import doubts, with_deaths_checked, with_lives, with_spare_dates
from mortdesk.records.dataset import Records, StatusCount
from mortdesk.records.duplicates import RANK
from mortdesk.records.gathering import Gathered
from mortdesk.records.groups import group_columns
from mortdesk.records.headings import first_pension, names_a_cause, names_a_pension
from mortdesk.records.keys import repeated
from mortdesk.records.layout import Layout
from mortdesk.records.mending import Mending
from mortdesk.records.record_dates import USUAL_NEAR_YEAR, RecordDates
from mortdesk.records.row_doubts import rejection_answers
from mortdesk.records.rules import announced
from mortdesk.records.settings import DataSettings, Loading
from mortdesk.records.spare_dates import spare_columns, term_column
from mortdesk.records.status import Statuses
from mortdesk.records.status_dates import (
    LAST_SHORT_DATE,
    EarlyDates,
    early_dates,
    has_false_1999,
    status_date_notice,
)
from mortdesk.records.validation import Checker

# Among the columns to keep, this stands for any that identify a record.
IDENTIFIERS = "<identifiers>"
# The names that results give to what they work out, which a column of the file must not take.
_COMPUTED = {"age", "year", "duration", "deaths", "central", "initial", "days"}


class _Conventions(NamedTuple):
    """Each file's date order and decimal mark."""

    orders: list[str]
    marks: list[str]


def load_records(
    sources: Sequence[InputTable],
    layout: Layout,
    settings: Loading,
    columns: Collection[str] | None,
    progress: Progress,
    near_year: int | None,
) -> Records:
    renamed = {name: f"{name} (file)" for name in sources[0].header if folded(name) in _COMPUTED}
    sources = [source.renamed(renamed) for source in sources]
    layout = replace(
        layout,
        roles={role: renamed.get(name, name) for role, name in layout.roles.items()},
        other_statuses=tuple(renamed.get(name, name) for name in layout.other_statuses),
    )
    layout = _with_exits(sources[0], layout, settings)
    layout = replace(layout, spare=spare_columns(sources[0], layout, settings))
    return _Loader(sources, layout, settings, columns, progress, near_year).load()


def _with_exits(source: InputTable, layout: Layout, settings: DataSettings) -> Layout:
    """The further exits that were recognised or named, less those to be left unused."""
    named = {}
    for setting in ("exits", "unused"):
        named[setting] = [
            find_name(name, source.header) or "" for name in getattr(settings, setting)
        ]
        if "" in named[setting]:
            lost = getattr(settings, setting)[named[setting].index("")]
            raise InputError(
                f"{source.name} has no column called {lost!r}.",
                f"Its columns are {listed(source.header, 30)}.",
                setting=f"data.{setting}",
            )
    wanted = dict.fromkeys((*layout.other_exits, *named["exits"]))
    exits = tuple(n for n in wanted if n not in (*named["unused"], *layout.roles.values()))
    every = [name for name in (layout.roles.get("exit"), *exits) if name]
    text = f"A record ends on the earliest of its dates in {listed(map(repr, every))}."
    earliest = [note("earliest-exit", text, setting="data.unused")] if exits else []
    return replace(layout, other_exits=exits, notices=(*layout.notices, *earliest))


def statuses_of(layout: Layout, settings: DataSettings) -> Statuses:
    return Statuses(
        settings,
        layout.roles.get("status", ""),
        layout.has_date("death") or Loading.of(settings).has_claims,
    )


@dataclass
class _Loader:
    sources: Sequence[InputTable]
    layout: Layout
    settings: Loading
    columns: Collection[str] | None
    progress: Progress
    near_year: int | None

    def __post_init__(self) -> None:
        self.names = tuple(source.name for source in self.sources)
        self.header = self.sources[0].header
        self.statuses = statuses_of(self.layout, self.settings)
        asked = self.header if self.columns is None else [*map(self._heading, self.columns)]
        if self.columns is not None and IDENTIFIERS in self.columns:
            asked = [*asked, *self._identifiers()]
        if names_a_pension(self.layout.roles.get("amount", "")):
            # These show whether the pensions of the dead have missed increases.
            asked = [*asked, self.layout.roles.get("id", ""), first_pension(self.header)]
        self.groups = group_columns(self.sources[0], self.layout)
        self.kept = [name for name in self.header if name in (*asked, *self.groups)]
        self.life = self._life_columns()
        self.mendings: dict[int, Mending] = {}
        if (
            values := self.settings.death + self.settings.in_force
        ) and "status" not in self.layout.roles:
            raise InputError(
                f"{self.names[0]} has no status column in which to look for "
                f"{listed(map(repr, values))}.",
                "Say which column holds the status, or leave the deaths to the dates of death.",
                setting="data.death" if self.settings.death else "data.in_force",
            )

    def load(self) -> Records:
        assumed = self._first_guess()
        gathered = self._pass(assumed)
        if sum(mending.settle() for mending in self.mendings.values()):
            del gathered
            gathered = self._pass(assumed)
        while (settled := self._settled(assumed, gathered)) != assumed:
            del gathered
            assumed, gathered = settled, self._pass(settled)
        if not gathered.read.records:
            raise no_rows(listed(self.names, 3))
        statuses = self.statuses.summary(gathered.status_rows, gathered.status_dated)
        if self.layout.other_statuses and self.statuses.are_silent(statuses):
            del gathered
            return replace(self, layout=self._with_next_status()).load()
        if question := self.statuses.question(statuses, listed(self.names, 3)):
            raise question
        sentinel = gathered.two_digit_years and LAST_SHORT_DATE not in self.settings.no_exit
        if sentinel and has_false_1999(gathered.stayed, gathered.latest):
            del gathered
            text = "An exit of 31/12/99 is taken to mean in force: the data goes on after 1999."
            no_exit = (*self.settings.no_exit, LAST_SHORT_DATE)
            return self._again(note("no-exit-1999", text), no_exit=no_exit).load()
        repeats = {}
        for name in ("id", "life"):
            if (keys := gathered.release(name)) is not None:
                self.progress("Checking for duplicates", 1.0)
                positions = repeated(keys)
                repeats[name] = positions, keys[positions]
        keys = None
        records, notices = (
            self._records(gathered, assumed, statuses),
            self._notices(assumed, gathered),
        )
        early = self._early_dates(records, gathered)
        if settled_dates := [each for each in early if each.settled]:
            corrected = status_date_notice(settled_dates, records, self.settings)
            in_force = (*self.settings.in_force, *(each.status for each in settled_dates))
            del gathered, records
            # Only the date beside the status is corrected, so every other exit stands.
            return self._again(corrected, in_force=in_force, exits=self.layout.other_exits).load()
        notices += [status_date_notice(early, records, self.settings)] if early else []
        if len(records):
            context = self.sources[0], self.layout
            records = with_spare_dates(records, gathered, self.layout)
            notices += doubts(records, gathered, *context, self.statuses, self.settings)
            final = self.statuses.are_deaths
            # Unused dates are judged before any merging, and lives once they are marked.
            records = self._checked_by_deaths(records, notices)
            records, more = with_lives(
                records, repeats, *context, self.settings, gathered.log, final=final
            )
            notices += more
            records = self._checked_by_deaths(records, notices)
        findings = gathered.log.findings()
        of_rows = announced(
            findings,
            self.names,
            gathered.read.records,
            self.settings.strict,
            share=gathered.rejected.deaths / max(gathered.read.deaths, 1),
            answers=rejection_answers(findings),
            told=("death_after_exit",),
        )
        return replace(records, findings=findings, notices=tuple(dict.fromkeys(of_rows + notices)))

    def _checked_by_deaths(self, records: Records, notices: list[Notice]) -> Records:
        if not self.settings.has_claims:
            records, more = with_deaths_checked(records, self.settings)
            notices += more
        return records

    def _early_dates(self, records: Records, gathered: Gathered) -> list[EarlyDates]:
        # An age, or a date headed as a lapse, is no status date.
        if "exit_age" in records.roles or names_a_cause(records.roles.get("exit", "")):
            return []
        return [*early_dates(records.statuses, gathered.stayed, records, self.settings)]

    def _again(self, why: Notice, **changes: object) -> "_Loader":
        return replace(
            self,
            settings=structs.replace(self.settings, **changes),
            layout=replace(self.layout, notices=(*self.layout.notices, why)),
        )

    def _with_next_status(self) -> Layout:
        """A status may say only that a policy has ended, and leave why to another column."""
        status, *others = self.layout.other_statuses
        text = (
            f"{self.layout.roles['status']!r} shows no {self.statuses.decrement}, so {status!r} "
            "is taken as the status."
        )
        return replace(
            self.layout,
            roles=self.layout.roles | {"status": status},
            other_statuses=tuple(others),
            notices=(*self.layout.notices, note("other-status", text, setting="data.mapping")),
        )

    def _heading(self, name: str) -> str | None:
        return find_name(name, self.header) or self.layout.roles.get(name.strip().lower())

    def _identifiers(self) -> list[str]:
        """The columns that another file might be joined on."""
        source, taken = self.sources[0], (*self.layout.columns, *self.layout.spare)
        least = max(len(source.first_rows) / 5, 1)
        return [
            name
            for name in self.header
            if name == self.layout.roles.get("id")
            or (name not in taken and len({*source.sample(name)}) > least)
        ]

    def _life_columns(self) -> list[str]:
        wanted = self.settings.same_life or (("id",) if self.settings.merge else ())
        for name in wanted:
            if not self._heading(name):
                raise InputError(
                    f"{self.names[0]} has no column called {name!r} by which to match lives.",
                    f"Its columns are {listed(self.header, 30)}.",
                    setting="data.same_life",
                    choices=self.header,
                )
        return [self._heading(name) or "" for name in wanted]

    def _dates(self, source: InputTable, order: str = "dmy") -> RecordDates:
        known = self.mendings.get(id(source))
        dates = RecordDates(source, self.layout, order, self.near_year, self.settings, known)
        self.mendings[id(source)] = dates.mending
        return dates

    def _first_guess(self) -> _Conventions:
        orders, marks = [], []
        for source in self.sources:
            names = (*self.layout.columns, *self.layout.spare)
            cells = {n: pa.array(source.sample(n), pa.string()) for n in names}
            clues = self._dates(source).read(cells)[1]
            orders.append(self.settings.date_order or conventions.likeliest_orders(clues)[0])
            marks.append(self._mark(source, self._marks_sampled(source)))
        return _Conventions(orders, marks)

    def _marks_sampled(self, source: InputTable) -> set[str]:
        amount = self.layout.roles.get("amount")
        return marks_shown(source.sample(amount)) if amount else set()

    def _mark(self, source: InputTable, shown: set[str]) -> str:
        if self.settings.decimal_mark:
            return conventions.MARKS[self.settings.decimal_mark]
        amount = self.layout.roles.get("amount", "")
        return conventions.decimal_marks({amount: shown}, expected_mark(source), source.name)[
            amount
        ]

    def _pass(self, assumed: _Conventions) -> Gathered:
        gathered = Gathered(len(self.sources))
        wanted = {*self.layout.columns, *self.layout.spare, *self.kept, *self.life}
        # In merging, every cell of a row helps to break ties.
        wanted = {*self.header} if self.settings.merge else wanted
        for file, source in enumerate(self.sources):
            checker = Checker(
                source,
                self.layout,
                self._dates(source, assumed.orders[file]),
                self.statuses,
                assumed.marks[file],
                not self.settings.decimal_mark and not self._marks_sampled(source) - {"?"},
                self.kept,
                [
                    name
                    for name in self.kept
                    if 4 * len({*source.sample(name)}) <= len(source.first_rows)
                ],
                self.life,
                self.settings,
                term_column(self.sources[0], self.layout),
            )
            checked = filter(None, (checker.term, checker.currency))
            for batch, fraction in source.batches({*wanted, *checked}, checker):
                done = (file + fraction) / len(self.sources)
                gathered.add(batch, file, done)
                self.progress(f"Reading {source.name}", done)
                if gathered.rejected.records > max(MOST_REJECTED, 0.9 * gathered.read.records):
                    if self._settled(assumed, gathered) != assumed:
                        return gathered
                    announced(
                        gathered.log.findings(), self.names, gathered.read.records, False, True
                    )
        return gathered

    def _settled(self, assumed: _Conventions, gathered: Gathered) -> _Conventions:
        """The conventions that the rows read call for, changed only where that would matter."""
        orders = assumed.orders
        if not self.settings.date_order:
            proven = conventions.date_orders(gathered.clues, self.names)
            matters = [any(c[1:].any() for c in clues.values()) for clues in gathered.clues]
            orders = [
                new if m else old for old, new, m in zip(orders, proven, matters, strict=True)
            ]
        marks = [
            self._mark(source, shown) if "?" in shown else mark
            for source, shown, mark in zip(self.sources, gathered.marks, assumed.marks, strict=True)
        ]
        return _Conventions(orders, marks)

    def _records(
        self, gathered: Gathered, assumed: _Conventions, statuses: tuple[StatusCount, ...]
    ) -> Records:
        arrays = {name: gathered.release(name) for name in ("birth", "entry", "exit", "died")}
        birth, entry, exit, died = (np.asarray(values) for values in arrays.values())
        issue = gathered.release("issue")
        row, file = gathered.places()
        marks = {name: gathered.release(name) for name in ("undated", RANK)}
        return Records(
            files=self.names,
            formats=tuple(source.sheet.format for source in self.sources),
            header=self.header,
            roles=self.layout.roles,
            row=row,
            file=file,
            columns={
                name: TextColumn(gathered.chunks.pop(name, ()), assumed.marks[0])
                for name in self.kept
            },
            birth=birth,
            entry=entry,
            issue=entry if issue is None else issue,
            exit=exit,
            died=died,
            amount=gathered.release("amount"),
            read=gathered.read,
            rejected=gathered.rejected,
            set_aside=gathered.set_aside(),
            decrement=self.statuses.decrement,
            two_digit_years=gathered.two_digit_years,
            latest=gathered.latest,
            last_seen=gathered.last_seen,
            late_deaths=len(gathered.late),
            waiting=gathered.waiting,
            marks={name: values for name, values in marks.items() if values is not None},
            statuses=statuses,
            groups=self.groups,
            identifiers=tuple(self._identifiers()),
            dated=any(map(self.layout.has_date, ("birth", "entry", "issue"))),
        )

    def _notices(self, assumed: _Conventions, gathered: Gathered) -> list[Notice]:
        notices = [*self.layout.notices]
        if len(self.sources) > max(len(self.settings.files), 1):
            text = f"These files are read as one: {listed(self.names)}."
            notices.append(note("read-as-one", text, setting="data.sheet"))
        if not self.settings.date_order:
            notices += conventions.order_notices(gathered.clues, assumed.orders, self.names)
        for source, shown, mark in zip(self.sources, gathered.marks, assumed.marks, strict=True):
            notices += [*source.notices, *self._dates(source).notices()]
            if shown == {"?"} and not source.sheet.implies_mark:
                notices.append(conventions.mark_notice(mark, source.name))
        if gathered.two_digit_years:
            near = self.near_year or USUAL_NEAR_YEAR
            text = (
                "Some years have two digits. Entries and exits were put in the century nearest "
                f"{near}, and births in the latest century that is not after entry."
            )
            notices.append(note("two-digit-years", text))
        return notices

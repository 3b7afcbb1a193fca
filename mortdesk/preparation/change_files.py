"""One file of changes: its dates, the records that it names, and the columns that it changes."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed, note, question
from mortdesk.preparation.joins import SKIPPED, link, spellings_of, subject
from mortdesk.preparation.roles import change_date, has_role
from mortdesk.preparation.settings import CHANGES, ChangesFile
from mortdesk.reading.cells import find_name, words
from mortdesk.reading.dates import NO_DATE
from mortdesk.reading.numbers import parse_number
from mortdesk.records.dataset import Dataset, Records
from mortdesk.records.extracts import Extract
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import says_death, says_off_risk

OUTCOMES = {
    "applied": "applied",
    "after_exit": "after exit",
    "unmatched": "unmatched",
    "rejected": "unreadable",
}
APPLIED, AFTER_EXIT, UNMATCHED, REJECTED = range(4)
REINSTATED = "In force"
_GAP = {"Lapsed": re.compile("(?i)laps|suspen"), REINSTATED: re.compile("(?i)reinst|reviv|resum")}
_STEP = re.compile(r"(?i)increase|increment|difference|delta")
_SHARE = re.compile(r"(?i)%|per ?cent|pct|\brate\b")
_MOVEMENT = re.compile(r"(txn|trans|transaction|movement|mvm?t|event)( (type|code|cd))?|type|code")
_OLD = {"old", "previous", "prior"}


class Changes:
    """`columns` gives the file's heading for each of the records' columns that it changes.

    With a `status`, every row changes to that on its `date`. If `steps`, the amounts are added.
    """

    def __init__(
        self,
        file: Extract,
        item: ChangesFile,
        records: Records,
        settings: DataSettings,
        date: str,
        status: str = "",
    ) -> None:
        self.file, self.date, self._status = file, date, status
        self.reinstates = status == REINSTATED
        (self.day,), self.notices = file.dates([date], settings)
        self.link = link(file, records, item, file.date_columns)
        self.columns = (
            {records.roles.get("status", "status"): date}
            if status
            else self._columns(item, records)
        )
        bad = ~is_date(self.day) | file.too_long
        self.amount: Floats = np.full(len(file), np.nan)
        self.steps = False
        if heading := self.columns.get(records.roles.get("amount", "")):
            (self.amount, unreadable), doubts = file.numbers(heading, settings)
            bad |= unreadable
            self.notices += doubts
            self._note_steps(heading)
        self.outcome = np.where(bad, REJECTED, UNMATCHED)
        self.outcome[np.logical_or(*file.noise(bad))] = SKIPPED
        if status == REINSTATED:
            self.outcome[self.day == NO_DATE] = SKIPPED

    def cells(self, column: str) -> pa.Array:
        heading = self.columns.get(column)
        if heading and not self._status:
            return self.file.cells[heading]
        return pa.repeat(self._status if heading else "", len(self.file))

    def _note_steps(self, heading: str) -> None:
        signed = [text.lstrip()[:1] in "+-−(" for text in self.file.filled(heading)]
        self.steps = bool(_STEP.search(heading)) or any(signed)
        told = all(signed) or _STEP.search(heading)
        if self.steps and told and not _SHARE.search(heading):
            text = f"{heading!r} in {self.file.name} is taken as added to the amount."
            self.notices.append(note("changes-added", text, setting=CHANGES))
        elif self.steps:
            text = (
                f"{heading!r} in {self.file.name} is taken as sums added to the amount, but may "
                "hold new amounts or rates. Give each whole new amount, under the records' heading."
            )
            self.notices.append(
                question("changes-may-not-add", text, size=1, setting=CHANGES, about=heading)
            )

    def _may_be_amounts(self, name: str, records: Records) -> bool:
        """Whether it holds sums of money, under a heading of its own."""
        cells = self.file.filled(name)
        numbers = len({*cells}) > 50 and all(parse_number(text) is not None for text in cells)
        serial = re.search(
            r"(?i)\b(id|no|num|number|ref|seq|code|prem\w*)\b", " ".join(words(name))
        )
        money = has_role(name, "amount") or (numbers and not serial)
        return money and records.amount is not None and not _OLD & {*subject(name)}

    def _columns(self, item: ChangesFile, records: Records) -> dict[str, str]:
        file, columns = self.file, {}
        fixed = {n for role, n in records.roles.items() if role not in ("amount", "status")}
        found = changed_columns(file, item, records)
        has_amounts = records.roles.get("amount", "") in found.values()
        for name, theirs in found.items():
            if name in (self.date, self.link.key):
                continue
            if theirs in fixed or name in file.date_columns:
                text = f"{name!r} in {file.name} is not used: a record's dates cannot change."
                self.notices.append(note("change-of-dates-unused", text))
                continue
            if not theirs:
                text = (
                    f"{name!r} in {file.name} is no column of the records, so it is a new factor. "
                    "If it is one under another heading, say which in the file's entry."
                )
                if not has_amounts and self._may_be_amounts(name, records):
                    self.notices.append(
                        question("change-of-what", text, size=1, setting=CHANGES, about=name)
                    )
                else:
                    self.notices.append(note("change-makes-factor", text, setting=CHANGES))
            columns[theirs or name] = name
        if not columns:
            raise InputError(
                f"{file.name} has no column of new values.",
                "Give it one or more of the records' own columns.",
                setting=CHANGES,
            )
        return columns


def read_changes(
    file: Extract, item: ChangesFile, records: Records, settings: DataSettings
) -> Iterator[Changes]:
    """A list of gaps, with a date of lapse and one of reinstatement, is two lists of changes."""
    ends = {status: [*filter(rule.search, file.header)] for status, rule in _GAP.items()}
    if all(len(names) == 1 and names[0] in file.date_columns for names in ends.values()):
        for status, (date,) in ends.items():
            yield Changes(file, item, records, settings, date, status)
    else:
        yield Changes(file, item, records, settings, change_date(file, item, records.header))


def changed_columns(file: Extract, item: ChangesFile, data: Dataset) -> dict[str, str | None]:
    """The records' column for each of the file's, if there is one. None is given twice."""
    found = {name: find_name(name, data.header) for name in file.header}
    for own, theirs in item.mapping.items():
        if not (column := find_name(theirs, data.header) or data.roles.get(theirs.lower())):
            raise InputError(
                f"The records have no column called {theirs!r} for {own!r} in {file.name}.",
                f"They have {listed(data.header, 30)}.",
                setting=CHANGES,
            )
        found = {name: None if was == column else was for name, was in found.items()}
        found[file.heading(own, CHANGES)] = column
    for name in [n for n in file.header if not found[n] and n not in file.date_columns]:
        with suppress(StopIteration):
            found[name] = next(
                c for c in _guesses(file, name, data) if c and c not in found.values()
            )
    return found


def names_movements(file: Extract, name: str) -> bool:
    """Whether a column of transaction codes is all that a file gives, beside its keys and dates."""
    return len(file.header) == 3 and bool(_MOVEMENT.fullmatch(" ".join(words(name))))


def says_an_end(value: str) -> bool:
    return says_off_risk(value) or says_death(value)


def _guesses(file: Extract, name: str, data: Dataset) -> Iterator[str | None]:
    about = subject(name)
    if _OLD & {*about}:
        return
    yield from (find_name(spelling, data.header) for spelling in spellings_of(name))
    if about[-1:] == ("status",):
        yield find_name(" ".join(about[:-1]), data.header)
    bare = " ".join(w for w in about if not _STEP.search(w) and w not in ("in", "of", "to"))
    if has_role(bare, "amount") or (not bare and about):
        yield data.roles.get("amount")
    if (
        names_movements(file, name)
        or has_role(bare, "status")
        or any(map(says_an_end, {*file.filled(name)}))
    ):
        yield data.roles.get("status", name)

"""Loaded data of each kind, validated and ready for the exposure calculation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.notices import Notice, listed
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.limits import MOST_GROUPS

# The exit day of a record that is still in force.
IN_FORCE = int(np.iinfo(np.int32).max)
OLDEST = 125
# The days from birth at which a life has passed that age.
LONGEST_LIFE = int((OLDEST + 1) * DAYS_IN_YEAR)


class Tally(NamedTuple):
    """One line of a reconciliation."""

    records: int = 0
    deaths: float = 0
    amount: float = 0.0


class StatusCount(NamedTuple):
    """A status value, the rows that hold it, how many of them have an exit date, and its meaning.

    The meanings are those of `records.status.Meaning`.
    """

    value: str
    rows: int
    dated: int
    meaning: str


@dataclass(frozen=True)
class Finding:
    """The source rows that broke one named rule. A row is rejected by one rule at most.

    A source row of a wide table makes several rows; there, `index` says which, as `rows.Rows` does.
    """

    rule: str
    message: str
    rejected: bool
    row: Ints
    file: Ints
    index: Ints | None = None


@dataclass(frozen=True)
class SetAside:
    """The text of the source rows that were rejected, merged away or not data at all."""

    row: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    file: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    columns: Mapping[str, TextColumn] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """The accepted rows of some files, and an account of the others.

    `row` is each row's number as a spreadsheet or editor shows it; `file` indexes `files`.
    `header` names all the files' columns, and `columns` holds the text of those that were kept.
    `roles` gives the column that plays each role; `formats` says how each file was read.
    Another file may be joined on any of the `identifiers`.
    """

    files: tuple[str, ...] = ()
    row: Ints
    file: Ints
    header: tuple[str, ...] = ()
    columns: Mapping[str, TextColumn] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    formats: tuple[str, ...] = ()
    read: Tally = field(default_factory=Tally)
    rejected: Tally = field(default_factory=Tally)
    merged: Tally = field(default_factory=Tally)
    findings: tuple[Finding, ...] = ()
    set_aside: SetAside = field(default_factory=SetAside)
    notices: tuple[Notice, ...] = ()
    decrement: str = "death"
    bands: Mapping[str, Factor] = field(default_factory=dict)
    identifiers: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.row)

    def find_column(self, name: str) -> str | None:
        """The kept column that `name` means, by its heading or its role, if any does."""
        found = find_name(name, self.columns) or self.roles.get(name.strip().lower())
        return found if found in self.columns else None

    def column_name(self, name: str, setting: str = "") -> str:
        """The header that `name` means, ignoring case and spaces; an InputError if none does."""
        if found := self.find_column(name):
            return found
        names = self.header or tuple(self.columns)
        raise InputError(
            f"{listed(self.files) or 'The data'} has no column called {name!r}.",
            f"Its columns are {listed(names, 30)}.",
            setting=setting,
            choices=names,
        )

    def factor(self, name: str, setting: str = "") -> Factor:
        """A band, or a column as groups; an InputError if it is missing or has too many."""
        if band := find_name(name, self.bands):
            return self.bands[band]
        name = self.column_name(name, setting)
        if name in self.bands:
            return self.bands[name]
        if (groups := self.columns[name].factor) is None:
            raise InputError(
                f"The column {name!r} has more than {MOST_GROUPS:,} different values.",
                "Choose a column that sorts the rows into groups, or band this one first.",
                setting=setting,
            )
        return replace(groups, name=name)

    def numbers(self, name: str, setting: str = "") -> Floats | None:
        """A column as numbers, NaN where it is blank; None if it holds anything else."""
        return self.columns[self.column_name(name, setting)].numbers()


class Policies(NamedTuple):
    """The policies that were merged into lives. `record` is the position of each one's life."""

    record: Ints
    entry: Ints
    exit: Ints
    continues: Bools
    amount: Floats


@dataclass(frozen=True, kw_only=True)
class Records(Dataset):
    """Policy records. Dates are int32 days since 1970; `died` marks the decrement studied.

    Every record has birth ≤ issue ≤ entry ≤ exit. `variance_ratio` is what the duplicate policies
    imply, where there are some and they were not merged. A record that `continues` has not left:
    its exit day is the first of the same policy's next row. A merged life's `amount` is the sum
    of all its `policies`. `latest` is the last known entry or exit, and `last_seen` the last exit
    date not set in advance. `late_deaths` came after their records' exits. Records that are not
    `dated` were given by ages alone, and their dates are nominal.

    Once prepared, each row is a spell of the record numbered `owner`, whose amount was `stated` in
    the file. `sources` holds each spell's row in the joined files, or 0, and `marks` what the
    preparation keeps beside it. `lives` are the positions and keys of policies still to be merged.
    `waiting` rows have not entered, and `left_out` deaths are of other causes or not yet reported.
    Lists in force have `census_days`. The columns in `groups` are kept in every run, so that a
    group with no deaths is seen whatever the study names.
    """

    birth: Ints
    entry: Ints
    issue: Ints
    exit: Ints
    died: Bools
    amount: Floats | None = None
    continues: Bools | None = None
    policies: Policies | None = None
    latest: int = -IN_FORCE
    last_seen: int = IN_FORCE - 1
    late_deaths: int = 0
    dated: bool = True
    two_digit_years: bool = False
    statuses: tuple[StatusCount, ...] = ()
    variance_ratio: float | None = None
    owner: Ints | None = None
    stated: Floats | None = None
    sources: Mapping[str, Ints] = field(default_factory=dict)
    marks: Mapping[str, np.ndarray] = field(default_factory=dict)
    lives: tuple[Ints, np.ndarray] | None = None
    waiting: Tally = field(default_factory=Tally)
    left_out: int = 0
    census_days: tuple[int, ...] = ()
    groups: tuple[str, ...] = ()

    @cached_property
    def death_days(self) -> Ints:
        return self.exit[np.flatnonzero(self.died)]

    def bare(self, indexes: Ints | slice) -> "Records":
        """The records at these positions, with only what exposure is counted from."""
        names = ("row", "file", "birth", "entry", "issue", "exit", "died", "amount", "continues")
        held = ((name, getattr(self, name)) for name in names)
        arrays = {name: values[indexes] for name, values in held if values is not None}
        return Records(**arrays, census_days=self.census_days)

    @property
    def ids(self) -> TextColumn | None:
        """The identifiers, if the files have them and that column was kept."""
        return self.columns.get(self.roles.get("id", ""))


@dataclass(frozen=True, kw_only=True)
class ByAge(Dataset):
    """Rows already counted by age. A row for several ages is labelled by the first of them.

    `age_bands` gives the last age of each such band. `stated_age` is the definition that the
    ages' heading or the title names.
    """

    age: Ints
    age_bands: Mapping[int, int] = field(default_factory=dict)
    stated_age: str | None = None


@dataclass(frozen=True, kw_only=True)
class Grouped(ByAge):
    """Deaths and exposures by age. Only the deaths of Counts lack `central`.

    `given` are the deaths expected by the file's own `given_column`. `doubted_durations` may count
    from 1, and those from `open_duration` on are added together.
    """

    deaths: Floats
    central: Floats | None
    initial: Floats | None = None
    given: Floats | None = None
    given_column: str = ""
    doubted_durations: bool = False
    open_duration: int | None = None


@dataclass(frozen=True, kw_only=True)
class Counts(ByAge):
    """Lives counted by age on census days, and the deaths that go with them.

    Where a territory changed, a day has two counts: `side` is -1 for the one that closes the
    time before it and +1 for the one that opens the time after. It is 0 for all others.
    """

    day: Ints
    side: Ints
    count: Floats
    deaths: Grouped

"""Loaded data of each kind, validated and ready for the exposure calculation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.notices import Notice

# The exit day of a record that is still in force.
IN_FORCE = int(np.iinfo(np.int32).max)


class Category(NamedTuple):
    """A column's distinct values in sorted order, and each row's index into them."""

    codes: Ints
    labels: tuple[str, ...]


class Tally(NamedTuple):
    """One line of a reconciliation."""

    records: int = 0
    deaths: float = 0
    amount: float = 0.0


@dataclass(frozen=True)
class Finding:
    """The source rows that broke one named rule."""

    rule: str
    message: str
    rejected: bool
    row: Ints
    file: Ints


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """The accepted rows of some files, and an account of the others.

    `row` is each row's number as a spreadsheet or editor shows it; `file` indexes `files`.
    """

    files: tuple[str, ...] = ()
    row: Ints
    file: Ints
    columns: Mapping[str, Any] = field(default_factory=dict)
    read: Tally = field(default_factory=Tally)
    rejected: Tally = field(default_factory=Tally)
    merged: Tally = field(default_factory=Tally)
    findings: tuple[Finding, ...] = ()
    notices: tuple[Notice, ...] = ()
    decrement: str = "death"

    def __len__(self) -> int:
        return len(self.row)

    def column_name(self, name: str, setting: str = "") -> str:
        """The header that `name` means, ignoring case and spaces; an InputError if none does."""
        raise NotImplementedError

    def category(self, name: str, setting: str = "") -> Category:
        """A column as groups; an InputError if it is missing or has too many."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Records(Dataset):
    """Policy records. Dates are int32 days since 1970; `died` marks the decrement studied."""

    birth: Ints
    entry: Ints
    issue: Ints
    exit: Ints
    died: Bools
    amount: Floats | None = None
    ids: Any = None
    two_digit_years: bool = False


@dataclass(frozen=True, kw_only=True)
class Grouped(Dataset):
    """Deaths and exposures already counted by age."""

    age: Ints
    deaths: Floats
    central: Floats | None
    initial: Floats | None = None

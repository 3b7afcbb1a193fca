"""The named rules that rows are checked against, and a log of the rows that break them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import (
    MATERIAL,
    Notice,
    Remedy,
    counted,
    first_rows,
    listed,
    note,
    question,
)
from mortdesk.records.dataset import OLDEST, Finding


class Rule(NamedTuple):
    message: str
    rejects: bool = False


RULES = {
    "too_many_cells": Rule("The row has more cells than the header.", True),
    "too_few_cells": Rule("The row ends before its status or amount.", True),
    "date_order": Rule("A date has its day and month in the other order.", True),
    "missing_birth": Rule("There is no date of birth, or age at entry.", True),
    "unreadable_birth": Rule(
        "The date of birth, or age at entry, is unreadable or impossible.", True
    ),
    "missing_entry": Rule("There is no entry date.", True),
    "unreadable_entry": Rule("The entry date is unreadable or impossible.", True),
    "unreadable_issue": Rule("The issue date is unreadable or impossible.", True),
    "unreadable_exit": Rule("The exit date is unreadable or impossible.", True),
    "unreadable_death": Rule("The date of death is unreadable or impossible.", True),
    "unreadable_status": Rule("The status is a spreadsheet error.", True),
    "unreadable_amount": Rule("The amount is not a number.", True),
    "entry_before_birth": Rule("Entry or issue is before birth.", True),
    "exit_before_entry": Rule("Exit is before entry.", True),
    "death_without_date": Rule(
        "It is marked as a death, or the exit studied, but has no exit date.", True
    ),
    "exit_without_date": Rule("It is marked as having left, but has no exit date.", True),
    "age_over_125": Rule(f"The age would be over {OLDEST}.", True),
    "unreadable_age": Rule(f"The age is not a whole number from 0 to {OLDEST}.", True),
    "unreadable_date": Rule("The census date is missing or unreadable.", True),
    "unreadable_number": Rule("A number is missing or unreadable.", True),
    "negative_number": Rule("A number is negative.", True),
    "unmatched": Rule("The other file has no row for this age and group.", True),
    "not_data": Rule("A total, a note or a repeated header was skipped."),
    "not_entered": Rule("The record has not entered, so it is outside the study."),
    "short_row": Rule("The row ends early; its last cells are taken as empty."),
    "missing_amount": Rule("There is no amount; it is taken as 0."),
    "negative_amount": Rule("The amount is negative."),
    "issue_after_entry": Rule("Issue is after entry; durations run from entry."),
    "death_conflict": Rule("The status or exit date disagrees with the date of death."),
    "death_after_exit": Rule("The death is dated after the exit, and is not counted."),
    "partial_birth": Rule("The date of birth lacks its day or month, so the middle one is taken."),
    "default_date": Rule("A date looks like a system's default, such as 1 January 1900."),
    "heaped_births": Rule("Far more lives share this date of birth than any ordinary one."),
    "repeated_identifier": Rule("Duplicate policy number."),
    "continued": Rule("The row carries on from an earlier one of the same policy."),
    "overlapping_spells": Rule("The spell overlaps another of the same life."),
    "exposure_after_death": Rule("The spell goes on after the same life's death on another row."),
    "merged": Rule("The policy was merged into another of the same life."),
    "birth_conflict": Rule(
        "Rows of one identifier differ in their dates of birth, so are different lives."
    ),
    "late_reporting": Rule("One of the few deaths in the last months; others may be unreported."),
    "cell_in_several_files": Rule("Another file has the same age and group; they are added."),
    "repeated_cell": Rule("Another row has the same age and group; they are added together."),
    "blank_deaths": Rule("The deaths are blank or a dash, and are taken as none."),
    "deaths_without_exposure": Rule("There are deaths but no exposure."),
    "deaths_over_exposure": Rule("There are more deaths than the initial exposure."),
}
# A kept row with one of these faults is counted wrongly, if the fault is real.
_DOUBTFUL = ("missing_amount", "negative_amount", "repeated_cell")
_NAMED = 4


class Log:
    """The rows that broke each rule so far."""

    def __init__(self) -> None:
        self._rows: dict[str, list[tuple[Ints, Ints]]] = defaultdict(list)

    def add(self, rule: str, row: Ints, file: Ints | int) -> None:
        if len(row):
            self._rows[rule].append((row, np.broadcast_to(file, len(row)).astype(np.int16)))

    def findings(self) -> tuple[Finding, ...]:
        return tuple(
            Finding(
                name,
                rule.message,
                rule.rejects,
                *map(np.concatenate, zip(*self._rows[name], strict=True)),
            )
            for name, rule in RULES.items()
            if name in self._rows
        )


def described(finding: Finding, files: tuple[str, ...]) -> str:
    """'Exit is before entry (rows 4, 9, 12 and 30 more).'"""
    places = [
        f"{row}" if len(files) == 1 else f"{row} of {files[file]}"
        for row, file in zip(finding.row[:_NAMED], finding.file[:_NAMED], strict=True)
    ]
    others = len(finding.row) - len(places)
    rows = f"row{('s' if len(places) > 1 else '')} {', '.join(places)}"
    more = f" and {others:,} more" if others else ""
    return f"{finding.message.removesuffix('.')} ({rows}{more})."


def announced(
    findings: tuple[Finding, ...],
    files: tuple[str, ...],
    read: int,
    strict: bool,
    hopeless: bool = False,
    *,
    share: float = 0.0,
    answers: Sequence[Remedy] = (),
    told: Collection[str] = (),
) -> list[Notice]:
    """A notice of the rejections and of each other finding; an InputError if they cannot be borne.

    `share` is that of the deaths or exposure rejected, and `answers` would keep those rows. The
    rules that are `told` have notices of their own.
    """
    rejections = [finding for finding in findings if finding.rejected]
    rejected = sum(len(finding.row) for finding in rejections)
    reasons = " ".join(described(finding, files) for finding in rejections)
    verb = "was" if rejected == 1 else "were"
    text = (
        f"{rejected:,} of {counted(read, 'row')} in {listed(files, 3)} {verb} rejected. {reasons}"
    )
    misordered = (
        "data.date_order" if any(finding.rule == "date_order" for finding in rejections) else ""
    )
    if rejected and strict:
        raise InputError(text, "Correct the file, or allow bad rows.", setting="data.strict")
    if rejected >= read or hopeless:
        remedy = "Check which column has each role, and how the file was saved."
        raise InputError(text, remedy, setting=misordered or "data.mapping")
    notices = []
    if (size := max(share, rejected / read)) > MATERIAL:
        text += f" Up to {size:.0%} of the experience is missing until the file is corrected."
        evidence = first_rows(
            ("Reason", "Rows"), ((each.message, f"{len(each.row):,}") for each in rejections)
        )
        notices.append(
            question(
                "rows-rejected",
                text,
                *answers,
                size=size,
                setting=misordered,
                about=files[0],
                evidence=evidence,
            )
        )
    elif rejected:
        notices.append(note("rows-rejected", text, *answers, setting=misordered))
    kept = (each for each in findings if not each.rejected and each.rule not in told)
    return notices + [_kept(finding, files, read) for finding in kept]


def _kept(finding: Finding, files: tuple[str, ...], read: int) -> Notice:
    text, size = described(finding, files), len(finding.row) / read
    if finding.rule not in _DOUBTFUL or size <= MATERIAL:
        return note("rows-noted", text)
    unused = [Remedy("Do without amounts", {"data.mapping.amount": ""})] * (
        "amount" in finding.rule
    )
    text += f" That is {size:.0%} of the rows, enough to move the results if it is a fault."
    return question("rows-in-doubt", text, *unused, size=size, about=finding.rule)

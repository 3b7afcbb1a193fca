"""Lists of the policies in force on each census date, with a list of the deaths between.

Each row becomes a record that is present only at its own census, so that ages, factors and
amounts are counted just as they are for full records.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, doubt, listed, note
from mortdesk.core.progress import Progress
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.dates import NO_DATE, Style, parse_date
from mortdesk.reading.small import expected_mark
from mortdesk.reading.source import InputTable
from mortdesk.records.cutting import taken
from mortdesk.records.dataset import LONGEST_LIFE, Records, SetAside, Tally
from mortdesk.records.extracts import Extract, extract_of, place_births
from mortdesk.records.headings import suggestions
from mortdesk.records.keys import life_keys, repeated
from mortdesk.records.layout import Layout
from mortdesk.records.matching import match
from mortdesk.records.record_dates import is_date
from mortdesk.records.rules import Log, announced
from mortdesk.records.settings import DataSettings

_MOST_DATES = 600
_IN_A_NAME = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d[-_. ]?\d\d[-_. ]?\d\d|\d\d?[-_ ]?[A-Za-z]{3,9}[-_ ]?\d{4})(?!\d)"
)


def load_lists(
    sources: Sequence[InputTable],
    layout: Layout,
    deaths_source: InputTable,
    settings: DataSettings,
    progress: Progress,
) -> Records:
    if settings.merge:
        raise InputError(
            "Lists in force have no dates of entry and exit by which to merge policies.",
            "Count them as policies, and give a variance ratio in the comparison.",
            setting="data.merge",
        )
    lists = [extract_of(source, progress) for source in sources]
    notices = [*layout.notices, *(n for each in (*sources, deaths_source) for n in each.notices)]
    parts = [
        _Rows(each, layout.roles, settings, _list_date(each, at, layout, settings))
        for at, each in enumerate(lists)
    ]
    deaths = _as_listed(
        extract_of(deaths_source, progress), lists, parts, layout, settings, notices
    )
    parts.append(deaths)
    records = _records(parts, layout, settings)
    days = np.unique(records.exit[~records.died] - 1)
    if not 2 <= len(days) <= _MOST_DATES:
        raise InputError(
            f"{listed(records.files[:-1], 3)} lists policies on {counted(len(days), 'date')}.",
            f"Give from 2 to {_MOST_DATES} census dates, and check which column holds them.",
            setting="data.mapping",
        )
    text = (
        f"Policies are listed on {len(days)} dates, from {in_words(date_of(days[0]))} to "
        f"{in_words(date_of(days[-1]))}. Deaths count from the first up to, but not on, the last."
    )
    notices += [
        *(notice for part in parts for notice in part.notices),
        note("dates-of-the-lists", text),
    ]
    return replace(
        records,
        census_days=tuple(days.tolist()),
        notices=tuple(dict.fromkeys((*records.notices, *notices))),
    )


class _Rows:
    """One file's rows, with the first fault of each. `day` is of the census, or of the death."""

    def __init__(
        self, file: Extract, roles: dict[str, str], settings: DataSettings, day: int | None
    ) -> None:
        self.file = file
        dated = [role for role in ("birth", "issue", "date") if role in roles]
        found, self.notices = file.dates([roles[role] for role in dated], settings)
        days = dict(zip(dated, found, strict=True))
        self.day = days["date"] if day is None else np.full(len(file), day, np.int32)
        self.birth, issue = days["birth"], days.get("issue", self.day)
        place_births(self.birth, self.day)
        self.issue = np.minimum(issue, self.day)
        self.amount: Floats = np.zeros(len(file))
        unreadable: Bools = np.zeros(len(file), bool)
        if "amount" in roles:
            (self.amount, unreadable), doubts = file.numbers(roles["amount"], settings)
            self.notices += doubts
        self.no_amount = np.isnan(self.amount) & ~unreadable
        self.amount = np.nan_to_num(self.amount)
        self.blank, aside = file.noise(~(is_date(self.birth) & is_date(self.day)))
        self.faults: dict[str, Bools] = {
            "not_data": aside,
            "too_many_cells": file.too_long,
            "missing_birth": self.birth == NO_DATE,
            "unreadable_birth": ~is_date(self.birth),
            "unreadable_date": ~is_date(self.day),
            "unreadable_issue": ~is_date(issue),
            "unreadable_amount": unreadable,
            "entry_before_birth": self.issue < self.birth,
            "age_over_125": self.day - self.birth.astype(np.int64) >= LONGEST_LIFE,
        }
        self.good = ~self.blank
        for rule, rows in self.faults.items():
            self.faults[rule] = rows & self.good
            self.good &= ~rows
        self.rejected = ~(self.good | self.blank | aside)


def _list_date(file: Extract, at: int, layout: Layout, settings: DataSettings) -> int | None:
    if "date" in layout.roles:
        return None
    if len(settings.list_dates) == len(settings.files) > at:
        return day_of(settings.list_dates[at])
    for text in (*file.source.titles, file.source.title, file.name):
        for written in _IN_A_NAME.findall(text):
            plain = re.sub(r"[-_. ]", "", written)
            day = parse_date(plain, Style("digits" if plain.isdecimal() else ""))
            if isinstance(day, int) and is_date(np.array(day)) and not settings.list_dates:
                return day
    raise InputError(
        f"Nothing says on which day the policies in {file.name} were in force.",
        "Give a date for each file, in their order, or say which column holds it.",
        setting="data.list_dates",
    )


def _as_listed(
    deaths: Extract,
    lists: list[Extract],
    parts: list[_Rows],
    layout: Layout,
    settings: DataSettings,
    notices: list[Notice],
) -> _Rows:
    """The deaths under the lists' headings. What they lack comes from each one's last listing."""
    roles = {column: role for role, column in layout.roles.items()}

    def own(name: str, role: str) -> str | None:
        hinted = (n for n in deaths.header if any(h.role == role for h in suggestions(n)))
        return find_name(name, deaths.header) or next(hinted, None)

    date = layout.roles.get("date", "date of death")
    names = {name: own(name, roles.get(name, "")) for name in lists[0].header if name != date}
    spare = [name for name in deaths.date_columns if name not in names.values()]
    died = own(settings.mapping.get("death", ""), "death") or (spare[0] if len(spare) == 1 else "")
    lacking = [name for name, found in names.items() if found is None]
    key = names.get(layout.roles.get("id", ""))
    if not died or (layout.roles["birth"] in lacking and not key):
        raise InputError(
            f"{deaths.name} needs a date of death, and a date of birth or the identifier.",
            f"Say which column has the role 'death'. Its columns are {listed(deaths.header, 30)}.",
            setting="data.mapping",
        )
    cells = {name: deaths.cells[found] for name, found in names.items() if found}
    last = np.full(len(deaths), -1)
    if key and lacking:
        found = match(
            deaths.cells[key], TextColumn(each.cells[layout.roles["id"]] for each in lists)
        )
        order = np.argsort(
            np.concatenate([part.day for part in parts])[found.record], kind="stable"
        )
        last[found.row[order]] = found.record[order]
    for name in lacking:
        column = pa.concat_arrays([*(each.cells[name] for each in lists), pa.array([""])])
        cells[name] = column.take(np.where(last < 0, len(column) - 1, last))
    if lacking:
        unknown = int((last < 0).sum())
        text = (
            f"{deaths.name} has no {listed(map(repr, lacking))}, so each death takes that from its "
            f"last listing. {unknown:,} of {len(deaths):,} are on no list, and are left blank."
        )
        if unknown and lacking != [layout.roles.get("id")]:
            size = unknown / len(deaths)
            notices.append(doubt("deaths-on-no-list", text, size=size, setting="data.deaths_file"))
        else:
            notices.append(note("deaths-filled-from-lists", text))
    renamed = deaths.source.renamed({found: name for name, found in names.items() if found})
    file = replace(deaths, source=renamed, cells={**cells, date: deaths.cells[died]})
    return _Rows(file, {**layout.roles, "date": date}, settings, None)


def _records(parts: list[_Rows], layout: Layout, settings: DataSettings) -> Records:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name) for part in parts])

    log, files = Log(), [part.file for part in parts]
    for at, part in enumerate(parts):
        for rule, rows in (*part.faults.items(), ("missing_amount", part.no_amount & part.good)):
            log.add(rule, part.file.row[rows], at)
    file = np.repeat(np.arange(len(files), dtype=np.int16), [len(each) for each in files])
    row, died = np.concatenate([each.row for each in files]), file == len(files) - 1
    day, good, rejected, amount = map(joined, ("day", "good", "rejected", "amount"))
    header, mark = files[0].header, expected_mark(files[0].source)
    columns = {name: TextColumn((each.cells[name] for each in files), mark) for name in header}
    if "id" in layout.roles:
        ids = pa.concat_arrays(columns[layout.roles["id"]].chunks)
        again = repeated(life_keys([ids, np.where(died, 0, day)]) * good)
        log.add("repeated_identifier", row[again], file[again])

    def tally(rows: Bools) -> Tally:
        return Tally(int(rows.sum()), int(died[rows].sum()), float(amount[rows].sum()))

    names, aside = tuple(each.name for each in files), ~(good | joined("blank"))
    findings, read = log.findings(), tally(good | rejected)
    lost = tally(rejected).deaths / max(read.deaths, 1)
    leaves: Ints = np.where(died | ~good, day, day + 1)
    every = Records(
        files=names,
        formats=tuple(each.source.sheet.format for each in files),
        header=header,
        roles=layout.roles,
        row=row,
        file=file,
        columns=columns,
        birth=joined("birth"),
        entry=np.where(died, day, day - 1),
        issue=joined("issue"),
        exit=leaves,
        died=died,
        amount=amount if "amount" in layout.roles else None,
        read=read,
        rejected=tally(rejected),
        findings=findings,
        set_aside=SetAside(
            row[aside], file[aside], {n: c.filter(aside) for n, c in columns.items()}
        ),
        notices=tuple(announced(findings, names, read.records, settings.strict, share=lost)),
        decrement=(settings.decrement or "").strip() or "death",
    )
    return taken(every, np.flatnonzero(good))

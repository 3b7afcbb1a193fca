"""Small policy extracts whose true contents are known."""

import random
from datetime import date, timedelta
from typing import NamedTuple

from mortdesk.core.days import date_of
from mortdesk.records.dataset import IN_FORCE
from mortdesk.records.load import load
from mortdesk.records.settings import DataSettings

HEADER = "policy_id,date_of_birth,entry_date,exit_date,status,sum_assured"
GOOD = "G1,1950-03-14,2010-01-20,,In force,1000"


class Policy(NamedTuple):
    id: str
    birth: date
    entry: date
    exit: date | None
    died: bool
    amount: float


def policies(count, seed=1):
    """The first shows the order of day and month, and the decimal mark, in any spelling."""
    draw = random.Random(seed)
    made = [Policy("00000", date(1950, 3, 14), date(2010, 1, 20), date(2015, 6, 30), True, 1234.5)]
    for number in range(1, count):
        entry = date(2005, 1, 1) + timedelta(draw.randrange(5000))
        birth = entry - timedelta(draw.randrange(7000, 30000))
        exit = draw.choice([None, entry + timedelta(draw.randrange(2000))])
        died = bool(exit) and draw.random() < 0.5
        made.append(Policy(f"{number:05}", birth, entry, exit, died, draw.randrange(10**8) / 100))
    return made


def cells(policy, spell=date.isoformat):
    status = "Death" if policy.died else "Lapse" if policy.exit else "In force"
    dates = [spell(day) if day else "" for day in policy[1:4]]
    return [policy.id, *dates, status, str(policy.amount)]


def lines(made, spell=date.isoformat):
    return [",".join(cells(policy, spell)) for policy in made]


def saved(folder, *rows, header=HEADER, name="extract.csv"):
    path = folder / name
    path.write_bytes("\n".join([header, *rows, ""]).encode())
    return path


def loaded(*paths, columns=None, near_year=2015, **settings):
    return load(DataSettings(tuple(map(str, paths)), **settings), columns, near_year=near_year)


def contents(records):
    """The loaded records, as the policies that they should be."""
    return [
        Policy(
            records.ids[i],
            date_of(records.birth[i]),
            date_of(records.entry[i]),
            None if records.exit[i] == IN_FORCE else date_of(records.exit[i]),
            bool(records.died[i]),
            None if records.amount is None else float(records.amount[i]),
        )
        for i in range(len(records))
    ]


def found(dataset):
    return {finding.rule: finding.row.tolist() for finding in dataset.findings}


def told(dataset):
    return " ".join(notice.text for notice in dataset.notices)

"""A slow count of exposure, one day at a time, that shares no code with the engine."""

from calendar import monthrange
from collections import Counter, defaultdict
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from mortdesk.reading.columns import TextColumn
from mortdesk.records.dataset import IN_FORCE, Records, Tally

DAY = timedelta(1)


class Life(NamedTuple):
    birth: date
    entry: date
    exit: date | None = None
    died: bool = False
    issue: date | None = None
    amount: float = 1.0
    group: str = "a"


def records_of(lives):
    def days(dates):
        return np.array([(d - date(1970, 1, 1)).days if d else IN_FORCE for d in dates], np.int32)

    return Records(
        row=np.arange(len(lives)) + 2,
        file=np.zeros(len(lives), int),
        birth=days(life.birth for life in lives),
        entry=days(life.entry for life in lives),
        issue=days(life.issue or life.entry for life in lives),
        exit=days(life.exit for life in lives),
        died=np.array([life.died for life in lives]),
        amount=np.array([life.amount for life in lives], float),
        columns={"group": TextColumn.of(life.group for life in lives)},
        read=Tally(
            len(lives), sum(life.died for life in lives), sum(life.amount for life in lives)
        ),
    )


@cache
def anniversary(origin, months, missing_day):
    year, month = divmod(origin.year * 12 + origin.month - 1 + months, 12)
    length = monthrange(year, month + 1)[1]
    if origin.day <= length:
        return date(year, month + 1, origin.day)
    return date(year, month + 1, length) + DAY * (missing_day == "next")


def months_since(origin, day, missing_day):
    months = (day.year - origin.year) * 12 + day.month - origin.month
    while anniversary(origin, months, missing_day) > day:
        months -= 1
    return months


def labels(life, day, settings):
    rule, issue = settings.missing_day, life.issue or life.entry
    months, at_issue = months_since(life.birth, day, rule), months_since(life.birth, issue, rule)
    duration = months_since(issue, day, rule) // 12
    age = {
        "last": months // 12,
        "nearest": (months + 6) // 12,
        "next": months // 12 + 1,
        "calendar": day.year - life.birth.year,
        "policy-nearest": (at_issue + 6) // 12 + duration,
        "policy-last": at_issue // 12 + duration,
    }[settings.age]
    return {
        "age": age,
        "year": day.year,
        "duration": duration,
        "issue_age_last": at_issue // 12,
        "issue_age_nearest": (at_issue + 6) // 12,
        "group": life.group,
    }


def _interval(life, day, settings):
    """The first day of the rate interval that holds `day`, and of the next."""
    age, edges = labels(life, day, settings)["age"], []
    for step in (-DAY, DAY):
        edge = day + step * 40
        while labels(life, edge, settings)["age"] == age:
            edge += step * 40
        while labels(life, edge - step, settings)["age"] != age:
            edge -= step
        edges.append(edge)
    return edges[0] + DAY, edges[1]


def exposed_on(life, day, settings):
    if day == life.exit:
        return settings.exit_day == "always" or (settings.exit_day == "death" and life.died)
    return life.entry <= day and (life.exit is None or day < life.exit)


def count_by_hand(lives, settings, splits=()):
    """{(age, *splits): Counter of measures}."""
    cells = defaultdict(Counter)
    for life in lives:
        day, change = max(life.entry, settings.start), date.min
        while day <= min(settings.end, life.exit or settings.end):
            if day >= change:
                begin, change = _interval(life, day, settings)
            year = (change - begin).days if settings.year_length == "actual" else 365.25
            exposed, dies = exposed_on(life, day, settings), life.died and day == life.exit
            if exposed or dies:
                found = labels(life, day, settings)
                cell = cells[tuple(found[name] for name in ("age", *splits))]
                cell["days"] += exposed
                for power, by in enumerate(("", "_amount", "_amount_squared")):
                    weight = life.amount**power
                    cell[f"deaths{by}"] += weight * dies
                    cell[f"central{by}"] += weight * exposed / year
                    cell[f"initial{by}"] += weight * ((change - day).days if dies else 1) / year
            day += DAY
    return cells

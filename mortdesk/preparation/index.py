"""A file by which to revalue: an index, factors to date, or each year's increase."""

import re
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, correction, doubt, first_rows, listed
from mortdesk.preparation.settings import REVALUE, REVALUE_AS, SERIES
from mortdesk.records.extracts import Extract
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings

_MOST_YEARLY = 0.15
_NO_INDEX = re.compile(r"(?i)factor|multipl|increase|uplift")


class Index(NamedTuple):
    """An index is log-linear between its dates. The other `kind`s step on them."""

    name: str
    day: Ints
    level: Floats
    kind: str = "index"

    def rise(self, days: Ints, to: int) -> Floats:
        """What brings an amount from each of these days up to date."""
        days = np.append(days, to)
        self._check_reach(days[:-1] if self.kind == "factors" else days)
        step = np.searchsorted(self.day, days, "right")
        if self.kind == "factors":
            return np.asarray(self.level[(step[:-1] - 1).clip(0)])
        if self.kind == "yearly":
            levels = np.append(1.0, np.cumprod(self.level))[step]
        else:
            levels = np.exp(np.interp(days, self.day, np.log(self.level)))
        return np.asarray(levels[-1] / levels[:-1])

    def _check_reach(self, days: Ints) -> None:
        # A yearly index has nothing for the rest of its last year.
        slack = int(np.diff(self.day).max())
        if ((days < self.day[0] - slack) | (days > self.day[-1] + slack)).any():
            first, last, low, high = (
                in_words(date_of(day)) for day in (*self.day[[0, -1]], days.min(), days.max())
            )
            raise InputError(
                f"{self.name} runs from {first} to {last}, but is needed from {low} to {high}.",
                "Add the missing values.",
                setting=REVALUE,
            )


def read_index(
    file: Extract, settings: DataSettings, kind: str | None
) -> tuple[Index, list[Notice]]:
    """A column of dates or years, and then one of values."""
    if len(file.header) != 2:
        raise InputError(
            f"{file.name} has the columns {listed(file.header)}.",
            "Give two: the dates or years, and then the index.",
            setting=REVALUE,
        )
    (day,), notices = file.dates(file.header[:1], settings)
    (level, _), doubts = file.numbers(file.header[1], settings)
    bad = ~is_date(day) | ~(level > 0)
    wrong = bad & ~np.logical_or(*file.noise(bad))
    order = np.flatnonzero(~bad)[np.argsort(day[~bad])]
    day, level = day[order], level[order]
    yearly = np.abs(np.diff(np.log(level))) / (np.diff(day) / DAYS_IN_YEAR).clip(1)
    if wrong.any() or len({*day.tolist()}) < max(len(day), 2) or np.median(yearly) > _MOST_YEARLY:
        where = f": see row {file.row[wrong][0]}" if wrong.any() else ""
        raise InputError(
            f"{file.name} is not an index{where}.",
            "Give each date once, with the index's level and not its yearly increase.",
            setting=REVALUE,
        )
    index = Index(file.name, day, level, kind or "index")
    index, found = (index, []) if kind else _recognised(index, file.header[1])
    return index, notices + doubts + found


def _recognised(index: Index, heading: str) -> tuple[Index, list[Notice]]:
    level, steps = index.level, np.diff(index.level)
    near_one = bool((np.abs(level - 1) < _MOST_YEARLY).all())
    rises = level[-1] > level[0] and (steps >= 0).mean() >= 0.7
    if rises and not (near_one and level[0] != 1 and _NO_INDEX.search(heading)):
        return index, []
    if (steps <= 0).all() and level[0] > level[-1] and abs(level[-1] - 1) < (0.1, 1e-9)[near_one]:
        text = (
            f"The values in {index.name} fall to {level[-1]:g}, so they are taken as factors that "
            f"bring leavers' amounts up to date. The earliest adds {level[0] - 1:.0%}, where an "
            f"index would take off {1 - level[-1] / level[0]:.0%}."
        )
        undo = Remedy("It is an index", {REVALUE_AS: "index"})
        return index._replace(kind="factors"), [correction("index-is-factors", text, undo)]
    text = (
        f"The values in {index.name} go from {level[0]:g} to {level[-1]:g}, and are read as an "
        "index, but do not rise as one does. They may be factors, or each year's increase."
    )
    kinds = ("factors", "yearly") if near_one else ("factors",) if level.min() < 1.5 else ()
    answers = (Remedy(SERIES[kind].label, {REVALUE_AS: kind}) for kind in kinds)
    rows = zip(map(date_of, index.day), (f"{value:g}" for value in level), strict=True)
    evidence = first_rows(("Date", heading), rows)
    return index, [
        doubt("index-does-not-rise", text, *answers, size=1, setting=REVALUE, evidence=evidence)
    ]

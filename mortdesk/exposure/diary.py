"""The deaths and the lives at risk on each day, and the stretches in which deaths fall silent."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.exposure.scope import BATCH, Scope
from mortdesk.records.dataset import LONGEST_LIFE, Records

# A stretch is judged by the rate in this many days beside it.
REFERENCE = 3 * 365
# Minus the log of the chance, 1 in 10,000, below which clean data is not a likely explanation.
UNLIKELY = math.log(1e4)
# Seasons and selection make a stretch lighter than its neighbours, so allow it this share of them.
_LIGHTER = 0.75
_NEXT_TO_NONE = 0.1
# The force of mortality rises by about a tenth with each year of age.
_AGEING = 0.1 / DAYS_IN_YEAR


class Stretch(NamedTuple):
    """From `first` to `last`, both included, with what the `reference` events beside it suggest.

    They come `together`, so many at a time, where lives hold several policies.
    """

    first: int
    last: int
    seen: float
    expected: float
    reference: float
    together: float = 1.0

    def surprise(self, level: float = _LIGHTER) -> float:
        """Minus the log of the chance of so few, were the true rate this share of that beside it.

        Given the total, the stretch's count is binomial. This is Chernoff's bound on its lower
        tail, which is exact for a count of none.
        """
        # The stretch was drawn up to a death, so that one is no evidence of the rate.
        beside = self.reference - self.together
        if beside <= 0:
            return 0.0
        due, total = level * self.expected * beside / self.reference, self.seen + beside
        if self.seen >= due:
            return 0.0
        scale = total / (due + beside)
        own = self.seen * math.log(self.seen / (scale * due)) if self.seen else 0.0
        return (own - beside * math.log(scale)) / self.together

    @property
    def is_silent(self) -> bool:
        """Whether it has none, or next to none, beyond all chance."""
        return self.seen <= _NEXT_TO_NONE * self.expected and self.surprise() > UNLIKELY


@dataclass(frozen=True)
class Diary:
    """Arrays with an entry for each day from `origin`, covering the file as well as the study.

    `lives` are those at risk, and `aged` the same weighted by how mortality rises with age.
    Both are scaled by the share of that day's deaths reported. `counted` marks the study's days.
    """

    origin: int
    deaths: Floats
    exits: Floats
    entries: Floats
    lives: Floats
    aged: Floats
    counted: Bools
    # Whether a steep fall in the rate can only be a fault. Among infants or lapses it is natural.
    steady: bool
    together: float

    @property
    def last(self) -> int:
        return self.origin + len(self.deaths) - 1

    @property
    def death_days(self) -> Ints:
        return np.flatnonzero(self.deaths) + self.origin

    def total(self, values: Floats, first: int, last: int, *, in_study: bool = False) -> float:
        days = slice(max(first - self.origin, 0), max(last + 1 - self.origin, 0))
        return float(values[days].sum(where=self.counted[days] if in_study else True))

    def stretch(
        self,
        days: tuple[int, int],
        beside: tuple[int, int],
        events: Floats | None = None,
        *,
        in_study: bool = True,
    ) -> Stretch:
        """The deaths, or other events, on these days. It expects the less of the two weightings."""
        together = self.together if events is None else 1.0
        events = self.deaths if events is None else events
        shares = [
            self.total(risk, *days, in_study=in_study) / whole
            for risk in (self.lives, self.aged)
            if (whole := self.total(risk, *beside)) > 0
        ]
        reference, seen = self.total(events, *beside), self.total(events, *days, in_study=in_study)
        return Stretch(*days, seen, reference * min(shares, default=0.0), reference, together)

    def is_long(self, first: int, last: int) -> bool:
        """Where deaths are dated only to the month or the year, such a gap means nothing."""
        gaps = np.diff(self.death_days)
        return len(gaps) > 0 and last - first + 1 > 1.5 * float(np.median(gaps))

    def edges(self, *, at_end: bool) -> list[int]:
        """Where the deaths may start, or end: past any strays, and then at the outermost one."""
        step = -1 if at_end else 1
        deaths, risk = self.deaths[::step], self.aged[::step]
        days = np.flatnonzero(deaths)
        died, exposed = ((np.cumsum(each) - each)[days] for each in (deaths, risk))
        low, high = np.searchsorted(died, [died[-1] / 4, 3 * died[-1] / 4])
        found = [0]
        if self.steady and exposed[high] > exposed[low]:
            rate = (died[high] - died[low]) / (exposed[high] - exposed[low])
            # The log-likelihood ratio of next to none, against the usual rate, up to each death.
            gain = (1 - _NEXT_TO_NONE) * rate * exposed + math.log(_NEXT_TO_NONE) * died
            if (
                gain[best := int(gain[: high + 1].argmax())] - gain[0]
                > self.together * UNLIKELY / 2
            ):
                found.insert(0, best)
        return [int(self.last - days[at] if at_end else self.origin + days[at]) for at in found]


def diary_of(scope: Scope, kept: Bools | None, reported: Floats | None = None) -> Diary:
    """Of the `kept` records. `reported` is the share reported for each day of `span_of`."""
    records, (origin, last) = scope.records, span_of(scope)
    size = last - origin + 1
    is_death = records.decrement == "death"
    # Over a very long span, the weights would swamp the running sums below.
    slope = _AGEING if is_death and size < LONGEST_LIFE else 0.0
    deaths, exits, entries, lives, aged = np.zeros((5, size + 1))
    for low in range(0, len(records), BATCH):
        rows = slice(low, low + BATCH)
        chosen = rows if kept is None else low + np.flatnonzero(kept[rows])
        entry, leaves = (
            days[chosen].clip(origin, last + 1).astype(np.intp) - origin
            for days in (records.entry, records.exit)
        )
        # A life's weight is exp(slope × age): a factor for its birth, times one for the day.
        weight = np.exp(slope * (origin - records.birth[chosen]))
        came, went = (np.bincount(days, minlength=size + 1) for days in (entry, leaves))
        lives += came - went
        aged += np.bincount(entry, weight, size + 1) - np.bincount(leaves, weight, size + 1)
        deaths += np.bincount(leaves[records.died[chosen]], minlength=size + 1)
        if records.continues is not None:
            changes = np.bincount(leaves[records.continues[chosen]], minlength=size + 1)
            came, went = came - changes, went - changes
        entries += came
        exits += went
    days = np.arange(origin, last + 1)
    lives = np.cumsum(lives)[:-1]
    aged = np.cumsum(aged)[:-1].clip(0) * (lives > 0) * np.exp(slope * (days - origin))
    if records.census_days:
        listed = np.array(records.census_days)
        lives = aged = np.interp(days, listed, lives[listed - origin], 0, 0)
    counted = np.zeros(size, bool)
    for window in scope.counted:
        counted[window.start - origin : window.end + 1 - origin] = True
    share = 1.0 if reported is None else reported
    steady = is_death and _are_adults(records)
    return Diary(
        origin,
        deaths[:-1],
        exits[:-1],
        entries[:-1],
        lives * share,
        aged * share,
        counted,
        steady,
        deaths_together(records),
    )


def span_of(scope: Scope) -> tuple[int, int]:
    """The first and last day of the diary."""
    records = scope.records
    last = max(scope.end, int(records.death_days.max(initial=scope.end)), *records.census_days)
    return min(scope.start, int(records.entry.min())), last


def _are_adults(records: Records) -> bool:
    ages = records.death_days - records.birth[records.died]
    return len(ages) > 0 and float(np.median(ages)) > 15 * DAYS_IN_YEAR


def deaths_together(records: Records) -> float:
    """The variance ratio of the deaths, if those born and dying on the same days are one life."""
    lives = (records.birth[records.died].astype(np.int64) << 32) + records.death_days
    policies = np.unique(lives, return_counts=True)[1]
    return float(policies @ policies / len(lives)) if len(lives) else 1.0

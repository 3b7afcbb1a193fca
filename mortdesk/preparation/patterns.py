"""Codes among the claims that do not behave as deaths do, whatever their column is called."""

import math
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.factors import Factor
from mortdesk.records.chance import is_unlikely
from mortdesk.records.dataset import OLDEST, Records
from mortdesk.records.matching import Matches

# A maturity may be dated a few days either side of its anniversary.
_NEAR = 4
# Adults' deaths rise by more than this with each year of age.
_LEAST_AGEING = 0.06
# The normal deviate that has one chance in 100,000, as several codes are looked at.
_BEYOND_CHANCE = 4.3


class Patterns:
    """The claims that are `dated` within a record, each on its `day`."""

    def __init__(self, records: Records, matches: Matches, day: Ints, dated: Bools) -> None:
        inside = dated[matches.row] & (day[matches.row] >= records.entry[matches.record])
        self._records, self._row, self._record = (
            records,
            matches.row[inside],
            matches.record[inside],
        )
        self._day = day[self._row].astype(np.int64)

    def unlike_deaths(self, factor: Factor) -> dict[int, str]:
        """What is odd about each such code. Some other code must look like deaths."""
        codes = factor.codes[self._row]
        counts = np.bincount(codes, minlength=len(factor))
        if np.count_nonzero(counts) < 2:
            return {}
        found = dict.fromkeys(self._level_with_age(codes, counts), "do not rise with age")
        for what, days in (("birthdays", "birth"), ("policy anniversaries", "issue")):
            since = self._day - getattr(self._records, days)[self._record]
            near = ((since + _NEAR) % DAYS_IN_YEAR <= 2 * _NEAR) & (since > _NEAR)
            hits = np.bincount(codes, near, len(factor))
            for code in np.flatnonzero(hits > counts / 2).tolist():
                # Dates rounded to the month put a twelfth of all claims on an anniversary.
                if is_unlikely(hits[code], counts[code] / 12):
                    found[code] = f"fall on {what}"
        return found if len(found) < np.count_nonzero(counts) else {}

    def copies_the_records(self, factor: Factor) -> bool:
        """Whether the column follows one of theirs, as the product does."""
        codes = factor.codes[self._row].astype(np.intp)
        for name in self._records.groups:
            if (own := self._records.columns[name].factor) and 1 < len(own) < len(codes) / 5:
                pairs = own.codes[self._record].astype(np.intp) * len(factor) + codes
                table = np.bincount(pairs, minlength=len(own) * len(factor)).reshape(len(own), -1)
                unexplained = len(codes) - table.max(axis=1).sum()
                if unexplained < 0.05 * (len(codes) - table.sum(axis=0).max()):
                    return True
        return False

    def _level_with_age(self, codes: Ints, counts: Ints) -> list[int]:
        """The codes whose ages are those of the exposure, and not the older ones of its deaths."""
        if not self._exposure.any():
            return []
        ages = np.arange(len(self._exposure)) + 0.5
        level = np.average(ages, weights=self._exposure)
        spread = math.sqrt(np.average((ages - level) ** 2, weights=self._exposure))
        rising = np.average(ages, weights=self._exposure * np.exp(_LEAST_AGEING * ages))
        age = (self._day - self._records.birth[self._record]) / DAYS_IN_YEAR
        mean, square = (np.bincount(codes, age**n, len(counts)) / counts.clip(1) for n in (1, 2))
        young = (rising - mean) * np.sqrt(counts) > _BEYOND_CHANCE * spread
        # The deaths of a band of young lives are young too, but their ages are close together.
        wide = square - mean**2 > (0.75 * spread) ** 2
        found = young & wide & (mean < (level + rising) / 2)
        return np.flatnonzero(found).tolist() if mean[~found].max(initial=0) > rising else []

    @cached_property
    def _exposure(self) -> Floats:
        """The years lived at each age over the span of the claims, each of which ends a record."""
        records, first, last = self._records, self._day.min(), self._day.max()
        leaves = np.minimum(records.exit, last)
        np.minimum.at(leaves, self._record, self._day)
        enters = records.entry.clip(first, last)
        size, years = OLDEST + 2, np.zeros(OLDEST + 2)
        for sign, days in ((1, np.maximum(leaves, enters)), (-1, enters)):
            age = ((days - records.birth) / DAYS_IN_YEAR).clip(0, size - 1)
            whole = age.astype(np.intp)
            past = len(age) - np.cumsum(np.bincount(whole, minlength=size))
            years += sign * (past + np.bincount(whole, age - whole, size))
        return years.clip(0)

"""Lives whose labels move in step.

A life's rate intervals are its cycles, each numbered by the year whose 28 or 29 February it holds.
Age, calendar year and duration each rise by one a cycle, so at a given phase of the cycle each is
the cycle's number less a base. Lives with the same groups and bases are a cohort, and can be
counted together, with no row per life per year.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import date_of
from mortdesk.core.errors import InputError
from mortdesk.exposure.ages import AgeDefinition
from mortdesk.exposure.calendar import SLOTS, Calendar, is_common
from mortdesk.exposure.experience import DURATION, ISSUE_AGE_LAST, ISSUE_AGE_NEAREST, YEAR
from mortdesk.exposure.scope import Rows, Scope

_ISSUE_AGE_LEADS = {ISSUE_AGE_LAST: 0, ISSUE_AGE_NEAREST: 6}
_CLOCKS = ("age", YEAR, DURATION)


def too_many_cells() -> InputError:
    return InputError(
        "These splits make too many cells to count.",
        "Split by fewer columns, or by columns with fewer values, or shorten the period.",
        setting="exposure.by",
    )


@dataclass(frozen=True)
class Lives:
    """A batch of records placed in their cohorts.

    `zero` is the slot at which cycle 0 starts and `vacancy` the phase that a common year leaves
    vacant. `key` is the cohort at the end of a cycle. Each of `cuts` is a phase at which year or
    duration changes, with what to add to the key before it.
    """

    zero: Ints
    vacancy: Ints
    key: Ints
    cuts: dict[str, tuple[Ints, int]]
    weights: list[Floats]

    def key_at(self, phase: Ints | int, year_base: Ints | None = None) -> Ints:
        """The cohort at a phase; with `year_base`, as though the calendar year had that base."""
        key = self.key
        for name, (cut, step) in self.cuts.items():
            if name == YEAR and year_base is not None:
                key = key + (year_base - -self.zero // SLOTS) * np.int64(step)
            else:
                key = key + (phase < cut) * np.int64(step)
        return key

    def only(self, rows: Ints) -> "Lives":
        cuts = {name: (cut[rows], step) for name, (cut, step) in self.cuts.items()}
        weights = [weight[rows] for weight in self.weights]
        return Lives(self.zero[rows], self.vacancy[rows], self.key[rows], cuts, weights)


class Cohorts:
    """Packs a cohort into one integer, and unpacks it. `groups` holds codes by column."""

    def __init__(
        self,
        scope: Scope,
        definition: AgeDefinition,
        missing_day: str,
        dated: Sequence[str],
        groups: Mapping[str, tuple[Ints, int]],
    ) -> None:
        self.scope, self._definition, self._dated, self._groups = scope, definition, dated, groups
        self.calendar = calendar = Calendar(*scope.extent, missing_day)
        self.first_cycle = date_of(scope.start).year - 1
        self.cycles = date_of(scope.end).year + 3 - self.first_cycle
        self.common = is_common(self.first_cycle + np.arange(self.cycles))

        earliest, latest = calendar.slot(np.array(scope.extent)) // SLOTS
        span = int(latest - earliest) + 8
        ranges = {name: (0, size) for name, (_, size) in groups.items()}
        for name in ("age", *dated):
            if name in _ISSUE_AGE_LEADS:
                ranges[name] = (-span, 2 * span)
            else:
                ranges[name] = (-3, 8) if name == YEAR else (int(earliest) - 4, span)
        self._ranges = ranges
        sizes = [size for _, size in ranges.values()]
        self._steps = {name: math.prod(sizes[:i]) for i, name in enumerate(ranges)}
        self.size = math.prod(sizes)
        if self.size >= 1 << 63:
            raise too_many_cells()

    def lives(self, rows: Rows) -> Lives:
        records, vacant = self.scope.records, self.calendar.vacant
        origin = self.age_origin(rows)
        base = (origin + (SLOTS - 1 - vacant)) // SLOTS
        zero = origin - SLOTS * base
        parts = {"age": base, **{name: codes[rows] for name, (codes, _) in self._groups.items()}}
        cuts = {}
        for name in self._dated:
            if name in _ISSUE_AGE_LEADS:
                parts[name] = self._issue_age(rows, _ISSUE_AGE_LEADS[name])
            else:
                lag = -zero if name == YEAR else self.calendar.origin(records.issue[rows]) - zero
                parts[name] = lag // SLOTS
                cuts[name] = (lag - SLOTS * parts[name], self._steps[name])
        key = np.full(len(zero), -sum(self._ranges[name][0] * self._steps[name] for name in parts))
        for name, part in parts.items():
            key += part * np.int64(self._steps[name])
        amount = None if records.amount is None else np.asarray(records.amount[rows], float)
        weights = [] if amount is None else [amount, amount * amount]
        return Lives(zero, vacant - zero, key, cuts, weights)

    def age_origin(self, rows: Rows) -> Ints:
        records, definition = self.scope.records, self._definition
        if definition.interval == "policy":
            age = self._issue_age(rows, definition.lead)
            return self.calendar.origin(records.issue[rows]) - SLOTS * age
        origin = self.calendar.origin(records.birth[rows], definition.lead)
        return origin if definition.interval == "life" else origin // SLOTS * SLOTS

    def place(self, lives: Lives, days: Ints) -> tuple[Ints, Ints]:
        """The cycle (counted from the first) and the phase of each day."""
        slot = self.calendar.slot(days) - lives.zero - SLOTS * self.first_cycle
        cycle = slot // SLOTS
        return cycle, slot - SLOTS * cycle

    def labels(self, key: Ints, cycle: Ints) -> dict[str, Ints]:
        """The age, dated splits and group codes of those cohorts in those cycles."""
        found = {}
        for name, (low, size) in self._ranges.items():
            part = key // self._steps[name] % size + low
            is_clock = name in _CLOCKS and name not in self._groups
            found[name] = self.first_cycle + cycle - part if is_clock else part
        return found

    def keys(self, labels: Mapping[str, Ints], cycle: int) -> Ints:
        """The cohorts that have these labels in a cycle; -1 where there can be none."""
        key, possible = np.zeros(len(labels["age"]), np.int64), np.ones(len(labels["age"]), bool)
        for name, (low, size) in self._ranges.items():
            is_clock = name in _CLOCKS and name not in self._groups
            part = (self.first_cycle + cycle - labels[name] if is_clock else labels[name]) - low
            key += part.astype(np.int64) * self._steps[name]
            possible &= (part >= 0) & (part < size)
        return np.where(possible, key, -1)

    def _issue_age(self, rows: Rows, lead: int) -> Ints:
        records, calendar = self.scope.records, self.calendar
        born = calendar.origin(records.birth[rows], lead)
        return (calendar.slot(records.issue[rows]) - born) // SLOTS

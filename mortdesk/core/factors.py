"""A Factor sorts rows into ordered levels. Every split, covariate, stratum and group is one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.names import level_key

# The level whose cells are empty.
BLANK = "(blank)"
# The code of a row that is in no level, where an analysis leaves such rows out.
MISSING = -1


class Group(dict[str, str]):
    """One level of each of some factors, by their names. `label` says them all, for people."""

    def __init__(self, levels: Mapping[str, str] | None = None, label: str | None = None) -> None:
        super().__init__(levels or {})
        self.label = ", ".join(self.values()) if label is None else label


class Cut(NamedTuple):
    """A number cut at `edges`, each of which belongs to the band above it."""

    source: str
    edges: tuple[float, ...]
    # Whether the numbers are whole, so that a band can be shown as 2–4.
    whole: bool = False

    @property
    def levels(self) -> tuple[str, ...]:
        edges = [f"{edge:.15g}" for edge in self.edges]
        return (f"<{edges[0]}", *(f"{a}-{b}" for a, b in pairwise(edges)), f"{edges[-1]}+")

    @property
    def labels(self) -> tuple[str, ...]:
        def written(edge: float) -> str:
            return f"{edge:,.15g}" if abs(edge) >= 10_000 else f"{edge:.15g}"

        def between(low: float, high: float) -> str:
            if not (self.whole and low % 1 == high % 1 == 0):
                return f"{written(low)} to under {written(high)}"
            return written(low) if high == low + 1 else f"{written(low)}–{written(high - 1)}"

        inner = (between(*pair) for pair in pairwise(self.edges))
        return (f"under {written(self.edges[0])}", *inner, f"{written(self.edges[-1])}+")

    def factor(self, name: str, numbers: Floats | Ints) -> "Factor":
        """A number that is missing has a level of its own."""
        codes = np.searchsorted(self.edges, numbers, "right").astype(np.int16)
        if (blank := np.isnan(numbers)).any():
            codes[blank] = len(self.levels)
            return Factor(name, codes, (*self.levels, BLANK), self)
        return Factor(name, codes, self.levels, self)


class Runs(NamedTuple):
    """Whole numbers taken several at a time. `starts` holds the first of each level."""

    starts: Ints


class Crossing(NamedTuple):
    """The combinations of other factors: a group for each level."""

    groups: tuple[Group, ...]


@dataclass(frozen=True, eq=False)
class Factor:
    """`codes` gives each row's place in `levels`, which are spelt as in options and JSON.

    With no `derivation`, the levels are the distinct values of a column.
    """

    name: str
    codes: Ints
    levels: tuple[str, ...]
    derivation: Cut | Runs | Crossing | None = None

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, rows: Bools | Ints | slice) -> "Factor":
        return replace(self, codes=self.codes[rows])

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The levels as people would write them."""
        if not isinstance(cut := self.derivation, Cut):
            return self.levels
        shown = dict(zip(cut.levels, cut.labels, strict=True))
        return tuple(shown.get(level, level) for level in self.levels)

    def code_of(self, value: str) -> int | None:
        """The level that a value or a label names, ignoring case and spaces."""
        wanted = level_key(value) or BLANK
        names = enumerate(zip(self.levels, self.labels, strict=True))
        return next((code for code, pair in names if wanted in map(level_key, pair)), None)

    def group(self, code: int) -> Group:
        if isinstance(self.derivation, Crossing):
            return self.derivation.groups[code]
        return Group({self.name: self.levels[code]}, self.labels[code])

    def groups(self) -> Iterator[tuple[Group, Ints]]:
        """Each level that has rows, in order, with their positions."""
        order = np.argsort(self.codes, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.codes[order])) + 1):
            if len(rows) and (code := int(self.codes[rows[0]])) != MISSING:
                yield self.group(code), rows


def runs(
    name: str, numbers: Ints, width: int = 1, top: int | None = None, *, trim: bool = False
) -> Factor:
    """Levels such as 7, 60–64 and, from `top` up, 3+. With `trim` they stop where the data does."""
    starts, codes = _distinct((numbers if top is None else np.minimum(numbers, top)) // width)
    starts *= width
    low, high = starts, starts + (width - 1)
    if trim and len(numbers):
        low, high = np.maximum(low, numbers.min()), np.minimum(high, numbers.max())
    levels = tuple(
        f"{first}+" if first == top else f"{first}" if first == last else f"{first}–{last}"
        for first, last in zip(low.tolist(), high.tolist(), strict=True)
    )
    return Factor(name, codes, levels, Runs(starts))


def crossed(factors: Sequence[Factor], rows: int, *, named: bool = False) -> Factor:
    """The combinations present among so many rows: 'F, no', or if `named` 'sex=F, smoker=no'.

    Of no factors there is one combination. A row missing from any factor is missing from all.
    """
    known = np.ones(rows, bool)
    for factor in factors:
        known &= factor.codes != MISSING
    codes: Ints = np.zeros(np.count_nonzero(known), np.int64)
    combinations: list[tuple[int, ...]] = [()]
    for factor in factors:
        present, codes = _distinct(codes * len(factor) + factor.codes[known])
        pairs = (divmod(key, len(factor)) for key in present.tolist())
        combinations = [(*combinations[old], new) for old, new in pairs]

    def group(combination: tuple[int, ...]) -> Group:
        parts = list(zip(factors, combination, strict=True))
        labels = (f"{f.name}={f.labels[k]}" if named else f.labels[k] for f, k in parts)
        return Group({factor.name: factor.levels[k] for factor, k in parts}, ", ".join(labels))

    every = np.full(rows, MISSING)
    every[known] = codes
    groups = tuple(map(group, combinations))
    name = ", ".join(factor.name for factor in factors)
    return Factor(name, every, tuple(each.label for each in groups), Crossing(groups))


def _distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct numbers in order, and each row's place among them."""
    numbers = np.asarray(numbers, np.int64)
    if not len(numbers) or np.ptp(numbers) > 4 * len(numbers):
        return np.unique(numbers, return_inverse=True)
    # Counting is several times quicker than the sort in np.unique.
    low = numbers.min()
    seen = np.bincount(numbers - low) > 0
    return np.flatnonzero(seen) + low, (np.cumsum(seen) - 1)[numbers - low]

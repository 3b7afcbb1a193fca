"""Poisson regression on cells, without a design matrix.

A term has one row of columns for each of its levels. Terms are packed into a few factors, and
X′WX is read from the weights summed over each pair of those.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints, sums_by
from mortdesk.stats.newton import Maximum, Point, maximise

# A pair of packs this large still sums within the processor's cache.
_PACKED = 320


class Block(NamedTuple):
    """The cell with code k has row k of `table` as its columns."""

    codes: Ints
    table: Floats


class _Pack(NamedTuple):
    codes: Ints
    table: Floats
    columns: Ints


class Blocks:
    """A design whose columns are those of its blocks, in order."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        ends = np.cumsum([0, *(block.table.shape[1] for block in blocks)])
        self.width, self._packs = int(ends[-1]), list[_Pack]()
        for at in sorted(range(len(blocks)), key=lambda at: -len(blocks[at].table)):
            codes, table = blocks[at]
            self._add(_Pack(codes.astype(np.intp), table, np.arange(ends[at], ends[at + 1])))
        most = max(len(blocks[0].codes), _PACKED**2)
        self._pairs = [
            (
                a,
                b,
                a.codes * len(b.table) + b.codes if len(a.table) * len(b.table) <= most else None,
            )
            for a, b in combinations(self._packs, 2)
        ]

    def _add(self, new: _Pack) -> None:
        size = len(new.table)
        for at, old in enumerate(self._packs):
            if size == 1 or len(old.table) * size <= _PACKED:
                rows = np.repeat(old.table, size, axis=0), np.tile(new.table, (len(old.table), 1))
                columns = np.concatenate([old.columns, new.columns])
                self._packs[at] = _Pack(old.codes * size + new.codes, np.hstack(rows), columns)
                return
        self._packs.append(new)

    def multipliers(self, beta: Floats) -> Floats:
        """exp(Xβ)."""
        first, *others = (np.exp(p.table @ beta[p.columns]).take(p.codes) for p in self._packs)
        for each in others:
            first *= each
        return np.asarray(first)

    def sums(self, weights: Floats) -> Floats:
        """X′w."""
        found = np.empty(self.width)
        for pack in self._packs:
            found[pack.columns] = sums_by(pack.codes, weights, len(pack.table)) @ pack.table
        return found

    def products(self, weights: Floats) -> tuple[Floats, Floats]:
        """X′w and X′WX."""
        sums, square = np.empty(self.width), np.empty((self.width, self.width))
        margins: dict[int, Floats] = {}
        for a, b, codes in self._pairs:
            if codes is None:
                a, b = (a, b) if len(a.columns) >= len(b.columns) else (b, a)
                each = (weights * column.take(b.codes) for column in b.table.T)
                inner = np.transpose([sums_by(a.codes, of, len(a.table)) for of in each])
            else:
                both = sums_by(codes, weights, len(a.table) * len(b.table))
                both = both.reshape(len(a.table), -1)
                margins |= {id(a): both.sum(axis=1), id(b): both.sum(axis=0)}
                inner = both @ b.table
            square[np.ix_(a.columns, b.columns)] = part = a.table.T @ inner
            square[np.ix_(b.columns, a.columns)] = part.T
        for pack in self._packs:
            own = margins.get(id(pack))
            own = sums_by(pack.codes, weights, len(pack.table)) if own is None else own
            sums[pack.columns] = own @ pack.table
            square[np.ix_(pack.columns, pack.columns)] = (pack.table.T * own) @ pack.table
        return sums, square


class Poisson:
    """Deaths with mean `expected` × exp(Xβ). The first column is the intercept."""

    def __init__(self, design: Blocks, deaths: Floats, expected: Floats) -> None:
        self.design, self.expected = design, expected
        self._observed = design.sums(deaths)

    def point(self, beta: Floats) -> Point:
        """The log-likelihood leaves out what no model changes, so cells may be summed freely."""
        sums, square = self.design.products(self.design.multipliers(beta) * self.expected)
        return Point(float(self._observed @ beta - sums[0]), self._observed - sums, square)

    def fit(
        self, penalty: Floats | None = None, start: Floats | None = None, free: Bools | None = None
    ) -> Maximum:
        """The most of the log-likelihood less ½β′Pβ. Columns that are not `free` are nought."""
        width = self.design.width
        kept = np.arange(width) if free is None else np.flatnonzero(free)
        own = (np.zeros((width, width)) if penalty is None else penalty)[np.ix_(kept, kept)]

        def whole(part: Floats) -> Floats:
            beta = np.zeros(width)
            beta[kept] = part
            return beta

        def evaluate(part: Floats) -> Point:
            value, score, square = self.point(whole(part))
            pull = own @ part
            return Point(
                value - float(part @ pull) / 2, score[kept] - pull, square[np.ix_(kept, kept)] + own
            )

        first = np.zeros(len(kept)) if start is None else start[kept]
        first[0] += np.log(
            self._observed[0] / (self.design.multipliers(whole(first)) @ self.expected)
        )
        found = maximise(evaluate, first, settled=1e-7)
        return found._replace(value=whole(found.value))

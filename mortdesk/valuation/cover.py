"""The benefits of the records in force, each on its own terms."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.mortality.lives import Lives
from mortdesk.tables.contingencies import annuity, assurance, discounts, survival, with_reversion
from mortdesk.valuation.benefits import Benefits
from mortdesk.valuation.products import ANNUITY, ENDOWMENT
from mortdesk.valuation.run_off import RunOff

# The factor of a book's lives that numbers their terms. No column can have this name.
TERMS = "(terms)"
# An end, in years from now, that no life reaches.
NEVER = 200


@dataclass(frozen=True)
class Cover:
    """The distinct terms in a book: the `kind` of benefit, and the years to its `start` and `end`.

    `share` goes on to a spouse. Deaths in the last `lag` years, in effect, are not yet known.
    Of the `common` benefits only the interest and frequency are used.
    """

    common: Benefits
    kind: Ints
    start: Ints
    end: Ints
    share: Floats
    escalation: Floats
    run_off: RunOff
    lag: float = 0.0

    def of(self, lives: Lives, years: int) -> "Payments":
        codes = np.asarray(lives.factors[TERMS]).astype(np.intp)
        distinct, rows = np.unique(codes, return_inverse=True)
        return Payments(self._weights(distinct, years)[rows], self.share[codes, None], self.lag)

    def _weights(self, rows: Ints, years: int) -> Floats:
        """Every value is linear in the chances of being alive at each anniversary."""
        kind, start, end = (each[rows, None] for each in (self.kind, self.start, self.end))
        k, interest = np.arange(years + 1), self.common.interest
        covered = (k >= start) & (k < end)
        due, mean = self.run_off.at(rows).amounts(years + 1, end[:, 0])
        paid = covered * due * (1 + self.escalation[rows, None]) ** (k - start).astype(float)
        weights = np.where(
            kind == ANNUITY,
            annuity(paid, interest, self.common.frequency).by_anniversary(),
            assurance(covered * mean, interest).by_anniversary(),
        )
        # An endowment matures for the amount of its last year.
        last = np.take_along_axis(mean, (end - 1).clip(0, years), axis=1)
        matured = (kind == ENDOWMENT) * (k == end) * np.where(end > 0, last, 1)
        return np.asarray(weights + matured * discounts(interest, years + 1))


@dataclass(frozen=True)
class Payments:
    """Some lives' benefits of 1, as `weights` on the chance that each is due at each anniversary.

    Forces are by life or spouse, by life, and by year.
    """

    weights: Floats
    share: Floats
    lag: float

    def value(self, forces: Floats) -> Floats:
        due = with_reversion(self._alive(forces), self.share)
        return np.asarray(np.einsum("lk,lk->l", due, self.weights))

    def slopes(self, forces: Floats) -> Floats:
        """Of each value, in the logarithm of each force."""
        alive = self._alive(forces)
        parts = alive * self.weights
        if len(alive) > 1:
            parts *= np.stack([1 - self.share * alive[1], self.share * (1 - alive[0])])
        later = np.cumsum(parts[..., :0:-1], axis=-1)[..., ::-1]
        later[0, :, 0] += self.lag * parts[0].sum(axis=-1)
        return np.nan_to_num(-np.where(np.isinf(forces), 0, forces) * later)

    def unreported(self, forces: Floats) -> Floats:
        """The chance that each life has died already."""
        return -np.expm1(-self.lag * np.where(np.isinf(forces[0, :, 0]), 0, forces[0, :, 0]))

    def _alive(self, forces: Floats) -> Floats:
        alive = survival(forces)
        if self.lag:
            alive[0] *= 1 - self.unreported(forces)[:, None]
        if len(alive) > 1:
            alive[1, self.share[:, 0] == 0] = 0
        return alive

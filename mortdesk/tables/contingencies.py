"""Life contingencies: survival, the expectation of life, annuities and assurances.

The last axis of every array runs over successive years. Any others are for different lives.
"""

from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats


def survival(force: Floats) -> Floats:
    """The chance of being alive at the start of each year, and at the end of the last."""
    alive = np.ones((*force.shape[:-1], force.shape[-1] + 1))
    np.exp(-np.cumsum(force, axis=-1), out=alive[..., 1:])
    return alive


def with_reversion(alive: Floats, share: Floats | float) -> Floats:
    """The part of a pension that is due, if a `share` goes on to a spouse.

    `alive` holds the life's survival and then any spouse's. The two are independent.
    """
    return np.asarray(alive[0] + share * alive[1] * (1 - alive[0]) if len(alive) > 1 else alive[0])


def from_each_age(own: Floats, carried: Floats) -> Floats:
    """x[i] = own[i] + carried[i] × x[i + 1], and nothing is carried beyond the last age.

    Unlike a ratio of commutation columns, it holds where the survivors have all but vanished.
    """
    result = own.astype(float)
    for at in range(own.shape[-1] - 2, -1, -1):
        result[..., at] += carried[..., at] * result[..., at + 1]
    return result


def expectations(q: Floats, lived: Floats | None = None) -> Floats:
    """The complete expectation of life at each age. The last age closes the table.

    `lived` is the years lived in each interval by a life that starts it. By default each is a
    year with its deaths spread evenly, which gives the curtate expectation plus a half.
    """
    if lived is None:
        lived = 1 - q / 2
        lived[..., -1] = 0.5
    return from_each_age(lived, 1 - q)


def expectation(q: Floats) -> Floats:
    """The complete expectation of life at the first age."""
    return expectations(q)[..., 0]


def annuities_due(q: Floats, interest: float, open_force: float | None = None) -> Floats:
    """The value at each age of 1 a year in advance for life; NaN if it has no limit.

    The last age closes the table, unless lives go on from it for ever at `open_force`.
    """
    payments, discount = np.ones(q.shape), 1 / (1 + interest)
    if open_force is not None:
        kept = discount * np.exp(-open_force)
        payments[..., -1] = 1 / (1 - kept) if kept < 1 else np.nan
    return from_each_age(payments, discount * (1 - q))


class Weights(NamedTuple):
    """A benefit's present value, which is linear in the chances of being alive.

    Each year's part is a weight on the chance at its `opening`, and one on that at its `closing`.
    """

    opening: Floats
    closing: Floats

    def by_year(self, alive: Floats) -> Floats:
        """The value of each year's payments."""
        # Deaths are found before they are weighted, so that an assurance loses no digits.
        return -np.diff(alive) * self.opening + alive[..., 1:] * (self.opening + self.closing)

    def by_anniversary(self) -> Floats:
        """The whole weight on the chance of being alive at the start of each year."""
        weights = self.opening.copy()
        weights[..., 1:] += self.closing[..., :-1]
        return weights


def discounts(interest: float, years: int) -> Floats:
    """The value now of 1 at the start of each year."""
    return (1 + interest) ** -np.arange(years, dtype=float)


def annuity(paid: Floats, interest: float, frequency: int) -> Weights:
    """Of `paid` in each year, by instalments in advance: Woolhouse's first two terms."""
    late, v = (frequency - 1) / (2 * frequency), discounts(interest, paid.shape[-1] + 1)
    return Weights((1 - late) * paid * v[:-1], late * paid * v[1:])


def assurance(sums: Floats | Bools, interest: float) -> Weights:
    """Of `sums` for a death in each year, paid at the end of that year."""
    worth = sums * discounts(interest, sums.shape[-1] + 1)[1:]
    return Weights(worth, -worth)

"""How each record's amount moves after the valuation date."""

from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints

LEVEL, COMPOUND, STEPS, LOAN = range(4)


class RunOff(NamedTuple):
    """By record, or by set of terms.

    An amount changes on each anniversary by `rate`: of itself under COMPOUND, and of today's
    amount under STEPS. `phase` is the part of a year since the last anniversary. Under LOAN it
    is the balance of a loan at that rate of interest, repaid evenly by the expiry.
    """

    shape: Ints
    rate: Floats
    phase: Floats

    def at(self, rows: Ints) -> "RunOff":
        return RunOff(self.shape[rows], self.rate[rows], self.phase[rows])

    def amounts(self, years: int, end: Ints) -> tuple[Floats, Floats]:
        """For 1 today: the amount at the start of each year, and its mean over that year."""
        shape, end = self.shape[:, None], end[:, None]
        rate, phase = self.rate[:, None], self.phase[:, None]
        k = np.arange(years + 1.0)
        stepped = np.where(shape == COMPOUND, (1 + rate) ** k, (1 + rate * k).clip(0))
        opening, closing = stepped[:, :-1], stepped[:, 1:]
        owed, midway = (balance(rate, end - k[:-1] - part, end) for part in (0, 0.5))
        return (
            np.where(shape == LOAN, owed, opening),
            np.where(shape == LOAN, midway, opening + phase * (closing - opening)),
        )


def balance(rate: Floats, left: Floats, term: Floats | Ints) -> Floats:
    """The share of a loan over `term` years that is still owed with some years `left`."""
    # With next to no interest, the formula gives the straight line.
    force = np.maximum(np.log1p(rate.clip(0)), 1e-12)
    return np.asarray(np.expm1(-force * left.clip(0)) / np.expm1(-force * np.maximum(term, 1e-9)))

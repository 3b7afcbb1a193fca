"""Values of one life, from its force of mortality in each year ahead."""

from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Floats


def survival(force: Floats) -> Floats:
    """The chance of being alive at the start of each year, and at the end of the last."""
    alive = np.ones((*force.shape[:-1], force.shape[-1] + 1))
    np.exp(-np.cumsum(force, axis=-1), out=alive[..., 1:])
    return alive


def expectation(alive: Floats) -> Floats:
    """The curtate expectation of life, plus a half."""
    return np.asarray(alive[..., 1:].sum(axis=-1) + 0.5)


@dataclass(frozen=True)
class Benefits:
    """The terms of an annuity of 1 a year in advance, and of an assurance of 1."""

    interest: float
    frequency: int = 1
    term: int | None = None
    escalation: float = 0.0
    deferral: int = 0
    reversion: float = 0.0

    @property
    def premiums(self) -> "Benefits":
        """The level annuity that pays for the assurance."""
        return replace(self, escalation=0.0, deferral=0, reversion=0.0)

    def payments(self, years: int) -> Floats:
        since = np.arange(years) - self.deferral
        paid = (since >= 0) & (since < (self.term or years))
        return np.where(paid, (1 + self.escalation) ** since.astype(float), 0.0)

    def annuity_parts(self, alive: Floats, spouse: Floats | None = None) -> Floats:
        """The value of each year's payments, by Woolhouse's first two terms within the year."""
        due = alive if spouse is None else alive + self.reversion * spouse * (1 - alive)
        due = due * self._discount(alive)
        late = (self.frequency - 1) / (2 * self.frequency)
        return ((1 - late) * due[..., :-1] + late * due[..., 1:]) * self.payments(due.shape[-1] - 1)

    def assurance_parts(self, alive: Floats) -> Floats:
        covered = np.arange(alive.shape[-1] - 1) < (self.term or alive.shape[-1])
        return np.asarray(-np.diff(alive) * (self._discount(alive)[1:] * covered))

    def annuity(self, alive: Floats, spouse: Floats | None = None) -> Floats:
        return np.asarray(self.annuity_parts(alive, spouse).sum(axis=-1))

    def assurance(self, alive: Floats) -> Floats:
        return np.asarray(self.assurance_parts(alive).sum(axis=-1))

    def premium(self, alive: Floats) -> Floats:
        return self.assurance(alive) / self.premiums.annuity(alive)

    def reserve(self, force: Floats, after: int) -> Floats:
        """The assurance's net premium reserve, for a life still alive after so many years."""
        left = replace(self.premiums, term=None if self.term is None else self.term - after)
        later = survival(force[..., after:])
        return left.assurance(later) - self.premium(survival(force)) * left.annuity(later)

    def _discount(self, alive: Floats) -> Floats:
        return (1 + self.interest) ** -np.arange(alive.shape[-1], dtype=float)

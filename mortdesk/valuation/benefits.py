"""Values of one life, from its force of mortality in each year ahead."""

from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.tables import contingencies
from mortdesk.tables.contingencies import survival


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

    def annuity_parts(self, due: Floats) -> Floats:
        """The value of each year's payments, from the part that is due at each anniversary."""
        since = np.arange(years := due.shape[-1] - 1) - self.deferral
        running = (since >= 0) & (since < (self.term or years))
        paid = np.where(running, (1 + self.escalation) ** since.astype(float), 0.0)
        return contingencies.annuity(paid, self.interest, self.frequency).by_year(due)

    def assurance_parts(self, alive: Floats) -> Floats:
        covered = np.arange(alive.shape[-1] - 1) < (self.term or alive.shape[-1])
        return contingencies.assurance(covered, self.interest).by_year(alive)

    def annuity(self, due: Floats) -> Floats:
        return np.asarray(self.annuity_parts(due).sum(axis=-1))

    def assurance(self, alive: Floats) -> Floats:
        return np.asarray(self.assurance_parts(alive).sum(axis=-1))

    def premium(self, alive: Floats) -> Floats:
        return self.assurance(alive) / self.premiums.annuity(alive)

    def reserve(self, force: Floats, after: int) -> Floats:
        """The assurance's net premium reserve, for a life still alive after so many years."""
        left = replace(self.premiums, term=None if self.term is None else self.term - after)
        later = survival(force[..., after:])
        return left.assurance(later) - self.premium(survival(force)) * left.annuity(later)

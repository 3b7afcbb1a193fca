"""Cox's partial likelihood, with Efron's or Breslow's treatment of ties."""

from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.stats.newton import Point
from mortdesk.survival.risk import RiskSets

# Running totals keep about seven digits of a risk set this many times smaller than the largest.
_WIDEST = 1e9


class PartialLikelihood:
    """The risk sets weighed at one value of β. Arrays by death follow `risk.dying`.

    Efron's r-th of d tied deaths faces its set less r/d of those dying; Breslow's, the whole set.
    """

    def __init__(self, risk: RiskSets, x: Floats, scores: Floats, efron: bool) -> None:
        self.risk, self.x, self.scores = risk, x, scores
        in_a_set = risk.first < risk.stop
        self.shift = float(scores[in_a_set].max())
        self.weight = np.exp(np.where(in_a_set, scores - self.shift, -np.inf))
        self._gone = np.zeros(len(risk.dying))
        if efron:
            earlier = (
                np.arange(len(risk.dying)) - (np.cumsum(risk.deaths) - risk.deaths)[risk.set_of]
            )
            self._gone = earlier / risk.deaths[risk.set_of]
        totals = risk.sums(self.weight)
        self._careful = not totals.min() * _WIDEST > totals.max()
        self.total = self._faced(self.weight)

    def _by_set(self, by_death: Floats) -> Floats:
        return np.asarray(np.bincount(self.risk.set_of, by_death, len(self.risk)), float)

    def _faced(self, values: Floats) -> Floats:
        """For each death, the total of `values` over the lives that it is compared with."""
        risk = self.risk
        dying = self._by_set(values[risk.dying])
        return risk.sums(values, self._careful)[risk.set_of] - self._gone * dying[risk.set_of]

    @cached_property
    def mean(self) -> Floats:
        """For each term and death, the risk-weighted mean among those it is compared with."""
        means = [self._faced(self.weight * values) / self.total for values in self.x]
        return np.reshape(means, (len(self.x), len(self.total)))

    def expected(self, multiplier: Floats | float = 1.0) -> Floats:
        """Each row's expected deaths, with the hazard at each death times `multiplier`."""
        risk, jump = self.risk, multiplier / self.total
        hazard = risk.accrued(self._by_set(jump), self._careful)
        hazard[risk.dying] -= self._by_set(jump * self._gone)[risk.set_of]
        return self.weight * hazard

    def point(self, multiplier: Floats | float = 1.0) -> Point:
        """The log-likelihood and its derivatives, with each death's part times `multiplier`."""
        dying, x, mean = self.risk.dying, self.x, self.mean
        parts = self.scores[dying] - self.shift - np.log(self.total)
        return Point(
            float((parts * multiplier).sum()),
            ((x[:, dying] - mean) * multiplier).sum(axis=1),
            (x * self.expected(multiplier)) @ x.T - (mean * multiplier) @ mean.T,
        )

    def schoenfeld(self) -> Floats:
        """For each term and death, its value less the mean at that time."""
        risk = self.risk
        means = [(self._by_set(mean) / risk.deaths)[risk.set_of] for mean in self.mean]
        return self.x[:, risk.dying] - np.reshape(means, self.mean.shape)

"""Residuals of a proportional-hazards model, Cox or parametric."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.stats.design import Design
from mortdesk.stats.inference import Estimates
from mortdesk.survival.partial import PartialLikelihood


@dataclass(frozen=True)
class Residuals:
    """`score` is β′x from the mean. Schoenfeld residuals are by term, for the rows in `dying`."""

    died: Bools
    score: Floats
    cox_snell: Floats
    dying: Ints
    schoenfeld: Floats
    scaled_schoenfeld: Floats

    @property
    def martingale(self) -> Floats:
        return self.died - self.cox_snell

    @property
    def deviance(self) -> Floats:
        """Infinite for a death that the model gave no time to happen in."""
        square = -2 * (self.martingale + xlogy(self.died, self.cox_snell))
        return np.asarray(np.sign(self.martingale) * np.sqrt(np.maximum(square, 0)))


def residuals(
    died: Bools, expected: Floats, weighed: PartialLikelihood, terms: Design, beta: Estimates
) -> Residuals:
    """`expected` is each row's cumulative hazard over its time at risk."""
    dying = weighed.risk.dying
    schoenfeld = weighed.schoenfeld() * terms.scale[:, None]
    scaled = beta.value[:, None] + len(dying) * beta.covariance @ schoenfeld
    return Residuals(died, weighed.scores, np.maximum(expected, 0), dying, schoenfeld, scaled)

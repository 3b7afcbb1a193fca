"""What every source of rates answers, whether it is a table or a graduation."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats


class Mortality(ABC):
    """The mortality of one group, by exact age. NaN marks an age that it does not cover.

    Rates are ultimate unless passed `duration`, the completed years since selection. They are
    those of calendar `year`, if they vary by year. A `Standard` holds one for each group.
    """

    @property
    def select_period(self) -> int:
        """The years for which the rates depend on duration."""
        return 0

    @abstractmethod
    def force(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        """The mean force over the year of age from exact age `start`."""

    @abstractmethod
    def mu(self, age: ArrayLike, year: ArrayLike | None = None) -> Floats:
        """The ultimate force at an exact age."""

    def q(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        """The probability of dying in the year of age from exact age `start`."""
        q: Floats = -np.expm1(-self.force(start, duration, year))
        return q

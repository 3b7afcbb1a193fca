"""Lives under observation."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError


@dataclass(frozen=True)
class Lives:
    """Each row is at risk on (entry, time]; with no `entry`, on [0, time]."""

    time: Floats
    died: Bools
    entry: Floats | None = None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Bools | Ints) -> "Lives":
        entry = None if self.entry is None else self.entry[rows]
        return Lives(self.time[rows], self.died[rows], entry)

    @property
    def deaths(self) -> int:
        return int(self.died.sum())

    @property
    def start(self) -> Floats:
        return np.zeros(len(self)) if self.entry is None else self.entry

    @property
    def origin(self) -> float:
        """When observation begins. Every curve is conditional on being alive then."""
        return float(self.start.min())

    def after(self, time: float) -> "Lives":
        """The experience after `time` alone."""
        later = self[self.time > time]
        return Lives(later.time, later.died, np.maximum(later.start, time))

    def at_risk(self, times: Floats) -> Ints:
        """How many could be seen to die at each of `times`."""
        left = np.searchsorted(np.sort(self.time), times)
        if self.entry is None:
            return len(self) - left
        return np.searchsorted(np.sort(self.entry), times) - left

    def require_deaths(self, source: str = "the data") -> None:
        if not self.died.any():
            raise InputError(
                f"There are no events in the rows used from {source}, so nothing can be estimated.",
                "Check which values mean death, and any period or filter.",
            )

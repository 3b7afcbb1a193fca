"""Lives under observation, and what is known about them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class Variable:
    """A column. With `levels`, its values are indexes into them. NaN is a missing value."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None

    def __getitem__(self, rows: Bools | Ints) -> "Variable":
        return replace(self, values=self.values[rows])


@dataclass(frozen=True)
class Groups:
    """A partition of the rows, with none of its parts empty."""

    codes: Ints
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)

    def parts(self, lives: Lives) -> Iterator[tuple[str, Lives]]:
        for code, label in enumerate(self.labels):
            yield label, lives[self.codes == code]


def crossed(variables: Sequence[Variable]) -> Groups | None:
    """A group for each combination of the levels present, labelled like 'sex=F, smoker=no'."""
    if not variables:
        return None
    codes = np.zeros(len(variables[0].values), np.intp)
    labels: list[tuple[str, ...]] = [()]
    for variable in variables:
        levels = variable.levels or ()
        keys = codes * len(levels) + variable.values.astype(np.intp)
        present, codes = np.unique(keys, return_inverse=True)
        pairs = (divmod(key, len(levels)) for key in present.tolist())
        labels = [(*labels[old], f"{variable.name}={levels[new]}") for old, new in pairs]
    return Groups(codes, tuple(", ".join(label) for label in labels))

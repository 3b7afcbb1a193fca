"""A graduation as a table by exact age."""

from collections.abc import Mapping
from dataclasses import dataclass

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.notices import Notice

FITTED = "fitted"


@dataclass(frozen=True)
class GraduatedTable:
    """q and μ at consecutive exact ages, closed by q = 1 at the last.

    `group` maps each column split by to this table's value, and `method` names the graduation.
    `source` says for each age where its rate came from: FITTED, or how it was extended.
    """

    group: Mapping[str, str]
    method: str
    age: Ints
    q: Floats
    mu: Floats
    source: tuple[str, ...]
    extended: Bools
    notices: tuple[Notice, ...] = ()

    @property
    def label(self) -> str:
        return group_label(self.group)

    def by_age(self) -> dict[str, Ints | Floats | Bools]:
        return {"age": self.age, "q": self.q, "mu": self.mu, "extended": self.extended}


def group_label(group: Mapping[str, str]) -> str:
    """'F, smoker'; empty for data that is not split."""
    return ", ".join(value or "(blank)" for value in group.values())

"""A graduation as a table by exact age."""

from dataclasses import dataclass

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice
from mortdesk.tables.table import Scale, Select

FITTED = "fitted"


@dataclass(frozen=True)
class GraduatedTable:
    """q and μ at consecutive exact ages, closed by q = 1 at the last.

    `group` maps each column split by to this table's value, and `method` names the graduation.
    `source` says for each age where its rate came from: FITTED, or how it was extended. Where
    there are `select` rates, q and μ are the ultimate ones.
    """

    group: Group
    method: str
    age: Ints
    q: Floats
    mu: Floats
    source: tuple[str, ...]
    extended: Bools
    notices: tuple[Notice, ...] = ()
    select: Select | None = None
    # From a surface by year: the rates are those of `year`, and `scale` leads to the others.
    year: int | None = None
    scale: Scale | None = None

    @property
    def label(self) -> str:
        return self.group.label

    def by_age(self) -> dict[str, Ints | Floats | Bools]:
        return {"age": self.age, "q": self.q, "mu": self.mu, "extended": self.extended}

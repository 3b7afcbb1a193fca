"""One group's experience, with the terms on which every method graduates it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.search import Optimum
from mortdesk.graduation.settings import AGES
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.table import Scale

FORMULA = "graduation.formula"


@dataclass(frozen=True)
class Task:
    """`standard` is the group's standard table, or the error that says why it has none.

    `points` are the graphical method's (age, μ). `optima` remembers each form's search, because
    wider forms start from it. With a select standard and data by duration, `select_rates` holds
    the mean standard μ or q of those exposed at each age label.
    """

    observed: Observed
    testing: ComparisonSettings = field(default_factory=ComparisonSettings)
    fit: str = "mle"
    confidence: float = 0.95
    standard: TableRates | InputError | None = None
    points: tuple[tuple[float, float], ...] = ()
    variance_ratio: float = 1.0
    notices: tuple[Notice, ...] = ()
    select_rates: Mapping[int, float] = field(default_factory=dict)
    of_deaths: bool = True
    # The experience of the first year of life, whether or not it is among the ages graduated.
    infants: Observed | None = None
    # The standard's scale, if it goes on improving the rates after the year of `standard`.
    improvement: Scale | None = None
    optima: dict[str, Optimum] = field(default_factory=dict, init=False, compare=False)

    def standard_for(self, purpose: str) -> TableRates:
        if self.standard is None:
            raise InputError(
                f"{purpose} needs a standard table.", "Choose one.", setting="standard.table"
            )
        if isinstance(self.standard, InputError):
            raise self.standard
        return self.standard

    def require(self, title: str, parameters: int) -> None:
        """Refuse data that cannot determine this many parameters."""
        observed = self.observed
        ages = int(observed.exposed.sum())
        if not observed.deaths.any():
            raise InputError(
                "There are no deaths at the ages graduated, so no rates can be fitted.",
                "Take in more ages or a longer period, or split the data less.",
                setting=AGES,
            )
        if ages < parameters:
            raise InputError(
                f"{title} needs exposure at {parameters} ages or more, and the data has "
                f"{counted(ages, 'age')}.",
                "Take in more ages, or choose a formula with fewer parameters.",
                setting=FORMULA,
            )

"""Deaths and exposure by age: what every later step works from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from mortdesk.core.factors import Cut, Factor, Group, crossed, runs
from mortdesk.core.notices import Notice
from mortdesk.exposure.ages import AgeDefinition

# Whole-number splits worked out from a record's dates. Any other split is a column of the file.
YEAR = "year"
DURATION = "duration"
ISSUE_AGE_LAST = "issue_age_last"
ISSUE_AGE_NEAREST = "issue_age_nearest"
DATED_SPLITS = (YEAR, DURATION, ISSUE_AGE_LAST, ISSUE_AGE_NEAREST)
# The measure that holds the deaths expected by the data file itself.
GIVEN = "given_expected"
# After the name of a central exposure: the same with each spell's own multiplier of the force.
SCALED = "_scaled"


@dataclass(frozen=True)
class Experience:
    """Cells of deaths and exposure, with the age definition that labels them.

    `cells` has a row for each age and combination of `splits` with any exposure or death. Its
    measures are `deaths`, `central` and `initial` (years); `days` under the exact method; and,
    where records have amounts, `deaths_amount`, `central_amount`, `initial_amount` and the same
    three with the suffix `_squared`. `year` and `duration` hold integers; columns of the file
    hold text.

    `select_period` is how the user wants durations shown; the cells keep every duration.
    `cuts` say how any of the splits were cut from numbers. Where the data came in bands of age,
    a cell has its band's first age, and `age_bands` gives the last. `periods` are the splits by
    month or quarter. `variance_ratio` widens the intervals of the crude rates.
    """

    cells: pd.DataFrame
    definition: AgeDefinition
    splits: tuple[str, ...] = ()
    period: tuple[date, date] | None = None
    select_period: int | None = None
    decrement: str = "death"
    notices: tuple[Notice, ...] = ()
    cuts: Mapping[str, Cut] = field(default_factory=dict)
    age_bands: Mapping[int, int] = field(default_factory=dict)
    periods: tuple[str, ...] = ()
    variance_ratio: float = 1.0

    @property
    def groupings(self) -> list[str]:
        """The splits that are of lives, and not of time."""
        return [name for name in self.splits if name not in (*DATED_SPLITS, *self.periods)]

    @property
    def measures(self) -> list[str]:
        return [name for name in self.cells.columns if name != "age" and name not in self.splits]

    @property
    def has_amounts(self) -> bool:
        return "central_amount" in self.measures

    def summed(self, by: Sequence[str] = ()) -> "Experience":
        """The same experience split by age and `by` alone."""
        grouped = self.cells.groupby([*by, "age"], sort=True, observed=True)[self.measures]
        cells = grouped.sum().reset_index()[["age", *by, *self.measures]]
        return replace(self, cells=cells, splits=tuple(by))

    def factor(self, name: str, age_band: int = 1) -> Factor:
        """Age or a split, for each cell. Durations stop at the select period."""
        column = self.cells[name]
        if name == "age":
            return runs(name, column.to_numpy(), age_band, trim=True)
        if pd.api.types.is_integer_dtype(column):
            return runs(
                name, column.to_numpy(), top=self.select_period if name == DURATION else None
            )
        coded = pd.Categorical(column)
        return Factor(name, coded.codes, tuple(map(str, coded.categories)), self.cuts.get(name))

    def crossed(self, by: Sequence[str], age_band: int = 1) -> Factor:
        return crossed([self.factor(name, age_band) for name in by], len(self.cells))

    def groups(self, by: Sequence[str]) -> Iterator[tuple[Group, "Experience"]]:
        """Each combination of levels of `by`, with its part of the experience."""
        if not by:
            yield Group(), self
            return
        for group, rows in self.crossed(by).groups():
            yield group, replace(self, cells=self.cells.iloc[rows].reset_index(drop=True))

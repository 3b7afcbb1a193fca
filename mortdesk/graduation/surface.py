"""Deaths and exposure by age and by duration or year, and a graduation of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from msgspec import structs
from numpy.typing import ArrayLike
from scipy import special

from mortdesk.adherence.battery import Battery, battery
from mortdesk.adherence.outcome import Outcome
from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, doubt, note
from mortdesk.exposure.experience import DURATION, Experience
from mortdesk.graduation.curve import FittedRates, OfAge
from mortdesk.graduation.observed import Observed, at_middle_ages
from mortdesk.graduation.result import Estimate, Graduation, assess
from mortdesk.graduation.settings import AGES, OVER
from mortdesk.graduation.task import Task
from mortdesk.stats.dispersion import pearson, plainly_above
from mortdesk.stats.inference import ChiSquare

MOST_CELLS = 16_000
# A smoother with a parameter for more than this share of the cells is hardly smoothing.
_ROUGH, _MANY_CELLS = 0.4, 40


@dataclass(frozen=True)
class Grid:
    """A row for each of `observed`'s ages, and a column for each duration or year in `across`.

    Amounts are in each age's unit. A column counts in a fit by its weight.
    """

    observed: Observed
    over: str
    across: Ints
    deaths: Floats
    exposure: Floats
    weights: Floats
    # Whether the last duration stands for all later ones too.
    open_ended: bool = False
    # For a surface smoothed along every duration: those from this one on make the ultimate rates.
    ultimate_from: int | None = None

    @property
    def weighted(self) -> tuple[Floats, Floats]:
        """The deaths and the exposure."""
        return self.deaths * self.weights, self.exposure * self.weights

    @property
    def labels(self) -> list[str]:
        *first, last = map(str, self.across.tolist())
        return [*first, f"{last}+" if self.open_ended else last]

    def pooled_from(self, period: int) -> "Grid":
        """With the durations from `period` on as one."""
        if (kept := int(np.sum(self.across < period))) >= len(self.across):
            return self

        def pooled(values: Floats) -> Floats:
            return np.column_stack([values[:, :kept], values[:, kept:].sum(axis=1)])

        across = self.across[: kept + 1]
        parts = pooled(self.deaths), pooled(self.exposure), np.ones(len(across))
        return Grid(self.observed, self.over, across, *parts, open_ended=True)


def grid_of(experience: Experience, observed: Observed, over: str) -> tuple[Grid, list[Notice]]:
    """At the ages that `observed` has exposure at. The experience must be split by `over`."""
    cells = at_middle_ages(experience)[0].cells
    cells = cells[cells["age"].isin(observed.age[observed.exposed])]
    across = np.arange(cells[over].min(), cells[over].max() + 1)
    if len(across) * len(observed.age) > MOST_CELLS:
        raise InputError(
            f"{len(observed.age)} ages by {len(across)} {over}s make "
            f"{len(across) * len(observed.age):,} cells, and the most is {MOST_CELLS:,}.",
            f"Keep to fewer ages or {over}s.",
            setting=AGES,
        )
    place = cells["age"].to_numpy() - observed.age[0], cells[over].to_numpy() - across[0]
    deaths, exposure = np.zeros((2, len(observed.age), len(across)))
    for total, name in ((deaths, "deaths"), (exposure, "central")):
        np.add.at(total, place, cells[name + ("_amount" if observed.amounts else "")].to_numpy())
        total /= observed.unit[:, None]
    notices = []
    if stray := float(((deaths * observed.unit[:, None])[exposure == 0]).sum()):
        lost = f"claims of {stray:,.0f}" if observed.amounts else counted(stray, "death")
        text = f"Cells with no exposure hold {lost}, left out."
        whole = observed.unit @ deaths.sum(1)
        notices.append(doubt("surface-deaths-unexposed", text, size=stray / whole))
    is_open = over == DURATION and experience.select_period == across[-1]
    deaths = np.where(exposure > 0, deaths, 0.0)
    return Grid(observed, over, across, deaths, exposure, np.ones(len(across)), is_open), notices


@dataclass(frozen=True)
class SelectRates(FittedRates):
    """An ultimate curve, whose force is multiplied by `shares[d]` of the age at duration d."""

    shares: tuple[OfAge, ...] = ()

    @property
    def select_period(self) -> int:
        return len(self.shares)

    def force(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        ultimate = super().force(start)
        if duration is None:
            return ultimate
        ages, durations = np.broadcast_arrays(np.atleast_1d(np.asarray(start, float)), duration)
        shares = np.ones(ages.shape)
        for at in np.unique(durations[durations < len(self.shares)]).astype(int).tolist():
            shares[durations == at] = self.shares[at](ages[durations == at])
        return ultimate * shares


class SelectFactor(NamedTuple):
    """`se` is of the logarithm, and NaN for a factor that is held at 1."""

    duration: int
    factor: float
    se: float


class Fitted(NamedTuple):
    """What a method finds: μ in each cell, with the standard error of its logarithm.

    `estimate` has the curve of the ultimate rates or of the last year. `margins` are the parameters
    that the totals by age and by column have used up. A `spreadsheet` is as a Form's.
    """

    estimate: Estimate
    rates: Floats
    se: Floats
    margins: tuple[float, float]
    variance_ratio: float
    factors: tuple[SelectFactor, ...] = ()
    spreadsheet: str = ""


@dataclass(frozen=True)
class Surface:
    """`graduation` is by age, with the means over the columns as its fitted rates."""

    grid: Grid
    fitted: Fitted
    graduation: Graduation
    by_column: Battery
    by_cell: Battery

    @property
    def used(self) -> Bools:
        return self.grid.weighted[1] > 0

    @property
    def z(self) -> Floats:
        """For every cell with exposure, whatever its weight."""
        expected = np.where(self.grid.exposure > 0, self.grid.exposure * self.fitted.rates, np.nan)
        return (self.grid.deaths - expected) / np.sqrt(expected * self.fitted.variance_ratio)


def deviance(deaths: Floats, expected: Floats) -> float:
    return float(2 * np.sum(special.kl_div(deaths, expected)))


def scatter(grid: Grid, rates: Floats, edf: float) -> ChiSquare:
    """Pearson's χ² on the residual degrees of freedom, which are rounded."""
    deaths, exposure = grid.weighted
    expected = (exposure * rates)[exposure > 0]
    statistic = np.sum((deaths[exposure > 0] - expected) ** 2 / expected)
    return ChiSquare(float(statistic), round(len(expected) - edf))


def estimated_ratio(grid: Grid, rates: Floats, edf: float) -> float:
    left = float(np.count_nonzero(grid.weighted[1]) - edf)
    return max(1.0, scatter(grid, rates, edf).statistic / left) if left >= 1 else 1.0


def assessed(task: Task, grid: Grid, fitted: Fitted, notices: list[Notice]) -> Surface:
    """The tests by age, by the other dimension, and cell by cell."""
    deaths, exposure = grid.weighted
    expected, estimate, ratio = exposure * fitted.rates, fitted.estimate, fitted.variance_ratio
    observed = replace(grid.observed, deaths=deaths.sum(axis=1), exposure=exposure.sum(axis=1))
    mean = np.divide(
        expected.sum(axis=1),
        observed.exposure,
        out=fitted.rates[:, -1].copy(),
        where=observed.exposed,
    )
    # A method gives the relative error of each age's mean rate.
    errors = None if estimate.se is None else estimate.se * mean
    by_age = assess(
        replace(task, observed=observed, variance_ratio=ratio),
        estimate._replace(
            tested=mean, se=errors, edf=round(fitted.margins[0], 2), spreadsheet="", standard=None
        ),
    )
    unsmooth = Outcome("not tested", f"The rates by age are means over the {grid.over}s.")
    whole = deviance(deaths, expected)
    saturated = special.xlogy(deaths, deaths) - deaths - special.gammaln(deaths + 1)
    graduation = replace(
        by_age,
        estimate=by_age.estimate._replace(edf=estimate.edf),
        deviance=whole,
        log_likelihood=float(saturated.sum()) - whole / 2,
        tests=replace(by_age.tests, outcomes={**by_age.tests.outcomes, "smoothness": unsmooth}),
        notices=(*by_age.notices, *notices, *_scatter_notices(task, fitted)),
        cells=int(np.count_nonzero(exposure)),
    )
    testing = structs.replace(task.testing, cumulative_ages=())

    def tests(labels: Ints, actual: Floats, due: Floats, parameters: float) -> Battery:
        return battery(
            labels, actual, due, due, testing, parameters=round(parameters, 2), variance_ratio=ratio
        )

    columns, used = exposure.any(axis=0), exposure.T > 0
    totals = (each.sum(axis=0)[columns] for each in (deaths, expected))
    by_column = tests(grid.across[columns], next(totals), next(totals), fitted.margins[1])
    by_cell = tests(np.arange(used.sum()), deaths.T[used], expected.T[used], estimate.edf)
    return Surface(grid, fitted, graduation, by_column, by_cell)


def is_overdispersed(grid: Grid, fitted: Fitted) -> bool:
    """Whether deaths plainly scatter about the surface more than its variance ratio allows.

    A smoother that chooses its own λ may take scatter for shape, so a rough surface counts too.
    """
    exposure, edf, used = grid.weighted[1], fitted.estimate.edf, fitted.variance_ratio
    deaths, expected = grid.weighted[0], exposure * fitted.rates
    is_rough = edf > _ROUGH * np.count_nonzero(exposure) > _MANY_CELLS
    if is_rough and "marginal" in fitted.estimate.equation:
        return True
    # By amounts, the cells of a surface share their age's unit, and so vary more than it says.
    found = pearson(deaths.ravel(), expected.ravel(), expected.ravel(), edf)
    return not grid.observed.amounts and found is not None and plainly_above(found, used)


def _scatter_notices(task: Task, fitted: Fitted) -> list[Notice]:
    text = (
        f"The variance ratio is estimated as {fitted.variance_ratio:.2f}, from Pearson's χ² about "
        "the surface."
    )
    found = note("surface-ratio-estimated", text, setting="comparison.estimate_variance_ratio")
    return [found] if task.testing.estimate_variance_ratio else []


def too_few(grid: Grid, needed: int) -> InputError:
    have = counted(int(grid.weighted[1].any(axis=0).sum()), grid.over)
    return InputError(
        f"A surface needs exposure in {needed} {grid.over}s or more, and the data has {have}.",
        "Take in more, or graduate by age alone.",
        setting=OVER,
    )

"""A basis's final rates for every segment, as an export holds them; and the way back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, Group
from mortdesk.core.names import folded
from mortdesk.core.notices import MATERIAL
from mortdesk.mortality.effects import Axis, Effect, Layer
from mortdesk.mortality.lives import ULTIMATE, Lives, Paths
from mortdesk.mortality.standard import OTHER, Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.rates import check_ages, check_rates
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.table import SHIFTS, MortalityTable, Provenance, Scale, Select

MOST_RATES = 5_000_000
# A force above this may come from a q that has been capped at 1.
_NEARLY_CLOSED = 0.7
# Half of the reciprocal of a percentage, with room for one as low as 10%.
_CURVATURE = 5


class SegmentRates(NamedTuple):
    """q by age; `select` by age at issue and duration, and `yearly` by age and year."""

    segment: Group
    ultimate: Floats
    select: Floats
    yearly: Floats


@dataclass(frozen=True)
class RateSet:
    """The ultimate and select rates are those of `year`, which is None if no year differs.

    `select_in` gives every segment's select rates in any of the `years`, where they are known.
    """

    name: str
    age_basis: str
    by_attained: bool
    ages: Ints
    years: Ints
    segments: tuple[SegmentRates, ...]
    provenance: tuple[tuple[str, str], ...] = ()
    year: int | None = None
    select_in: Callable[[int], Floats] | None = None
    of_pensioners: bool = False

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(self.segments[0].segment)

    @property
    def period(self) -> int:
        return int(self.segments[0].select.shape[1])

    @property
    def attained(self) -> Ints:
        """The row of the age that each select rate is at."""
        rows = np.arange(len(self.ages))
        return (rows[:, None] + np.arange(self.period)).clip(0, len(rows) - 1)

    def select(self, year: int | None) -> Floats:
        """By segment, age at issue and duration."""
        if year is None or year == self.year or not self.period:
            return np.array([each.select for each in self.segments])
        return self.select_in(year) if self.select_in else self.select_in_step(year)

    def ultimate_attained(self, year: int | None) -> Floats:
        """The ultimate rate at the age of each select rate."""
        own = (s.yearly[:, year - self.years[0]] if year else s.ultimate for s in self.segments)
        return np.array([*own])[:, self.attained]

    def select_in_step(self, year: int) -> Floats:
        """The select rates of a year, if they had changed just as the ultimate rates have."""
        with np.errstate(invalid="ignore", divide="ignore"):
            change = self.ultimate_attained(year) / self.ultimate_attained(None)
        return self.select(None) * np.where(np.isfinite(change) & (change > 0), change, 1.0)


def force_of(q: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return -np.log1p(-q)


def out_of_step(rates: RateSet) -> tuple[float, int]:
    """The largest share by which one year's select rates fail to give another's, and that year.

    Improvement multiplies q and a percentage multiplies the force. That alone puts large rates a
    little out of step, by a share of the order of the change in the force, which is not counted.
    """
    worst = (0.0, 0)
    if not (rates.period and len(rates.years) > 1):
        return worst
    then = force_of(np.maximum(rates.select(None), rates.ultimate_attained(None)))
    for year in rates.years.tolist():
        select, implied = rates.select(year), rates.select_in_step(year)
        now = force_of(np.maximum(implied, rates.ultimate_attained(year)))
        with np.errstate(invalid="ignore", divide="ignore"):
            gaps = np.abs(implied / select - 1)
            counted = (select > 0) & (gaps > MATERIAL + _CURVATURE * np.abs(now - then))
        counted &= np.maximum(now, then) < _NEARLY_CLOSED
        worst = max(worst, (float(gaps[counted].max(initial=0)), year))
    return worst


def check_size(segments: int, size: int) -> None:
    if size > MOST_RATES:
        raise InputError(
            f"{segments:,} segments have {size:,} rates, and the most is {MOST_RATES:,}.",
            "Use fewer factors or years.",
            setting="basis.by",
        )


def segment_factors(segments: Sequence[Group], each: int = 1) -> dict[str, Factor]:
    """For lives listed segment by segment, with so many in each."""
    factors = {}
    for name in segments[0]:
        levels, codes = np.unique([one[name] for one in segments], return_inverse=True)
        factors[folded(name)] = Factor(name, np.repeat(codes, each), tuple(levels.tolist()))
    return factors


def rate_set(
    basis: Standard,
    segments: Sequence[Group],
    age_basis: str,
    years: Ints,
    limit: int,
    year: int | None = None,
) -> RateSet:
    """The select rates are for `year`, or the first of `years`. A segment with none is left out."""
    oldest = max(int(curve.table.ages[-1] - curve.rating) for curve in basis.curves.values())
    ages, period = np.arange(max(oldest + 1, limit) + 1), basis.select_period
    check_size(len(segments), len(segments) * len(ages) * (1 + period + len(years)))
    rates = partial(_rates, basis, segments, ages + SHIFTS[age_basis], limit)
    year = (year or int(years[0])) if len(years) else None
    ultimate = rates(ULTIMATE, 1, year)[..., 0]
    select = rates(0, period, year) if period else np.empty((*ultimate.shape, 0))
    yearly = np.empty((*ultimate.shape, len(years)))
    for at, each in enumerate(years.tolist()):
        yearly[..., at] = rates(ULTIMATE, 1, each)[..., 0]
    # Nothing is needed beyond the age by which every segment has closed.
    known = (ultimate < 1) | (select < 1).any(axis=-1)
    if not known.any():
        raise InputError(f"{basis.name} has no rates for any segment of the data.")
    rows = np.flatnonzero(known.any(axis=0))
    kept = slice(rows[0], rows[-1] + 2)
    found = tuple(
        SegmentRates(segment, ultimate[at, kept], select[at, kept], yearly[at, kept])
        for at, segment in enumerate(segments)
        if known[at].any()
    )
    attained = all(c.by_attained or not c.table.select for c in basis.curves.values())
    held, start = [each.segment for each in found], ages[kept] + SHIFTS[age_basis]
    select_in = partial(_rates, basis, held, start, limit, 0, period)
    year = year or _fixed_year(basis)
    return RateSet(
        basis.name, age_basis, attained, ages[kept], years, found, basis.provenance, year, select_in
    )


def _rates(
    basis: Standard,
    segments: Sequence[Group],
    ages: Floats,
    limit: int,
    duration: int,
    span: int,
    year: int | None,
) -> Floats:
    """q by segment, exact age, and each of `span` years from `duration`, all in one `year`."""
    start = np.tile(ages, len(segments))
    factors: Mapping[str, Factor] = segment_factors(segments, len(ages))
    when = None if year is None else np.full(len(start), float(year))
    lives = Lives(start, np.full(len(start), duration), when, factors)
    force = Paths(basis, lives, span, limit, cohort=False).forces()
    return -np.expm1(-force).reshape(len(segments), len(ages), span)


def _fixed_year(basis: Standard) -> int | None:
    """The one year that a basis has been improved to, if any."""
    years = {curve.year for curve in basis.curves.values() if curve.scale}
    return int(year) if len(years) == 1 and (year := years.pop()) else None


def as_standard(rates: RateSet, source: str) -> Standard:
    check_ages(source, rates.ages)
    first, curves = int(rates.ages[0]), {}
    for each in rates.segments:
        for part in each[1:]:
            check_rates(source, rates.ages, np.asarray(part), "q")
        about = Provenance(rates.name)
        select = Select(first, each.select, evidence="as exported") if rates.period else None
        table = MortalityTable(about, first, each.ultimate, "q", rates.age_basis, select)
        scale, year = None, (rates.year or 0) if len(rates.years) else 0
        if len(rates.years) > 1:
            with np.errstate(invalid="ignore", divide="ignore"):
                falls = 1 - each.yearly[:, 1:] / each.yearly[:, :-1]
            falls = np.where(np.isfinite(falls) & (falls < 1), falls, 0.0)
            scale = Scale(Provenance("its own scale"), first, falls, int(rates.years[1]))
        name = GROUP_SEPARATOR.join(each.segment.values())
        curves[name] = TableRates(table, scale=scale, base_year=year, by_attained=rates.by_attained)
    main = None if rates.factors else curves.pop("")
    found = Standard(main, rates.factors, curves, title=rates.name, provenance=rates.provenance)
    return found.with_layer(Layer("Select rates by year", _select_by_year(rates, source)))


def _select_by_year(rates: RateSet, source: str) -> tuple[Effect, ...]:
    """What takes the select rates that a scale gives each year to those that the file gives."""
    if rates.select_in is None:
        return ()
    levels = [
        tuple(dict.fromkeys(s.segment[name] for s in rates.segments if s.segment[name] != OTHER))
        for name in rates.factors
    ]
    axes = (
        *map(Axis, rates.factors, levels),
        Axis("age", points=tuple((rates.ages + SHIFTS[rates.age_basis]).tolist())),
        Axis("duration", points=tuple(range(rates.period + 1))),
        Axis("year", points=tuple(rates.years.tolist())),
    )
    # The table has room for every combination of levels, and for a level that is not named.
    check_size(len(rates.segments), int(np.prod([len(axis) for axis in axes], dtype=float)) // 10)
    places = [
        tuple(
            (*own, OTHER).index(level)
            for own, level in zip(levels, each.segment.values(), strict=True)
        )
        for each in rates.segments
    ]
    logs = np.zeros([len(axis) for axis in axes])
    for at, year in enumerate(rates.years.tolist()):
        for given in rates.select(year):
            check_rates(source, rates.ages, given, "q")
        with np.errstate(invalid="ignore", divide="ignore"):
            gaps = np.log(force_of(rates.select(year)) / force_of(rates.select_in_step(year)))
        for place, gap in zip(places, np.where(np.isfinite(gaps), gaps, 0.0), strict=True):
            for duration in range(rates.period):
                logs[place][duration:, duration, at] = gap[: len(gap) - duration, duration]
    return (Effect("Select rates by year", axes, logs),) if np.abs(logs).max() > 1e-9 else ()

"""A basis's final rates for every segment, as an export holds them; and the way back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, Group
from mortdesk.core.names import folded
from mortdesk.mortality.lives import ULTIMATE, Lives, Paths
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.rates import check_ages, check_rates
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.table import SHIFTS, MortalityTable, Provenance, Scale, Select

MOST_RATES = 5_000_000


class SegmentRates(NamedTuple):
    """q by age; `select` by age at issue and duration, and `yearly` by age and year."""

    segment: Group
    ultimate: Floats
    select: Floats
    yearly: Floats


@dataclass(frozen=True)
class RateSet:
    """The ultimate and select rates are those of the first of any `years`."""

    name: str
    age_basis: str
    by_attained: bool
    ages: Ints
    years: Ints
    segments: tuple[SegmentRates, ...]
    provenance: tuple[tuple[str, str], ...] = ()

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(self.segments[0].segment)

    @property
    def period(self) -> int:
        return int(self.segments[0].select.shape[1])


def segment_factors(segments: Sequence[Group], each: int = 1) -> dict[str, Factor]:
    """For lives listed segment by segment, with so many in each."""
    factors = {}
    for name in segments[0]:
        levels, codes = np.unique([one[name] for one in segments], return_inverse=True)
        factors[folded(name)] = Factor(name, np.repeat(codes, each), tuple(levels.tolist()))
    return factors


def rate_set(
    basis: Standard, segments: Sequence[Group], age_basis: str, years: Ints, limit: int
) -> RateSet:
    """Segments that have no rate at any age are left out."""
    oldest = max(int(curve.table.ages[-1] - curve.rating) for curve in basis.curves.values())
    ages, period = np.arange(max(oldest + 1, limit) + 1), basis.select_period
    if (size := len(segments) * len(ages) * (1 + period + len(years))) > MOST_RATES:
        raise InputError(
            f"{len(segments):,} segments have {size:,} rates, and the most is {MOST_RATES:,}.",
            "Use fewer factors or years.",
            setting="basis.by",
        )
    start = np.tile(ages + SHIFTS[age_basis], len(segments))
    factors: Mapping[str, Factor] = segment_factors(segments, len(ages))

    def rates(duration: int, span: int, year: float | None) -> Floats:
        when = None if year is None else np.full(len(start), year)
        lives = Lives(start, np.full(len(start), duration), when, factors)
        force = Paths(basis, lives, span, limit, cohort=False).forces()
        return -np.expm1(-force).reshape(len(segments), len(ages), span)

    first = float(years[0]) if len(years) else None
    ultimate = rates(ULTIMATE, 1, first)[..., 0]
    select = rates(0, period, first) if period else np.empty((*ultimate.shape, 0))
    yearly = np.empty((*ultimate.shape, len(years)))
    for at, year in enumerate(years.tolist()):
        yearly[..., at] = rates(ULTIMATE, 1, year)[..., 0]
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
    return RateSet(basis.name, age_basis, attained, ages[kept], years, found, basis.provenance)


def as_standard(rates: RateSet, source: str) -> Standard:
    check_ages(source, rates.ages)
    first, curves = int(rates.ages[0]), {}
    for each in rates.segments:
        for part in each[1:]:
            check_rates(source, rates.ages, np.asarray(part), "q")
        about = Provenance(rates.name)
        select = Select(first, each.select, evidence="as exported") if rates.period else None
        table = MortalityTable(about, first, each.ultimate, "q", rates.age_basis, select)
        scale, year = None, int(rates.years[0]) if len(rates.years) else 0
        if len(rates.years) > 1:
            with np.errstate(invalid="ignore", divide="ignore"):
                falls = 1 - each.yearly[:, 1:] / each.yearly[:, :-1]
            falls = np.where(np.isfinite(falls) & (falls < 1), falls, 0.0)
            scale = Scale(Provenance("its own scale"), first, falls, year + 1)
        name = GROUP_SEPARATOR.join(each.segment.values())
        curves[name] = TableRates(table, scale=scale, base_year=year, by_attained=rates.by_attained)
    main = None if rates.factors else curves.pop("")
    return Standard(main, rates.factors, curves, title=rates.name, provenance=rates.provenance)

"""Giving a basis an improvement scale, where it may vary by year already."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import note
from mortdesk.mortality.effects import Effect
from mortdesk.mortality.sexes import Sexes
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.table import Provenance, Scale


def improved(
    basis: Standard,
    reference: str,
    base_year: int | None,
    scale: Callable[[str, str | None, str], Scale],
    section: str,
    lives: Sexes,
) -> Standard:
    """With a scale for every segment. `section` holds the settings that gave it."""
    notices = [*basis.notices]

    def with_scale(sex: str, curve: TableRates) -> TableRates:
        try:
            own = scale(reference, sex or curve.table.provenance.sex, "")
        except InputError as error:
            raise InputError(error.cause, error.remedy, setting=f"{section}.improvement") from error
        notices.extend(own.notices)
        return rescaled(curve, own, base_year, section)

    sex_of = partial(lives.of_group, basis.by)
    found = replace(
        basis,
        main=basis.main and with_scale("", basis.main),
        groups={name: with_scale(sex_of(name), curve) for name, curve in basis.groups.items()},
        sexes={name: with_scale(name, curve) for name, curve in basis.sexes.items()},
    )
    year = base_year or max(map(_own_year, basis.curves.values()))
    if old := next((curve.scale for curve in basis.curves.values() if curve.scale), None):
        text = f"After {year}, the improvement given takes over from “{old.provenance.name}”."
        notices.append(note("improvement-takes-over", text, setting=f"{section}.improvement"))
    # An effect of year that was fitted on improved rates is no trend, but a departure from one.
    elif any(map(is_trend, effects_of(basis))):
        found = held(found, year, is_trend)
        text = (
            f"The fitted effect of year is taken as at {year}, and the improvement stands for it "
            "in other years, so that the trend is not counted twice."
        )
        notices.append(note("improvement-replaces-trend", text, setting=f"{section}.improvement"))
    return replace(found, notices=tuple(dict.fromkeys(notices)))


def rescaled(curve: TableRates, scale: Scale, year: int | None, section: str) -> TableRates:
    """The rates of `year` go on by the scale. Any scale that the curve has serves until then."""
    if not (year := year or _own_year(curve)):
        raise no_base_year(section)
    if curve.scale is None:
        return replace(curve, scale=scale, base_year=year, year=None)
    spliced = _spliced(curve.scale, scale, year, curve.base_year)
    if year < curve.base_year:
        curve = _rebased(curve, curve.scale, year)
    return replace(curve, scale=spliced, year=None)


def no_base_year(section: str) -> InputError:
    return InputError(
        "An improvement scale needs a base year.",
        "Give the calendar year to which the table's rates apply.",
        setting=f"{section}.base_year",
    )


def effects_of(basis: Standard) -> list[Effect]:
    return [effect for layer in basis.layers for effect in layer.effects]


def is_dated(effect: Effect) -> bool:
    return any(axis.is_clock and axis.name == "year" for axis in effect.axes)


def is_trend(effect: Effect) -> bool:
    """Whether it is an effect of year that was estimated, and not typed."""
    return bool(effect.source) and is_dated(effect)


def held(basis: Standard, year: float, chosen: Callable[[Effect], bool] = is_dated) -> Standard:
    """With the chosen effects of year as they are in that one."""
    layers = (
        replace(layer, effects=tuple(in_year(e, year) if chosen(e) else e for e in layer.effects))
        for layer in basis.layers
    )
    return replace(basis, layers=tuple(layers))


def year_axis(effect: Effect) -> int:
    """The place of the calendar year among a dated effect's axes."""
    return next(k for k, axis in enumerate(effect.axes) if axis.is_clock and axis.name == "year")


def in_year(effect: Effect, year: float) -> Effect:
    """A dated effect as it is in one year, and so without that axis."""
    at = year_axis(effect)
    corners = effect.axes[at].corners(np.array(float(year)))

    def taken(table: Floats) -> Floats:
        return np.asarray(sum(table.take(k, at) * share for k, share in corners if share))

    axes = effect.axes[:at] + effect.axes[at + 1 :]
    loadings = None if effect.loadings is None else taken(effect.loadings)
    return replace(effect, axes=axes, logs=taken(effect.logs), loadings=loadings)


def _own_year(curve: TableRates) -> int:
    return int(curve.year or curve.base_year) if curve.scale else 0


def _spliced(before: Scale, after: Scale, year: int, base_year: int) -> Scale:
    if before.first_year is None and year == base_year:
        return after
    both = (before, after)
    ages = np.arange(min(s.first_age for s in both), max(s.first_age + len(s.rates) for s in both))
    last = (after.first_year or 0) + after.rates.shape[1] - 1
    years = np.arange(min(before.first_year or year, year), max(last, year + 1) + 1)

    def on_grid(scale: Scale) -> Floats:
        rows = scale.rates.take(ages - scale.first_age, 0, mode="clip")
        return rows.take(years - (scale.first_year or 0), 1, mode="clip")

    name = f"{before.provenance.name} to {year}, then {after.provenance.name}"
    rates = np.where(years <= year, on_grid(before), on_grid(after))
    about = Provenance(name, sex=after.provenance.sex)
    return Scale(about, int(ages[0]), rates, int(years[0]), after.notices)


def _rebased(curve: TableRates, scale: Scale, year: int) -> TableRates:
    """With its table taken to another year by its scale."""

    def moved(rates: Floats, ages: Ints) -> Floats:
        own = np.floor(ages - curve.rating + 0.5).astype(int)
        found = rates * scale.factor(own, curve.base_year, np.array(float(year)))
        return np.where(rates == 1, 1, np.minimum(found, 1)) if table.measure == "q" else found

    table = curve.table
    if select := table.select:
        attained = select.ages[:, None] + np.arange(select.period)
        select = replace(select, rates=moved(select.rates, attained))
    about = Provenance(f"{table.name} in {year}", sex=table.provenance.sex)
    table = replace(table, provenance=about, rates=moved(table.rates, table.ages), select=select)
    return replace(curve, table=table, base_year=year)

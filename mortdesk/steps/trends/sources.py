"""The improvement so far: from a model, or failing that a surface, or failing that a scale."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice
from mortdesk.graduation.table import GraduatedTable
from mortdesk.mortality.standard import Standard, sex_of_group
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.graduation.stages import graduated, graduated_tables
from mortdesk.steps.standard.stages import scale, standard
from mortdesk.steps.trends.fitting import Modelled, modelled
from mortdesk.steps.trends.groups import ByGroup
from mortdesk.study.run import Run
from mortdesk.tables.loading import blaming
from mortdesk.tables.table import Provenance, Scale
from mortdesk.trends.expectancy import Base, base_of
from mortdesk.trends.settings import MODEL


@dataclass(frozen=True)
class Source:
    """`base` gives the rates of a year, if there are any. A `published` scale runs on ahead."""

    scale: Scale
    base: Callable[[int], Base | None] = lambda _: None
    modelled: Modelled | None = None
    published: bool = False


def sources(run: Run) -> ByGroup[Source] | None:
    """None while a model waits for data."""
    limit = run.setting(lambda study: study.graduation.limiting_age)
    if run.setting(lambda study: study.trends.model):
        if (fits := modelled(run)) is None:
            return None
        found = tuple((group, _of_model(each, limit)) for group, each in fits.found)
        return ByGroup(found, fits.failed, fits.notices)
    if found := tuple(
        (each.group, Source(each.scale, partial(_of_surface, each)))
        for each in graduated_tables(run) or ()
        if each.scale
    ):
        surfaces = graduated(run)
        assert surfaces is not None
        return ByGroup(found, tuple((x, InputError(why)) for x, why in surfaces.failed.items()))
    if not (found := _published(run, limit)):
        raise InputError(
            "There are no improvement rates to converge from.",
            "Choose a model, graduate over year, or give an improvement scale as the standard's.",
            setting=MODEL,
        )
    notices: list[Notice] = [notice for _, each in found for notice in each.scale.notices]
    return ByGroup(found, (), tuple(notices))


def _of_model(found: Modelled, limit: int) -> Source:
    forecast, history = found.forecast, found.forecast.fit.history
    past = Scale(
        Provenance(forecast.fit.name),
        int(history.ages[0]),
        forecast.improvement(forecast.origin),
        int(history.years[0]) + 1,
    )
    return Source(past, lambda year: base_of(forecast, year, found.shift, limit), found)


def _of_surface(table: GraduatedTable, year: int) -> Base:
    assert table.scale is not None
    assert table.year is not None
    known = int(table.age[~table.extended].max())
    base = Base(int(table.age[0]), table.q, table.year, known)
    return replace(base, q=base.ahead(table.scale, base.first_age, year, cohort=False), year=year)


def _published(run: Run, limit: int) -> tuple[tuple[Group, Source], ...]:
    if tables := standard(run):
        curves = tables.curves
        return tuple(
            (
                Group(label=name or ("Others" if len(curves) > 1 else "")),
                Source(curve.scale, partial(_of_table, tables, curve, limit), published=True),
            )
            for name, curve in curves.items()
            if curve.scale
        )
    settings = run.setting(lambda study: study.standard)

    def read(reference: str, sex: str | None) -> Scale:
        with blaming("standard.improvement"):
            return scale(run, reference, sex, settings.improvement_sheet)

    scales = {name: read(own, sex_of_group(name)) for name, own in settings.improvements.items()}
    if settings.improvement:
        try:
            scales["Others" if scales else ""] = read(settings.improvement, settings.sex)
        except InputError:
            # A file may hold a scale for each sex.
            both = {}
            with suppress(InputError):
                both = {sex: read(settings.improvement, sex) for sex in ("female", "male")}
            if not both:
                raise
            scales |= both
    return tuple((Group(label=name), Source(each, published=True)) for name, each in scales.items())


def _of_table(tables: Standard, curve: TableRates, limit: int, year: int) -> Base | None:
    """A basis with multipliers has rates for each segment, which the values step gives."""
    if tables.layers:
        return None
    ages = np.arange(curve.ages[0], max(limit, curve.ages[-1]) + 1)
    q = -np.expm1(-curve.closed(ages, None, year, limit))
    return None if np.isnan(q).any() else Base(int(ages[0]), q, year, curve.table.last_own_age)

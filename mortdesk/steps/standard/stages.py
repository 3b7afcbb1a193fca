"""The standard table of a study."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed
from mortdesk.core.settings import named
from mortdesk.exhibits.model import Figure, plain
from mortdesk.exposure.bands import cell_bands
from mortdesk.exposure.settings import Band, Grouping
from mortdesk.mortality.adjusted_rates import AdjustedRates
from mortdesk.mortality.adjustments import typed_layer
from mortdesk.mortality.assemble import assemble, varied
from mortdesk.mortality.basis_file import read_basis
from mortdesk.mortality.doubling import typed_on_top
from mortdesk.mortality.effects import only
from mortdesk.mortality.improvement import effects_of
from mortdesk.mortality.listing import Listing, listing
from mortdesk.mortality.rate_files import is_export, read_rates
from mortdesk.mortality.rate_sets import as_standard
from mortdesk.mortality.sexes import BOTH, Sexes
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.standard.sexes import in_the_study
from mortdesk.study.run import Run, stage
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.loading import (
    blaming,
    has_scale_for_each_sex,
    load_scale,
    parts_in,
    table_among,
)
from mortdesk.tables.parts import Part, narrowed, offered
from mortdesk.tables.references import OWN_RESULTS, flat_rate, is_basis, is_path, locate
from mortdesk.tables.settings import GROUP_SEPARATOR, Place, StandardSettings
from mortdesk.tables.table import MortalityTable, Provenance, Scale

if TYPE_CHECKING:
    from mortdesk.steps import Study
    from mortdesk.tables.grids import Grid

_MOST_GROUPS = 40
_PENSION_AGE, _LAST_AGE = 65, 120


class Offer(NamedTuple):
    """What there is to choose from in the main table's file."""

    sheets: tuple[str, ...] = ()
    sexes: tuple[str, ...] = ()
    years: tuple[int, ...] = ()
    parts: tuple[str, ...] = ()


@stage
def standard(run: Run) -> Standard | None:
    settings = run.setting(lambda study: replace(study.standard, entry_age=None))
    return assembled(run, settings)


def assembled(run: Run, settings: StandardSettings) -> Standard | None:
    with blaming("standard.table"):
        basis = basis_in(run, settings.table) if settings.table else None
    lives = in_the_study(run) if improves_by_sex(run) else Sexes()
    scales = partial(scale_of_lives, run, lives)
    if basis:
        twice = typed_on_top(basis, settings.adjustments)
        found = varied(basis, settings, scales, lives)
        found = dataclasses.replace(found, notices=(*found.notices, *twice))
    elif (tables := assemble(settings, partial(parts, run), scales, lives)) is not None:
        found = tables
    else:
        return None
    if not settings.adjustments:
        return found
    layer = typed_layer(settings.adjustments, settings.adjust_q, *run.setting(clock_labels))
    return found.with_layer(layer)


def improves_by_sex(run: Run) -> bool:
    """Whether the standard's improvement has a scale for each sex."""
    return has_both_sexes(run, run.setting(lambda study: study.standard.improvement))


@stage
def has_both_sexes(run: Run, scale: str) -> bool:
    # Whatever loads the scale says what is wrong with it.
    with suppress(InputError):
        if is_path(scale):
            run.file(scale)
        return has_scale_for_each_sex(scale)
    return False


def clock_labels(study: "Study") -> tuple[float, dict[str, Cut]]:
    """How the study labels ages, and its bands of age, year and duration."""
    return study.exposure.age_definition.shift, cell_bands(study.exposure.bands)


@stage
def basis_in(run: Run, reference: str) -> Standard | None:
    """None for a file or a name that is a plain table."""
    if not is_path(reference):
        return None
    run.file(reference)
    if is_basis(reference):
        return read_basis(Path(reference))
    path = Path(reference)
    return as_standard(read_rates(path), path.name) if is_export(path) else None


def carried(run: Run) -> tuple[list[Band], list[Grouping]]:
    """The study's bands and groupings, and any others that its bases were made with."""
    bands = list(run.setting(lambda study: study.exposure.bands))
    groupings = list(run.setting(lambda study: study.exposure.groupings))
    files = run.setting(lambda s: [name for name, _ in named(s, "table") if is_basis(name)])
    for file in files:
        # The step that uses the basis says what is wrong with it.
        with suppress(InputError):
            basis = basis_in(run, file)
            assert basis is not None
            taken = {folded(b.name) for b in bands} | {folded(g.name) for g in groupings}
            bands += [each for each in basis.bands if folded(each.name) not in taken]
            groupings += [each for each in basis.groupings if folded(each.name) not in taken]
    return bands, groupings


@stage
def listings(run: Run) -> dict[str, Listing]:
    """Each group's rates by age."""
    chosen, entry_age = standard(run), run.setting(lambda study: study.standard.entry_age)
    curves = shown_curves(chosen) if chosen else {}
    return {group: listing(curve, entry_age) for group, curve in curves.items()}


def shown_curves(chosen: Standard) -> dict[str, TableRates]:
    """With the percentages, if those are the same for all lives."""
    if not chosen.layers or varying_percentages(chosen):
        return chosen.curves
    layers = tuple(only(layer, lambda effect: bool(effect.logs.any())) for layer in chosen.layers)
    return {
        group: AdjustedRates(**vars(curve), layers=layers) for group, curve in chosen.curves.items()
    }


def varying_percentages(chosen: Standard) -> list[str]:
    """The factors that the percentages vary by."""
    axes = (axis for effect in effects_of(chosen) if effect.logs.any() for axis in effect.axes)
    return list(dict.fromkeys(axis.name for axis in axes if not axis.is_clock))


def notices(run: Run) -> tuple[Notice, ...] | None:
    if (chosen := standard(run)) is None:
        return None
    shown = (notice for rows in listings(run).values() for notice in rows.notices)
    return tuple(dict.fromkeys((*chosen.notices, *shown)))


def headline(run: Run) -> list[Figure]:
    """Of the first table: the period expectation at 65 and, if it improves, the cohort one."""
    if (chosen := standard(run)) is None:
        return []
    curve = next(iter(shown_curves(chosen).values()))
    ages = np.arange(_PENSION_AGE, _LAST_AGE + 1)
    kinds: dict[str, Ints | None] = {"period": None}
    if curve.scale and curve.year is None:
        kinds["cohort"] = curve.base_year + ages - _PENSION_AGE
    figures = []
    for kind, years in kinds.items():
        q = -np.expm1(-curve.closed(ages, None, years, _LAST_AGE, from_birth=True))
        label = f"{kind} e{_PENSION_AGE}"
        figures.append(Figure(kind, label, plain(float(expectation(q))), "0.00"))
    return figures


@stage
def single(run: Run, reference: str) -> Standard:
    """One table as published, whatever the study's own standard."""
    if basis := basis_in(run, reference):
        return basis
    table = table_from(run, reference)
    # The remedies would change how the study's own standard is read.
    notices = tuple(replace(each, remedies=(), setting="") for each in table.notices)
    return Standard(TableRates(table), notices=notices)


def table_from(
    run: Run, reference: str, sheet: str = "", sex: str | None = None, year: int | None = None
) -> MortalityTable:
    picks = StandardSettings(sheet=sheet, sex=sex, year=year)
    return table_among(parts(run, reference, Place(sheet)), reference, picks)


@stage
def parts(run: Run, reference: str, place: Place) -> list[Part]:
    """The tables in a file, kept so that changing an adjustment does not read it again."""
    run.file(locate(reference))
    return parts_in(reference, place)


@stage
def scale(run: Run, reference: str, sex: str | None, sheet: str) -> Scale:
    if reference in OWN_RESULTS:
        raise InputError(
            f"The study's own {reference} cannot improve its standard, which it may rest on.",
            "Give it as the improvement of the basis, or save the scale and name that.",
        )
    if flat_rate(reference) is None:
        run.file(locate(reference))
    return load_scale(reference, sex, sheet, run.setting(lambda s: s.standard.improvement_unit))


def scale_of_lives(run: Run, lives: Sexes, reference: str, sex: str | None, sheet: str) -> Scale:
    """The scale for a sex. From a file with one for each, lives of unknown sex take the mean."""
    if sex or not (lives.column and has_both_sexes(run, reference)):
        return scale(run, reference, sex, sheet)
    if lives.known and not any(sex for _, sex in lives.known):
        cause = f"There is a scale for each sex, but {lives.column} holds {listed(lives.levels)}."
        raise InputError(cause, lives.how_to_explain)
    male, female = (scale(run, reference, each, sheet) for each in BOTH)
    if (male.first_age, male.rates.shape) != (female.first_age, female.rates.shape):
        return scale(run, reference, sex, sheet)
    about = Provenance(f"{Path(reference).name}, the mean of both sexes")
    return dataclasses.replace(male, provenance=about, rates=(male.rates + female.rates) / 2)


def offer(run: Run) -> Offer:
    settings = run.study.standard
    if not settings.table:
        return Offer()
    try:
        every = parts(run, settings.table, Place())
        on_sheet, _ = narrowed(every, StandardSettings(sheet=settings.sheet), "")
    except InputError:
        return Offer()  # The standard step says what is wrong.
    found = Offer(
        tuple(offered(every, "sheet")),
        tuple(offered(on_sheet, "sex")),
        tuple(offered(on_sheet, "year")),
    )
    try:
        left, _ = narrowed(on_sheet, settings, "")
    except InputError:
        return found
    alike = len({(part.sheet, part.sex, part.year) for part in left}) == 1
    return found._replace(parts=tuple(part.label for part in left) if alike else ())


def groups(run: Run) -> tuple[str, ...]:
    """The first groups that the data has in the columns which the table varies by."""
    from mortdesk.steps.exposure.stages import banded

    by = run.study.standard.by
    if not by or (data := banded(run)) is None:
        return ()
    labels = [data.factor(column, "standard.by").levels for column in by]
    return tuple(map(GROUP_SEPARATOR.join, islice(product(*labels), _MOST_GROUPS)))


def published(run: Run) -> MortalityTable:
    """The main table as it is read, before any adjustment."""
    return trial(run, {})


def sheets(run: Run) -> list["Grid"]:
    """The cells of the main table's file, to point at."""
    from mortdesk.tables.grids import grids_in

    return list(grids_in(locate(run.study.standard.table)))


def trial(run: Run, changes: Mapping[str, Any]) -> MortalityTable:
    """The main table as it would be read under settings that are not in the study yet."""
    settings = replace(run.study.standard, **changes)
    found = parts(run, settings.table, settings.place_of(settings.table))
    return table_among(found, settings.table, settings)

"""The standard table of a study."""

from collections.abc import Mapping
from functools import partial
from itertools import islice, product
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.mortality.assemble import assemble
from mortdesk.mortality.listing import Listing, listing
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.study.run import Run, stage
from mortdesk.tables.loading import load_scale, parts_in, table_among
from mortdesk.tables.parts import Part, narrowed, offered
from mortdesk.tables.references import flat_rate, locate
from mortdesk.tables.settings import GROUP_SEPARATOR, Place, StandardSettings
from mortdesk.tables.table import MortalityTable, Scale

if TYPE_CHECKING:
    from mortdesk.tables.grids import Grid

_MOST_GROUPS = 40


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
    return assemble(settings, partial(parts, run), partial(_scale, run))


@stage
def listings(run: Run) -> dict[str, Listing]:
    """Each group's rates by age."""
    chosen, entry_age = standard(run), run.setting(lambda study: study.standard.entry_age)
    curves = chosen.curves if chosen else {}
    return {group: listing(curve, entry_age) for group, curve in curves.items()}


def notices(run: Run) -> tuple[Notice, ...] | None:
    if (chosen := standard(run)) is None:
        return None
    shown = (notice for rows in listings(run).values() for notice in rows.notices)
    return tuple(dict.fromkeys((*chosen.notices, *shown)))


@stage
def single(run: Run, reference: str) -> Standard:
    """One table as published, whatever the study's own standard."""
    table = table_from(run, reference)
    return Standard(TableRates(table), notices=table.notices)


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
def _scale(run: Run, reference: str, sex: str | None, sheet: str) -> Scale:
    if flat_rate(reference) is None:
        run.file(locate(reference))
    return load_scale(reference, sex, sheet)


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

"""Loading a table or an improvement scale by its reference, whatever its format."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.files import unreadable
from mortdesk.core.names import folded
from mortdesk.core.notices import listed, note
from mortdesk.tables import library, soa
from mortdesk.tables.bundled import bundled_table
from mortdesk.tables.oddities import proofread
from mortdesk.tables.parts import Build, Part, offered, pick
from mortdesk.tables.references import (
    BASIS_SUFFIX,
    BUNDLED,
    LIBRARY_SUFFIX,
    OWN_RESULTS,
    SOA,
    bundled_name,
    flat_rate,
    is_basis,
    is_path,
    locate,
)
from mortdesk.tables.settings import AGE_CELLS, Place, StandardSettings
from mortdesk.tables.table import MortalityTable, Scale
from mortdesk.tables.xtbml import read_xtbml

_LARGEST_FILE = 50_000_000
# The start of a basis's .fac export. The group is there if it has select rates.
_OUR_FAC = re.compile(rb"\d+\r?\n!\d+,(?:\w+,)*AGE,ULTIMATE\b(,DURATION_0)?")
ANYWHERE = Place()


def load_table(reference: str, settings: StandardSettings | None = None) -> MortalityTable:
    """`settings` pick one of a file's tables, and override how it is read."""
    settings = settings or StandardSettings()
    return table_among(parts_in(reference, settings.place_of(reference)), reference, settings)


def table_among(parts: list[Part], reference: str, settings: StandardSettings) -> MortalityTable:
    table = one_among(parts, reference, settings)
    if isinstance(table, Scale):
        raise InputError(
            f"{shown_name(reference)} ({table.provenance.name}) is an improvement scale, "
            "not a table of death rates.",
            "Choose a mortality table, and give this one as its improvement.",
        )
    return table


def one_among(
    parts: list[Part], reference: str, settings: StandardSettings
) -> MortalityTable | Scale:
    try:
        part, notices = pick(parts, settings, shown_name(reference))
    except InputError as error:
        # To choose one of its segments or years would apply those rates to every life.
        if is_sheet(reference) and _OUR_FAC.match(_first_bytes(locate(reference), reference)):
            raise _fac_is_not_read(reference, "several segments or years") from error
        raise
    try:
        table = part.build(settings)
    except InputError as error:
        guessed = is_sheet(reference) and reference == settings.table and not settings.age_cells
        raise (_or_point(error) if guessed else error) from None
    provenance = msgspec.structs.replace(table.provenance, sex=part.sex)
    if isinstance(table, Scale):
        return replace(table, provenance=provenance)
    if settings.layout and table.select and table.select.layout != settings.layout:
        text = "A library table's layout was settled when it was saved, and is not changed."
        notices.append(note("library-layout-kept", text, setting="standard.layout"))
    table = replace(table, basis=settings.basis or table.basis)
    if table.opens_with_half_a_year:
        text = "By age on 31 December, the rate at age 0 is taken to cover only birth to age ½."
        notices.append(note("half-year-at-birth", text, setting="standard.basis"))
    select = None if settings.ultimate else table.select
    table = replace(table, provenance=provenance, select=select, notices=(*table.notices, *notices))
    return proofread(table, settings.misprints, transcribed=reference.casefold().startswith(SOA))


def load_scale(
    reference: str, sex: str | None = None, sheet: str = "", unit: str | None = None
) -> Scale:
    """`sex` picks from a file that has a scale for each."""
    if (rate := flat_rate(reference)) is not None:
        if abs(rate) > 0.2:
            raise InputError(f"{reference} a year is not a credible improvement.", "Check it.")
        return Scale.flat(rate)
    parts = parts_in(reference, as_scale=True)
    if sheet and not (parts := [part for part in parts if folded(part.sheet) == folded(sheet)]):
        raise InputError(
            f"{shown_name(reference)} has no improvement scale on a sheet called {sheet}.",
            "Choose another sheet, or none.",
            setting="standard.improvement_sheet",
        )
    parts = [part for part in parts if part.label] or parts
    parts = [part for part in parts if part.sex == sex] or parts
    if len(parts) > 1:
        sheets = offered(parts, "sheet")
        raise InputError(
            f"{shown_name(reference)} holds {len(parts)} improvement scales.",
            f"Choose the sheet: {listed(sheets)}."
            if sheets[1:]
            else "Put the one that you want in a file of its own, or choose the table's sex.",
            setting="standard.improvement_sheet" if sheets[1:] else "",
            choices=sheets,
        )
    scale = one_among(parts, reference, StandardSettings(improvement_unit=unit))
    if not isinstance(scale, Scale):
        raise InputError(
            f"{shown_name(reference)} ({scale.name}) holds death rates, not improvement rates.",
            "Choose an improvement scale.",
        )
    return scale


def has_scale_for_each_sex(reference: str) -> bool:
    if not reference or reference in OWN_RESULTS or flat_rate(reference) is not None:
        return False
    return {"male", "female"} <= set(offered(parts_in(reference, as_scale=True), "sex"))


def parts_in(reference: str, place: Place = ANYWHERE, *, as_scale: bool = False) -> list[Part]:
    """Every table behind a reference. Naming a workbook's sheet saves reading the others."""
    if (place.ages or place.rates) and not is_sheet(reference):
        raise InputError(
            f"{shown_name(reference)} is not a spreadsheet or text file, so it has no cells.",
            "Clear the cells of the ages and of the rates.",
            setting=AGE_CELLS,
        )
    if name := bundled_name(reference):
        return [Part(lambda _: bundled_table(name), sex=BUNDLED[name])]
    path, source = locate(reference), shown_name(reference)
    if is_basis(reference):
        raise InputError(
            f"{source} is a basis, which has rates for every segment.",
            "Give it as the standard of the whole study.",
        )
    start = _first_bytes(path, reference)
    if path.suffix.casefold() == LIBRARY_SUFFIX:
        table = library.read(path)
        return [Part(lambda _: table, sex=table.provenance.sex)]
    bare = start.replace(b"\0", b"")
    if b"<XTbML" in bare or path.suffix.casefold() in (".xml", ".xtbml"):
        return soa.parts_of(read_xtbml(path.read_bytes(), source))
    if place.ages or place.rates:
        return [_pointed(path, place)]
    if (fac := _OUR_FAC.match(start)) and fac[1]:
        raise _fac_is_not_read(reference, "select rates")
    return _sheet_parts(path, place.sheet, as_scale)


def is_sheet(reference: str) -> bool:
    """Whether a table is in a file whose cells can be pointed at."""
    suffix = Path(reference).suffix.casefold()
    return is_path(reference) and suffix not in (".xml", ".xtbml", LIBRARY_SUFFIX, BASIS_SUFFIX)


def shown_name(reference: str) -> str:
    return Path(reference).name if is_path(reference) else reference


@contextmanager
def blaming(setting: str) -> Iterator[None]:
    """Point an error that names no setting at this one."""
    try:
        yield
    except InputError as error:
        error.setting = error.setting if error.setting.startswith("standard.") else setting
        raise


def _first_bytes(path: Path, reference: str) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(600)
    except (FileNotFoundError, ValueError) as error:
        if is_path(reference) and path.suffix and isinstance(error, OSError):
            raise unreadable(path, error) from error
        raise InputError(
            f"There is no table {reference}.",
            "Search the library for its reference, or give a file.",
        ) from error
    except OSError as error:
        raise unreadable(path, error) from error
    if size > _LARGEST_FILE:
        raise InputError(f"{path.name} is too large to be a mortality table.", "Check the file.")
    return start


def _fac_is_not_read(reference: str, content: str) -> InputError:
    return InputError(
        f"{shown_name(reference)} is a basis with {content}, exported as .fac, which mortdesk "
        "writes for other programs and cannot read back whole.",
        "Export the basis as .csv or .xlsx, or save it as .mdbasis, and give that file instead.",
    )


def _pointed(path: Path, place: Place) -> Part:
    from mortdesk.tables.grids import grids_in
    from mortdesk.tables.plain import pointed_part

    grid, *others = grids_in(path, place.sheet)
    if others:
        sheets = [each.sheet for each in (grid, *others)]
        raise InputError(
            f"{path.name} has several sheets: {listed(sheets)}.",
            "Choose the one that the cells are on.",
            setting="standard.sheet",
            choices=sheets,
        )
    return pointed_part(grid, place)


def _sheet_parts(path: Path, sheet: str, as_scale: bool) -> list[Part]:
    # These bring in the file readers, which a bundled, SOA or library table does not need.
    from mortdesk.tables.grids import grids_in
    from mortdesk.tables.plain import scale_parts, table_parts
    from mortdesk.tables.soa_export import is_export, read_export

    parts: list[Part] = []
    faults: list[InputError] = []
    for grid in grids_in(path, sheet):
        try:
            if is_export(grid):
                parts += [
                    replace(part, sheet=grid.sheet) for part in soa.parts_of(read_export(grid))
                ]
            else:
                parts += scale_parts(grid) if as_scale else table_parts(grid)
        except InputError as error:
            # Still offered, so that another sheet is not taken in its place without a word.
            parts.append(Part(_raising(error), grid.sheet))
            faults.append(error)
    if faults and len(faults) == len(parts):
        raise faults[0] if as_scale else _or_point(faults[0])
    where = f"The sheet {sheet} of {path.name}" if sheet else path.name
    if not parts and as_scale:
        raise InputError(
            f"{where} has no table of improvement rates by age.",
            "It needs a column of ages, and one of improvement rates or one for each year.",
        )
    if not parts:
        cause = f"{where} has no table of death rates by age."
        raise _or_point(
            InputError(cause, "It needs a column of ages, and one of qx, lx, mx or mu.")
        )
    return parts


def _or_point(error: InputError) -> InputError:
    if error.setting:
        return error
    remedy = f"{error.remedy} Or point at the cells of its ages and its rates."
    return InputError(error.cause, remedy, setting=AGE_CELLS)


def _raising(error: InputError) -> Build:
    def build(_: StandardSettings) -> MortalityTable:
        raise error

    return build


def sample_of(reference: str) -> tuple[MortalityTable | Scale, int]:
    """The first table behind a reference, and how many there are."""
    parts = parts_in(reference)
    return parts[0].build(StandardSettings()), len(parts)

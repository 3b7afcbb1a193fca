"""The user's own tables: one self-contained, versioned JSON file each."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import msgspec
import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing, unreadable
from mortdesk.core.notices import Notice, limitation
from mortdesk.core.places import user_folder
from mortdesk.tables.rates import check_ages, check_rates, improvement
from mortdesk.tables.references import LIBRARY, LIBRARY_SUFFIX, library_file
from mortdesk.tables.settings import LAYOUTS
from mortdesk.tables.table import SHIFTS, MortalityTable, Provenance, Scale, Select

FORMAT = "mortdesk table"
VERSION = 1
_LONGEST_NAME = 80


class _Stamp(msgspec.Struct):
    format: str
    version: int


class _Select(msgspec.Struct):
    first_age: int
    rates: list[list[float | None]]
    layout: str
    evidence: str


class Stored(_Stamp, omit_defaults=True):
    """`rates` has a row for each age: one rate, or for a scale one for each year."""

    provenance: Provenance
    measure: Literal["q", "m", "mu", "improvement"]
    first_age: int
    rates: list[list[float | None]]
    basis: str = "exact"
    first_year: int | None = None
    select: _Select | None = None
    notices: tuple[Notice, ...] = ()


def save(table: MortalityTable | Scale, name: str, overwrite: bool = False) -> str:
    """Keep a table under a name, and return its reference."""
    name = " ".join(name.split())
    path = library_file(name)
    if not 0 < len(name) <= _LONGEST_NAME or len(path.name.encode()) > 200:
        raise InputError("A table needs a short name.", f"Give 1 to {_LONGEST_NAME} characters.")
    if path.exists() and not overwrite:
        raise InputError(
            f"The library already has a table called {name}.", "Choose another name, or replace it."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The library's folder {path.parent} could not be made ({error.strerror}).",
            "Check that you may write there.",
        ) from error
    content = msgspec.json.encode(stored_as(table, name))
    # A table that would not load again is refused now, while its source is at hand.
    decode(content, name)
    with replacing(path) as scratch:
        scratch.write_bytes(content + b"\n")
    return LIBRARY + name


def remove(name: str) -> None:
    path = library_file(name[len(LIBRARY) :] if name.casefold().startswith(LIBRARY) else name)
    try:
        path.unlink()
    except FileNotFoundError as error:
        raise InputError(f"The library has no table called {name}.", "Check the name.") from error
    except OSError as error:
        raise InputError(f"{path} could not be removed ({error.strerror}).") from error


def files() -> Iterator[Path]:
    found = sorted(user_folder("tables").glob(f"*{LIBRARY_SUFFIX}"))
    return (path for path in found if not path.name.startswith("."))


def read(path: Path) -> MortalityTable | Scale:
    try:
        return decode(path.read_bytes(), path.name)
    except OSError as error:
        raise unreadable(path, error) from error


def decode(content: bytes, source: str) -> MortalityTable | Scale:
    try:
        stamp = msgspec.json.decode(content, type=_Stamp)
        if stamp.format != FORMAT:
            raise ValueError(f"its format is {stamp.format!r}")
        if stamp.version > VERSION:
            raise InputError(
                f"{source} was saved by a later version of mortdesk.", "Update mortdesk to read it."
            )
        return table_of(msgspec.json.decode(content, type=Stored), source)
    except (msgspec.DecodeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{source} is not a valid mortdesk table: {error}.", "Import or save the table again."
        ) from error


def stored_as(table: MortalityTable | Scale, name: str) -> Stored:
    about = table.provenance
    about = replace(about, name=name, description=about.description or about.name)
    rates: list[Any] = table.rates.reshape(len(table.rates), -1).tolist()
    stored = Stored(FORMAT, VERSION, about, "improvement", int(table.first_age), rates)
    # A misprint is looked for again on each reading.
    stored.notices = tuple(each for each in table.notices if not _is_of_misprint(each))
    if isinstance(table, Scale):
        return replace(stored, first_year=table.first_year)
    if select := table.select:
        rows = select.rates.tolist()
        stored.select = _Select(select.first_age, rows, select.layout, select.evidence)
    return replace(stored, measure=table.measure, basis=table.basis)


def _is_of_misprint(notice: Notice) -> bool:
    return notice.kind != "correction" and "looks like a misprint" in notice.text


def _as_saved(notice: Notice) -> Notice:
    """The rates are fixed now, so no setting can read them another way."""
    if notice.warning and not notice.code:
        return limitation("saved-with-warning", notice.text)
    return replace(notice, remedies=(), setting="")


def table_of(stored: Stored, source: str) -> MortalityTable | Scale:
    notices = tuple(_as_saved(each) for each in stored.notices if not _is_of_misprint(each))
    rates = np.array(stored.rates, float)
    ages = stored.first_age + np.arange(len(rates))
    check_ages(source, ages)
    if stored.measure == "improvement":
        first = stored.first_year
        years = None if first is None else first + np.arange(rates.shape[1])
        scale = improvement(source, stored.provenance, ages, rates, years)
        return Scale(scale.provenance, scale.first_age, scale.rates, first, notices)
    if stored.basis not in SHIFTS or rates.shape[1] != 1 or np.isnan(rates).all():
        raise ValueError("its age basis or its rates are malformed")
    check_rates(source, ages, rates, stored.measure)
    select = None
    if rows := stored.select:
        select = Select(rows.first_age, np.array(rows.rates, float), rows.layout, rows.evidence)
        if rows.layout not in LAYOUTS or not select.rates.size:
            raise ValueError("its select rates are malformed")
        check_ages(source, select.ages)
        check_rates(source, select.ages, select.rates, stored.measure)
    return MortalityTable(
        stored.provenance,
        stored.first_age,
        rates[:, 0],
        stored.measure,
        stored.basis,
        select,
        notices,
    )

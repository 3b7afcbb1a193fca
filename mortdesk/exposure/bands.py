"""Factors cut from numbers: from a column, from a record's dates, or from a cell's labels."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut, Factor
from mortdesk.core.names import folded
from mortdesk.exposure.experience import DATED_SPLITS
from mortdesk.exposure.settings import BANDS, Band
from mortdesk.records.dataset import Counts, Dataset, Records
from mortdesk.records.derived import DERIVED, derived_numbers

D = TypeVar("D", bound=Dataset)


def cell_bands(bands: Iterable[Band]) -> dict[str, Cut]:
    """The bands of age, year and duration, which a life passes through."""
    return {
        band.name: Cut(folded(band.column), band.edges, whole=True)
        for band in bands
        if folded(band.column) in ("age", *DATED_SPLITS)
    }


def with_bands(data: D, bands: tuple[Band, ...]) -> D:
    """The data with a factor for each of the other bands."""
    for band in bands:
        if folded(band.name) in map(folded, (*data.header, "age", *DATED_SPLITS)):
            raise InputError(
                f"A band cannot be called {band.name!r}: that is a column already.",
                "Give the band another name.",
                setting=BANDS,
            )
    factors = {b.name: _cut(data, b) for b in bands if b.name not in cell_bands(bands)}
    if isinstance(data, Counts) and factors:
        return replace(data, bands=factors, deaths=with_bands(data.deaths, bands))
    return replace(data, bands=factors) if factors else data


def as_ranges(cell: Mapping[str, str], bands: Iterable[Band]) -> dict[str, str]:
    """A cell with each band of age, year or duration as the run of those that it stands for."""
    cuts = {folded(name): cut for name, cut in cell_bands(bands).items()}
    plain = {name: value for name, value in cell.items() if folded(name) not in cuts}
    for name, value in cell.items():
        if cut := cuts.get(folded(name)):
            if (code := cut.factor(name, np.empty(0)).code_of(value)) is None:
                raise InputError(
                    f"{value!r} is no {name}.", f"Choose from {', '.join(cut.levels)}."
                )
            low, high = np.ceil([-999, *cut.edges, 9999][code : code + 2]).astype(int)
            plain.setdefault(cut.source, f"{low}-{high - 1}")
    return plain


def _cut(data: Dataset, band: Band) -> Factor:
    column = data.find_column(band.column)
    if isinstance(data, Records) and column and column == data.roles.get("amount"):
        numbers = data.amount
    elif isinstance(data, Records) and not column and folded(band.column) in DERIVED:
        numbers = derived_numbers(data, folded(band.column), completed=True)
    else:
        numbers = data.numbers(band.column, BANDS)
    if numbers is None:
        raise InputError(
            f"The column {column!r} holds text, so it cannot be cut into the band {band.name!r}.",
            "Choose a column of numbers.",
            setting=BANDS,
        )
    whole = not np.any(numbers % 1 > 0)
    return Cut(band.column, band.edges, whole).factor(band.name, numbers)

"""Factors cut from numbers: from a column, from a record's dates, or from a cell's labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut, Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.exposure.experience import DATED_SPLITS
from mortdesk.exposure.settings import BANDS, GROUPINGS, Band, Grouping, members_of
from mortdesk.preparation.amounts import ORIGINAL
from mortdesk.reading.cells import find_name
from mortdesk.records.dataset import Counts, Dataset, Records
from mortdesk.records.filters import numbers_in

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


def with_groupings(data: D, groupings: Sequence[Grouping]) -> D:
    """The data with a factor for each grouping, which hides any column of the same name."""
    for grouping in groupings:
        if folded(grouping.name) in ("age", *DATED_SPLITS):
            raise InputError(
                f"A grouping cannot be called {grouping.name!r}.", "Rename it.", setting=GROUPINGS
            )
        name = find_name(grouping.name, (*data.bands, *data.header)) or grouping.name
        data = replace(data, bands={**data.bands, name: _grouped(data, grouping, name)})
    if isinstance(data, Counts) and groupings:
        return replace(data, deaths=with_groupings(data.deaths, groupings))
    return data


def _grouped(data: Dataset, grouping: Grouping, name: str) -> Factor:
    """A value that the data lacks is passed over, so that a grouping serves later extracts."""
    source = data.factor(grouping.column, GROUPINGS)
    renamed: dict[int, str] = {}
    for level, values in members_of(grouping.levels):
        for code in (code for code in map(source.code_of, values) if code is not None):
            if renamed.setdefault(code, level) != level:
                raise InputError(
                    f"{source.levels[code]!r} is in both {renamed[code]!r} and {level!r}.",
                    "Put it in one.",
                    setting=GROUPINGS,
                )
    if not renamed:
        raise InputError(
            f"The grouping {grouping.name!r} names no value of {grouping.column}.",
            f"Its values are {listed(source.levels)}.",
            setting=GROUPINGS,
        )
    every = [renamed.get(code, level) for code, level in enumerate(source.levels)]
    levels = tuple(dict.fromkeys((*renamed.values(), *every)))
    place = {level: code for code, level in enumerate(levels)}
    return Factor(name, np.array([place[level] for level in every], np.int16)[source.codes], levels)


def suggested_edges(numbers: Floats, deaths: Floats, bands: int) -> tuple[float, ...]:
    """Edges that share the deaths about equally, each as round as its neighbours allow."""
    order = np.argsort(numbers)
    numbers, share = numbers[order], np.cumsum(deaths[order]) / deaths.sum()
    edges = []
    for band in range(1, bands):
        places = np.searchsorted(share, (band + np.array([-0.2, 0, 0.2])) / bands, "right")
        low, middle, high = numbers.take(places, mode="clip")
        steps = (digit * 10.0**power for power in range(12, -7, -1) for digit in (5, 1))
        rounded = (round(round(middle / step) * step, 6) for step in steps)
        edges.append(float(next((edge for edge in rounded if low <= edge <= high), middle)))
    return tuple(sorted({edge for edge in edges if edge > numbers[0]}))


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
    numbers = numbers_in(data, band.column, BANDS)
    # The role means the amount of the day, and a column of first amounts means those.
    by_heading = find_name(band.column, [data.roles.get("amount", "")])
    if isinstance(data, Records) and by_heading and folded(band.column) != "amount":
        numbers = data.marks.get(ORIGINAL, numbers)
    if numbers is None:
        raise InputError(
            f"The column {band.column!r} holds text, so it cannot be cut into {band.name!r}.",
            "Choose a column of numbers.",
            setting=BANDS,
        )
    whole = not np.any(numbers % 1 > 0)
    return Cut(band.column, band.edges, whole).factor(band.name, numbers)

"""A basis as one self-contained, versioned JSON file."""

import math
from pathlib import Path
from typing import Any, Literal

import msgspec
import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing, unreadable
from mortdesk.exposure.settings import Band, Grouping
from mortdesk.mortality.effects import Axis, Effect, Grading, Layer
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.library import Stored, stored_as, table_of
from mortdesk.tables.references import BASIS_SUFFIX, is_basis
from mortdesk.tables.table import MortalityTable, Scale

FORMAT = "mortdesk basis"
VERSION = 1
FILE_FILTER = f"mortdesk basis (*{BASIS_SUFFIX})"
_LARGEST_FILE = 200_000_000


class _Stamp(msgspec.Struct):
    format: str
    version: int


class _Curve(msgspec.Struct):
    """`table` and `scale` are places in the file's tables."""

    serves: Literal["all", "group", "sex"]
    name: str
    table: int
    percent: float
    rating: float
    scale: int | None
    base_year: int
    year: float | None
    by_attained: bool


class _Effect(msgspec.Struct):
    """The arrays are flat, with the last axis running fastest. A null gives no rate."""

    title: str
    axes: tuple[Axis, ...]
    logs: list[float | None]
    loadings: list[float | None]
    source: str
    reason: str


class _Layer(msgspec.Struct):
    title: str
    effects: list[_Effect]
    grading: Grading
    multiplies: Literal["force", "q"]


class _Basis(_Stamp):
    name: str
    provenance: tuple[tuple[str, str], ...]
    by: tuple[str, ...]
    bands: tuple[Band, ...]
    groupings: tuple[Grouping, ...]
    curves: list[_Curve]
    layers: list[_Layer]
    tables: list[Stored]


def write_basis(basis: Standard, path: str | Path) -> None:
    if not is_basis(str(path)):
        raise InputError(
            f"The name {Path(path).name} would not be known for a basis.",
            f"End it in {BASIS_SUFFIX}.",
        )
    content = msgspec.json.encode(_stored(basis))
    # A basis that would not open again is refused now, while its study is at hand.
    decode(content, Path(path).name)
    with replacing(path) as scratch:
        scratch.write_bytes(content + b"\n")


def read_basis(path: Path) -> Standard:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path.name} is too large to be a basis.", "Check the file.")
        return decode(path.read_bytes(), path.name)
    except OSError as error:
        raise unreadable(path, error) from error


def decode(content: bytes, source: str) -> Standard:
    try:
        content = content.removeprefix(b"\xef\xbb\xbf")
        stamp = msgspec.json.decode(content, type=_Stamp)
        if stamp.format != FORMAT:
            raise ValueError(f"its format is {stamp.format!r}")
        if stamp.version > VERSION:
            raise InputError(
                f"{source} was saved by a later version of mortdesk.", "Update mortdesk to read it."
            )
        return _basis(msgspec.json.decode(content, type=_Basis), source)
    except (msgspec.DecodeError, ValueError, OverflowError, IndexError) as error:
        raise InputError(
            f"{source} is not a valid basis: {error}.", "Save it again from its study."
        ) from error


def _stored(basis: Standard) -> _Basis:
    tables: list[MortalityTable | Scale] = []

    def place(table: MortalityTable | Scale) -> int:
        if table not in tables:
            tables.append(table)
        return tables.index(table)

    def stored(serves: Literal["all", "group", "sex"], name: str, of: TableRates) -> _Curve:
        scale = None if of.scale is None else place(of.scale)
        return _Curve(
            serves,
            name,
            place(of.table),
            of.percent,
            of.rating,
            scale,
            of.base_year,
            of.year,
            of.by_attained,
        )

    curves = [stored("all", "", basis.main)] if basis.main else []
    curves += [stored("group", *each) for each in basis.groups.items()]
    curves += [stored("sex", *each) for each in basis.sexes.items()]
    layers = [
        _Layer(
            layer.title,
            list(map(_stored_effect, layer.effects)),
            layer.grading,
            "q" if layer.on_q else "force",
        )
        for layer in basis.layers
    ]
    whole = [replace(stored_as(each, ""), provenance=each.provenance) for each in tables]
    heading = (basis.name, basis.provenance, basis.by, basis.bands, basis.groupings)
    return _Basis(FORMAT, VERSION, *heading, curves, layers, whole)


def _stored_effect(effect: Effect) -> _Effect:
    loadings: list[Any] = [] if effect.loadings is None else effect.loadings.ravel().tolist()
    logs: list[Any] = effect.logs.ravel().tolist()
    return _Effect(effect.title, effect.axes, logs, loadings, effect.source, effect.reason)


def _basis(stored: _Basis, source: str) -> Standard:
    tables = [table_of(each, source) for each in stored.tables]
    curves: dict[str, dict[str, TableRates]] = {"all": {}, "group": {}, "sex": {}}
    for each in stored.curves:
        table, scale = tables[each.table], None if each.scale is None else tables[each.scale]
        if isinstance(table, Scale) or isinstance(scale, MortalityTable) or each.percent <= 0:
            raise ValueError("a segment's table is malformed")
        curves[each.serves][each.name] = TableRates(
            table, each.percent, each.rating, scale, each.base_year, each.year, each.by_attained
        )
    if not stored.curves:
        raise ValueError("it has no rates")
    layers = tuple(
        Layer(each.title, tuple(map(_effect, each.effects)), each.grading, each.multiplies == "q")
        for each in stored.layers
    )
    return Standard(
        curves["all"].get(""),
        stored.by,
        curves["group"],
        curves["sex"],
        layers=layers,
        title=stored.name or source,
        bands=stored.bands,
        groupings=stored.groupings,
        provenance=stored.provenance,
    )


def _effect(stored: _Effect) -> Effect:
    shape = [len(axis) for axis in stored.axes]
    if len(stored.logs) != math.prod(shape) or len(stored.loadings) % len(stored.logs):
        raise ValueError(f"the multipliers of {stored.title} are incomplete")
    if any((np.diff(axis.points) <= 0).any() for axis in stored.axes):
        raise ValueError(f"the points of {stored.title} are out of order")
    logs = np.array(stored.logs, float).reshape(shape)
    loadings = np.array(stored.loadings, float).reshape(*shape, -1) if stored.loadings else None
    return Effect(stored.title, stored.axes, logs, loadings, stored.source, stored.reason)

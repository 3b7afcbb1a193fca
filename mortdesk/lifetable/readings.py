"""Asking what a file's columns are, when the life table from them is unlike any population's."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, first_rows, question
from mortdesk.lifetable.chiang import Rates, life_table
from mortdesk.lifetable.misprints import proofread
from mortdesk.lifetable.settings import LifeTableSettings
from mortdesk.lifetable.table import LifeTable
from mortdesk.tables.populations import UNITS, unlike_any_population

Reader = Callable[[LifeTableSettings], Rates]
# An open interval this old is judged with the rest; a younger one is an exercise, not a lifetime.
_PENSION_AGE = 60


def table_read(read: Reader, settings: LifeTableSettings) -> tuple[LifeTable, list[Notice]]:
    """The life table, and any question about what it was made from."""
    rates = proofread(read(settings), settings.misprints)
    table = _built(rates, settings)
    # A publisher's table has been judged by its own reader, and a unit that is given is an answer.
    if not rates.columns or (settings.per and table.made_from != "counts"):
        return table, []
    # A yearly q taken for a whole band's is a fifth of the truth, which wide limits let by.
    banded = "q" in rates.columns and not table.is_complete and not settings.yearly
    if not (found := _unlike_any(table, national=banded)):
        return table, []
    rows = zip(table.age.tolist(), table.q.tolist(), table.expectation.tolist(), strict=True)
    shown = ((age, f"{q:.6f}", f"{e:.1f}") for age, q, e in rows if age >= _PENSION_AGE)
    asked = question(
        "life-table-unlike-any-population",
        f"{rates.name} gives {found}, which is unlike any population. What are its columns?",
        *_credible(read, settings, _other_readings(rates.columns, banded)),
        size=1,
        setting="life_table.mapping",
        evidence=first_rows(("Age", "q", "Expectation"), shown),
    )
    return table, [asked]


def _built(rates: Rates, settings: LifeTableSettings) -> LifeTable:
    return life_table(rates, settings.radix, settings.open_age, settings.last_row)


def _unlike_any(table: LifeTable, *, national: bool) -> str | None:
    ends = table.open_rate is None or table.age[-1] < _PENSION_AGE
    years = np.append(np.diff(table.age), 0 if ends else 40)
    force = np.append(-np.log1p(-np.minimum(table.q[:-1], 0.999)), 0) / np.maximum(years, 1)
    force[-1] = min(table.open_rate or 0, 5)
    yearly = -np.expm1(-np.repeat(force, years))
    return unlike_any_population(table.age[0] + np.arange(len(yearly)), yearly, national=national)


def _other_readings(columns: Mapping[str, str], banded: bool) -> dict[str, dict[str, Any]]:
    if "exposure" in columns:
        swapped = {**columns, "deaths": columns["exposure"], "exposure": columns["deaths"]}
        return {
            "The exposure is in thousands": {"per": 1000},
            "Deaths and exposure are the other way round": {"mapping": swapped},
        }
    readings: dict[str, dict[str, Any]] = {}
    if banded:
        readings["One-year probabilities in each band"] = {"yearly": True}
        readings["Yearly central rates"] = {"mapping": {**columns, "q": "", "m": columns["q"]}}
    return readings | {label: {"per": per} for per, label in UNITS.items()}


def _credible(
    read: Reader, settings: LifeTableSettings, readings: Mapping[str, Mapping[str, Any]]
) -> Iterator[Remedy]:
    for label, changes in readings.items():
        other = replace(settings, **changes)
        with suppress(InputError):
            if not _unlike_any(_built(read(other), other), national=True):
                yield Remedy(label, {f"life_table.{name}": to for name, to in changes.items()})

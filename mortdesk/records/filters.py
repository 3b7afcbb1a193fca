"""Keeping the rows whose columns hold chosen values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.days import day_of
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import folded, level_key
from mortdesk.core.notices import listed
from mortdesk.reading.cells import find_name
from mortdesk.records.dataset import Dataset, Records
from mortdesk.records.derived import DERIVED, derived_numbers

SETTING, WITHOUT = "exposure.where", "exposure.without"
_PASSED_THROUGH = ("age", "year", "duration", "issue_age_last", "issue_age_nearest")
_NUMBER = r"-?\d{1,15}(?:\.\d+)?"
_RANGE = re.compile(rf"([<>]=?)?({_NUMBER})(?:(\+)|(?:[-–]|to)({_NUMBER}))?")

Filters = Mapping[str, Sequence[str]]


def kept_rows(data: Dataset, where: Filters, without: Filters | None = None) -> Bools:
    """The rows that pass every filter."""
    kept = np.ones(len(data), bool)
    for filters, setting, keep in ((where, SETTING, True), (without or {}, WITHOUT, False)):
        for name, values in filters.items():
            if isinstance(data, Records) and name.lower() in _PASSED_THROUGH:
                raise InputError(
                    f"A record has no one {name.lower()}, so it cannot be filtered by it.",
                    "Set the study period or the ages compared, or split by it instead.",
                    setting=setting,
                )
            if values:
                kept &= holding(data, name, values, setting) == keep
    return kept


def holding(data: Dataset, name: str, values: Sequence[str], setting: str) -> Bools:
    """The rows that hold any of these values or, in a column of numbers, lie in these ranges."""
    if isinstance(data, Records) and (days := _birthdays(data, name, values)):
        return np.isin(data.birth, days)
    rows, named = np.zeros(len(data), bool), []
    ranged = not find_name(name, data.bands) and any(map(number_range, values))
    numbers = numbers_in(data, name, setting) if ranged else None
    for value in values:
        if numbers is None or (span := number_range(value)) is None:
            named.append(value)
        elif (found := (numbers >= span[0]) & (numbers <= span[1])).any():
            rows |= found
        else:
            raise InputError(
                f"No row has {value!r} in the column {name}.",
                f"Its values run from {np.nanmin(numbers):,.15g} to {np.nanmax(numbers):,.15g}.",
                setting=setting,
            )
    column = None if find_name(name, data.bands) else data.find_column(name)
    if named and column and data.columns[column].factor is None:
        # Too many values to be groups, as in a column of dates.
        for value in named:
            rows[data.columns[column].matching("" if value == BLANK else value)] = True
    elif named:
        factor = data.factor(name, setting)
        levels = (v if (k := factor.code_of(v)) is None else factor.levels[k] for v in named)
        rows |= matching(factor.levels, levels, name, setting)[factor.codes]
    return rows


def _birthdays(data: Records, name: str, values: Sequence[str]) -> list[int]:
    """Dates of birth are given as 1950-03-14, however the file writes them."""
    if find_name(name, {"birth", data.roles.get("birth", "birth")}):
        with suppress(ValueError):
            return [day_of(date.fromisoformat(value)) for value in values]
    return []


def numbers_in(data: Dataset, name: str, setting: str) -> Floats | None:
    """A column, the amount as prepared, or a figure such as the age at issue; None for text."""
    column = data.find_column(name)
    if isinstance(data, Records) and data.amount is not None:
        amount = data.roles.get("amount", "")
        if column == amount or (not column and find_name(name, ("amount", amount))):
            return data.amount
    if isinstance(data, Records) and not column and folded(name) in DERIVED:
        return derived_numbers(data, folded(name), completed=True)
    return data.numbers(name, setting)


def number_range(text: str) -> tuple[float, float] | None:
    """The least and greatest of '5', '5-10', '5+', '<5' or '>=5'."""
    bare = re.sub(r"(?<=\d),(?=\d{3})|\s", "", text).replace("≥", ">=").replace("≤", "<=")
    if not (match := _RANGE.fullmatch(bare)):
        return None
    sign, low, high = match[1], float(match[2]), match[4]
    if not sign:
        return low, np.inf if match[3] else float(high or low)
    edge = low if "=" in sign else float(np.nextafter(low, np.inf if ">" in sign else -np.inf))
    return (edge, np.inf) if ">" in sign else (-np.inf, edge)


def matching(labels: Sequence[str], values: Iterable[str], column: str, setting: str) -> Bools:
    """The labels that those values name, whatever their case. 2005-2011 names a run of numbers."""
    names = np.array([level_key(label) for label in labels], object)
    chosen = np.zeros(len(labels), bool)
    for value in values:
        found = names == (level_key(value) or BLANK)
        if not found.any() and (run := whole_range(value)):
            found = np.array([label.isdecimal() and int(label) in run for label in names], bool)
        if not found.any():
            raise InputError(
                f"No row has {value!r} in the column {column}.",
                f"Its values are {listed(labels)}.",
                setting=setting,
                choices=labels[:50],
            )
        chosen |= found
    return chosen


def whole_range(text: str) -> range | None:
    """The whole numbers meant by '60', '60–64' or '5+'."""
    match = re.fullmatch(r"\s*(-?\d{1,9})\s*(?:(\+)|[-–]\s*(\d{1,9}))?\s*", text)
    if not match:
        return None
    low, open_ended, high = match.groups()
    return range(int(low), 10**9 if open_ended else int(high or low) + 1)

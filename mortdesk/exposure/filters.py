"""Keeping the rows whose columns hold chosen values."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mortdesk.core.arrays import Bools
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import level_key
from mortdesk.core.notices import listed
from mortdesk.exposure.experience import DATED_SPLITS
from mortdesk.records.dataset import Dataset, Records

SETTING = "exposure.where"


def kept_rows(data: Dataset, where: Mapping[str, Sequence[str]]) -> Bools:
    """The rows that pass every filter."""
    kept = np.ones(len(data), bool)
    for name, values in where.items():
        if isinstance(data, Records) and name.lower() in ("age", *DATED_SPLITS):
            raise InputError(
                f"A record has no one {name.lower()}, so it cannot be filtered by it.",
                "Set the study period or the ages compared, or split by it instead.",
                setting=SETTING,
            )
        if values:
            factor = data.factor(name, SETTING)
            named = (v if (k := factor.code_of(v)) is None else factor.levels[k] for v in values)
            kept &= matching(factor.levels, named, name, SETTING)[factor.codes]
    return kept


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

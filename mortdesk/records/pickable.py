"""The columns worth offering as factors."""

import numpy as np

from mortdesk.reading.cells import is_missing, words
from mortdesk.reading.numbers import parse_number
from mortdesk.records.dataset import Dataset
from mortdesk.records.extracts import holds_dates

# Of the columns with a role, only these are any use as groups.
_GROUPING_ROLES = ("status", "amount", "entry_age")
_NUMBERING = {"id", "no", "nr", "num", "number", "ref", "reference"}
_SAMPLE, _FEW = 400, 30


def pickable(data: Dataset) -> list[str]:
    """Identifiers, names and dates are left out. Other numbers stay, as they can be banded."""
    roles = {column: role for role, column in data.roles.items()}
    others = [name for name in data.columns if name not in roles and _sorts_rows(data, name)]
    return others + [name for name in data.columns if roles.get(name) in _GROUPING_ROLES]


def _sorts_rows(data: Dataset, name: str) -> bool:
    first = data.columns[name].take(np.arange(min(len(data), _SAMPLE)))
    cells = [text for text in first if not is_missing(text)]
    if any(len(text) > 5 for text in cells) and holds_dates(name, cells[:50]):
        return False
    if len({*cells}) <= max(_FEW, len(cells) / 5):
        return True
    numbers = all(parse_number(text) is not None for text in cells)
    return not _NUMBERING & {*words(name)} and (numbers or len({*cells}) < 0.6 * len(cells))

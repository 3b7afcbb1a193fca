"""How each variable enters a model: as a factor, a slope or a curve."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK, Cut
from mortdesk.core.names import folded
from mortdesk.exposure.bands import cell_bands
from mortdesk.exposure.experience import DATED_SPLITS, DURATION
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH
from mortdesk.modelling.settings import TERMS, ModelSettings
from mortdesk.modelling.terms import MOST_LEVELS, hierarchy
from mortdesk.records.dataset import Records
from mortdesk.steps.comparison.summing import counts_spells
from mortdesk.steps.exposure import stages as exposure
from mortdesk.study.run import Run, stage

_FEW_VALUES, _MOST_CODES = 12, 100
_CODE = re.compile(r"^[A-Za-z]+-?\d+$|^\d+[A-Za-z]+$|^0\d+$")


class Use(NamedTuple):
    name: str
    kind: str


def use_of(run: Run, name: str, settings: ModelSettings) -> Use:
    """How a variable enters the model: text and bands as factors, and numbers as slopes."""
    chosen = ((SMOOTH, settings.smooth), (FACTOR, settings.categorical), (SLOPE, settings.slopes))
    asked = next((kind for kind, names in chosen if folded(name) in map(folded, names)), "")
    if is_number(run, name):
        coded = folded(name) == DURATION or _holds_codes(run, name)
        return Use(name, asked or (FACTOR if coded else SLOPE))
    if asked in (SMOOTH, SLOPE):
        raise InputError(
            f"{name} is not a number, so it cannot be a {'curve' if asked == SMOOTH else asked}.",
            "Use it as a factor.",
            setting="model.smooth" if asked == SMOOTH else "model.slopes",
        )
    return Use(name, FACTOR)


def uses_of(run: Run, settings: ModelSettings) -> tuple[Use, ...]:
    names = (name for name, *others in hierarchy(settings.terms) if not others)
    return tuple(use_of(run, name, settings) for name in sorted(names, key=folded))


def is_number(run: Run, name: str) -> bool:
    if source := dated_by(run, name):
        return source == folded(name)
    if folded(name) in exposure.available_splits(run):
        return False
    known = _known_numbers(run)
    if name not in known:
        known[name] = exposure.numbers_of(run, name, TERMS) is not None
    return known[name]


@stage
def _known_numbers(run: Run) -> dict[str, bool]:
    """Filled as columns are asked about, and emptied with the data. Parsing one is slow."""
    exposure.banded(run)
    return {}


def _holds_codes(run: Run, name: str) -> bool:
    """R1 can be read as a sum in rand, and 01 as one, but a few such values are labels."""
    data = exposure.banded(run)
    assert data is not None
    column = data.find_column(name)
    if not column or column in data.roles.values() or not (factor := data.columns[column].factor):
        return False
    levels = [level for level in factor.levels if level != BLANK]
    return len(levels) <= MOST_LEVELS and any(map(_CODE.search, levels))


def distinct_values(run: Run, name: str) -> Floats:
    """Of a column of numbers."""
    numbers = exposure.numbers_of(run, name, TERMS)
    assert numbers is not None
    return np.asarray(np.sort(pd.unique(numbers[np.isfinite(numbers)])))


def could_be_codes(values: Floats) -> bool:
    """Whole numbers that are few, or that count up from the start. They must be in order."""
    counting = len(values) <= _MOST_CODES and values[0] in (0, 1) and values[-1] <= len(values) + 2
    return not (values % 1).any() and (len(values) <= _FEW_VALUES or bool(counting))


def amount_name(run: Run, terms: Iterable[str] = ()) -> str:
    """What the records' amount is called, among these variables if it is there; '' if none."""
    data = exposure.banded(run)
    if not isinstance(data, Records) or data.amount is None or not counts_spells(run):
        return ""
    column = data.roles.get("amount", "")
    names = ("amount", column) if data.find_column("amount") in (None, "", column) else (column,)
    own = (name for name in terms if folded(name) in map(folded, names))
    return name if is_number(run, name := next(own, names[0])) else ""


def dated_by(run: Run, name: str) -> str:
    """The whole-number split, such as year, that a name is or is a band of."""
    source = cut.source if (cut := cut_of(run, name)) else folded(name)
    known = source == "age" or (source in DATED_SPLITS and source in exposure.available_splits(run))
    return source if known else ""


def cut_of(run: Run, name: str) -> Cut | None:
    cuts = cell_bands(run.setting(lambda study: study.exposure.bands))
    return {folded(band): cut for band, cut in cuts.items()}.get(folded(name))

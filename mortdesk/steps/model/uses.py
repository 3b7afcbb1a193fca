"""How each variable enters a model: as a factor, a slope or a curve."""

from typing import NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut
from mortdesk.core.names import folded
from mortdesk.exposure.bands import cell_bands
from mortdesk.exposure.experience import DATED_SPLITS, DURATION
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH
from mortdesk.modelling.settings import TERMS, ModelSettings
from mortdesk.steps.exposure import stages as exposure
from mortdesk.study.run import Run


class Use(NamedTuple):
    name: str
    kind: str


def use_of(run: Run, name: str, settings: ModelSettings) -> Use:
    """How a variable enters the model: text and bands as factors, and numbers as slopes."""
    chosen = ((SMOOTH, settings.smooth), (FACTOR, settings.categorical), (SLOPE, settings.slopes))
    asked = next((kind for kind, names in chosen if folded(name) in map(folded, names)), "")
    if is_number(run, name):
        return Use(name, asked or (FACTOR if folded(name) == DURATION else SLOPE))
    if asked in (SMOOTH, SLOPE):
        raise InputError(
            f"{name} is not a number, so it cannot be a {'curve' if asked == SMOOTH else asked}.",
            "Use it as a factor.",
            setting="model.smooth" if asked == SMOOTH else "model.slopes",
        )
    return Use(name, FACTOR)


def is_number(run: Run, name: str) -> bool:
    if source := dated_by(run, name):
        return source == folded(name)
    if folded(name) in exposure.available_splits(run):
        return False
    return exposure.numbers_of(run, name, TERMS) is not None


def dated_by(run: Run, name: str) -> str:
    """The whole-number split, such as year, that a name is or is a band of."""
    source = cut.source if (cut := cut_of(run, name)) else folded(name)
    known = source == "age" or (source in DATED_SPLITS and source in exposure.available_splits(run))
    return source if known else ""


def cut_of(run: Run, name: str) -> Cut | None:
    cuts = cell_bands(run.setting(lambda study: study.exposure.bands))
    return {folded(band): cut for band, cut in cuts.items()}.get(folded(name))

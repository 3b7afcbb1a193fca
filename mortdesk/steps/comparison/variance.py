"""The variance ratio that every step starts from: the one given, or that of duplicate policies."""

import math

from msgspec.structs import replace

from mortdesk.adherence.settings import VARIANCE_RATIO, ComparisonSettings
from mortdesk.core.notices import Notice, Remedy, correction, note
from mortdesk.records.dataset import Records
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.run import Run

# A ratio under this widens an interval by less than 1%.
_SLIGHT = 1.02


def variance_ratio(run: Run) -> float:
    """Before any estimate from the scatter of the deaths."""
    return given_ratio(run) or _implied(run)


def given_ratio(run: Run) -> float | None:
    """The ratio that the user typed, which no check overrules."""
    return run.setting(lambda study: study.comparison.variance_ratio)


def with_ratio(run: Run, settings: ComparisonSettings) -> ComparisonSettings:
    """The settings, with the variance ratio filled in."""
    return replace(settings, variance_ratio=variance_ratio(run))


def duplicate_notices(run: Run) -> list[Notice]:
    """What was done about lives with several policies, whose deaths vary more than others'."""
    implied, given = _implied(run), given_ratio(run)
    if implied == 1 or run.setting(lambda study: study.comparison.estimate_variance_ratio):
        return []
    cause = f"Lives with several policies imply a variance ratio of {implied:.2f}"
    if given is not None:
        text = f"{cause}. The {given:g} that was given is used."
        return [note("variance-ratio-given", text, setting=VARIANCE_RATIO)]
    if implied < _SLIGHT:
        text = "A few lives have several policies, which widens the intervals by under 1%."
        return [note("few-duplicate-policies", text, setting=VARIANCE_RATIO)]
    text = (
        f"{cause}, which is used in intervals, tests and credibility. It widens the intervals by "
        f"about {math.sqrt(implied) - 1:.0%}, and leaves A/E as it is."
    )
    undo = Remedy("Use a variance ratio of 1", {VARIANCE_RATIO: 1})
    return [correction("duplicate-policies", text, undo, setting=VARIANCE_RATIO)]


def _implied(run: Run) -> float:
    data = ready.data if (ready := prepared(run)) else None
    return min(data.variance_ratio or 1.0, 1000.0) if isinstance(data, Records) else 1.0

"""Maximising a survival model's likelihood, and saying why when it has no maximum."""

from collections.abc import Callable, Sequence

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.core.progress import Progress
from mortdesk.stats import newton
from mortdesk.stats.newton import Maximum, NoMaximum, Point

_SETTING = "survival.covariates"


def maximise(
    evaluate: Callable[[Floats], Point], start: Floats, names: Sequence[str], progress: Progress
) -> Maximum:
    initial = evaluate(start)
    if aliased := newton.first_aliased(initial.information):
        name, others = names[aliased.term], [names[k] for k in aliased.others]
        cause = (
            f"{name} is collinear with {listed(others)}: their effects cannot be separated."
            if others
            else f"{name} is constant among the lives at risk together (within a stratum, if "
            "there are strata), so its effect cannot be estimated."
        )
        raise InputError(cause, "Remove it from the model.", setting=_SETTING)
    try:
        return newton.maximise(evaluate, start, progress, initial=initial)
    except NoMaximum as failure:
        raise InputError(
            "The likelihood has no maximum: the coefficient of "
            f"{listed(np.array(names)[failure.running])} is running to infinity.",
            "That happens when a level has no deaths, or a covariate puts the deaths in perfect "
            "order. Merge the level with another, or remove the covariate.",
            setting=_SETTING,
        ) from failure

"""The study's graduation or model, weighted as a basis must be."""

from collections.abc import Callable
from typing import TypeVar

from mortdesk.basis.settings import GRADUATION
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import purpose
from mortdesk.steps.graduation import basis as graduation
from mortdesk.steps.model import stages as model
from mortdesk.study.run import Run, stage

T = TypeVar("T")


@stage
def rates(run: Run, kind: str) -> Standard:
    return weighted(run, graduation.as_standard if kind == GRADUATION else model.as_basis)


def weighted(run: Run, work: Callable[[Run], T]) -> T:
    """What another step would give under the basis's weighting."""
    own = purpose.weighting(run)
    if own == run.setting(lambda study: study.comparison.weighting):
        return work(run)
    return run.trial({"comparison.weighting": own}, work)

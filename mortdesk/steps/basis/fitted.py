"""The study's graduation or model, weighted as a basis must be."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from mortdesk.basis.settings import GRADUATION
from mortdesk.core.notices import Notice, listed
from mortdesk.mortality.standard import Standard
from mortdesk.steps import STEPS
from mortdesk.steps.basis import purpose
from mortdesk.steps.graduation import basis as graduation
from mortdesk.steps.model import stages as model
from mortdesk.study.run import Run, stage

KINDS = (GRADUATION, "model")
T = TypeVar("T")


def rates(run: Run, kind: str) -> Standard:
    return _fit(run, kind)[0]


def notices(run: Run, used: Collection[str]) -> Iterator[Notice]:
    """The weighting, and any question that arises only when those steps are fitted by it."""
    kinds = [kind for kind in KINDS if kind in used]
    yield from purpose.weighting_notices(run, listed(kinds))
    for kind in kinds:
        asked = {each.code for each in STEPS[kind].work.notices(run) or ()}
        yield from (each for each in _fit(run, kind)[1] if each.code not in asked)


def weighted(run: Run, work: Callable[[Run], T]) -> T:
    """What another step would give under the basis's weighting."""
    own = purpose.weighting(run)
    if own == run.setting(lambda study: study.comparison.weighting):
        return work(run)
    return run.trial({"comparison.weighting": own}, work)


@stage
def _fit(run: Run, kind: str) -> tuple[Standard, list[Notice]]:
    def fit(at: Run) -> tuple[Standard, list[Notice]]:
        found = graduation.as_standard(at) if kind == GRADUATION else model.as_basis(at)
        return found, [each for each in STEPS[kind].work.notices(at) or () if each.is_open_question]

    return weighted(run, fit)

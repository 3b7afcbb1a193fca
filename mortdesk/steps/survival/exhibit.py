"""What the survival step shows."""

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import Exhibit, Section, Text, joined
from mortdesk.steps.survival import cox, discrete, km, parametric, stages, test, transitions
from mortdesk.steps.survival.parts import SHEET
from mortdesk.study.run import Run, stage
from mortdesk.survival.settings import ANALYSES

_EXHIBITS = {
    "km": km.exhibit,
    "test": test.exhibit,
    "cox": cox.exhibit,
    "parametric": parametric.exhibit,
    "discrete": discrete.exhibit,
    "transitions": transitions.exhibit,
}


@stage
def exhibit(run: Run) -> Exhibit | None:
    """An analysis that fails gives its reason in its place, unless all of them do."""
    if (notices := stages.notices(run)) is None:
        return None
    parts = (
        _failure(name, error) if error else _EXHIBITS[name](run)
        for name, error in stages.attempts(run).items()
    )
    return replace(joined(filter(None, parts)), notices=notices)


def _failure(name: str, error: InputError) -> Exhibit:
    title = ANALYSES[name].label
    reason = Text(f"{name}_failed", f"{title}: no result", str(error))
    return Exhibit((Section(name, title, (reason,), SHEET),))

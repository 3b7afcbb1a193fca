"""The notices behind a result: a step's own, and those of the steps that it rests on."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.steps import STEPS
from mortdesk.steps.wording import worded
from mortdesk.study.run import Run


def earlier_notices(run: Run, step: str) -> Iterator[tuple[str, Notice]]:
    """Each notice of a step that this one rests on, however indirectly, with that step's name."""
    sources = run.setting(STEPS[step].rests_on)
    for name in reversed(STEPS):
        if name in sources:
            sources += run.setting(STEPS[name].rests_on)
    for name in STEPS:
        # A step that needs the failed one fails with the same error.
        with suppress(InputError):
            if name in sources:
                yield from ((name, notice) for notice in STEPS[name].work.notices(run) or ())


def notices_behind(run: Run, steps: Iterable[str]) -> Iterator[Notice]:
    """Earliest step first, so that those before an error can still be shown."""
    for step in steps:
        yield from (worded(run, name, notice) for name, notice in earlier_notices(run, step))
        yield from worded(run, step, STEPS[step].work.notices(run) or ())

"""The notices behind a result: a step's own, and those of the steps that it rests on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter

from mortdesk.core.errors import InputError, Questions
from mortdesk.core.notices import Notice
from mortdesk.steps import STEPS
from mortdesk.steps.questions import settled, sources
from mortdesk.steps.wording import worded
from mortdesk.study.run import Run


def own_notices(run: Run, step: str, notices: Iterable[Notice] | None = None) -> Sequence[Notice]:
    """The step's, or those given, as the user is to see them."""
    found = (STEPS[step].work.notices(run) or ()) if notices is None else notices
    return worded(run, step, settled(run, step, found))


def earlier_notices(run: Run, step: str) -> Iterator[tuple[str, Notice]]:
    """Each notice of a step that this one rests on, however indirectly, with that step's name."""
    for name in sources(run, step):
        # A step that needs the failed one fails with the same error.
        with suppress(InputError):
            yield from ((name, notice) for notice in own_notices(run, name))


def notices_behind(
    run: Run, steps: Iterable[str], own: Callable[[], Iterable[Notice]] | None = None
) -> Iterator[Notice]:
    """Earliest step first, so that those before an error can still be shown.

    Every result passes through here, and the open questions behind it are raised together. They
    come before any error, of which they may be the cause. `own` stands in for the steps' own
    notices, where only a part of a step is wanted.
    """
    questions: list[Notice] = []
    try:
        for step in steps:
            for notices in _by_step(run, step, own):
                questions += (each for each in notices if each.is_open_question)
                # From the first question on, the figures that notices quote may be wrong.
                yield from () if questions else notices
    except InputError:
        if not questions:
            raise
    if questions:
        raise Questions(questions)


def require_answers(run: Run, *steps: str) -> None:
    """Raise the questions that these steps rest on, if any are open."""
    for _ in notices_behind(run, steps):
        pass


def _by_step(
    run: Run, step: str, own: Callable[[], Iterable[Notice]] | None
) -> Iterator[Sequence[Notice]]:
    earlier = list(earlier_notices(run, step))
    for _, pairs in groupby(earlier, itemgetter(0)):
        yield [notice for _, notice in pairs]
    # A step may pass on an earlier one's notice, which has been settled there.
    told = {(notice.code, notice.text) for _, notice in earlier}
    found = own_notices(run, step, own() if own else None)
    yield [notice for notice in found if (notice.code, notice.text) not in told]

"""The notices behind a result: a step's own, and those of the steps that it rests on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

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
    questions = []
    try:
        for step in steps:
            for notice in _behind(run, step, own):
                if notice.is_open_question:
                    questions.append(notice)
                else:
                    yield notice
    except InputError:
        if not questions:
            raise
    if questions:
        raise Questions(questions)


def require_answers(run: Run, *steps: str) -> None:
    """Raise the questions that these steps rest on, if any are open."""
    for _ in notices_behind(run, steps):
        pass


def _behind(run: Run, step: str, own: Callable[[], Iterable[Notice]] | None) -> Iterator[Notice]:
    earlier = [notice for _, notice in earlier_notices(run, step)]
    yield from earlier
    # A step may pass on an earlier one's notice, which has been settled there.
    told = {(notice.code, notice.text) for notice in earlier}
    found = own_notices(run, step, own() if own else None)
    yield from (notice for notice in found if (notice.code, notice.text) not in told)

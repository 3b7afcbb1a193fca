"""Settling a step's notices: applying the user's decisions, and trying each answer."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import MATERIAL, Notice
from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import Figure
from mortdesk.steps import STEPS
from mortdesk.study.run import Run, stage


def sources(run: Run, step: str) -> list[str]:
    """The steps that this one rests on, however indirectly, earliest first."""
    found = run.setting(STEPS[step].rests_on)
    for name in reversed(STEPS):
        if name in found:
            found += run.setting(STEPS[name].rests_on)
    return [name for name in STEPS if name in found]


def settled(run: Run, step: str, notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """What has been accepted is no warning, and a question has the figures of its answers."""
    notices = tuple(dict.fromkeys(notices))
    if not any(each.warning for each in notices):
        return notices
    decisions = run.setting(lambda study: replace(study.decisions, answers=()))
    notices = tuple(map(decisions.applied_to, notices))
    if not (asked := tuple(each for each in notices if each.is_open_question)):
        return notices
    weighed = dict(zip(asked, _weighed(run, step, asked), strict=True))
    return tuple(weighed.get(each, each) for each in notices)


@stage
def _weighed(run: Run, step: str, questions: tuple[Notice, ...]) -> list[Notice]:
    # A/E is what most studies are read for, so it judges whatever it rests on.
    for judge in sorted(STEPS, key=lambda name: name != "comparison"):
        if (judge == step or step in sources(run, judge)) and (figures := _headline(run, judge)):
            return [_tried(run, each, judge, figures) for each in questions]
    return [_judged(each, each.size) for each in questions]


def _tried(run: Run, question: Notice, judge: str, standing: Sequence[Figure]) -> Notice:
    answers, effects = [], []
    for answer in question.remedies:
        run.progress(f"Trying “{answer.label}”", 0.0)
        try:
            figures = run.trial(answer.changes, lambda other: _headline(other, judge))
        except InputError:
            figures = ()
        answers.append(replace(answer, figures=_in_words(figures)))
        effects.append(_difference(standing, figures) if figures else question.size)
    tried = replace(question, remedies=tuple(answers), figures=_in_words(standing))
    return _judged(tried, max(effects, default=question.size))


def _judged(question: Notice, effect: float) -> Notice:
    if question.only_if_material and effect <= MATERIAL:
        return replace(question, kind="note", warning=False, evidence=(), figures="")
    # Rounded, because the last digit of a sum varies with the order of the work.
    return replace(question, effect=round(effect, 6))


def _headline(run: Run, step: str) -> Sequence[Figure]:
    """None where the step fails: it shows its own error."""
    try:
        return [each for each in STEPS[step].work.headline(run) if each.value is not None]
    except InputError:
        return ()


def _difference(before: Sequence[Figure], after: Sequence[Figure]) -> float:
    """The largest change in a figure, as a share of the larger value. One that has gone is 1."""
    new = {each.key: each.value for each in after}

    def change(old: object, now: object) -> float:
        if old == now:
            return 0.0
        if isinstance(old, int | float) and isinstance(now, int | float):
            return abs(now - old) / max(abs(now), abs(old))
        return 1.0

    return max(change(each.value, new.get(each.key)) for each in before)


def _in_words(figures: Sequence[Figure]) -> str:
    return "; ".join(f"{each.label} {shown(each.value, each.format)}" for each in figures)

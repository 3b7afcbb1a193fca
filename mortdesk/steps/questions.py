"""Settling a step's notices: applying the user's decisions, and trying each answer."""

from collections.abc import Iterable, Iterator, Sequence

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
    return [_judged(run, step, each) for each in questions]


def _judged(run: Run, step: str, question: Notice) -> Notice:
    """With the figures of the first judge that it matters to, or else of the first of all."""
    verdicts = []
    for judge, standing in _judges(run, step):
        verdicts.append(_tried(run, question, judge, standing))
        if verdicts[-1].effect > MATERIAL:
            return verdicts[-1]
    found = verdicts[0] if verdicts else replace(question, effect=round(question.size, 6))
    if found.only_if_material and found.effect <= MATERIAL:
        return replace(found, kind="note", warning=False, evidence=(), figures="", effect=0.0)
    return found


def _judges(run: Run, step: str) -> Iterator[tuple[str, Sequence[Figure]]]:
    """The steps by whose headlines a question of this step is judged, with those as they stand.

    A/E comes first, since most studies are read for it. But a doubt that moves no A/E may yet move
    a graduation, a forecast or a value, so every step that rests on it has a say.
    """
    resting = [name for name in STEPS if name == step or step in sources(run, name)]
    for name in sorted(resting, key=lambda name: name != "comparison"):
        if figures := _headline(run, name):
            yield name, figures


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
    # Rounded, because the last digit of a sum varies with the order of the work.
    effect = round(max(effects, default=question.size), 6)
    return replace(question, remedies=tuple(answers), figures=_in_words(standing), effect=effect)


def _headline(run: Run, step: str) -> Sequence[Figure]:
    """Nothing where the step fails: it shows its own error."""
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

"""Suggesting a model by BIC: terms are added or removed one at a time, then levels are merged."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.modelling.cube import FACTOR
from mortdesk.modelling.faults import NoDeaths
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.settings import Merge, ModelSettings, names_in
from mortdesk.modelling.terms import Coding, hierarchy, key_of
from mortdesk.stats.inference import ChiSquare

Fit = Callable[[ModelSettings], Model]
_MOST_MOVES, _MANY_LEVELS = 40, 10


class Move(NamedTuple):
    """A change, with the model that it leads to."""

    words: str
    settings: ModelSettings
    parameters: float
    aic: float
    bic: float


class Suggestion(NamedTuple):
    """The first move is the starting point. `passed` says why any term could not be tried."""

    moves: tuple[Move, ...]
    passed: tuple[str, ...]


def suggest(
    start: ModelSettings, names: Sequence[str], curves: Sequence[str], fit: Fit, level: float
) -> Suggestion:
    """`names` are the variables to try, and `curves` the slopes that may become smooth."""
    model, passed = fit(start), dict[str, str]()
    moves = [_move(f"Start from {model.name}", start, model)]
    for _ in range(_MOST_MOVES):
        best: tuple[str, ModelSettings, Model] | None = None
        for words, settings in _neighbours(moves[-1].settings, model, names, curves):
            if words in passed:
                continue
            try:
                words, settings, tried = _tried(words, settings, fit)
            except InputError as error:
                passed[words] = error.cause
                continue
            if tried.bic < (best[2] if best else model).bic - 1e-6:
                best = words, settings, tried
        if best is None:
            break
        moves.append(_move(*best))
        model = best[2]
    for name in (each.name for each in model.codings):
        while merged := _merged(moves[-1].settings, model, name, fit, level):
            moves.append(_move(*merged))
            model = merged[2]
    return Suggestion(tuple(moves), tuple(f"{words}: {why}" for words, why in passed.items()))


def _move(words: str, settings: ModelSettings, model: Model) -> Move:
    return Move(words, settings, model.edf, model.aic, model.bic)


def _tried(words: str, settings: ModelSettings, fit: Fit) -> tuple[str, ModelSettings, Model]:
    try:
        model = fit(settings)
    except NoDeaths as error:
        shrunk = replace(settings, shrunk=(*settings.shrunk, error.term))
        return f"{words}, shrinking its thin levels", shrunk, fit(shrunk)
    # BIC charges a factor of many levels for every one, but a shrunk one only for what it uses.
    last = key_of(names_in(settings.terms[-1])) if words.startswith("Add") else None
    added = next((each for each in model.codings if key_of([each.name]) == last), None)
    if added and len(added.labels) >= _MANY_LEVELS and not added.variable.ordered:
        shrunk = replace(settings, shrunk=(*settings.shrunk, added.name))
        if (other := fit(shrunk)).bic < model.bic:
            return f"{words}, shrinking its thin levels", shrunk, other
    return words, settings, model


def _neighbours(
    settings: ModelSettings, model: Model, names: Sequence[str], curves: Sequence[str]
) -> Iterator[tuple[str, ModelSettings]]:
    terms = tuple(":".join(term) for term in hierarchy(settings.terms))
    present, used = {term.key for term in model.terms}, [each.name for each in model.codings]
    for term in (*((name,) for name in names), *combinations(used, 2)):
        if key_of(term) not in present:
            yield f"Add {':'.join(term)}", replace(settings, terms=(*terms, ":".join(term)))
    for name in curves:
        if folded(name) not in map(folded, (*settings.smooth, *settings.categorical)):
            more = terms if key_of([name]) in present else (*terms, name)
            yield (
                f"Let {name} curve",
                replace(settings, terms=more, smooth=(*settings.smooth, name)),
            )
    for gone in model.outermost():
        left = tuple(term for term in terms if key_of(names_in(term)) != gone.key)
        smooth = tuple(name for name in settings.smooth if key_of([name]) != gone.key)
        shrunk = tuple(term for term in settings.shrunk if key_of(names_in(term)) != gone.key)
        yield f"Remove {gone.name}", replace(settings, terms=left, smooth=smooth, shrunk=shrunk)


def _merged(
    settings: ModelSettings, model: Model, name: str, fit: Fit, level: float
) -> tuple[str, ModelSettings, Model] | None:
    """The two levels that differ least, if they do not differ significantly and BIC gains."""
    (coding,) = (each for each in model.codings if each.name == name)
    terms = [term for term in model.terms if coding in term.codings]
    if coding.variable.kind != FACTOR or len(coding.labels) < 3 or name in model.penalties:
        return None
    own, rows = model.columns(terms[0]), np.delete(np.eye(len(coding.labels)), coding.reference, 1)
    beta, covariance = model.beta[own], model.covariance[np.ix_(own, own)]

    def distance(pair: tuple[int, int]) -> float:
        contrast = rows[pair[0]] - rows[pair[1]]
        return float((contrast @ beta) ** 2 / (contrast @ covariance @ contrast))

    order = range(len(rows)) if coding.variable.ordered else np.argsort(rows @ beta).tolist()
    pair = min(pairwise(order), key=distance)
    changed = replace(settings, merged=_with_merge(settings, coding, pair))
    try:
        tried = fit(changed)
    except InputError:
        return None
    lost = max(model.gain - tried.gain, 0.0) / model.variance_ratio
    lost = distance(pair) if len(terms) == 1 else lost
    if tried.bic >= model.bic or ChiSquare(lost, max(round(model.edf - tried.edf), 1)).p < level:
        return None
    first, second = (coding.labels[at] for at in sorted(pair))
    return f"In {name}, merge {first} with {second}", changed, tried


def _with_merge(
    settings: ModelSettings, coding: Coding, pair: tuple[int, int]
) -> tuple[Merge, ...]:
    groups = np.where(coding.groups == pair[1], pair[0], coding.groups)
    levels = np.array(coding.variable.factor.levels, object)
    sets = (tuple(levels[groups == group]) for group in np.unique(groups))
    others = (each for each in settings.merged if folded(each.factor) != folded(coding.name))
    return (*others, *(Merge(coding.name, each) for each in sets if len(each) > 1))

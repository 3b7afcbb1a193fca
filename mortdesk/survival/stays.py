"""A file of spells, each a stay in one state, as transition intensities."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, counted, listed, note, question
from mortdesk.reading.cells import find_name, is_total, words
from mortdesk.survival.misread import unused_entries
from mortdesk.survival.plain import time_faults
from mortdesk.survival.source import Variables, is_blank
from mortdesk.survival.transitions import CENSORED, Intensities, intensities

_SETTING = "survival.spells_columns"
_MOST_STATES = 50
_HEADINGS = {
    "from": ("from", "from state", "state from", "origin", "state"),
    "to": ("to", "to state", "state to", "destination", "next state"),
    "time": ("time", "duration", "length", "exposure"),
    "entry": (),
}
_CENSORING = ("censored", "censor", "cens")


@dataclass(frozen=True)
class Transitions:
    source: str
    spells: int
    intensities: Intensities
    notices: tuple[Notice, ...]


def is_expected(heading: str, columns: Mapping[str, str]) -> bool:
    """Whether a heading is one that a spells file's header would hold."""
    names = (*columns.values(), *(name for usual in _HEADINGS.values() for name in usual))
    return any(find_name(name, [heading]) for name in names)


def transitions(source: Variables, columns: Mapping[str, str], strict: bool = False) -> Transitions:
    names = _headings(source, columns)
    left, entered = (source.levels(names[role], _SETTING) for role in ("from", "to"))
    length = source.times(names["time"], _SETTING)
    no_state = np.array([is_blank(label) for label in left.labels], bool)[left.codes]
    faults = {f"for having no value in {names['from']!r}": no_state}
    totals = np.array(
        [is_total(label) and label not in entered.labels for label in left.labels], bool
    )
    no_move = np.array([is_blank(label) for label in entered.labels], bool)[entered.codes]
    once = np.bincount(left.codes, minlength=len(totals)) == 1
    faults["as a line of totals"] = (totals & once)[left.codes] & no_move
    faults |= time_faults(length, names["time"])
    if "entry" in names:
        start = source.times(names["entry"], _SETTING)
        faults |= time_faults(start, names["entry"])
        faults[f"as {names['time']!r} is before {names['entry']!r}"] = length < start
        length = length - start
    ends = np.array([folded(label) in _CENSORING for label in entered.labels], bool)[entered.codes]
    every, moves = np.ones(len(source), bool), ~no_move & ~ends
    kept, notices = source.reject(every, faults, strict, moves, faults["as a line of totals"])
    if "entry" not in names:
        taken = tuple(names.values())
        notices += unused_entries(source, names["time"], length, taken, f"{_SETTING}.entry")
    states: dict[str, str] = {}
    for side in (left, entered):
        for label in (side.levels[code] for code in np.unique(side.codes[kept])):
            if not is_blank(label) and (side is left or folded(label) not in _CENSORING):
                states.setdefault(folded(label), label)
    if len(states) > _MOST_STATES:
        raise InputError(
            f"{source.name} has {len(states):,} states ({listed(states.values(), 3)}); the most "
            f"is {_MOST_STATES}.",
            "Check which columns hold the states.",
            setting=_SETTING,
        )
    spelt = Counter(map(words, states.values()))
    if alike := [
        repr(state) for state in states.values() if words(state) and spelt[words(state)] > 1
    ]:
        text = (
            f"These look alike, but are taken as different states: {listed(alike)}. If they are "
            "one, spell them alike in the file."
        )
        notices.append(question("states-look-alike", text, size=len(alike) / len(states)))
    place = {key: index for index, key in enumerate(states)}
    origin, destination = (
        np.array([place.get(folded(label), CENSORED) for label in side.levels])[side.codes[kept]]
        for side in (left, entered)
    )
    if (stayed := origin == destination).any():
        spells = counted(int(stayed.sum()), "spell")
        text = f"Ending in the state it began in, and so taken as censored: {spells}."
        notices.append(note("spells-end-where-they-began", text))
    destination[stayed] = CENSORED
    found = intensities(tuple(states.values()), origin, destination, length[kept])
    return Transitions(source.name, int(kept.sum()), found, (*source.notices, *notices))


def _headings(source: Variables, columns: Mapping[str, str]) -> dict[str, str]:
    if unknown := [role for role in columns if role not in _HEADINGS]:
        raise InputError(
            f"Spells have no role called {unknown[0]!r}.",
            f"The roles are {listed(_HEADINGS)}.",
            setting=_SETTING,
        )
    names = {role: source.heading(name, _SETTING) for role, name in columns.items()}
    for role in ("from", "to", "time"):
        if not (found := names.get(role) or source.find(*_HEADINGS[role])):
            raise source.lacks(f"column called {role!r}", _SETTING)
        names[role] = found
    return names

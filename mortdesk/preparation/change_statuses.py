"""What each status among the changes does to the cover."""

import re
from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, counted, doubt, first_rows, listed, note
from mortdesk.preparation.meanings import answer, given_meaning
from mortdesk.preparation.settings import MEANINGS, NOT_AT_RISK, PreparationSettings
from mortdesk.reading.cells import words
from mortdesk.records.dataset import Records
from mortdesk.records.status import Meaning, says_death, says_in_force, says_off_risk


class Move(IntEnum):
    """In the order in which those of one day take effect."""

    NOTHING = 0
    UNKNOWN = 1
    IN_FORCE = 2
    OFF_RISK = 3
    REINSTATED = 4
    DEATH = 5


_GIVEN = {
    "death": Move.DEATH,
    "exit": Move.OFF_RISK,
    "reinstatement": Move.REINSTATED,
    "nothing": Move.NOTHING,
}
_WORDS = {
    Move.REINSTATED: r"\b(reinst|re inst|reviv|resum|reactiv|restor|unlaps)",
    Move.NOTHING: r"\b(chang|chg|alter|amend|increas|decreas|reduc|index|endors|updat|renew|part|"
    r"correct|review|switch|loan|address|bonus)",
    Move.OFF_RISK: r"\b(laps|surr|matur|expir|cancel|terminat|suspen|forfeit)",
    Move.DEATH: r"^(death|died|deceased|dth)\b",
    Move.IN_FORCE: r"^(retire|if$|new\b|issue|incept)",
}
# Beside these, a word for a lapse or a reinstatement does not show that there was one.
_HEDGED = re.compile(
    r"\b(decl|reject|refus|denied|revers|request|applic|quot|[ei]nquir|warning|remind|pre laps)"
)


def moves_of(statuses: Factor, column: str, records: Records, given: PreparationSettings) -> Ints:
    """For each level: by what the user said, or its words, or its use in the records."""
    named = {*map(level_key, given.not_at_risk)}

    def move(value: str) -> Move:
        if meaning := given_meaning(given, column, value):
            return _GIVEN[meaning]
        if level_key(value) in named:
            return Move.OFF_RISK
        found = _by_words(value)
        found = _by_records(value, records) if found == Move.UNKNOWN else found
        # To name the statuses that are off risk is to say that the others are not.
        return Move.IN_FORCE if named and found in (Move.OFF_RISK, Move.UNKNOWN) else found

    return np.array([move(value) for value in statuses.levels], np.int8)


def _by_words(value: str) -> Move:
    if value == BLANK:
        return Move.NOTHING
    plain = " ".join(words(value))
    worded = next((move for move, rule in _WORDS.items() if re.search(rule, plain)), Move.UNKNOWN)
    if worded > Move.IN_FORCE and _HEDGED.search(plain):
        return Move.UNKNOWN
    if worded == Move.REINSTATED:
        return worded
    for says, move in (
        (says_death, Move.DEATH),
        (says_off_risk, Move.OFF_RISK),
        (says_in_force, Move.IN_FORCE),
    ):
        if says(value):
            return move
    return worded


def _by_records(value: str, records: Records) -> Move:
    own = next((s for s in records.statuses if level_key(s.value) == level_key(value)), None)
    if own is None:
        return Move.UNKNOWN
    if own.meaning == Meaning.STUDIED:
        return Move.DEATH if records.decrement == "death" else Move.OFF_RISK
    if own.meaning == Meaning.IN_FORCE or not own.dated:
        return Move.IN_FORCE
    return Move.OFF_RISK if own.dated > 0.9 * own.rows else Move.UNKNOWN


def status_notices(
    statuses: Factor, column: str, moves: Ints, counts: Ints, size: int, given: PreparationSettings
) -> Iterator[Notice]:
    """`counts` are the changes to each level. Any might be a death, to add to `size` others."""

    def making(move: Move) -> list[str]:
        commonest = np.argsort(-counts, kind="stable")
        return [statuses.levels[at] for at in commonest if counts[at] and moves[at] == move]

    if gaps := [*given.not_at_risk] or making(Move.OFF_RISK):
        text = f"The status {listed(map(repr, gaps))} stops the exposure until any reinstatement."
        yield note("statuses-off-risk", text, setting=NOT_AT_RISK)
    if not (odd := making(Move.UNKNOWN)):
        return
    count = int(counts[moves == Move.UNKNOWN].sum())
    text = (
        f"The {column} {listed(map(repr, odd))}, in {counted(count, 'change')}, is not understood, "
        "and is taken to be no death, lapse or reinstatement."
    )
    does = {"exit": "stops the cover", "death": "is a death", "reinstatement": "ends a lapse"}
    # Several codes have too many readings to try, so their meanings are typed.
    answers = [
        answer(f"{odd[0]} {words_}", given, column, **{meaning: odd})
        for meaning, words_ in does.items()
        if len(odd) == 1 and (gaps or meaning != "reinstatement")
    ]
    answers.append(answer(f"Ignore {listed(odd, 4)}", given, column, nothing=odd))
    rows = ((value, f"{counts[statuses.levels.index(value)]:,}") for value in odd)
    yield doubt(
        "change-code-not-understood",
        text,
        *answers,
        size=count / max(size, count),
        setting=MEANINGS,
        about=column,
        evidence=first_rows((column, "Changes"), rows),
    )

"""Statuses that may hide deaths or exits."""

import re
from collections.abc import Iterator, Mapping

from mortdesk.core.names import level_key
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, doubt, listed, note, question
from mortdesk.records.dataset import Records, StatusCount
from mortdesk.records.settings import Loading
from mortdesk.records.status import Meaning, Statuses, says_death, says_in_force, says_nothing

_LIKE_DEATH = re.compile(r"death|\bdth|deceas|^claim(ed)?( paid| admitted)?$", re.IGNORECASE)
_VOLUNTARY = re.compile(r"laps|surrender|withdr|matur|expir|cancel|transfer", re.IGNORECASE)


def status_notices(
    meanings: Statuses,
    statuses: tuple[StatusCount, ...],
    deaths: Mapping[str, int],
    records: Records,
    settings: Loading,
) -> Iterator[Notice]:
    """`deaths` are those counted under each status, by its `level_key`."""
    total = max(len(records.death_days), 1)
    studied = settings.death or [s.value for s in statuses if s.meaning == Meaning.STUDIED]
    others = [each for each in statuses if each.meaning != Meaning.STUDIED]
    yield from _absent(meanings, statuses, settings)
    for status in others:
        value, dead = status.value, deaths.get(level_key(status.value), 0)
        alive, undated = status.rows - dead, status.rows - status.dated
        counts = Remedy(f"{value} means death", {"data.death": [*studied, value]})
        like_death = says_death(value) or _LIKE_DEATH.search(value)
        mostly_dead = says_nothing(value) and dead > status.rows / 2
        if meanings.are_deaths and alive and (like_death or mostly_dead):
            if settings.has_claims and not settings.death:
                continue  # Their claims will say.
            text = (
                f"{counted(alive, 'row')} with the status {value!r} are not counted as deaths"
                f"{f', as they have no date of death. The other {dead:,} have' if dead else ''}."
            )
            size = alive / total
            if size > MATERIAL:
                yield question("status-like-death", text, counts, size=size, about=value)
            else:
                yield note("status-like-death", text, counts, setting="data.death")
        elif dead and (says_in_force(value) or _VOLUNTARY.search(value)):
            text = (
                f"{counted(dead, 'row')} with the status {value!r} have a date of death no later "
                "than any exit, and count as deaths."
            )
            yield doubt("death-under-other-status", text, size=dead / total, about=value)
        elif status.meaning == Meaning.STAYED and 0 < undated < status.dated / 4:
            text = (
                f"Most rows with the status {value!r} have an exit date. "
                f"{counted(undated, 'row')} without one are taken as still in force."
            )
            size = undated / len(records) if says_nothing(value) else 0
            yield doubt("exits-without-dates", text, size=size, about=value)
    yield from _unknown(others, len(records), settings)


def _absent(
    meanings: Statuses, statuses: tuple[StatusCount, ...], settings: Loading
) -> Iterator[Notice]:
    """A status that was named may have been mistyped for another code, which ends some records."""
    lost = meanings.absent(settings.death, statuses)
    codes = [
        each
        for each in statuses
        if each.meaning == Meaning.STAYED and each.dated and says_nothing(each.value)
    ]
    if lost and codes:
        text = (
            f"No row has the status {listed(map(repr, lost))}. Was one of "
            f"{listed(repr(each.value) for each in codes)} meant?"
        )
        rest = [value for value in settings.death if value not in lost]
        size = sum(each.dated for each in codes) / sum(each.rows for each in statuses)
        drop = Remedy(f"Count only {listed(rest)}", {"data.death": rest})
        yield question("status-absent", text, drop, size=size, setting="data.death")
        lost = []
    if lost := lost + meanings.absent(settings.in_force, statuses):
        yield note("status-absent", f"No row has the status {listed(map(repr, lost))}.")


def _unknown(others: list[StatusCount], records: int, settings: Loading) -> Iterator[Notice]:
    """Some status must mean in force. Any further code with no date may be an exit."""
    if not (unknown := [each for each in others if each.meaning == Meaning.UNKNOWN]):
        return
    text = (
        f"The status {listed(repr(each.value) for each in unknown)} is not recognised. Its rows "
        "are deaths where they have a date of death, and in force where they have no date."
    )
    undated = [each for each in others if each.dated < each.rows / 2]
    usual = max(undated, key=lambda each: (each not in unknown, each.rows), default=None)
    odd = [each for each in undated if each in unknown and each is not usual]
    size = sum(each.rows - each.dated for each in odd) / records
    if size > MATERIAL and not settings.has_claims:
        values = [each.value for each in odd]
        text += f" If {listed(map(repr, values))} marks an exit, the file must give its date."
        stay = Remedy("They are in force", {"data.in_force": [*settings.in_force, *values]})
        yield question("status-unknown", text, stay, size=size, setting="data.in_force")
    else:
        yield note("status-unknown", text, setting="data.death")

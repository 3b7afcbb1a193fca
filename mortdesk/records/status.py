"""What status values mean."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from enum import StrEnum

from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import folded, level_key, trimmed
from mortdesk.core.notices import counted, listed
from mortdesk.reading.cells import is_missing, words
from mortdesk.reading.columns import spellings
from mortdesk.reading.limits import MOST_GROUPS
from mortdesk.records.dataset import StatusCount
from mortdesk.records.settings import DataSettings

FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}

_DEATH = re.compile(
    r"deaths?|died|dead|deceased|deathclaim|claimdeath|deathin(service|retirement|deferment)|"
    r"deces|decedee?|mort|tod|"
    r"tot|verstorben|gestorben|overleden|overlijden|fallecid[oa]|muerte|decedut[oa]"
)
_LEFT = re.compile(
    r"laps(e|es|ed)|surrender(s|ed)?|withdraw(n|al|als)|withdrew|matur(ed|ity)|expir(y|ed)|"
    r"cancel(l?ed|lation)?|terminat(ed|ion)|transfer(red)?(out)?|left|leaver|exit(ed)?|otherexit|"
    r"resign(ed|ation)|emigrat(ed|ion)|lost(tofollowup)?|commut(ed|ation)|ceased|discharged|"
    r"boughtout|buyouts?|trivial(ly)?commut(ed|ation)|"
    r"resiliee?|resiliation|rachat|rachetee?|storno|storniert|gekundigt"
)
_IN_FORCE = (
    r"(still)?(inforce|active)|live|current|open|existing|paidup|inpayment|premiumpaying|pensioner|"
    r"pup|(reduced|fully)paid(up)?|(on|premium)?waiver(ofpremiums?)?|premiumholiday|reinstated|"
    r"annuitant|(deferred|preserved)(member|pensioner)?|(depend[ae]nt|widow(er)?|spouse)(pensioner)?|"
    r"ongoing|encours|actif|envigueur|aktiv|actief|vigente|activo"
)
_STAYED = re.compile(
    rf"{_IN_FORCE}|(still)?alive|living|surviv(or|ed|ing)|censor(ed)?|others?|endofstudy|vivant|lebend"
)
# An exit from service, but the usual state of a pensioner.
_RETIRED = re.compile(r"retire(d|ment)")
_DEATH_HEADING = re.compile(r"dea[dt]h?|died|deceased|event")
_SURVIVAL_HEADING = re.compile(r"alive|active|force|censor|surviv|laps|surrender")


class Meaning(StrEnum):
    STUDIED = "counted"
    LEFT = "other exit"
    STAYED = "in force until any exit date"
    IN_FORCE = "in force, whatever its date"
    UNKNOWN = "not recognised"
    ERROR = "spreadsheet error"


def _key(value: str) -> str:
    """A spreadsheet may have written the code 1 as 1.0, or 01."""
    key = folded(value)
    match = re.fullmatch(r"0*([0-9]+?)(\.0+)?", key)
    return match[1] if match else key


def _letters(value: str) -> str:
    return "".join(words(value))


def says_in_force(value: str) -> bool:
    return bool(re.fullmatch(_IN_FORCE, _letters(value)))


def says_death(value: str) -> bool:
    return bool(_DEATH.fullmatch(_letters(value)))


def says_off_risk(value: str) -> bool:
    return bool(_LEFT.fullmatch(_letters(value))) or _letters(value).startswith("suspen")


def says_deferred(value: str) -> bool:
    return _letters(value).startswith(("deferred", "preserved"))


def says_nothing(value: str) -> bool:
    """Whether a status is a code, and no word for any state."""
    known = (_DEATH, _LEFT, _STAYED, _RETIRED)
    return value != BLANK and not any(each.fullmatch(_letters(value)) for each in known)


class Statuses:
    """Reads the status column headed `heading`. `decrement` names the exits that count."""

    def __init__(self, settings: DataSettings, heading: str, has_death_dates: bool) -> None:
        self._heading, self._has_death_dates = heading, has_death_dates
        values = settings.death
        self.decrement = (settings.decrement or "").strip() or _named_after(values)
        self.are_deaths = bool(_DEATH.fullmatch(_letters(self.decrement)))
        values = values or (() if self.are_deaths else (self.decrement,))
        self._marked = {_key(value): value for value in values}
        self._in_force = {_key(value): value for value in settings.in_force}
        name = _letters(heading)
        self._flags = {} if _SURVIVAL_HEADING.search(name) else dict(FLAGS)
        if _DEATH_HEADING.search(name):
            self._flags |= {"y": True, "n": False}
        elif self._flags:
            del self._flags["yes"], self._flags["no"]
        self._meanings: dict[str, Meaning] = {}

    def meaning(self, value: str) -> Meaning:
        if value not in self._meanings:
            if len(self._meanings) > MOST_GROUPS:
                raise InputError(
                    f"The column {self._heading!r} has too many values to be a status.",
                    "Say which column holds the status.",
                    setting="data.mapping",
                )
            self._meanings[value] = self._meaning(value)
        return self._meanings[value]

    def summary(self, rows: Mapping[str, int], dated: Mapping[str, int]) -> tuple[StatusCount, ...]:
        """Each value once, whatever its case and spacing, from counts by exact spelling."""
        total: Counter[str] = Counter()
        with_date: Counter[str] = Counter()
        meanings = {}
        for value, count in rows.items():
            total[level_key(value)] += count
            with_date[level_key(value)] += dated.get(value, 0)
            meanings[level_key(value)] = self.meaning(value)
        return tuple(
            StatusCount(label, total[key], with_date[key], meanings[key].value)
            for key, label in spellings(+Counter(rows)).items()
        )

    def are_silent(self, statuses: tuple[StatusCount, ...]) -> bool:
        """Whether the deaths are to be found by their status, and plainly none of these is one."""
        telling = (Meaning.STUDIED, Meaning.UNKNOWN)
        needed = bool(self._marked) or not self._has_death_dates
        return needed and not any(status.meaning in telling for status in statuses)

    def question(self, statuses: tuple[StatusCount, ...], name: str) -> InputError | None:
        """What must be asked before the deaths can be counted."""
        values = listed(f"{s.value[:40]!r} ({counted(s.rows, 'row')})" for s in statuses)
        unknown = [s.value[:40] for s in statuses if s.meaning == Meaning.UNKNOWN]
        known = [s.value[:40] for s in statuses if s.meaning == Meaning.STUDIED]
        ask = f"Say which mean {self.decrement}."
        if unknown and not self._has_death_dates:
            if known:
                ask = (
                    f"Say whether {self.decrement} is {listed(map(repr, known))} alone, or name "
                    "every status that means it."
                )
            cause = (
                f"The meaning of the status {listed(map(repr, unknown))} in {name} is not plain."
            )
        elif self._marked and statuses and not any(s.meaning == Meaning.STUDIED for s in statuses):
            cause = f"No row of {name} has the status {listed(map(repr, self._marked.values()))}."
        else:
            return None
        return InputError(
            cause,
            f"The column {self._heading!r} holds {values}. {ask}",
            setting="data.death",
            choices=(status.value for status in statuses),
        )

    @staticmethod
    def absent(named: Iterable[str], statuses: tuple[StatusCount, ...]) -> list[str]:
        present = {_key(status.value) for status in statuses}
        return [value for value in named if _key(value) not in present]

    def _meaning(self, value: str) -> Meaning:
        key, letters = _key(value), _letters(value)
        if key in self._marked or (not key and "(blank)" in self._marked):
            return Meaning.STUDIED
        if (key or BLANK) in self._in_force:
            return Meaning.IN_FORCE
        if re.fullmatch(r"#[A-Z/0]+[!?]?", trimmed(value)):
            return Meaning.ERROR
        if _DEATH.fullmatch(letters):
            return Meaning.LEFT if self._marked else Meaning.STUDIED
        if _LEFT.fullmatch(letters):
            return Meaning.LEFT
        if (
            self._marked
            or is_missing(value)
            or _STAYED.fullmatch(letters)
            or _RETIRED.fullmatch(letters)
        ):
            return Meaning.STAYED
        if key in self._flags:
            return Meaning.STUDIED if self._flags[key] else Meaning.STAYED
        return Meaning.UNKNOWN


def _named_after(values: tuple[str, ...]) -> str:
    """Deaths, unless every value marked is plainly another kind of exit."""
    letters = [_letters(value) for value in values]
    if not values or not all(_LEFT.fullmatch(word) or _RETIRED.fullmatch(word) for word in letters):
        return "death"
    nouns = {"laps": "lapse", "surr": "surrender", "with": "withdrawal", "reti": "retirement"}
    names = {nouns.get(word[:4], "exit") for word in letters}
    return names.pop() if len(names) == 1 else "exit"

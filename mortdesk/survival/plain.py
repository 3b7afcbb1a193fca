"""A plain time/event file as a cohort."""

import math

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import counted, listed, note
from mortdesk.reading.cells import find_name
from mortdesk.reading.numbers import parse_number
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import Meaning, Statuses
from mortdesk.survival.cohort import Cohort
from mortdesk.survival.lives import Lives
from mortdesk.survival.misread import ENTRY_HEADINGS, reversed_flag, unused_entries
from mortdesk.survival.settings import SurvivalSettings
from mortdesk.survival.source import Variables, is_blank

TIME_HEADINGS = ("time", "survival time", "futime", "stop", "tstop", "exit", "duration")
EVENT_HEADINGS = ("event", "status", "died", "death", "dead", "delta")

# Beside the status words of policy records.
_EVENT_WORDS = {"t": 1, "f": 0, "event": 1, "no event": 0, "failed": 1}
# These mean death or censoring only by convention, unlike "dead" or "censored".
_FLAGS = ("t", "f", "true", "false", "y", "n", "yes", "no")


def is_expected(heading: str, settings: SurvivalSettings) -> bool:
    """Whether a heading is one that a time/event file's header would hold."""
    named = filter(None, (settings.time, settings.event, settings.entry))
    names = (*named, *TIME_HEADINGS, *EVENT_HEADINGS, *ENTRY_HEADINGS)
    return any(find_name(name, [heading]) for name in names)


def plain_cohort(source: Variables, settings: SurvivalSettings, strict: bool = False) -> Cohort:
    time_name = _column(source, settings.time, TIME_HEADINGS, "time")
    event_name = _column(source, settings.event, EVENT_HEADINGS, "event")
    entry_name, notices = _entry_column(source, settings, time_name), []
    if not (settings.time and settings.event):
        entering = f", entry is {entry_name!r}" if entry_name else ""
        text = f"Time is {time_name!r}{entering} and the event is {event_name!r}."
        notices.append(note("survival-columns", text))
    kept = source.matching(settings.where)
    if not kept.all():
        text = f"The filter leaves out {counted(int((~kept).sum()), 'row')}."
        notices.append(note("survival-rows-filtered", text, setting="survival.where"))
    time = source.times(time_name, "survival.time")
    entry = source.times(entry_name, "survival.entry") if entry_name else None
    died, unknown = _deaths(source, event_name, settings.death, kept)
    if not settings.death:
        labels = source.levels(event_name, "survival.event").levels
        flags = [x for x in labels if folded(x) in _FLAGS or parse_number(x) is not None]
        ones, noughts = ([x for x in flags if _meaning(x) == means] for means in (1, 0))
        notices += reversed_flag(event_name, time[kept], died[kept], ones, noughts)
    if entry_name is None:
        taken, seen = (time_name, event_name), np.where(kept, time, np.nan)
        notices += unused_entries(source, time_name, seen, taken, "survival.entry")
    faults = {f"for having no value in {event_name!r}": unknown} | time_faults(time, time_name)
    time, harmless = tidied(time), np.zeros(len(time), bool)
    if entry is not None:
        faults |= time_faults(entry, str(entry_name))
        entry = tidied(entry)
        faults[f"as {time_name!r} is not after {entry_name!r}"] = time <= entry
        harmless = (time == entry) & ~died & ~unknown
    used, rejections = source.reject(kept, faults, strict, died, harmless)
    if (died & kept).any() and not died[used].any():
        why = " ".join(notice.text for notice in rejections)
        raise InputError(
            f"No event is left. {why}", "Correct those rows, or check the entry column."
        )
    rows = np.flatnonzero(used)
    axis = "Age" if settings.scale == "age" else time_name
    lives = Lives(time, died, entry)[rows]
    return Cohort(source, rows, lives, axis, (*source.notices, *notices, *rejections))


def time_faults(times: Floats, heading: str) -> dict[str, Bools]:
    return {
        f"for having no number in {heading!r}": ~np.isfinite(times),
        f"for a negative {heading!r}": times < 0,
    }


def tidied(times: Floats) -> Floats:
    """To about 12 significant figures, so that 0.1 + 0.2 from a spreadsheet ties with 0.3."""
    usable = np.isfinite(times) & (times > 1e-10) & (times < 1e11)
    power = 10.0 ** (11 - np.floor(np.log10(np.where(usable, times, 1.0))))
    return np.where(usable, np.round(np.where(usable, times, 0.0) * power) / power, times)


def _column(source: Variables, name: str | None, usual: tuple[str, ...], role: str) -> str:
    if name:
        return source.heading(name, f"survival.{role}")
    if found := source.find(*usual):
        return found
    raise source.lacks(f"column that is plainly the {role}", f"survival.{role}")


def _entry_column(source: Variables, settings: SurvivalSettings, time_name: str) -> str | None:
    """Entry is guessed only along with time: someone who names one would name the other."""
    if settings.entry:
        return source.heading(settings.entry, "survival.entry")
    guessed = settings.time is None and time_name != source.find("duration")
    return source.find(*ENTRY_HEADINGS) if guessed else None


def _deaths(
    source: Variables, heading: str, values: tuple[str, ...], kept: Bools
) -> tuple[Bools, Bools]:
    """The rows that end in death, and those that do not say."""
    events = source.levels(heading, "survival.event")
    codes, labels = events.codes, events.levels
    blank = np.array([is_blank(label) for label in labels], bool)
    if values:
        return source.holding(heading, values, "survival.death"), blank[codes]
    meanings = np.array([_meaning(label) for label in labels], float)
    if (np.isnan(meanings) & ~blank)[codes[kept]].any():
        tally = np.bincount(codes[kept], minlength=len(labels))
        found = (f"{label} ({n:,})" for label, n in zip(labels, tally, strict=True) if n)
        raise InputError(
            f"It is not clear which values of {heading!r} in {source.name} mean death: "
            f"{listed(found)}.",
            "Say which do.",
            setting="survival.death",
            choices=labels[:100],
        )
    return (meanings == 1)[codes], blank[codes]


def _meaning(label: str) -> float:
    """1 for death, 0 for censoring, NaN for a code that could be either."""
    if folded(label) in _EVENT_WORDS:
        return _EVENT_WORDS[folded(label)]
    if (number := parse_number(label)) is not None:
        return number if number in (0, 1) else math.nan
    meaning = Statuses(DataSettings(), "event", has_death_dates=False).meaning(label)
    return {Meaning.STUDIED: 1, Meaning.LEFT: 0, Meaning.STAYED: 0}.get(meaning, math.nan)

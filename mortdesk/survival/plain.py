"""A plain time/event file as a cohort."""

import math
import re
from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, listed
from mortdesk.reading.cells import find_name, words
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.numbers import parse_number
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import Meaning, Statuses
from mortdesk.survival.cohort import Cohort
from mortdesk.survival.lives import Lives
from mortdesk.survival.settings import SurvivalSettings
from mortdesk.survival.source import Variables, is_blank

TIME_HEADINGS = ("time", "survival time", "futime", "stop", "tstop", "exit", "duration")
EVENT_HEADINGS = ("event", "status", "died", "death", "dead", "delta")
ENTRY_HEADINGS = ("entry", "enter", "entry time", "start", "tstart")

# Beside the status words of policy records.
_EVENT_WORDS = {"t": 1, "f": 0, "event": 1, "no event": 0, "failed": 1}
_ENTRY_WORDS = re.compile(r"entry|enter|start|begin|trunc|\bin\b|(age|time|t)in\b|\bfrom\b|\bt0\b")
_REVERSED = re.compile("cens|cnsr|alive|surviv|force|active|living", re.IGNORECASE)


def is_expected(heading: str, settings: SurvivalSettings) -> bool:
    """Whether a heading is one that a time/event file's header would hold."""
    named = filter(None, (settings.time, settings.event, settings.entry))
    names = (*named, *TIME_HEADINGS, *EVENT_HEADINGS, *ENTRY_HEADINGS)
    return any(find_name(name, [heading]) for name in names)


def plain_cohort(source: Variables, settings: SurvivalSettings, strict: bool = False) -> Cohort:
    time_name = _column(source, settings.time, TIME_HEADINGS, "time")
    event_name = _column(source, settings.event, EVENT_HEADINGS, "event")
    entry_name, notices = _entry_column(source, settings, time_name)
    if not (settings.time and settings.event):
        entering = f", entry is {entry_name!r}" if entry_name else ""
        notices.append(Notice(f"Time is {time_name!r}{entering} and the event is {event_name!r}."))
    kept = source.matching(settings.where)
    if not kept.all():
        notices.append(Notice(f"The filter leaves out {counted(int((~kept).sum()), 'row')}."))
    time = source.times(time_name, "survival.time")
    entry = source.times(entry_name, "survival.entry") if entry_name else None
    died, unknown = _deaths(source, event_name, settings.death, kept)
    if not settings.death:
        notices += _reversed(source, event_name, time[kept], died[kept])
    if entry_name is None and not any(
        notice.warning and notice.setting == "survival.entry" for notice in notices
    ):
        taken = (time_name, event_name)
        notices += _unused_entries(source, time, taken)
    faults = {f"for having no value in {event_name!r}": unknown} | time_faults(time, time_name)
    time = tidied(time)
    if entry is not None:
        faults |= time_faults(entry, str(entry_name))
        entry = tidied(entry)
        faults[f"and excluded, as {time_name!r} is not after {entry_name!r}"] = time <= entry
    used, rejections = source.reject(kept, faults, strict)
    if lost := int((died & kept & ~used).sum()):
        rejections.append(Notice(f"The rejected rows hold {counted(lost, 'event')}.", warning=True))
    if lost and not died[used].any():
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


def _entry_column(
    source: Variables, settings: SurvivalSettings, time_name: str
) -> tuple[str | None, list[Notice]]:
    """Entry is guessed only along with time: someone who names one would name the other."""
    if settings.entry:
        return source.heading(settings.entry, "survival.entry"), []
    likely = source.find(*ENTRY_HEADINGS)
    if likely in (None, time_name):
        return None, []
    if settings.time is None and time_name != source.find("duration"):
        return likely, []
    text = f"Everyone is taken to be at risk from time 0; the column {likely!r} is not used."
    remedy = Remedy(f"Enter at {likely}", {"survival.entry": likely})
    return None, [Notice(text, warning=True, setting="survival.entry", remedies=(remedy,))]


def _unused_entries(source: Variables, time: Floats, taken: tuple[str, ...]) -> Iterator[Notice]:
    """A column that is always short of the time may be when each life came under observation."""
    for name, column in source.columns.items():
        if name in taken or isinstance(column, Factor):
            continue
        values = column.numbers() if isinstance(column, TextColumn) else column
        if values is None or not (known := np.isfinite(values + time)).any():
            continue
        values, later = values[known], time[known]
        if values.min() < 0 or values.max() == 0 or (values > later).mean() > 0.01:
            continue
        # Of two unrelated columns that overlap so, one would sometimes be the larger.
        bound = (
            len(values) >= 30 and values.max() > np.median(later) and (values < later).mean() > 0.9
        )
        if bound or _ENTRY_WORDS.search(" ".join(words(name))):
            text = (
                f"Everyone is taken to be at risk from time 0, but {name!r} is always before the "
                f"time. If it is the entry, {values.sum() / later.sum():.0%} of the time at risk "
                "was not observed."
            )
            remedy = Remedy(f"Enter at {name}", {"survival.entry": name})
            yield Notice(text, warning=True, setting="survival.entry", remedies=(remedy,))


def _reversed(source: Variables, heading: str, time: Floats, died: Bools) -> Iterator[Notice]:
    """It is survivors, not deaths, who gather at the last time."""
    last = died[time == np.nanmax(time, initial=0)]
    if _REVERSED.search(heading):
        text = f"In {heading!r}, 1 or true is taken to mean death, not censoring."
    elif last.sum() >= max(5, 0.3 * died.sum()) and last.all() and not died.all():
        text = (
            f"{last.sum():,} of the {died.sum():,} events in {heading!r} are at the last time, as "
            "survivors would be."
        )
    else:
        return
    others = [level for level in source.levels(heading, "").levels if _meaning(level) == 0]
    remedy = Remedy(f"{listed(others)} means death", {"survival.death": others})
    yield Notice(text, warning=True, setting="survival.death", remedies=(remedy,) if others else ())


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

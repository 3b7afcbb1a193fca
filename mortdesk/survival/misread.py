"""Signs that a time/event file's columns do not mean what they were taken to."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.factors import Factor
from mortdesk.core.notices import MATERIAL, Notice, Remedy, first_rows, listed, question
from mortdesk.reading.cells import find_name, words
from mortdesk.reading.columns import TextColumn
from mortdesk.survival.source import Variables

ENTRY_HEADINGS = ("entry", "enter", "entry time", "start", "tstart")
_ENTRY_WORDS = re.compile(r"entry|enter|start|begin|trunc|\bin\b|(age|time|t)in\b|\bfrom\b|\bt0\b")
_REVERSED = re.compile("cens|cnsr|alive|surviv|force|active|living", re.IGNORECASE)


def unused_entries(
    source: Variables, time_name: str, time: Floats, taken: Sequence[str], setting: str
) -> Iterator[Notice]:
    """A column that is always short of the time may be when each life came under observation.

    Only the likeliest is asked about, since naming it as the entry answers for the others too.
    """
    found = []
    for name, column in source.columns.items():
        if name in taken or isinstance(column, Factor):
            continue
        values = column.numbers() if isinstance(column, TextColumn) else column
        if values is None or not (known := np.isfinite(values + time)).any():
            continue
        rows, values, later = source.row[known], values[known], time[known]
        usual = any(find_name(heading, [name]) for heading in ENTRY_HEADINGS)
        wrong = ((values > later) | (values < 0)).mean()
        if wrong > (0.1 if usual else 0.01) or not 0 < MATERIAL * later.sum() < values.sum():
            continue
        # Of two unrelated columns that overlap so, one would sometimes be the larger.
        bound = (
            len(values) >= 30
            and values.max() > np.median(later)
            and (values < later).mean() > 0.9
            and len(np.unique(values[:10_000])) > 2
        )
        if (named := bool(_ENTRY_WORDS.search(" ".join(words(name))))) or bound:
            late = np.flatnonzero(values > 0)[:6]
            shown = [(rows[at], f"{values[at]:g}", f"{later[at]:g}") for at in late]
            found.append((usual, named, min(values.sum() / later.sum(), 1), name, shown))
    if found:
        _, _, share, name, shown = max(found)
        text = (
            f"Every row is taken to be at risk from time 0, but {name!r} comes before "
            f"{time_name!r}. If it is the entry, {share:.0%} of that time was not observed."
        )
        yield question(
            "entry-column-unused",
            text,
            Remedy(f"Enter at {name}", {setting: name}),
            size=share,
            setting=".".join(setting.split(".")[:2]),
            about=name,
            evidence=first_rows(("Row", name, time_name), shown),
        )


def reversed_flag(
    heading: str, time: Floats, died: Bools, ones: Sequence[str], noughts: Sequence[str]
) -> Iterator[Notice]:
    """`ones` and `noughts` are the column's codes, such as 1 and 0, that say nothing themselves.

    It is survivors, not deaths, who gather at the last time.
    """
    last = time == np.nanmax(time, initial=0)
    gathered = int(died[last].sum())
    elsewhere = np.unique(time[died & ~last], return_counts=True)[1].max(initial=0)
    if not (ones or noughts):
        return
    if _REVERSED.search(heading):
        text = f"{heading!r} seems to mark survivors, but 1 or true in it is taken to mean death."
    elif (
        noughts
        and gathered >= max(5, 0.8 * last.sum())
        and gathered >= min(0.3 * died.sum(), 10 + 3 * elsewhere)
        and gathered > 2 * elsewhere
    ):
        text = (
            f"{gathered:,} of the {died.sum():,} events in {heading!r} are at the last time, as "
            "survivors would be."
        )
    else:
        return
    swap = Remedy(f"{listed(noughts)} means death", {"survival.death": list(noughts)})
    counts = (
        (listed(codes), f"{rows.sum():,}", f"{(rows & last).sum():,}")
        for codes, rows in ((ones, died), (noughts, ~died))
        if codes
    )
    yield question(
        "event-flag-reversed",
        text,
        *([swap] if noughts else []),
        size=1.0,
        setting="survival.death",
        about=heading,
        evidence=first_rows((heading, "Rows", "At the last time"), counts),
    )

"""Lives that die on one row, and stay exposed on another."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, first_rows, question
from mortdesk.records.chance import is_unlikely
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.keys import Keys

# These marks hold a number for each life with several rows, or -1; or else the chance that rows
# with the same dates of birth and entry are strangers.
MARKS = _LIFE, _STRANGERS = "life", "strangers"
_MONTH = 31
# True twins, and dates that were made up, keep the chance above this.
_LEAST_CHANCE = 0.01
# Whether each of some records is off risk on its day, by its changes of status.
OffRisk = Callable[[Ints, Ints], Bools]


def with_lives_marked(records: Records, positions: Ints, keys: Keys) -> Records:
    life = np.full(len(records), -1, np.int32)
    life[positions] = keys
    return replace(records, marks={**records.marks, _LIFE: life})


def with_twins_marked(records: Records, by_chance: float) -> Records:
    chance = np.broadcast_to(max(by_chance, _LEAST_CHANCE), len(records))
    return replace(records, marks={**records.marks, _STRANGERS: chance})


def outliving_notices(records: Records, off_risk: OffRisk | None) -> Iterator[Notice]:
    """A death is often recorded or claimed on just one of a life's policies."""
    if not (deaths := len(records.death_days)) or not records.marks.keys() & {*MARKS}:
        return
    twins = _STRANGERS in records.marks
    life = _by_dates(records) if twins else records.marks[_LIFE]
    rows = np.flatnonzero(life >= 0)
    life, died, exit = life[rows], records.died[rows], records.exit[rows]
    death = np.full(life.max(initial=0) + 1, IN_FORCE)
    np.minimum.at(death, life[died], exit[died])
    outlives = exit - death[life] > _MONTH
    if off_risk:
        outlives[outlives] = ~off_risk(rows[outlives], death[life[outlives]] + _MONTH)
    dead = len(np.unique(life[outlives]))
    if dead <= MATERIAL * deaths:
        return
    merge: dict[str, object] = {"data.merge": True}
    if twins:
        others = int((np.bincount(life) - 1).clip(0).sum())
        chance = others * float(records.marks[_STRANGERS][0])
        if dead < 2 * chance or not is_unlikely(dead, chance):
            return
        merge["data.same_life"] = _date_columns(records)
    text = (
        f"{counted(dead, 'life', 'lives')} died on one row but stayed exposed on another"
        f"{' with the same dates of birth and entry' if twins else ''}, more than a month later. "
        "Did the death end all their policies?"
    )
    ended = dict(zip(life[died].tolist(), records.row[rows[died]].tolist(), strict=True))
    evidence = first_rows(
        ("Dead on row", "Still exposed on row"),
        ((ended[life[at]], records.row[rows[at]]) for at in np.flatnonzero(outlives)),
    )
    answer = Remedy("Merge each life's rows, ending at its death", merge)
    yield question("exposed-after-death", text, answer, size=dead / deaths, evidence=evidence)


def _by_dates(records: Records) -> Ints:
    """A number for the rows with a death's dates of birth and entry, unless that may be rounded."""
    dates = (records.birth.astype(np.int64) << 32) + records.entry
    born = pd.DatetimeIndex(records.birth[records.died].astype("datetime64[D]"))
    exact = ~(born.day.isin([1, 15]) | born.is_month_end)
    return np.asarray(pd.Index(np.unique(dates[records.died][exact])).get_indexer(pd.Index(dates)))


def _date_columns(records: Records) -> list[str]:
    def of(role: str) -> list[str]:
        parts = (role, f"{role}_year", f"{role}_month", f"{role}_day")
        return [records.roles[part] for part in parts if part in records.roles]

    return [*of("birth"), *(of("entry") or of("issue"))]

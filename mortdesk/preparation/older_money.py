"""Amounts in force that have had increases, while those of the dead stayed as they were."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.core.days import DAYS_IN_YEAR, month_of
from mortdesk.core.notices import Notice, doubt, first_rows
from mortdesk.preparation.settings import REVALUE
from mortdesk.records.dataset import Records
from mortdesk.records.filters import numbers_in
from mortdesk.records.headings import first_pension, names_a_pension
from mortdesk.records.keys import identifier_keys

_STEP, _MOST_STEPS = 183, 60
_FEWEST_DEATHS, _FEWEST_PEERS, _FEWEST_PAIRS = 100, 5, 8
# The evidence is weak in all but the largest books, so this check takes more risk of a false alarm.
_LEAST_TREND, _CHANCE = 0.008, 1e-3
# A spouse's pension starts within this many days of the death.
_SOON = 92
# With this many, a trend of the least size is four standard errors or so.
_ENOUGH_DEATHS = 15_000


class _Gaps(NamedTuple):
    """The log of the amount of each death on a `day`, over an amount that it is set `against`.

    That went on rising for `years` more, if amounts rise. The gap may also vary with `other`.
    """

    against: str
    day: Ints
    gap: Floats
    years: Floats
    other: Floats


def older_money(records: Records) -> list[Notice]:
    """A question if, the earlier a death, the further its amount is below what it should match.

    The poorer die sooner, so the dead always hold less than their peers. With level amounts that
    gap depends on age but not on the year. It widens with the years since death only if the
    peers' amounts went on rising.
    """
    if records.amount is None or not records.dated or records.census_days:
        return []
    for found in _comparisons(records, records.amount):
        if not (slope := _trend(found)):
            continue
        text = (
            f"The earlier a death, the lower its amount is against {found.against}. If "
            "amounts in force have had increases since, the dead's must be revalued by the same, "
            "or A/E by amounts is too low. Give the increases, and the date of those in force."
        )
        rows = []
        for part in np.array_split(np.lexsort((found.gap, found.day)), 4):
            first, last = month_of(found.day[part[[0, -1]]]) // 12 + 1970
            rows.append((f"{first}–{last}", f"{np.exp(found.gap[part].mean()):.0%}"))
        evidence = first_rows(("Deaths in", f"Amount, against {found.against}"), rows)
        size = -np.expm1(slope * found.years.mean())
        return [doubt("amounts-not-revalued", text, size=size, setting=REVALUE, evidence=evidence)]
    return []


def _trend(found: _Gaps) -> float:
    """The gap's change for each year since death, if it falls beyond doubt; otherwise nil."""
    if (count := len(found.gap)) < _FEWEST_PAIRS:
        return 0.0
    others = np.stack([np.ones(count), found.other], axis=1)
    both = np.stack([found.years, found.gap], axis=1)
    spread, rest = (both - others @ np.linalg.lstsq(others, both, rcond=None)[0]).T
    if (squares := spread @ spread) < 1:
        return 0.0
    slope, free = spread @ rest / squares, count - 3
    error = np.linalg.norm(spread * (rest - slope * spread)) / squares * count / free
    return float(slope) if slope < min(-_LEAST_TREND, stdtrit(free, _CHANCE) * error) else 0.0


def _comparisons(records: Records, amount: Floats) -> Iterator[_Gaps]:
    """Pensions vary widely, so a small scheme shows little unless each has its own yardstick."""

    def of(dead: Ints, gap: Floats, against: str, until: Ints | int = records.latest) -> _Gaps:
        day = records.exit[dead]
        age = (day - records.birth[dead]) / DAYS_IN_YEAR
        return _Gaps(against, day, gap, (until - day) / DAYS_IN_YEAR, age)

    if names_a_pension(heading := records.roles.get("amount", "")):
        name = first_pension(records.header)
        if name not in ("", heading) and (first := numbers_in(records, name, REVALUE)) is not None:
            yield of(*_growth(records, amount, first), f"{name!r}, beside like lives'")
        if records.ids is not None:
            dead, heir = _spouses(records, amount)
            until = records.exit[heir].clip(max=records.latest)
            yield of(dead, np.log(amount[dead] / amount[heir]), "the spouse's pension", until)
    if len(records.death_days) >= _FEWEST_DEATHS:
        dead, gap = _gaps(records, amount)
        if len(dead) >= _FEWEST_DEATHS:
            yield of(dead, gap, "those of like lives")


def _growth(records: Records, amount: Floats, first: Floats) -> tuple[Ints, Floats]:
    """The deaths, and the log of each pension's growth less that of its year's survivors."""
    held = np.flatnonzero((amount > 0) & (first > 0))
    grown, stays = np.log(amount[held] / first[held]), records.exit[held] > records.latest
    year = np.unique(records.issue[held] // 365, return_inverse=True)[1]
    peers, sums = sums_by(year, stays * 1.0)[year], sums_by(year, grown * stays)[year]
    dead = records.died[held] & (peers > 0)
    return held[dead], grown[dead] - sums[dead] / peers[dead]


def _spouses(records: Records, amount: Floats) -> tuple[Ints, Ints]:
    """Each death, and another life whose pension then started under the same identifier."""
    assert records.ids is not None
    lives = pd.DataFrame({"id": identifier_keys(records.ids.whole())})[amount > 0].reset_index()
    # With more than two under one identifier, it is not plain whose pension follows whose.
    lives = lives[lives["id"].duplicated(keep=False)]
    lives = lives[lives.groupby("id")["id"].transform("size") == 2]
    pairs = lives[records.died[lives["index"]]].merge(lives, on="id")
    dead, heir = pairs[["index_x", "index_y"]].to_numpy().T
    wait = records.entry[heir] - records.exit[dead]
    follows = (records.birth[dead] != records.birth[heir]) & (wait >= 0) & (wait <= _SOON)
    return dead[follows], heir[follows]


def _gaps(records: Records, amount: Floats) -> tuple[Ints, Floats]:
    """The deaths, and the log of each one's amount less the mean of those at risk with it.

    Its peers started in the same year, and were born in the same ten.
    """
    # A large book is sampled by date of birth, which the order of its rows cannot affect.
    every = max(len(records.death_days) // _ENOUGH_DEATHS, 1)
    rows = np.flatnonzero((records.birth - records.birth.min()) % every == 0)
    amount, entry, exit = amount[rows], records.entry[rows], records.exit[rows]
    logs = np.log(np.where(amount > 0, amount, 1))
    issued, born = records.issue[rows] // 365, records.birth[rows] // 3652
    issued, born = issued - issued.min(), born - born.min()
    group = (issued.astype(np.int64) * (born.max() + 1) + born) * (_MOST_STEPS + 2)
    size = (int(group.max()) // (_MOST_STEPS + 2) + 1) * (_MOST_STEPS + 2)

    def steps_back(days: Ints) -> Ints:
        back = (records.latest - days.clip(max=records.latest)) // _STEP
        return np.asarray(back.clip(max=_MOST_STEPS))

    leaves = steps_back(exit)
    cell, beyond = group + leaves, group + steps_back(entry) + 1
    held = (amount > 0) & (exit > entry)

    def at_risk(weights: Floats) -> Floats:
        changes = np.bincount(cell, weights, size) - np.bincount(beyond, weights, size)
        return changes.reshape(-1, _MOST_STEPS + 2).cumsum(axis=1).ravel()

    peers, sums = at_risk(held.astype(float)) - 1, at_risk(logs * held)
    dead = np.flatnonzero(records.died[rows] & held & (leaves < _MOST_STEPS))
    dead = dead[peers[cell[dead]] >= _FEWEST_PEERS]
    return rows[dead], logs[dead] - (sums[cell[dead]] - logs[dead]) / peers[cell[dead]]

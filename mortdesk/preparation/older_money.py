"""Amounts in force that have had increases, while those of the dead stayed as they were."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, month_of
from mortdesk.core.notices import Notice, doubt, first_rows
from mortdesk.preparation.settings import REVALUE
from mortdesk.records.dataset import Records

_STEP, _MOST_STEPS = 183, 60
_FEWEST_DEATHS, _FEWEST_PEERS = 100, 5
_LEAST_TREND, _ERRORS = 0.008, 3.7


def older_money(records: Records) -> list[Notice]:
    """A question if, the earlier a death, the further its amount is below its peers' at the time.

    The poorer die sooner, so the dead always hold less than their peers. With level amounts that
    gap depends on age but not on the year. It widens with the years since death only if the
    peers' amounts went on rising.
    """
    if records.amount is None or not records.dated or records.census_days:
        return []
    if len(records.death_days) < _FEWEST_DEATHS:
        return []
    dead, gap = _gaps(records, records.amount)
    if len(dead) < _FEWEST_DEATHS:
        return []
    day = records.exit[dead]
    years = (records.latest - day) / DAYS_IN_YEAR
    others = np.stack([np.ones(len(dead)), (day - records.birth[dead]) / DAYS_IN_YEAR], axis=1)
    both = np.stack([years, gap], axis=1)
    spread, rest = (both - others @ np.linalg.lstsq(others, both, rcond=None)[0]).T
    if (squares := spread @ spread) < 1:
        return []
    slope = spread @ rest / squares
    error = np.linalg.norm(spread * (rest - slope * spread)) / squares
    if slope > -max(_LEAST_TREND, _ERRORS * error):
        return []
    text = (
        "The earlier a death, the further its amount falls short of those of like lives. If "
        "amounts in force have had increases since, the dead's must be revalued by the same, or "
        "A/E by amounts is too low. Give the increases, and the date of the amounts in force."
    )
    rows = []
    for part in np.array_split(np.lexsort((gap, day)), 4):
        first, last = month_of(day[part[[0, -1]]]) // 12 + 1970
        rows.append((f"{first}–{last}", f"{np.exp(gap[part].mean()):.0%}"))
    evidence = first_rows(("Deaths in", "Amount, against like lives"), rows)
    size = -np.expm1(slope * years.mean())
    return [doubt("amounts-not-revalued", text, size=size, setting=REVALUE, evidence=evidence)]


def _gaps(records: Records, amount: Floats) -> tuple[Ints, Floats]:
    """The deaths, and the log of each one's amount less the mean of those at risk with it.

    Its peers started in the same year, and were born in the same ten.
    """
    logs = np.log(np.where(amount > 0, amount, 1))
    issued, born = records.issue // 365, records.birth // 3652
    issued, born = issued - issued.min(), born - born.min()
    group = (issued.astype(np.int64) * (born.max() + 1) + born) * (_MOST_STEPS + 2)
    size = (int(group.max()) // (_MOST_STEPS + 2) + 1) * (_MOST_STEPS + 2)

    def steps_back(days: Ints) -> Ints:
        back = (records.latest - days.clip(max=records.latest)) // _STEP
        return np.asarray(back.clip(max=_MOST_STEPS))

    leaves = steps_back(records.exit)
    cell, beyond = group + leaves, group + steps_back(records.entry) + 1
    held = (amount > 0) & (records.exit > records.entry)

    def at_risk(weights: Floats) -> Floats:
        changes = np.bincount(cell, weights, size) - np.bincount(beyond, weights, size)
        return changes.reshape(-1, _MOST_STEPS + 2).cumsum(axis=1).ravel()

    peers, sums = at_risk(held.astype(float)) - 1, at_risk(logs * held)
    dead = np.flatnonzero(records.died & held & (leaves < _MOST_STEPS))
    dead = dead[peers[cell[dead]] >= _FEWEST_PEERS]
    return dead, logs[dead] - (sums[cell[dead]] - logs[dead]) / peers[cell[dead]]

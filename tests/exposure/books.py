"""Books of lives who follow Gompertz's law, observed from 2015 to 2024."""

from datetime import date

import numpy as np

from mortdesk.core.days import day_of
from mortdesk.records.dataset import IN_FORCE, Records

FIRST, LAST = day_of(date(2015, 1, 1)), day_of(date(2024, 12, 31))


def lives(seed, size, *, stock=0.5, age=72, lapse=0.03, winter=0.0, select=1.0, policies=1):
    """Arrays of birth, entry, exit and death. A share of the lives is the `stock` at the start."""
    chance = np.random.default_rng(seed)
    later = chance.integers(FIRST, LAST, size)
    entry = np.where(chance.random(size) < stock, FIRST, later)
    birth = entry - (365.25 * chance.uniform(age - 12, age + 12, size)).astype(int)
    death = np.full(size, IN_FORCE)
    for day in range(FIRST, LAST + 1, 30):
        season = 1 + winter * np.cos(2 * np.pi * (day - FIRST) / 365.25)
        force = 3e-5 * np.exp(0.095 * (day - birth) / 365.25) * season
        force *= np.where(day - entry < 730, select, 1)
        on = day + chance.integers(0, 30, size)
        dies = (chance.random(size) < force * 30 / 365.25) & (on >= entry) & (death == IN_FORCE)
        death[dies] = on[dies]
    leaves = entry + 1 + chance.exponential(365.25 / max(lapse, 1e-4), size).astype(int)
    exit = np.minimum(death, leaves if lapse else IN_FORCE)
    exit[exit > LAST] = IN_FORCE
    copies = chance.integers(1, 2 * policies, size)
    died = (exit == death) & (exit != IN_FORCE)
    return tuple(np.repeat(each, copies) for each in (birth, entry, exit, died))


def records(birth, entry, exit, died):
    birth, entry, exit = (each.astype(np.int32) for each in (birth, entry, exit))
    latest = int(exit[exit < IN_FORCE].max(initial=entry.max()))
    row = np.arange(len(birth))
    return Records(
        row=row,
        file=0 * row,
        birth=birth,
        entry=entry,
        issue=entry,
        exit=exit,
        died=died,
        latest=latest,
    )


def varied(seed):
    """A clean book of any size and shape."""
    chance = np.random.default_rng([seed, 1])
    return lives(
        seed,
        int(10 ** chance.uniform(1.7, 3.6)),
        stock=chance.choice([0, 0.5, 1]),
        age=chance.choice([40, 60, 75, 88]),
        lapse=chance.choice([0, 0.03, 0.2]),
        winter=chance.choice([0, 0.35]),
        select=chance.choice([1, 0.5]),
        policies=chance.choice([1, 1, 3]),
    )

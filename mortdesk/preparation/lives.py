"""Merging policies into lives, once their claims and changes are known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Ints
from mortdesk.core.notices import Notice
from mortdesk.preparation.amounts import ORIGINAL
from mortdesk.preparation.changes import IDLE
from mortdesk.records.cutting import APART, cut
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.duplicates import merged
from mortdesk.records.rules import Log, announced


def life_of(policies: Records) -> Ints:
    """For each policy, the position of its life's first."""
    life = np.arange(len(policies))
    if policies.lives is not None:
        positions, keys = policies.lives
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        life[positions] = positions[first][which]
    return life


def runs_of(policies: Records, *, repeats: bool) -> tuple[Records, list[Notice]]:
    """Each run of a life's overlapping policies as one record. Its `owner` is its first policy."""
    assert policies.lives is not None
    held = ((n, getattr(policies, n)) for n in ("birth", "exit", "died", "amount", "continues"))
    copy = replace(policies, **{name: values.copy() for name, values in held if values is not None})
    log = Log()
    runs, notices = merged(
        copy, *policies.lives, log, policies.decrement == "death", repeats=repeats
    )
    findings = log.findings()
    notices = announced(findings, runs.files, runs.read.records, False) + notices
    return replace(runs, policies=None, findings=(*runs.findings, *findings)), notices


def life_spells(runs: Records, life: Ints, spells: Records, exit_day: str) -> Records:
    """The runs, cut wherever any of their policies' `spells` starts or ends.

    Each has the amounts then in force, and the details that its first policy then had.
    """
    assert runs.owner is not None
    assert spells.owner is not None
    whose = life[spells.owner]
    death = np.full(len(life), IN_FORCE)
    if runs.decrement == "death":
        np.minimum.at(death, life[runs.owner[runs.died]], runs.exit[runs.died])
    goes_on = np.zeros(len(spells), bool) if spells.continues is None else spells.continues
    inclusive = (exit_day == "always") | spells.died | (spells.exit >= death[whose])
    stop = spells.exit.astype(np.int64) + (inclusive & ~goes_on)
    at_risk = ~spells.marks.get(IDLE, np.zeros(len(spells), bool))
    keys = np.concatenate([whose * APART + spells.entry, whose * APART + stop])
    order = np.argsort(keys, kind="stable")
    keys, owner = keys[order], np.tile(whose, 2)[order]

    starts = life[runs.owner] * APART + runs.entry
    by_start = np.argsort(starts, kind="stable")
    run = by_start[np.searchsorted(starts[by_start], keys, "right") - 1]
    day = keys - owner * APART
    # On its last day a run keeps what it had, unless that day is exposed.
    needed = (day < runs.exit[run]) | (runs.died[run] | (exit_day == "always"))
    needed &= (life[runs.owner[run]] == owner) & (day < IN_FORCE)
    pieces = cut(runs, run[needed], day[needed])
    lives, head = pieces.records, runs.owner[pieces.parent]
    latest = np.searchsorted(keys, life[head] * APART + lives.entry, "right") - 1

    def in_force(values: np.ndarray) -> np.ndarray:
        # A running total within each life alone, so that no rounding passes from one to the next.
        changes = np.concatenate([values * at_risk, -(values * at_risk)])[order]
        return np.asarray(pd.Series(changes).groupby(owner).cumsum())[latest]

    own = (
        np.searchsorted(
            spells.owner * np.int64(APART) + spells.entry,
            head * np.int64(APART) + lives.entry,
            "right",
        )
        - 1
    )
    idle = (in_force(np.ones(len(spells), int)) == 0) & (lives.exit > lives.entry)
    first = {ORIGINAL: in_force(spells.marks[ORIGINAL])} if ORIGINAL in spells.marks else {}
    return replace(
        lives,
        owner=pieces.parent,
        header=spells.header,
        groups=spells.groups,
        amount=None if spells.amount is None else in_force(spells.amount),
        columns={name: column.at(own) for name, column in spells.columns.items()},
        sources={name: rows[own] for name, rows in spells.sources.items()},
        marks={**lives.marks, **first, IDLE: idle},
    )

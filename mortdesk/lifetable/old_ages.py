"""Ending a life table whose rates stop while some still live."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.notices import Notice, Remedy, doubt, limitation, note
from mortdesk.lifetable.table import LifeTable
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.tail import TAIL_AGES, Tail, tail_of

LAST_ROW = "life_table.last_row"

# The tail is given a row at a time up to this age, and then as one open interval.
_OPEN_AGE = 100
# A slope taken from rates that stop before this says little about old age.
_EARLY = 70
# A tail from before this age is no better than an open group's own rate.
_FIRST_TAIL = 60
# A group's expectation bears a tail's out within these ratios. Most populations are growing.
_AGREEING = (0.9, 1.05)
# Past this age, whether the last row is open changes no expectation by 1%.
_MATTERS_TO = 94
# Adult mortality rises by about a tenth with each year of age, in nearly every population.
_USUAL_SLOPE, _SLOPE_SPREAD = 0.1, 0.015


def with_tail(table: LifeTable) -> LifeTable:
    """The last row gives way to a Kannisto tail through the rows before it."""
    tail, start = _tail(table).drawn_in(), int(table.age[-1])
    step = int(table.age[-1] - table.age[-2])
    rows = max(-((start - _OPEN_AGE) // step), 0) if tail.slope else 0
    age = start + step * np.arange(rows + 1)
    yearly = _yearly_q(tail, start)[: rows * step].reshape(rows, step)
    alive = np.cumprod(np.column_stack([np.ones(rows), 1 - yearly]), axis=1)
    q = 1 - alive[:, -1]
    a = -np.diff(alive, axis=1) @ (np.arange(step) + 0.5) / (step * q)

    def longer(own: Floats, added: Floats) -> Floats:
        return np.concatenate([own[:-1], added])

    unknown = np.full(rows + 1, np.nan)
    return replace(
        table,
        age=np.concatenate([table.age[:-1], age]),
        q=longer(table.q, np.append(q, 1.0)),
        a=longer(table.a, np.append(np.round(a, 12), np.nan)),
        open_rate=_open_rate(tail, int(age[-1])),
        deaths=None if table.deaths is None else longer(table.deaths, unknown),
        exposure=None if table.exposure is None else longer(table.exposure, unknown),
        extended=np.arange(len(table.age) + rows) >= len(table.age) - 1,
        notices=(*table.notices, _told(table, tail)),
    )


def tail_instead(table: LifeTable) -> Notice | None:
    """An open group's crude rate is the table's only if its lives thin out as the table's do."""
    start = int(table.age[-1])
    if start < _FIRST_TAIL or not table.q[:-1].any() or not (tail := _tail(table).drawn_in()).slope:
        return None
    given, modelled = table.expectation[-1], 1 / _open_rate(tail, start)
    if _AGREEING[0] < given / modelled < _AGREEING[1]:
        return None
    text = (
        f"The rate for {start} and over gives an expectation of {given:.1f} years "
        f"at {start}, and a tail through the younger ages gives {modelled:.1f}. "
        "The group's rate is too light where its lives are mostly at its younger end, as in a "
        "growing population, and too heavy where they are old, as in a closed scheme."
    )
    return doubt(
        "open-group-or-tail",
        text,
        Remedy("Use the tail", {LAST_ROW: "tail"}),
        size=float(table.survivors[-1] / table.survivors[0]),
        setting=LAST_ROW,
    )


def is_one_interval(table: LifeTable, summed: int) -> bool:
    """Whether the open interval's rate is really that of one more interval like the others.

    A row for 80 and over has about twice the rate of age 80 alone, and several times the exposure.
    `summed` is the number of the file's rows that were added up into the last.
    """
    if table.open_rate is None or table.age[-1] > _MATTERS_TO or not table.q[:-1].any():
        return False
    tail, start = _tail(table), int(table.age[-1])
    if not tail.slope:
        return False
    if table.is_complete and table.exposure is not None:
        return bool(table.exposure[-1] < 1.5 * summed * table.exposure[-2])
    alone = tail.force(start + (start - table.age[-2] - 1) / 2)
    # An abridged table nearly always ends with an open group, so it takes more to say otherwise.
    share = 1 / 2 if table.is_complete else 1 / 4
    return bool(table.open_rate < alone ** (1 - share) * _open_rate(tail, start) ** share)


def _tail(table: LifeTable) -> Tail:
    q, width = table.q[:-1], table.width[:-1]
    force = -np.log1p(-q) / width
    if not table.is_complete:
        return _through(table.age[:-1] + (width - 1) / 2, force)
    if table.deaths is not None and table.exposure is not None and len(q) >= TAIL_AGES:
        recent = slice(-TAIL_AGES - 1, -1)
        if table.deaths[recent].any():
            return tail_of(
                table.age[recent], _smoothed(table.deaths[recent], table.exposure[recent])
            )
    return tail_of(table.age[:-1], force)


def _smoothed(deaths: Floats, exposure: Floats) -> Floats:
    """Gompertz forces by Poisson likelihood. Few deaths leave the slope near the usual one."""
    slopes = np.linspace(0, 0.2, 401)
    shapes = np.exp(np.outer(slopes, np.arange(len(deaths))))
    forces = shapes * deaths.sum() / (shapes @ exposure)[:, None]
    support = np.log(forces) @ deaths - ((slopes - _USUAL_SLOPE) / _SLOPE_SPREAD) ** 2 / 2
    return np.asarray(forces[np.argmax(support)])


def _through(start: Floats, force: Floats) -> Tail:
    """Rates for bands of age are interpolated to single years."""
    start, force = start[force > 0], force[force > 0]
    every = np.arange(start[-1], start[0] - 0.5, -1)[::-1] if len(start) > 4 else start
    return tail_of(every, np.exp(np.interp(every, start, np.log(force))))


def _yearly_q(tail: Tail, start: int) -> Floats:
    return -np.expm1(-tail.force(start + np.arange(200)))


def _open_rate(tail: Tail, start: int) -> float:
    return 1 / float(expectation(_yearly_q(tail, start))) if tail.slope else tail.last


def _told(table: LifeTable, tail: Tail) -> Notice:
    left, start = table.survivors[-1] / table.survivors[0], table.age[-1]
    how = "by a Kannisto tail" if tail.slope else "at the last force, as no rising tail fits"
    text = f"From age {start}, which {left:.0%} of lives reach, the table goes on {how}."
    if left > 0.1 and (start < _EARLY or not tail.slope):
        return limitation("life-table-mostly-tail", f"{text} Expectations of life rest on that.")
    return note("life-table-tail", text)

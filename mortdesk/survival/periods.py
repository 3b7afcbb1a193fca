"""Time cut into equal periods, and the actuarial life-table estimate on them."""

import math
from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.survival.curves import greenwood_terms, limits
from mortdesk.survival.lives import Lives

_MOST_PERIODS = 100_000


def round_step(span: float, most: int) -> float:
    """The least of 1, 2, 5, 10… (or tenths of them) that covers `span` in `most` steps."""
    if span <= 0:
        return 1.0
    power = math.floor(math.log10(span / most))
    steps = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(step for step in steps if step * most >= span)


def in_periods(times: Floats, length: float) -> Floats:
    # Rounded so that 0.3 is three periods of 0.1, though the quotient falls short of 3.
    return np.round(times / length, 9)


def periods_at_risk(lives: Lives, length: float) -> tuple[Ints, Ints]:
    """Each row's first and last period, where period k is ((k − 1) length, k length].

    A death at time 0 falls in period 1.
    """
    if float(lives.time.max()) - lives.origin > _MOST_PERIODS * length:
        raise InputError(
            f"A period length of {length:g} makes more than {_MOST_PERIODS:,} periods.",
            "Choose a longer period.",
            setting="survival.period",
        )
    first = np.floor(in_periods(lives.start, length)).astype(np.int64) + 1
    last = np.ceil(in_periods(lives.time, length)).astype(np.int64)
    return first, np.maximum(last, first - 1 + lives.died)


@dataclass(frozen=True)
class ActuarialTable:
    """A row for each period (start, end]. `survival` is to the end of the period."""

    start: Floats
    end: Floats
    present: Ints
    entered: Ints
    withdrawn: Ints
    deaths: Ints
    exposed: Floats
    q: Floats
    survival: Floats
    se: Floats
    lower: Floats
    upper: Floats


def actuarial_table(
    lives: Lives,
    length: float,
    interval: str = "log-log",
    confidence: float = 0.95,
    variance_ratio: float = 1.0,
) -> ActuarialTable:
    """Lives that withdraw, or that enter after a period has begun, count for half of it."""
    first, last = periods_at_risk(lives, length)
    last = np.maximum(last, first)
    midway = in_periods(lives.start, length) > first - 1
    period = np.arange(first.min(), last.max() + 1)

    def tally(periods: Ints) -> Ints:
        return np.bincount(periods - period[0], minlength=len(period))

    entered, deaths = tally(first[midway]), tally(last[lives.died])
    withdrawn = tally(last[~lives.died])
    left = deaths + withdrawn
    present = np.cumsum(tally(first) - left) + left - entered
    # Half an entrant can supply a whole death, but q cannot pass 1.
    exposed = np.maximum(present + (entered - withdrawn) / 2, deaths)
    q = np.divide(deaths, exposed, out=np.zeros(len(period)), where=exposed > 0)
    survival = np.cumprod(1 - q)
    log_se = np.where(survival > 0, np.sqrt(np.cumsum(greenwood_terms(exposed, deaths))), np.nan)
    log_se *= np.sqrt(variance_ratio)
    return ActuarialTable(
        np.round((period - 1.0) * length, 12),
        np.round(period * float(length), 12),
        present,
        entered,
        withdrawn,
        deaths,
        exposed,
        q,
        survival,
        survival * log_se,
        *limits(survival, log_se, interval, confidence),
    )

"""How long selection lasts, from deaths and exposure by age and duration."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from mortdesk.core.arrays import Floats
from mortdesk.core.notices import Notice, counted, note

PERIOD = "exposure.select_period"
_LONGEST_TRIED = 25
# Ultimate rates serve for most of a life, so they keep this share of the deaths, or this many.
_ULTIMATE_SHARE, _ULTIMATE_DEATHS = 0.25, 400
# AIC charges 2 for each select year, and by chance then takes far too long a period one time in
# seven. With this much more, each year has to be significant at about the 5% level.
_EXTRA_COST = 2


class Evidence(NamedTuple):
    """A select period of so many years, against one a year shorter.

    `factor` is that of its last select year. Each age has a rate of its own, so that the evidence
    depends on no formula.
    """

    period: int
    deaths: float
    factor: float
    statistic: float
    p: float
    aic: float


def evidence(deaths: Floats, exposure: Floats, first: int, variance_ratio: float) -> list[Evidence]:
    """From no selection up to the longest period that leaves some deaths as ultimate.

    There is a row for each age, and a column for each duration from `first`.
    """
    found, before, columns = list[Evidence](), math.nan, deaths.shape[1]
    for select in range(min(columns, _LONGEST_TRIED + 1 - first)):
        dead, exposed = (np.add.reduceat(x, range(select + 1), 1) for x in (deaths, exposure))
        totals, factors = dead.sum(axis=0), np.ones(select + 1)
        if not totals[-1] > 0:
            break
        for _ in range(2000):
            by_age = dead.sum(axis=1) / np.maximum(exposed @ factors, 1e-300)
            factors, old = totals / np.maximum(by_age @ exposed, 1e-300), factors
            if np.allclose(factors, old, rtol=1e-9, atol=0):
                break
        expected = exposure * np.outer(by_age, factors.take(np.arange(columns), mode="clip"))
        scaled = float(2 * special.kl_div(deaths, expected).sum()) / variance_ratio
        gain, before = max(before - scaled, 0.0) if select else math.nan, scaled
        last = (totals[-2], factors[-2] / factors[-1]) if select else (math.nan, math.nan)
        p = special.chdtrc(1, gain)
        found.append(Evidence(first + select, last[0], last[1], gain, p, scaled + 2 * select))
    return [each._replace(aic=each.aic - found[0].aic) for each in found]


def likeliest_period(found: Sequence[Evidence], deaths: float, first: int) -> int:
    """The best period of those that leave enough of the `deaths` as ultimate."""
    ultimate = deaths - np.cumsum([each.deaths for each in found[1:]])
    enough = ultimate >= min(_ULTIMATE_SHARE * deaths, _ULTIMATE_DEATHS)
    allowed = [each for each, is_enough in zip(found[1:], enough, strict=True) if is_enough]
    return (
        min(allowed, key=lambda each: each.aic + _EXTRA_COST * each.period).period
        if allowed
        else first + 1
    )


def period_note(period: int) -> Notice:
    text = (
        f"A select period of {counted(period, 'year')} is taken from the data, as none is "
        f"given. Durations from {period} on are pooled as ultimate."
    )
    return note("select-period-chosen", text, setting=PERIOD)

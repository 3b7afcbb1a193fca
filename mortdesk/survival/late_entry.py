"""Where a survival curve can start, when lives enter late and the first few are alone."""

from collections.abc import Iterator
from math import ceil, sqrt

import numpy as np

from mortdesk.core.notices import (
    Notice,
    Remedy,
    correction,
    counted,
    first_rows,
    limitation,
    note,
    question,
)
from mortdesk.survival.curves import SurvivalCurve, kaplan_meier, unobserved
from mortdesk.survival.lives import Lives

GIVEN = "survival.given"
# One death among this many lives lowers a curve by 2%.
_ENOUGH = 50
# With fewer than this at risk at any time, no part of the data is much better than another.
_FEWEST_AT_PEAK = 10
# Nothing after the curve has fallen this far moves a quartile.
_LAST_QUARTILE = 0.25
_WIDE_GAP = 0.05
# Where mortality is heavy, the first few lives can lose this much in the ordinary way.
_ORDINARY_LOSS = 0.25


def sound_start(lives: Lives, whole_years: bool, gaps: bool = True) -> float | None:
    """When enough are first at risk, if a death or a gap comes before that; otherwise None.

    A death among n lives lowers all later survival by 1/n. That outweighs the sampling error of
    the rest of the curve once n is under the square root of the most that are ever at risk.
    """
    if lives.entry is None:
        return None
    entries = np.unique(lives.entry)
    number = lives.at_risk(np.nextafter(entries, np.inf))
    if number.max() < _FEWEST_AT_PEAK:
        return None
    start = float(entries[np.argmax(number >= min(sqrt(number.max()), _ENOUGH))])
    early = lives.time <= start
    if not (lives.died & early).any() and not (
        gaps and early.any() and any(high <= start for _, high in unobserved(lives))
    ):
        return None
    tidy = float(ceil(start)) if whole_years else start
    start = tidy if tidy <= entries[number.argmax()] else start
    return start if (lives.died & (lives.time > start)).any() else None


def start_notice(lives: Lives, start: float, what: str) -> Notice:
    """What starting there did. It is a correction only if the early deaths spoilt the curve."""
    whole, later = kaplan_meier(lives), kaplan_meier(lives.after(start))
    lost = 1 - float(whole.survival_before(np.nextafter([start], np.inf))[0])
    text = (
        f"{what} is conditional on reaching {start:.6g}, as too few are at risk before that. This "
        f"leaves out {counted(int((lives.time <= start).sum()), 'row')} with "
        f"{counted(lives.deaths - int(later.events.sum()), 'event')}"
    )
    text += f", which would lower all later survival by {lost:.0%}." if lost else "."
    medians = [each.quantile(0.5).value for each in (later, whole)]
    undo = Remedy("Start from the first entry", {GIVEN: 0})
    if lost and np.isfinite(medians).all():
        text += f" The median is {medians[0]:,.2f}, and would be {medians[1]:,.2f} with them."
    if lost <= _ORDINARY_LOSS:
        return note("curve-starts-later", text, undo, setting=GIVEN)
    return correction("early-deaths-left-out", text, undo, setting=GIVEN)


def thin_notices(
    lives: Lives, curve: SurvivalCurve, label: str, given: float | None
) -> Iterator[Notice]:
    """Stretches with next to nobody at risk, that a later start has not put right.

    A start that is `given` accepts thin data, but only a start of 0 accepts a stretch with none.
    """
    if lives.entry is None:
        return
    whose, entries = f" in {label}" if label else "", np.unique(lives.entry)
    number = lives.at_risk(np.nextafter(entries, np.inf))
    most_later = np.append(np.maximum.accumulate(number[::-1])[::-1], 0)
    later = most_later[np.searchsorted(entries, curve.time)]
    thin = (later >= _FEWEST_AT_PEAK) & (curve.at_risk < np.minimum(np.sqrt(later), _ENOUGH))
    thin |= (curve.at_risk == curve.events) & (later > 0)
    thin &= curve.survival_before(curve.time) > _LAST_QUARTILE
    gaps = np.reshape(unobserved(lives), (-1, 2))
    width = (gaps[:, 1] - gaps[:, 0]) * (curve.survival_before(gaps[:, 1]) > _LAST_QUARTILE)
    if thin.any():
        at = int(np.flatnonzero(thin)[-1])
        size, after = 1 - np.prod(1 - (curve.events / curve.at_risk)[thin]), curve.time[at]
        text = (
            f"With only {curve.at_risk[at]} at risk{whose}, a death at {after:.6g} lowers all "
            f"later survival by {curve.events[at] / curve.at_risk[at]:.0%}, though others enter "
            "later."
        )
        rows = zip(curve.time[thin].round(4), curve.at_risk[thin], curve.events[thin], strict=True)
        evidence = first_rows(("Time", "At risk", "Events"), rows)
    elif len(gaps):
        size, (low, after) = width.sum() / (curve.end - curve.origin), gaps[width.argmax()]
        text = (
            f"Nobody{whose} is at risk from {low:.6g} to {after:.6g}, and the curve assumes no "
            "deaths there."
        )
        evidence = first_rows(("From", "To"), gaps[width > 0].round(4))
        if size <= _WIDE_GAP:
            yield note("short-gap-in-curve", text, setting=GIVEN)
            return
    else:
        return
    start = float(entries[np.searchsorted(entries, after)])
    answer = Remedy(f"Condition on reaching {start:.6g}", {GIVEN: start})
    if given == 0 or (given is not None and thin.any()):
        yield limitation("few-at-risk-after-start", text, answer, setting=GIVEN, about=label)
    else:
        yield question(
            "few-at-risk", text, answer, size=size, setting=GIVEN, about=label, evidence=evidence
        )

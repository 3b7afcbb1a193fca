"""Lives that died while deaths went unrecorded, and that the records still show as in force.

Leaving those days out does not mend the rates: such lives are exposed for ever after.
"""

import math
from datetime import date

import numpy as np

from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.notices import MATERIAL, Notice, Remedy, question
from mortdesk.exposure.diary import REFERENCE, Diary, Stretch
from mortdesk.exposure.scope import Scope
from mortdesk.records.filters import SETTING, Filters

_AGEING = 0.1 / DAYS_IN_YEAR
# So steep a rise expects less of the earlier entrants, and so errs towards asking nothing.
_STEEP = 0.12 / DAYS_IN_YEAR
# The normal deviate that has one chance in 10,000.
_BEYOND_CHANCE = 3.72
_ENOUGH_LEAVERS = 10
_MOST_ROWS = 500_000
_COHORT, _COHORTS = 2 * 365, 80


def unrecorded_notice(
    scope: Scope, diary: Diary, quiet: Stretch, where: Filters, *, joined: bool
) -> Notice | None:
    """`quiet` has no deaths. They are `joined` if the records show the dead as in force.

    An extract may rightly hold only those who outlived that time. But then it would not keep the
    lapses of that time, and the lives who came through it would not be light for their ages.
    """
    if scope.end <= quiet.last:
        return None
    # No extract drops those who died in the middle of its span.
    has_history = quiet.first > diary.origin
    if not has_history:
        leavers, beside = diary.exits - diary.deaths, (quiet.last + 1, quiet.last + REFERENCE)
        left = diary.stretch(quiet[:2], beside, leavers, in_study=False)
        if left.is_silent:
            return None
        has_history = left.seen >= max(_ENOUGH_LEAVERS, left.expected / 2)
        # With no lapses to go by, a study that takes in that time expected the records to cover it.
        has_history |= scope.start < quiet.last - 366
    share, are_light = _dead_already(scope, quiet, diary.together)
    if share <= MATERIAL or not ((joined and has_history) or are_light):
        return None
    first, last, year = date_of(quiet.first), date_of(quiet.last), date_of(quiet.last - 31).year + 1
    text = (
        f"Deaths are missing from {in_words(first)} to {in_words(last)}, and "
        + (
            "the lives insured then have been light for their ages ever since"
            if are_light
            else "the records show the dead as in force"
        )
        + f". If those who died then are still in the records, {share:.0%} or more of the later "
        "expected deaths are on lives already dead, and leaving those days out does not mend it. "
        "Add the missing deaths, or accept this if those lives were removed."
    )
    answers = []
    if quiet.first > max(diary.origin, scope.start):
        end = date_of(quiet.first - 1)
        answers.append(Remedy(f"End on {in_words(end)}", {"exposure.end": end}))
    if date_of(min(int(scope.records.issue.max()), scope.end)).year >= year:
        start = max(date(year, 1, 1), date_of(scope.start))
        later = {SETTING: {**where, "issue_year": [f"{year}+"]}, "exposure.start": start}
        answers.append(Remedy(f"Keep only those who joined in {year} or later", later))
    return question("dead-still-in-force", text, *answers, size=share, setting="preparation.claims")


def _dead_already(scope: Scope, quiet: Stretch, together: float) -> tuple[float, bool]:
    """The share of later expected deaths that would be on such lives, and whether deaths show it.

    The test sets each record's chance of being dead already against its later deaths, among those
    born at about the same time.
    """
    records, after, parts = scope.records, quiet.last + 1, []
    every = len(records) // _MOST_ROWS + 1
    for rows in scope.batches():
        first, stop, died = scope.days(rows)
        first = np.maximum(first, after)
        # Chosen by their dates, so that the order of the rows does not matter.
        seen = (stop > first) & ((records.birth[rows] + records.issue[rows]) % every == 0)
        birth, entry = records.birth[rows][seen], records.entry[rows][seen]
        if records.owner is not None:
            # A later spell carries on from the record's first.
            owner = records.owner[rows][seen]
            entry = records.entry[np.searchsorted(records.owner, owner)]
        ages = (day - birth for day in (entry.clip(quiet.first, after), after))
        then = _hazard(_AGEING, *ages)
        span = first[seen] - birth, stop[seen] - birth
        cohort = ((after - birth) // _COHORT).clip(0, _COHORTS)
        hazards = (then, _hazard(_AGEING, *span), _hazard(_STEEP, *span))
        parts.append((*(h.astype(np.float32) for h in hazards), cohort.astype(np.int8), died[seen]))
    then, later, steep, cohort, died = map(np.concatenate, zip(*parts, strict=True))
    if not died.any():
        return 0.0, False
    gone = -np.expm1(-then * (died.sum() / later.sum(dtype=float)))
    risk, first, second = (np.bincount(cohort, steep * gone**power) for power in range(3))
    deaths, risk = np.bincount(cohort, died), risk.clip(1e-30)
    variance = float(deaths @ (second / risk - (first / risk) ** 2))
    lacking = float(deaths @ (first / risk) - gone[died].sum())
    # Were all such lives in the records, `lacking` would be at least the variance.
    beyond_chance = lacking > _BEYOND_CHANCE * math.sqrt(max(variance, 1e-2) * together)
    return float(np.average(gone, weights=later.astype(float))), (
        beyond_chance and lacking > 0.9 * variance
    )


def _hazard(slope: float, young: np.ndarray, old: np.ndarray) -> np.ndarray:
    """In proportion to the deaths expected between two ages in days."""
    return np.asarray((np.exp(slope * old) - np.exp(slope * young)) / slope)

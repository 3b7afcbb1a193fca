"""The deaths in a study that had not yet been reported, and what the allowance for them does."""

import numpy as np
import pandas as pd

from mortdesk.core.days import DAYS_IN_YEAR, in_words, month_of
from mortdesk.core.notices import Notice, correction, counted, limitation, note
from mortdesk.exposure.scope import Scope
from mortdesk.preparation.allowance import UNDO
from mortdesk.preparation.reporting import Reporting
from mortdesk.preparation.settings import REPORTED_BY, SHARES

_NEXT_TO_NOTHING = 0.005
_FEWEST_CLAIMS = 50


def unreported(scope: Scope, reporting: Reporting) -> pd.DataFrame:
    """By year: the deaths, those unreported, and the years exposed before and after scaling."""
    days = np.arange(scope.start, scope.end + 1)
    lives, deaths = np.zeros((2, len(days) + 1))
    for rows in scope.batches():
        first, stop, died = scope.days(rows)
        for sums, events, sign in (
            (lives, first, 1),
            (lives, stop, -1),
            (deaths, scope.records.exit[rows][died], 1),
        ):
            sums += sign * np.bincount(events - scope.start, minlength=len(sums))
    shares = reporting.share_on(days)
    used = np.zeros(len(days), bool)
    for window in scope.counted:
        used[window.start - scope.start : window.end - scope.start + 1] = True
    used &= shares > 0
    years, deaths, shares = (
        lives.cumsum()[:-1][used] / DAYS_IN_YEAR,
        deaths[:-1][used],
        shares[used],
    )
    daily = {
        "deaths": deaths.astype(int),
        "unreported": deaths * (1 / shares - 1),
        "exposure": years,
        "scaled": years * shares,
    }
    return pd.DataFrame(daily, month_of(days[used]) // 12 + 1970).groupby(level=0).sum()


def allowance(scope: Scope, reporting: Reporting) -> list[Notice]:
    """What was done and its effect: a correction, unless it was asked for or is next to nothing."""
    deaths, missing, exposure, scaled = unreported(scope, reporting).sum()
    share = missing / deaths if deaths else 0.0
    text = (
        f"About {missing:,.1f} deaths in the study ({share:.1%} more) had not been reported by "
        f"{in_words(reporting.cutoff)}. To allow for them, the exposure of {exposure:,.0f} years "
        f"is scaled to {scaled:,.0f}."
    )
    slight = max(share, 1 - scaled / exposure if exposure else 0) < _NEXT_TO_NOTHING
    if reporting.given or reporting.typed or slight:
        found = [note("late-reporting-noted", text, setting=REPORTED_BY)]
    else:
        found = [correction("late-reporting", text, UNDO, setting=REPORTED_BY)]
    claims = 0 if reporting.triangle is None else int(reporting.triangle.sum())
    # A smaller allowance is lost in the chance variation of so few deaths.
    if not reporting.typed and claims < _FEWEST_CLAIMS and missing > max(deaths**0.5, 1):
        text = f"The allowance for late reporting rests on only {counted(claims, 'death')}."
        found.append(limitation("few-delays", text, setting=SHARES))
    return found

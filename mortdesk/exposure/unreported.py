"""The deaths in a study that had not yet been reported."""

import numpy as np
import pandas as pd

from mortdesk.core.days import date_of, in_words, month_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy
from mortdesk.exposure.scope import Scope
from mortdesk.preparation.reporting import Reporting, Reports, month_end
from mortdesk.preparation.reporting import reporting as reporting_of
from mortdesk.preparation.settings import REPORTED_BY
from mortdesk.records.record_dates import is_date


def unreported(scope: Scope, reporting: Reporting) -> pd.DataFrame:
    dead = np.flatnonzero(
        scope.records.died if scope.kept is None else scope.records.died & scope.kept
    )
    days = scope.records.exit[dead]
    days = days[np.logical_or.reduce([(days >= w.start) & (days <= w.end) for w in scope.counted])]
    shares = reporting.share_on(days)
    days, shares = days[shares > 0], shares[shares > 0]
    deaths = pd.DataFrame({"deaths": 1, "unreported": 1 / shares - 1}, month_of(days) // 12 + 1970)
    return deaths.groupby(level=0).sum()


def seem_unreported(scope: Scope, reports: Reports) -> list[Notice]:
    known = reports.reported[is_date(reports.reported)]
    # A slip of the pen must not pass for the date of the extract.
    known = known[known <= scope.records.latest + 366]
    if not len(known):
        return []
    cutoff = month_end(date_of(known.max()))
    try:
        years = unreported(scope, reporting_of(reports, cutoff, scope.start, ()))
    except InputError:
        return []
    missing, deaths = years["unreported"].sum(), years["deaths"].sum()
    if not missing > deaths / 100:
        return []
    last = years.iloc[-1]
    text = (
        f"To judge by the delays, about {missing:,.0f} deaths in the study "
        f"({missing / deaths:.1%}) "
        f"had not been reported by {in_words(cutoff)}. A/E for {years.index[-1]} is about "
        f"{last['unreported'] / last.sum():.0%} too low."
    )
    remedy = Remedy("Allow for late reporting", {REPORTED_BY: cutoff})
    return [Notice(text, warning=True, setting=REPORTED_BY, remedies=(remedy,))]

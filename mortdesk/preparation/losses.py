"""Deaths in the claims that the study does not count, where they are enough to matter."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, doubt, first_rows, question
from mortdesk.preparation.settings import CLAIMS
from mortdesk.records.dataset import Records
from mortdesk.records.record_dates import is_date

# Premiums stop at death, so a system may lapse the policy a little before it.
JUST_AFTER = 92
_WHY = {
    "unmatched": "match no record",
    "before_entry": "are dated before their record's entry",
    "rejected": "have no readable date of death",
}


class Deaths(NamedTuple):
    """The claims for a death. `outcome` indexes `outcomes`; `gap` is the days since any exit."""

    row: Ints
    day: Ints
    outcome: Ints
    outcomes: Sequence[str]
    gap: Ints

    def having(self, outcome: str) -> Bools:
        return np.asarray(self.outcome == self.outcomes.index(outcome))


def lost_deaths(
    claims: Deaths, records: Records, period: tuple[int, int], grace_days: int
) -> Iterator[Notice]:
    """Only those in the period matter: an extract may well lack the policies of older claims."""

    def within(days: Ints) -> Bools:
        return np.asarray((days >= period[0]) & (days <= period[1]))

    inside = within(claims.day) | ~is_date(claims.day)
    deaths = max(
        int(within(records.death_days).sum()), int((claims.having("matched") & inside).sum())
    )
    lost = {why: claims.having(outcome) & inside for outcome, why in _WHY.items()}
    late = claims.having("after_exit") & inside & (claims.gap > 0) & (claims.gap <= JUST_AFTER)
    late &= not grace_days
    every = np.logical_or.reduce([*lost.values()])
    count, soon = int(every.sum()), int(late.sum())
    if count + soon <= MATERIAL * (deaths + count + soon):
        return
    # Each may be slight where the two together are not.
    if count >= soon or count > MATERIAL * (deaths + count):
        causes = "; ".join(f"{rows.sum():,} {why}" for why, rows in lost.items() if rows.any())
        text = (
            f"{counted(count, 'claim')} cannot be counted, beside {counted(deaths, 'death')} that "
            f"are: {causes}. If they are on policies in the study, its rates are too low."
        )
        size, said = count / (deaths + count), [each.replace("_", " ") for each in claims.outcomes]
        rows = ((claims.row[at], said[claims.outcome[at]]) for at in np.flatnonzero(every))
        evidence = first_rows(("Row of the claims", "Outcome"), rows)
        yield question("claims-not-counted", text, size=size, setting=CLAIMS, evidence=evidence)
    if soon > count or soon > MATERIAL * (deaths + soon):
        longest = int(claims.gap[late].max())
        text = (
            f"Beside {counted(deaths, 'death')} counted, the claims hold {soon:,} from up to "
            f"{counted(longest, 'day')} after the record's exit. The policy may have been ended "
            "because of the death, or still have been covered."
        )
        answer = Remedy("Count them", {"data.grace_days": longest})
        yield doubt("claims-just-after-exit", text, answer, size=soon / (deaths + soon))

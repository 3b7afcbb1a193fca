"""Views of A/E by any factors, and the overview that ranks the factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdesk.adherence.comparison import Comparison
from mortdesk.adherence.margins import Breakdown, Margin
from mortdesk.adherence.settings import VIEWS, View
from mortdesk.adherence.signals import Variation, variation
from mortdesk.core.errors import InputError
from mortdesk.core.factors import crossed
from mortdesk.steps.comparison.margins import OWN, margin, standard_of, too_large
from mortdesk.steps.comparison.tested import tested
from mortdesk.study.run import Run, stage

MOST_CELLS, MOST_COLUMNS = 5_000, 30


@dataclass(frozen=True)
class Viewed:
    """`margins` are by the name of their standard, the study's own first."""

    view: View
    compared: Comparison
    margins: dict[str, Margin]

    def breakdown(self, by: Sequence[str], standard: str = "") -> Breakdown:
        own = self.margins[standard or next(iter(self.margins))]
        return own.breakdown(by, self.compared.confidence, self.compared.variance_ratio)

    def beside(self, by: Sequence[str]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Each other standard's actual and expected, as the study weights them, row for row."""
        keys, found = [tuple(group.values()) for group in self.breakdown(by).groups], {}
        for name in list(self.margins)[1:]:
            other = self.breakdown(by, name)
            place = {tuple(group.values()): at for at, group in enumerate(other.groups)}
            rows, ratios = [place.get(key, -1) for key in keys], self.compared.weighted(other)
            found[name] = np.append(ratios.actual, 0)[rows], np.append(ratios.expected, 0)[rows]
        return found


class Ranked(NamedTuple):
    factor: str
    breakdown: Breakdown
    variation: Variation


def viewed(run: Run, view: View) -> Viewed | None:
    """None unless the study has a comparison."""
    if (compared := tested(run)) is None:
        return None
    margins = {compared.table: margin(run, view.by, view.where)}
    own = margins[compared.table]
    if own.sums.empty:
        raise InputError("Nobody in the study passes those filters.", "Remove one.", setting=VIEWS)
    rows, columns = (
        len(crossed([*map(own.factor, by)], len(own.sums)))
        for by in (view.rows, view.by[len(view.rows) :])
    )
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise too_large(f"{rows:,} rows" + (f" by {columns:,} columns" if view.columns else ""))
    for which in range(OWN + 1, len(run.setting(lambda study: study.comparison.beside))):
        name = standard_of(run, which).name
        name += f" ({which + 2})" if name in margins else ""
        margins[name] = margin(run, view.by, view.where, which)
    return Viewed(view, compared, margins)


@stage
def pinned(run: Run) -> tuple[Viewed, ...]:
    """With standards beside and no view, there is one by age to show them in."""
    views, beside = run.setting(lambda study: (study.comparison.views, study.comparison.beside))
    views = views or ((View(("age",)),) if beside else ())
    return tuple(filter(None, (viewed(run, view) for view in views)))


def ranked(compared: Comparison, breakdowns: Sequence[Breakdown]) -> list[Ranked]:
    """The factors that A/E varies most across come first."""
    found = [
        Ranked(each.by[0], each, variation(compared.weighted(each), compared.variance_ratio))
        for each in breakdowns
    ]
    return sorted(found, key=lambda each: -each.variation.spread)


def overview(compared: Comparison) -> list[Ranked]:
    return ranked(compared, [compared.breakdown([name]) for name in ("age", *compared.factors)])

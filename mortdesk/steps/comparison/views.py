"""Views of A/E by any factors, and the overview that ranks the factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mortdesk.adherence.comparison import Comparison
from mortdesk.adherence.margins import Breakdown, Margin
from mortdesk.adherence.settings import VIEWS, View
from mortdesk.adherence.signals import Variation, variation
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Runs, crossed
from mortdesk.core.notices import Notice, Remedy, limitation
from mortdesk.steps.comparison.margins import OWN, beside_notices, margin, standard_of, too_large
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
        margins[name] = _labelled_as(own, margin(run, view.by, view.where, which))
    return Viewed(view, compared, margins)


def _labelled_as(own: Margin, other: Margin) -> Margin:
    """The end bands of age stop where a table does, so one band may have two labels."""
    factors = []
    for ours, theirs in zip(own.factors, other.factors, strict=True):
        if isinstance(ours.derivation, Runs) and isinstance(theirs.derivation, Runs):
            named = dict(zip(ours.derivation.starts.tolist(), ours.levels, strict=True))
            levels = map(named.get, theirs.derivation.starts.tolist(), theirs.levels)
            theirs = replace(theirs, levels=tuple(map(str, levels)))
        factors.append(theirs)
    return replace(other, factors=tuple(factors))


@stage
def _attempts(run: Run) -> list[Viewed | InputError | None]:
    """With standards beside and no view, there is one by age to show them in."""
    views, beside = run.setting(lambda study: (study.comparison.views, study.comparison.beside))
    found: list[Viewed | InputError | None] = []
    for view in views or ((View(("age",)),) if beside else ()):
        try:
            found.append(viewed(run, view))
        except InputError as error:
            cause = f"The view “{view.title}” cannot be shown. {error.cause}"
            found.append(InputError(cause, error.remedy, setting=VIEWS))
    return found


def pinned(run: Run) -> list[Viewed]:
    return [each for each in _attempts(run) if isinstance(each, Viewed)]


def failures(run: Run) -> list[InputError]:
    """A view that no longer fits the data does not hold up the rest."""
    return [each for each in _attempts(run) if isinstance(each, InputError)]


def notices(run: Run) -> tuple[Notice, ...]:
    found, views = list(beside_notices(run)), run.setting(lambda study: study.comparison.views)
    for at, each in enumerate(_attempts(run)):
        if isinstance(each, InputError):
            remedy = Remedy("Unpin it", {VIEWS: [*views[:at], *views[at + 1 :]]})
            text = f"{each}"
            found.append(limitation("view-not-shown", text, remedy))
    return tuple(found)


def ranked(compared: Comparison, breakdowns: Sequence[Breakdown]) -> list[Ranked]:
    """The factors that A/E varies most across come first."""
    found = [
        Ranked(each.by[0], each, variation(compared.weighted(each), compared.variance_ratio))
        for each in breakdowns
    ]
    return sorted(found, key=lambda each: -each.variation.spread)


def overview(compared: Comparison) -> list[Ranked]:
    return ranked(compared, [compared.breakdown([name]) for name in ("age", *compared.factors)])

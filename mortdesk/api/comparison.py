"""Actual against expected, and the tests of adherence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.adherence.battery import Battery
from mortdesk.adherence.comparison import Comparison
from mortdesk.adherence.ranking import Ranking
from mortdesk.api.calls import File, Source, calling, told
from mortdesk.core.errors import InputError
from mortdesk.steps.comparison.stages import comparison, ranking
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run

_RATIO = {
    "actual": "actual",
    "expected": "expected",
    "ratio": "value",
    "lower": "lower",
    "upper": "upper",
}


@dataclass(frozen=True)
class ComparisonResult:
    """`total` is A/E for everyone, and `by` the same for each age band and each factor.

    `ages`, `pooled` and `tests` start with the `group`: "All", then each that the data is split
    into. `ranking` is empty unless tables were given to `rank`.
    """

    total: pd.Series
    by: Mapping[str, pd.DataFrame]
    ages: pd.DataFrame
    pooled: pd.DataFrame
    tests: pd.DataFrame
    ranking: pd.DataFrame
    notices: tuple[str, ...]


def compare(
    data: Source, table: File | pd.DataFrame | None = None, **options: Any
) -> ComparisonResult:
    """Compare records or grouped data with a table: a name, "soa:ID", a file or a DataFrame.

    The options are those of `mortdesk compare`, with _ for -.
    """
    sections = ("data", "exposure", "standard", "comparison")
    with calling(data, {"table": table, **options}, sections) as run:
        found = result(run)
    if found is None:
        raise InputError("There is no table to compare with.", "Name one.")
    return found


def result(run: Run) -> ComparisonResult | None:
    if (compared := comparison(run)) is None:
        return None
    ranked, table = ranking(run), standard(run)

    def stacked(columns: Callable[[Battery], Any]) -> pd.DataFrame:
        tested = (compared.overall, *compared.groups)
        frames = [pd.DataFrame(columns(each.battery)) for each in tested]
        whole = pd.concat(frames, keys=[each.label or "All" for each in tested], names=["group"])
        return whole.reset_index("group").reset_index(drop=True)

    notices = [notice for part in (table, compared, ranked) if part for notice in part.notices]
    return ComparisonResult(
        _ratios(compared, ()).iloc[0],
        {", ".join(by): _ratios(compared, by) for by in [("age",), *compared.groupings]},
        stacked(lambda battery: {"age": battery.ages.first, **battery.ages.columns()}),
        stacked(lambda b: {"first": b.groups.first, "last": b.groups.last, **b.groups.columns()}),
        stacked(Battery.rows),
        _ranking(ranked),
        told(run, notices),
    )


def _ratios(compared: Comparison, by: tuple[str, ...]) -> pd.DataFrame:
    breakdown = compared.breakdown(by)
    columns = {
        name + suffix: getattr(ratios, field)
        for suffix, ratios in (("", breakdown.lives), ("_amount", breakdown.amounts))
        if ratios
        for name, field in _RATIO.items()
    }
    found = compared.credibility(breakdown)
    for name, blend in (("limited", found.limited), ("buhlmann", found.buhlmann)):
        if blend:
            columns |= {f"{name}_z": blend.weight, f"{name}_multiplier": blend.multiplier}
    if len(by) > 1:
        return pd.DataFrame(columns, pd.MultiIndex.from_tuples(breakdown.values, names=by))
    return pd.DataFrame(columns, pd.Index(breakdown.labels, name=by[0] if by else None))


def _ranking(ranked: Ranking | None) -> pd.DataFrame:
    fits = [
        (league.label or "All", fit.name, fit.multiplier, fit.deviance, fit.battery.verdict)
        for league in (ranked.leagues if ranked else ())
        for fit in league.fits
    ]
    return pd.DataFrame(fits, columns=["group", "table", "multiplier", "deviance", "verdict"])

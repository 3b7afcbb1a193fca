"""Actual against expected, and the tests of adherence."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mortdesk.adherence.battery import Battery
from mortdesk.adherence.comparison import Comparison, Tested
from mortdesk.adherence.credibility import Blend
from mortdesk.adherence.margins import Breakdown
from mortdesk.adherence.outcome import Reading
from mortdesk.adherence.ranking import Ranking
from mortdesk.adherence.ratios import Ratios
from mortdesk.adherence.signals import signals
from mortdesk.core.errors import InputError
from mortdesk.steps.calls import Data, File, calling, warned
from mortdesk.steps.comparison import views
from mortdesk.steps.comparison.stages import comparison, ranking
from mortdesk.steps.notices import notices_behind
from mortdesk.study.layout import Layout, Rows, stacked
from mortdesk.study.run import Run


@dataclass(frozen=True)
class ComparisonResult:
    """`total` is A/E for everyone, and `by` the same for each age band and each factor.

    `ages`, `pooled` and `tests` start with the `group`: "All", then each that the data is split
    into. `ranking` is empty unless tables were given to `rank`. `overview` ranks the factors,
    and `views` has the cells of each `view`, by its name.
    """

    total: pd.Series
    by: Mapping[str, pd.DataFrame]
    ages: pd.DataFrame
    pooled: pd.DataFrame
    tests: pd.DataFrame
    ranking: pd.DataFrame
    notices: tuple[str, ...]
    overview: pd.DataFrame = field(default_factory=pd.DataFrame)
    views: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def compare(
    data: Data, table: File | pd.DataFrame | None = None, **options: Any
) -> ComparisonResult:
    """Compare records or grouped data with a table: a name, "soa:ID", a file or a DataFrame.

    The options are those of `mortdesk compare`, with _ for -.
    """
    sections = ("data", "preparation", "exposure", "standard", "comparison")
    with calling(data, {"table": table, **options}, sections) as run:
        found = result(run)
    if found is None:
        raise InputError("There is no table to compare with.", "Name one.")
    return found


def layout(run: Run) -> Layout | None:
    found = _comparison(compared) if (compared := comparison(run)) else {}
    if compared:
        found["overview"] = _overview(compared)
        found["views"] = []
        for each in map(_view, views.pinned(run)):
            taken = [other["name"] for other in found["views"]]
            each["name"] += f" ({len(taken) + 1})" if each["name"] in taken else ""
            found["views"].append(each)
    if ranked := ranking(run):
        found["ranking"] = _ranking(ranked)
    return found or None


def result(run: Run) -> ComparisonResult | None:
    found = layout(run)
    if found is None or "table" not in found:
        return None
    tested = [
        ({"group": each["label"] or "All"}, each) for each in (found, *found.get("groups", ()))
    ]
    fits = [
        (fit["label"] or "All", fit["name"], fit["multiplier"], fit["deviance"], fit["verdict"])
        for fit in found.get("ranking", ())
    ]
    return ComparisonResult(
        _ratios((), [found]).iloc[0],
        {", ".join(each["by"]): _ratios(each["by"], each["rows"]) for each in found["breakdowns"]},
        stacked((group, each["ages"]) for group, each in tested).drop(columns="exposure"),
        stacked((group, each["pooled"]) for group, each in tested),
        stacked((group, rows_of_tests(each["tests"])) for group, each in tested),
        pd.DataFrame(fits, columns=["group", "table", "multiplier", "deviance", "verdict"]),
        warned(notices_behind(run, ["comparison"])),
        found["overview"].frame(),
        {each["name"]: _view_frame(each) for each in found["views"]},
    )


def verdicts(battery: Battery) -> Layout:
    """Each test by name, with None for a statistic or p-value that it does not have."""
    tests = {}
    for name, outcome in battery.outcomes.items():
        test = {**_reading(outcome.reading), "verdict": outcome.verdict, "finding": outcome.finding}
        if outcome.further:
            test["further"] = [{"label": each.label, **_reading(each)} for each in outcome.further]
        tests[name] = test
    return {"tests": tests, "verdict": battery.verdict}


def rows_of_tests(tests: Layout) -> list[Layout]:
    keys = ("statistic", "df", "p", "verdict", "finding")
    return [{"test": name, **{key: test.get(key) for key in keys}} for name, test in tests.items()]


def _reading(reading: Reading) -> Layout:
    found = {"statistic": reading.statistic, "p": reading.p}
    return found if reading.df is None else {**found, "df": reading.df}


def _comparison(compared: Comparison) -> Layout:
    (total,) = _breakdown(compared, ())
    del total["group"]
    found = {
        "table": compared.table,
        "model": compared.settings.model,
        "weighting": compared.settings.weighting,
        "variance_ratio": compared.variance_ratio,
        **total,
        **_tested(compared.overall),
        "breakdowns": [
            {"by": by, "rows": _breakdown(compared, by)} for by in [("age",), *compared.groupings]
        ],
    }
    if compared.groups:
        found["groups"] = [
            {**row, **_tested(group)}
            for row, group in zip(_breakdown(compared, compared.by), compared.groups, strict=True)
        ]
    return found


def _tested(tested: Tested) -> Layout:
    ages, groups = tested.battery.ages, tested.battery.groups
    return {
        "ages": Rows({"age": ages.first, "exposure": tested.exposure, **ages.columns()}),
        "pooled": Rows({"first": groups.first, "last": groups.last, **groups.columns()}),
        **verdicts(tested.battery),
    }


def _breakdown(compared: Comparison, by: tuple[str, ...]) -> list[Layout]:
    return _rows(compared, compared.breakdown(by))


def _rows(compared: Comparison, breakdown: Breakdown) -> list[Layout]:
    credibility = compared.credibility(breakdown)
    return [
        {
            "group": group,
            "label": label,
            **_ratio(breakdown.lives, row),
            **({"amounts": _ratio(breakdown.amounts, row)} if breakdown.amounts else {}),
            "credibility": {
                "limited_fluctuation": _blend(credibility.limited, row),
                "buhlmann": _blend(credibility.buhlmann, row),
            },
        }
        for row, (group, label) in enumerate(zip(breakdown.groups, breakdown.labels, strict=True))
    ]


def _overview(compared: Comparison) -> Rows:
    found = views.overview(compared)
    return Rows(
        {
            "factor": [each.factor for each in found],
            "spread": [each.variation.spread for each in found],
            "p": [each.variation.p for each in found],
        }
    )


def _view(found: views.Viewed) -> Layout:
    compared, view = found.compared, found.view
    cells, total = found.breakdown(view.by), found.breakdown(())
    usual, beside = compared.weighted(total).value[0], found.beside(view.by)
    said = signals(compared.weighted(cells), usual, compared.variance_ratio)
    rows = _rows(compared, cells)
    for at, row in enumerate(rows):
        others = {name: {"actual": a[at], "expected": e[at]} for name, (a, e) in beside.items()}
        row |= {"exposure": cells.exposure[at], "signal": said[at], "beside": others}
    (whole,) = _rows(compared, total)
    return {"name": view.title, "by": view.by, "where": view.where, "total": whole, "rows": rows}


def _view_frame(view: Layout) -> pd.DataFrame:
    rows = view["rows"]
    more = {name: [row[name] for row in rows] for name in ("exposure", "signal")}
    for name in rows[0]["beside"]:
        for part in ("actual", "expected"):
            more[f"{part} on {name}"] = [row["beside"][name][part] for row in rows]
    return _ratios(view["by"], rows).assign(**more)


def _ratio(ratios: Ratios, row: int) -> Layout:
    return {
        "actual": ratios.actual[row],
        "expected": ratios.expected[row],
        "ratio": {name: getattr(ratios, name)[row] for name in ("value", "lower", "upper")},
    }


def _blend(blend: Blend | None, row: int) -> Layout | None:
    return {"z": blend.weight[row], "multiplier": blend.multiplier[row]} if blend else None


def _ranking(ranked: Ranking) -> list[Layout]:
    return [
        {
            "group": order.group,
            "label": order.label,
            "rank": place,
            "table": fit.reference,
            "name": fit.name,
            "multiplier": fit.multiplier,
            "deviance": fit.deviance,
            **verdicts(fit.battery),
        }
        for order in ranked.orders
        for place, fit in enumerate(order.fits, 1)
    ]


def _ratios(by: tuple[str, ...], rows: list[Layout]) -> pd.DataFrame:
    if len(by) > 1:
        index = pd.MultiIndex.from_tuples([tuple(row["group"].values()) for row in rows], names=by)
    else:
        index = pd.Index([row["group"][by[0]] for row in rows], name=by[0]) if by else ["All"]
    return pd.DataFrame([dict(_flat(row)) for row in rows], index)


def _flat(row: Layout) -> Iterator[tuple[str, float]]:
    for suffix, part in (("", row), ("_amount", row.get("amounts"))):
        if part:
            ratio = part["ratio"]
            numbers = part["actual"], part["expected"], *ratio.values()
            names = ("actual", "expected", "ratio", "lower", "upper")
            yield from zip((name + suffix for name in names), numbers, strict=True)
    for method, blend in row["credibility"].items():
        for name, number in (blend or {}).items():
            yield f"{method.partition('_')[0]}_{name}", number

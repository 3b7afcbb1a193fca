"""The blocks that show a battery of tests, for the comparison and the graduation alike.

All take the same `key`, which starts their block keys. Their formulas lead back to the
`ages_table` and forward to the `verdict_blocks` of that key, so an exhibit holds both or neither.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import special

from mortdesk.adherence.bands import BAND_LIMITS, BAND_SHARES, band_counts
from mortdesk.adherence.battery import Battery
from mortdesk.adherence.outcome import Outcome, Reading
from mortdesk.adherence.tests import TESTS
from mortdesk.core.notices import counted, listed
from mortdesk.exhibits.model import (
    DECIMAL,
    GENERAL,
    LABEL,
    PERCENT,
    PROBABILITY,
    RATE,
    STATISTIC,
    TEXT,
    Chart,
    Column,
    Figure,
    Figures,
    Series,
    Table,
    column,
    values,
)

_Z = "({deaths}-{expected})/SQRT({variance})"


def ages_table(
    battery: Battery,
    key: str,
    title: str,
    *,
    inputs: Sequence[Column] = (),
    rate_title: str = "Rate",
    rate_formula: str = "",
    expected_formula: str = "",
    variance_formula: str = "{expected}",
    cell_keys: tuple[str, ...] = (),
) -> Table:
    """Deaths, expected deaths and z at each age, unpooled, under the block key `<key>_ages`.

    `inputs` (such as exposure) go after the age. The formulas may name them and `rate`, the
    battery's rates. `variance_formula` is before the variance ratio; "" means it has none.
    """
    ages = battery.ages
    ratio = ages.deaths / np.where(ages.expected > 0, ages.expected, np.nan)
    columns = [column("age", "Age", ages.first, LABEL), *inputs]
    if battery.rates is not None:
        columns.append(column("rate", rate_title, battery.rates, RATE, formula=rate_formula))
    columns += [
        summed("deaths", "Actual", ages.deaths),
        summed("expected", "Expected", ages.expected, expected_formula),
        column(
            "ratio",
            "A/E",
            ratio,
            PERCENT,
            formula=only(np.isfinite(ratio), "{deaths}/{expected}"),
            total=ages.deaths.sum() / ages.expected.sum() if ages.expected.any() else None,
            total_formula="{deaths}/{expected}" if ages.expected.any() else "",
        ),
        summed(
            "variance",
            "Variance",
            ages.variance,
            variance_formula and f"({variance_formula})*{{{key}_basis.variance_ratio}}",
        ),
        column("z", "z", ages.z, STATISTIC, formula=only(np.isfinite(ages.z), _Z)),
    ]
    if battery.roughness is not None:
        formulas = tuple(
            f"ABS({{rate[{i + 3}]}}-3*{{rate[{i + 2}]}}+3*{{rate[{i + 1}]}}-{{rate}})/{{rate}}"
            if known
            else ""
            for i, known in enumerate(np.isfinite(battery.roughness))
        )
        columns.append(
            column("roughness", "|Δ³| ÷ rate", battery.roughness, "0.00%", formula=formulas)
        )
    return Table(f"{key}_ages", title, tuple(columns), cell_keys=cell_keys)


def verdict_blocks(battery: Battery, key: str, label: str = "") -> tuple[Table | Figures, ...]:
    """The verdicts, then their working: the basis, the pooled groups and the spread of z.

    `label` names the group in the titles.
    """
    basis = (
        Figure("significance", "Significance level", battery.significance, "0.00%"),
        Figure("variance_ratio", "Variance ratio", battery.variance_ratio, STATISTIC),
        Figure("parameters", "Parameters fitted", battery.parameters),
        Figure("ages", "Ages", len(battery.ages), LABEL),
        Figure("groups", "Groups after pooling", len(battery.groups), LABEL),
    )
    return (
        _verdicts(battery, key, titled("Tests", label)),
        Figures(f"{key}_basis", titled("Basis of the tests", label), basis),
        _groups(battery, key, titled("Groups tested", label)),
        _bands(battery, key, titled("Spread of z", label)),
    )


def guide_table(key: str) -> Table:
    """What each test assumes, detects and misses. Once in an exhibit is enough."""
    titles = {
        "title": "Test",
        "hypothesis": "Null hypothesis",
        "detects": "Detects",
        "misses": "Misses",
    }
    return Table(
        f"{key}_guide",
        "What the tests look for",
        tuple(
            column(name, title, [getattr(test, name) for test in TESTS.values()], TEXT)
            for name, title in titles.items()
        ),
    )


def deviation_charts(battery: Battery, key: str, label: str = "") -> tuple[Chart, Chart, Chart]:
    """z by age, the normal Q-Q plot, and cumulative deviations."""
    ages, groups = battery.ages, battery.groups
    middle = values((groups.first + groups.last) / 2)
    by_age = Series("", middle, values(groups.z), "points")
    quantiles = special.ndtri((np.arange(len(groups)) + 0.5) / len(groups))
    ends = values(quantiles[[0, -1]])
    age, spread = values(ages.first), 2 * np.sqrt(np.cumsum(ages.variance))
    return (
        Chart(
            f"{key}_z",
            titled("Standardised deviations", label),
            "Age",
            "z",
            (by_age,),
            levels=(-2.0, 0.0, 2.0),
            note="About 1 in 20 should lie beyond ±2. Pooled ages are drawn at their middle.",
        ),
        Chart(
            f"{key}_qq",
            titled("Normal Q-Q plot", label),
            "Normal quantile",
            "z, in order",
            (
                Series("", ends, ends, "dashed", colour=-1),
                Series("", values(quantiles), values(np.sort(groups.z)), "points"),
            ),
            note="Points off the line show bias; a steeper slope shows overdispersion or misfit.",
        ),
        Chart(
            f"{key}_cumulative",
            titled("Cumulative deviations", label),
            "Age",
            "Actual less expected, to this age",
            (
                Series("Cumulative", age, values(np.cumsum(ages.deaths - ages.expected))),
                Series("±2 standard deviations", age, values(spread), "dashed", colour=-1),
                Series("", age, values(-spread), "dashed", colour=-1),
            ),
            levels=(0.0,),
        ),
    )


def brief_verdict(battery: Battery) -> str:
    """Short enough to keep a group's row of a summary on one line."""
    failed = len(battery.failed)
    return f"fail: {failed} of {len(battery.applied)}" if failed else battery.verdict


def titled(title: str, label: str) -> str:
    return f"{title}: {label}" if label else title


def only(rows: Sequence[bool] | np.ndarray, formula: str) -> str | tuple[str, ...]:
    """A formula for the rows where it has a value."""
    return formula if all(rows) else tuple(formula if row else "" for row in rows)


def summed(key: str, title: str, items: np.ndarray, formula: str | tuple[str, ...] = "") -> Column:
    """A column of deaths or exposure with its total, and decimals only if it needs them."""
    whole = bool(np.all(items == np.round(items))) or items.max() >= 1e6
    return column(
        key,
        title,
        items,
        "#,##0" if whole else DECIMAL,
        formula=formula,
        total=items.sum(),
        total_formula=f"SUM({{{key}[:]}})",
    )


def _verdicts(battery: Battery, key: str, title: str) -> Table:
    rows: list[tuple[str, Reading, Outcome | None]] = []
    for name, outcome in battery.outcomes.items():
        test = TESTS[name].title
        rows.append((test, outcome.reading, outcome))
        rows += [(f"{test}, {reading.label}", reading, None) for reading in outcome.further]
    names, readings, outcomes = zip(*rows, strict=True)

    def formulas(field: str) -> tuple[str, ...]:
        return tuple(
            re.sub(r"\{(ages|groups|bands)\.", rf"{{{key}_\1.", getattr(reading, field))
            for reading in readings
        )

    level = battery.significance
    judged = [
        bool(o and o.p is not None and o.verdict == ("fail" if o.p < level else "pass"))
        for o in outcomes
    ]
    columns = (
        column("test", "Test", names, TEXT),
        column(
            "statistic",
            "Statistic",
            [reading.statistic for reading in readings],
            STATISTIC,
            formula=formulas("statistic_formula"),
        ),
        column("df", "df", [reading.df for reading in readings], GENERAL),
        column("p", "p-value", [r.p for r in readings], PROBABILITY, formula=formulas("p_formula")),
        column(
            "verdict",
            "Verdict",
            [outcome and outcome.verdict for outcome in outcomes],
            formula=only(judged, f'IF({{p}}<{{{key}_basis.significance}},"fail","pass")'),
        ),
        column("finding", "Finding", [outcome and outcome.finding for outcome in outcomes], TEXT),
    )
    note = f"{battery.summary} Smoothness, a rule of thumb, is not counted."
    return Table(f"{key}_tests", title, columns, note=note)


def _groups(battery: Battery, key: str, title: str) -> Table:
    groups = battery.groups
    starts = np.searchsorted(battery.ages.first, groups.first).tolist()
    spans = list(zip(starts, [*starts[1:], len(battery.ages)], strict=True))

    def pooled(name: str, title: str) -> Column:
        formulas = tuple(f"SUM({{{key}_ages.{name}[{a}:{b}]}})" for a, b in spans)
        return summed(name, title, getattr(groups, name), formulas)

    joined = [groups.label(row) for row in np.flatnonzero(groups.first < groups.last).tolist()]
    columns = (
        column("first", "From age", groups.first, LABEL),
        column("last", "To age", groups.last, LABEL),
        pooled("deaths", "Actual"),
        pooled("expected", "Expected"),
        pooled("variance", "Variance"),
        column("z", "z", groups.z, STATISTIC, formula=only(np.isfinite(groups.z), _Z)),
    )
    note = (
        f"Thin ages are pooled in {counted(len(joined), 'group')}: {listed(joined)}."
        if joined
        else "No ages are pooled."
    )
    return Table(f"{key}_groups", title, columns, note=note)


def _bands(battery: Battery, key: str, title: str) -> Table:
    z = battery.groups.z[np.isfinite(battery.groups.z)]
    cells = f"{{{key}_groups.z[:]}}"
    limits = [str(limit).replace("-", "−") for limit in BAND_LIMITS]
    between = [f"{a} to {b}" for a, b in pairwise(limits)]
    up_to = ["0", *(f'COUNTIF({cells},"<={limit}")' for limit in BAND_LIMITS), f"COUNT({cells})"]
    share = ["0", *(f"NORMSDIST({limit})" for limit in BAND_LIMITS), "1"]
    bands = range(len(BAND_SHARES))
    columns = (
        column("band", "z", [f"up to {limits[0]}", *between, f"over {limits[-1]}"], TEXT),
        summed(
            "actual", "Groups", band_counts(z), tuple(f"{up_to[i + 1]}-{up_to[i]}" for i in bands)
        ),
        summed(
            "expected",
            "If normal",
            BAND_SHARES * len(z),
            tuple(f"({share[i + 1]}-{share[i]})*COUNT({cells})" for i in bands),
        ),
    )
    return Table(f"{key}_bands", title, columns)

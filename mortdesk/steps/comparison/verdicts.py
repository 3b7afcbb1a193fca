"""The comparison at each age, and its tests: for everyone, then for each group."""

from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.comparison import Comparison, Tested
from mortdesk.adherence.ratios import per
from mortdesk.adherence.tests import TESTS
from mortdesk.core.notices import counted, listed
from mortdesk.exhibits.groups import largest_first, of_group
from mortdesk.exhibits.model import (
    LABEL,
    PERCENT,
    PROBABILITY,
    RATE,
    TEXT,
    Chart,
    Figures,
    Section,
    Series,
    Table,
    column,
    values,
)
from mortdesk.exposure.rates import poisson_interval
from mortdesk.steps.comparison.adherence import (
    ages_table,
    brief_verdict,
    deviation_charts,
    guide_table,
    summed,
    titled,
    verdict_blocks,
)

KEY = "all"
_TESTS = "Comparison tests"
_MOST_IN_FULL = 12


def conclusions(comparison: Comparison) -> Iterator[str]:
    pooled = comparison.overall.battery
    if not (groups := _ranked(comparison)):
        yield pooled.summary + (" They are by amounts." if comparison.by_amounts else "")
        return
    failing = [group.label for group in groups if group.battery.failed]
    if failing:
        among = f"{len(failing)} of {counted(len(groups), 'group')}"
        headline = f"Deaths by age depart from the standard in {among}."
    else:
        headline = "No group fails a test of its deaths by age against the standard."
    if failing and pooled.applied and not pooled.failed:
        together = "Pooling the groups hides this: as one, they pass every test by age."
    else:
        together = f"With the groups pooled, {pooled.summary[0].lower()}{pooled.summary[1:]}"
    named = f" Failing a test: {listed(map(repr, failing), 6)}." if failing else ""
    basis = ", by amounts" if comparison.by_amounts else ""
    yield f"{headline}\nEach group is tested on its own{basis}.{named} {together}"


def _ranked(comparison: Comparison) -> list[Tested]:
    order = largest_first(group.exposure.sum() for group in comparison.groups)
    return [comparison.groups[position] for position in order]


def by_age(comparison: Comparison) -> Section:
    table = _ages(comparison, comparison.overall, KEY)
    return Section("ages", "By age", (table,), "Comparison")


def tests(comparison: Comparison) -> Iterator[Section]:
    battery = comparison.overall.battery
    verdicts, *working = verdict_blocks(battery, KEY)
    ranked = _ranked(comparison)
    overview = [_overview(comparison, ranked)] if ranked else []
    labels = tuple(group.label for group in ranked)
    yield Section("tests", "Tests", (*overview, verdicts, guide_table(KEY)), _TESTS, groups=labels)
    blocks = (*deviation_charts(battery, KEY), *working)
    yield Section("deviations", "Deviations", blocks, _TESTS, printed=False)
    if 0 < len(comparison.groups) <= _MOST_IN_FULL:
        details = [
            block
            for number, group in enumerate(comparison.groups)
            for block in of_group(group.label, _in_full(comparison, group, f"group{number}"))
        ]
        yield Section("groups", "Tests by group", tuple(details), _TESTS, printed=False)


def rates_chart(comparison: Comparison, tested: Tested, key: str) -> Chart:
    ages = tested.battery.ages
    unit = np.full(len(ages), comparison.variance_ratio)
    if comparison.by_amounts:
        unit = per(ages.variance, ages.expected)
    low, high = poisson_interval(ages.deaths, comparison.confidence, unit)
    seen = (ages.deaths > 0) & (tested.exposure > 0)
    crude, lower, upper = (
        values(per(deaths, tested.exposure)[seen]) for deaths in (ages.deaths, low, high)
    )
    standard = values(np.where(tested.rate > 0, tested.rate, np.nan))
    return Chart(
        f"{key}_rates",
        titled("Crude and standard rates" + ", by amounts" * comparison.by_amounts, tested.label),
        "Age",
        _symbol(comparison),
        (
            Series("Crude", values(ages.first[seen]), crude, "points", 0, lower, upper),
            Series("Standard", values(ages.first), standard, "line", 1),
        ),
        log_y=True,
        note="" if seen.all() else "Ages with no deaths have no crude rate on a log scale.",
    )


def _symbol(comparison: Comparison) -> str:
    return "q" if comparison.settings.model == "binomial" else "μ"


def _ages(comparison: Comparison, tested: Tested, key: str) -> Table:
    binomial = comparison.settings.model == "binomial"
    exposure = "Initial exposure" if binomial else "Central exposure"
    exposure += " by amount" if comparison.by_amounts else ""
    inputs = [summed("exposure", exposure, tested.exposure)]
    if tested.mixed:
        inputs.append(column("rate", f"Mean standard {_symbol(comparison)}", tested.rate, RATE))
    variance = "{expected}*(1-{rate})" if binomial else "{expected}"
    # These variances are sums over lives that the row's own figures do not determine.
    if comparison.by_amounts or (binomial and tested.mixed):
        variance = ""
    title = "Actual and expected by age" + (", by amounts" if comparison.by_amounts else "")
    return ages_table(
        tested.battery,
        key,
        titled(title, tested.label),
        inputs=inputs,
        rate_title=f"Standard {_symbol(comparison)}",
        expected_formula="{exposure}*{rate}",
        variance_formula=variance,
        cell_keys=() if tested.group else ("age",),
    )


def _in_full(comparison: Comparison, group: Tested, key: str) -> list[Table | Figures | Chart]:
    verdicts, *working = verdict_blocks(group.battery, key, group.label)
    z_by_age = deviation_charts(group.battery, key, group.label)[0]
    charts = rates_chart(comparison, group, key), z_by_age
    return [verdicts, *charts, *working, _ages(comparison, group, key)]


def _overview(comparison: Comparison, ranked: list[Tested]) -> Table:
    batteries = [group.battery for group in ranked]
    columns = [
        column("label", ", ".join(comparison.by), [g.label for g in ranked], TEXT),
        column("groups", "Age groups", [len(battery.groups) for battery in batteries], LABEL),
    ]
    actual, expected = np.transpose(
        [(b.ages.deaths.sum(), b.ages.expected.sum()) for b in batteries]
    )
    columns.append(
        column("ratio", f"A/E by {comparison.settings.weighting}", per(actual, expected), PERCENT)
    )
    for name, test in TESTS.items():
        found = [b.outcomes[name].p if name in b.applied else None for b in batteries]
        if any(p is not None for p in found):
            columns.append(column(name, test.title, found, PROBABILITY))
    columns.append(column("verdict", "Verdict", map(brief_verdict, batteries), TEXT))
    note = "The largest group is first. Among many groups and tests, some fail by chance."
    if len(batteries) > _MOST_IN_FULL:
        note += f" The working is shown for {_MOST_IN_FULL} groups or fewer; filter to see one."
    return Table("group_tests", "p-values for each group", tuple(columns), note=note)

"""A/E, credibility and ranking on experiences small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from mortdesk.adherence.comparison import compare
from mortdesk.adherence.credibility import credibility, full_credibility
from mortdesk.adherence.ranking import rank
from mortdesk.adherence.ratios import Ratios
from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.core.errors import InputError
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.experience import Experience
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.comparison.exhibit import comparison_exhibit
from mortdesk.tables.table import MortalityTable, Provenance


def curve(first, rates, name="Table"):
    return TableRates(MortalityTable(Provenance(name), first, np.array(rates, float), "m"))


def experience(splits=(), select_period=None, **columns):
    cells = pd.DataFrame(columns)
    cells["initial"] = cells["central"] + cells["deaths"] / 2
    return Experience(cells, AGE_DEFINITIONS["last"], splits, select_period=select_period)


TABLE = Standard(curve(60, [0.01, 0.02]))
BY_SEX = {"age": [60, 61, 60, 61], "deaths": [8, 30, 14, 18], "central": [1000.0, 1000, 500, 500]}
SEXES = experience(("sex",), sex=list("FFMM"), **BY_SEX)


def compared(data=SEXES, table=TABLE, by=(), **settings):
    return compare(data, table, ComparisonSettings(**settings), by, data.splits)


def blocks(comparison):
    sections = comparison_exhibit(comparison).sections
    return {block.key: block for section in sections for block in section.blocks}


def test_the_ratio_has_garwoods_interval():
    total = compared().breakdown().lives
    assert (total.actual[0], total.expected[0]) == (70, pytest.approx(45))
    assert total.lower[0] == pytest.approx(stats.chi2.ppf(0.025, 140) / 2 / 45)
    assert total.upper[0] == pytest.approx(stats.chi2.ppf(0.975, 142) / 2 / 45)


def test_no_deaths_still_has_an_upper_limit():
    none = experience(age=[60], deaths=[0], central=[200.0])
    total = compared(none).breakdown().lives
    assert (total.lower[0], total.upper[0]) == (0, pytest.approx(-np.log(0.025) / 2))


def test_a_variance_ratio_of_four_doubles_the_interval():
    large = experience(age=[60], deaths=[10_000], central=[1e6])
    plain, wide = (compared(large, variance_ratio=r).breakdown().lives for r in (1, 4))
    assert (wide.upper - wide.lower) / (plain.upper - plain.lower) == pytest.approx(2, rel=0.01)


def test_the_binomial_model_uses_initial_exposure_and_q():
    ages = compared(model="binomial").overall.battery.ages
    q = 1 - np.exp([-0.01, -0.02])
    assert ages.expected == pytest.approx([1511, 1524] * q)
    assert ages.variance == pytest.approx([1511, 1524] * q * (1 - q))


def test_each_group_is_tested_on_its_own_table():
    table = Standard(None, ("sex",), {"F": curve(60, [0.01, 0.02]), "M": curve(60, [0.03, 0.04])})
    found = compared(table=table, by=("sex",))
    women, men = found.groups
    assert (women.label, men.label) == ("F", "M")
    assert men.battery.ages.z == pytest.approx([-1 / 15**0.5, -2 / 20**0.5])
    assert found.overall.battery.ages.expected == pytest.approx([25, 40])
    assert (found.overall.mixed, men.mixed) == (True, False)


def test_ages_left_out_are_reported_with_their_exposure_and_deaths():
    data = experience(age=[59, 60, 61], deaths=[3, 8, 30], central=[250.0, 1000, 1000])
    found = compared(data, ages="0-60")
    outside, uncovered = (notice.text for notice in found.notices)
    assert "1,000.0 years of exposure and 30 deaths" in outside
    assert "250.0 years of exposure and 3 deaths" in uncovered
    assert found.breakdown().lives.actual[0] == 8


def test_a_death_with_no_exposure_counts_and_is_announced():
    found = compared(experience(age=[60, 61], deaths=[8, 1], central=[1000.0, 0]))
    assert found.breakdown().lives.value[0] == pytest.approx(0.9)
    assert found.notices[0].warning
    assert blocks(found)["all_ages"]["z"].values[1] is None


@pytest.mark.parametrize(
    ("more", "setting"),
    [
        ({"ages": "20-30"}, "comparison.ages"),
        ({"weighting": "amounts"}, "comparison.weighting"),
        ({"table": Standard(curve(20, [0.001, 0.002]))}, "standard.table"),
    ],
)
def test_nothing_to_compare_names_the_setting_to_change(more, setting):
    with pytest.raises(InputError) as refused:
        compared(**more)
    assert refused.value.setting == setting


def with_amounts(total, squared):
    cells = SEXES.cells.copy()
    for name in ("deaths", "central", "initial"):
        cells[f"{name}_amount"] = cells[name] * total
        cells[f"{name}_amount_squared"] = cells[name] * squared
    return Experience(cells, SEXES.definition, SEXES.splits)


@pytest.mark.parametrize("model", ["poisson", "binomial"])
def test_equal_amounts_give_the_same_answers_as_lives(model):
    data = with_amounts(5000, 5000**2)
    lives, amounts = (
        compared(data, model=model, weighting=weighting, min_expected=20)
        for weighting in ("lives", "amounts")
    )
    total = lives.breakdown()
    assert total.amounts.upper == pytest.approx(total.lives.upper)
    assert len(amounts.overall.battery.groups) == 1
    assert amounts.overall.battery.groups.z == pytest.approx(lives.overall.battery.groups.z)


def test_unequal_amounts_use_their_own_variance():
    # Half the lives have 1 and half have 3: a mean of 2 and a mean square of 5.
    found = compared(with_amounts(2, 5), weighting="amounts")
    assert found.overall.battery.ages.z[0] == pytest.approx((44 - 30) / np.sqrt(15 * 5))
    total = found.breakdown().amounts
    assert total.lower[0] == pytest.approx(stats.gamma.ppf(0.025, 140 / 2.5, scale=2.5) / 90)


def test_the_pivot_holds_each_cell_and_both_margins():
    pivot = blocks(compared(ratio_band=1))["pivot0"]
    assert [column.title for column in pivot.columns] == ["Ages", "F", "M", "All"]
    assert pivot["value0"].values == pytest.approx((0.8, 1.5))
    assert pivot["value1"].total == pytest.approx(32 / 15)
    assert pivot["all"].values == pytest.approx((22 / 15, 48 / 30))


def test_durations_past_the_select_period_are_shown_together():
    data = experience(("duration",), 2, duration=[0, 2, 10, 3], **BY_SEX)
    breakdown = compared(data).breakdown(["duration"])
    assert (breakdown.labels, breakdown.lives.actual.tolist()) == (["0", "2+"], [8, 62])


def test_a_column_may_share_its_name_with_a_measure():
    data = experience(("expected",), expected=list("aabb"), **BY_SEX)
    assert compared(data).breakdown(["expected"]).lives.expected == pytest.approx([30, 15])


def lives_ratios(actual, expected):
    actual, expected = np.array(actual, float), np.array(expected, float)
    value = np.divide(actual, expected, out=np.full(len(actual), np.nan), where=expected > 0)
    return Ratios(actual, expected, np.ones(len(actual)), value, value, value)


def test_the_classical_standards_for_full_credibility():
    assert round(full_credibility(0.05, 0.90)) == 1082
    assert round(full_credibility(0.03, 0.90)) == 3006


def test_limited_fluctuation_follows_the_square_root_rule():
    found = credibility(lives_ratios([250, 4000], [200, 5000]), 1, 1000).limited
    assert found.weight.tolist() == [0.5, 1]
    assert found.multiplier == pytest.approx([1.125, 0.8])
    assert credibility(lives_ratios([250], [200]), 4, 1000).limited.weight == 0.25


def test_buhlmann_straub_by_hand():
    # The mean is 1, and the variance (100 × 0.09 + 300 × 0.01 − 1) / (400 − 250) = 11/150.
    found = credibility(lives_ratios([130, 270, 0], [100, 300, 0]), 1, 1082)
    assert found.between == pytest.approx(11 / 150)
    assert found.buhlmann.weight == pytest.approx([0.88, 22 / 23, 0])
    assert found.buhlmann.multiplier == pytest.approx([1.264, 1 - 2.2 / 23, 1])


def test_groups_that_differ_only_by_chance_get_no_buhlmann_credibility():
    found = credibility(lives_ratios([111, 109], [100, 100]), 1, 1082).buhlmann
    assert found.weight.tolist() == [0, 0]
    assert found.multiplier == pytest.approx([1.1, 1.1])


def test_ranking_judges_shape_not_level_and_agrees_with_a_poisson_glm():
    ages = np.arange(50, 90)
    true, flatter = 1e-5 * 1.11**ages, 1e-4 * 1.079**ages
    deaths = np.random.default_rng(2).poisson(5000 * true)
    data = experience(age=ages, deaths=deaths, central=5000.0)
    tables = {
        "flat": Standard(curve(50, flatter, "Flatter")),
        "double": Standard(curve(55, 2 * true[5:], "Double")),
    }
    found = rank(data, tables, ComparisonSettings())
    best, worst = found.orders[0].fits
    assert (best.name, found.ages) == ("Double", "55–89")
    assert "Gaps in Double leave out 25,000.0 years" in found.notices[0].text
    family, offset = sm.families.Poisson(), np.log(5000 * flatter[5:])
    glm = sm.GLM(deaths[5:], np.ones(35), family, offset=offset).fit()
    assert (worst.multiplier, worst.deviance) == pytest.approx(
        (np.exp(glm.params[0]), glm.deviance)
    )


def test_tables_with_no_ages_in_common_cannot_be_ranked():
    tables = {"a": Standard(curve(60, [0.01])), "b": Standard(curve(61, [0.01]))}
    with pytest.raises(InputError, match="no deaths at the ages"):
        rank(SEXES, tables, ComparisonSettings())

from datetime import date
from math import log

import numpy as np
import pandas as pd
import pytest

from mortdesk.core.errors import InputError
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.experience import DATED_SPLITS, Experience
from mortdesk.mortality.assemble import assemble
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.settings import StandardSettings
from mortdesk.tables.table import MortalityTable, Provenance, Scale, Select

ULTIMATE = np.array([0.10, 0.11, 0.12, 0.13, 0.14, 0.15])
SELECT = Select(60, np.array([[0.01, 0.02], [0.03, 0.04], [0.05, 0.06]]))


def experience(definition="last", period=None, **columns):
    cells = pd.DataFrame(columns).assign(deaths=1.0, central=10.0, initial=10.5)
    splits = tuple(name for name in columns if name != "age")
    return Experience(cells, AGE_DEFINITIONS[definition], splits, period)


def standard(select=None, basis="exact", **adjustments):
    table = MortalityTable(Provenance("T"), 60, ULTIMATE, "m", basis, select)
    return Standard(TableRates(table, **adjustments))


def said(notices):
    return " ".join(notice.text for notice in notices)


@pytest.mark.parametrize(
    ("definition", "exact", "alb"),
    [
        ("last", 0.12, 0.115),
        ("nearest", 0.115, 0.11),
        ("next", 0.11, 0.105),
        ("calendar", 0.115, 0.11),
        ("policy-nearest", 0.12, 0.115),
        ("policy-last", 0.125, 0.12),
    ],
)
def test_tables_line_up_by_exact_age(definition, exact, alb):
    cell = experience(definition, age=[62])
    assert standard().forces(cell).force == pytest.approx([exact])
    assert standard(basis="last").forces(cell).force == pytest.approx([alb])


def test_uncovered_ages_are_reported_with_their_exposure_and_deaths():
    found = standard().forces(experience(age=[58, 59, 60, 66]))
    assert np.isnan(found.force).tolist() == [True, True, False, True]
    assert "58–59, 66" in said(found.notices)
    assert "30.0 years of exposure and 3 deaths" in said(found.notices)


def test_a_policy_age_less_duration_is_the_age_at_selection():
    cells = experience("policy-nearest", age=[61, 62, 63], duration=[0, 1, 2])
    assert standard(SELECT).forces(cells).force == pytest.approx([0.03, 0.04, 0.13])
    assert standard(SELECT).splits(DATED_SPLITS, cells.definition) == ("duration",)


def test_a_select_table_on_the_other_basis_is_read_between_its_rows():
    cells = experience("policy-last", age=[62], duration=[1])
    assert standard(SELECT).forces(cells).force == pytest.approx([0.05])
    assert standard(SELECT, "last").forces(cells).force == pytest.approx([0.04])


@pytest.mark.parametrize(
    ("basis", "split"), [("exact", "issue_age_nearest"), ("last", "issue_age_last")]
)
def test_a_life_year_age_takes_the_row_of_its_own_issue_age(basis, split):
    chosen = standard(SELECT, basis)
    cells = experience(age=[61, 61], duration=[0, 0], **{split: [60, 61]})
    assert chosen.splits(DATED_SPLITS, cells.definition) == ("duration", split)
    assert chosen.forces(cells).force == pytest.approx([0.01, 0.03])


def test_without_durations_the_ultimate_rates_apply_with_a_notice():
    cells = experience(age=[61])
    assert standard(SELECT).splits((), cells.definition) == ()
    found = standard(SELECT).forces(cells)
    assert found.force == pytest.approx([0.11])
    assert "no durations" in said(found.notices)


def test_selection_past_the_last_row_is_counted():
    found = standard(SELECT).forces(experience("policy-nearest", age=[62, 64], duration=[0, 0]))
    assert found.force == pytest.approx([0.05, 0.14])
    assert "no select rate: 10.0 years of exposure and 1 death" in said(found.notices)


def test_improvement_takes_each_cells_year_or_else_the_middle_of_the_study():
    chosen = standard(scale=Scale.flat(0.1), base_year=2010)
    cells = experience(age=[60, 60], year=[2010, 2012])
    assert chosen.splits(DATED_SPLITS, cells.definition) == ("year",)
    assert chosen.forces(cells).force == pytest.approx([0.1, 0.081])
    undated = experience(age=[60], period=(date(2011, 1, 1), date(2013, 12, 31)))
    assert chosen.forces(undated).force == pytest.approx([0.081], rel=1e-3)
    with pytest.raises(InputError, match="no calendar years"):
        chosen.forces(experience(age=[60]))


def test_a_fixed_year_overrides_the_cells():
    chosen = standard(scale=Scale.flat(0.1), base_year=2010, year=2011)
    assert chosen.forces(experience(age=[60], year=[2020])).force == pytest.approx([0.09])
    assert chosen.curve(year=2020).force(60) == pytest.approx(0.09)


def by_sex(**settings):
    return assemble(StandardSettings(by=("sex",), **settings))


def test_each_group_takes_its_own_table():
    chosen = by_sex(tables={"m": "us_2014_male", "F": "us_2014_female"})
    found = chosen.forces(experience(age=[0, 0, 0], Sex=["F", "M", "U"]))
    assert found.force[:2] == pytest.approx([-log(1 - 0.005313), -log(1 - 0.006325)])
    assert np.isnan(found.force[2])
    assert "No table is given for 'U'. Left out of actual and expected: 10.0 years" in said(
        found.notices
    )
    assert chosen.curve({"sex": "F"}).q(0) == 0.005313
    with pytest.raises(InputError, match="varies by sex"):
        chosen.curve()


def test_a_misspelt_group_does_not_fall_to_the_main_table_unannounced():
    chosen = by_sex(table="us_2014_male", tables={"Femal": "us_2014_female"})
    found = chosen.forces(experience(age=[0], sex=["F"]))
    assert "given for Femal, but the data has no such group" in said(found.notices)


def test_a_table_for_the_other_sex_draws_a_warning():
    assert "a table for males" in said(by_sex(tables={"F": "us_2014_male"}).notices)


def test_groups_take_their_own_sex_from_a_file_that_has_both(written):
    path = written("age,male mx,female mx\n60,0.02,0.01\n")
    scale = written("age,male,female\n60,10%,20%\n", "scale.csv")
    cells = experience(age=[60, 60], sex=["Female", "m"])
    assert by_sex(table=path).forces(cells).force == pytest.approx([0.01, 0.02])
    improved = by_sex(table=path, improvement=scale, base_year=2000, to_year=2001)
    assert improved.forces(cells).force == pytest.approx([0.008, 0.018])


def test_groups_of_two_columns(written):
    tables = {"F/Y": written("age,mx\n60,0.03\n"), "F/N": written("age,mx\n60,0.01\n", "n.csv")}
    chosen = assemble(StandardSettings(by=("sex", "smoker"), tables=tables))
    cells = experience(age=[60, 60], smoker=["N", "Y"], sex=["F", "F"])
    assert chosen.forces(cells).force == pytest.approx([0.01, 0.03])


@pytest.mark.parametrize(
    ("settings", "setting"),
    [
        ({"tables": {"M": "us_2014_male"}}, "by"),
        ({"by": ("sex", "smoker"), "tables": {"M": "us_2014_male"}}, "tables"),
        ({"by": ("sex",), "tables": {"M": "nothing"}}, "tables"),
        ({"by": ("sex",), "tables": {"M": "us_2014_male", "m": "us_2014_male"}}, "tables"),
        ({"table": "us_2014_male", "improvement": "1%"}, "base_year"),
        ({"table": "us_2014_male", "improvement": "1.5", "base_year": 2014}, "improvement"),
        ({"table": "us_2014_male", "improvement": "soa:1", "base_year": 2014}, "improvement"),
        ({"table": "us_2014_male", "sex": "female"}, "sex"),
        ({"table": "soa:../1"}, "table"),
    ],
)
def test_faulty_settings_name_the_one_to_mend(settings, setting):
    with pytest.raises(InputError) as refusal:
        assemble(StandardSettings(**settings))
    assert refusal.value.setting == f"standard.{setting}"

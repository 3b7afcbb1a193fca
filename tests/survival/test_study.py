"""Survival analyses inside a study: dated records, the Python API and the exhibit."""

from datetime import date
from math import log

import msgspec
import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit, Table
from mortdesk.report.workbook import write_report
from mortdesk.steps import Study
from mortdesk.steps.results import results
from mortdesk.steps.survival import parts
from mortdesk.steps.survival import stages as survival
from mortdesk.steps.survival.exhibit import exhibit
from mortdesk.steps.survival.stages import failures
from mortdesk.study.run import Cache, Run
from tests.report.made import cells, recalculated
from tests.survival import made

YEAR = {"start": "2020-01-01", "end": "2020-12-31"}
pytestmark = pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")


def years(first, last):
    return (date(*last) - date(*first)).days / 365.25


# Five policies leave next to nobody at risk, which is not what these tests are about.
FEW = YEAR | {"accept": "few-at-risk"}


def test_dated_records_keep_the_deaths_and_days_of_the_exposure(policies):
    found = mortdesk.survival_curves(policies, **FEW)
    # The lapse on 1 March is gone for that day's deaths; the entrant of that day is not.
    death = [pytest.approx(years((1950, 1, 1), (2020, 3, 2))), 2, 2]
    assert found.curve[["time", "at_risk", "events"]].to_numpy().tolist() == [death]
    assert found.summary["events"].sum() == mortdesk.expose(policies, **YEAR).cells["deaths"].sum()
    assert "Outside the study period: 1 record." in found.notices


def test_a_death_with_no_exposed_day_still_counts(policies):
    found = mortdesk.survival_curves(policies, exit_day="never", **FEW)
    assert found.curve["events"].sum() == 2
    assert any("one day at risk" in notice for notice in found.notices)


def test_the_duration_scale_runs_from_entry_but_is_observed_from_the_study_start(policies):
    found = mortdesk.survival_curves(policies, scale="duration", **FEW).curve
    assert found["time"].tolist() == pytest.approx([1 / 365.25, years((2010, 1, 1), (2020, 3, 2))])
    assert found["at_risk"].tolist() == [1, 1]


def test_an_exponential_fit_to_records_is_the_crude_rate(policies):
    fit = mortdesk.parametric_model(policies, "sex", distribution="exponential", **YEAR)
    women, men = 1 + 60, 61 + 366
    assert fit.parameters["value"]["lambda"] == pytest.approx(365.25 / women)
    assert fit.coefficients["value"]["sex=M"] == pytest.approx(log(women / men))


def test_covariates_come_from_the_dates(policies):
    found = mortdesk.survival_curves(policies, by=["birth_year", "issue_year"], **FEW)
    assert found.summary["group"][0] == "birth_year=1949, issue_year=2015"


def test_the_standard_curve_is_the_product_of_the_tables_p():
    ages = pd.DataFrame({"entry": [60, 60.5], "time": [62, 63], "event": [1, 0]})
    table = pd.DataFrame({"age": [60, 61, 62, 63], "qx": [0.1, 0.2, 0.3, 0.4]})
    curve = mortdesk.survival_curves(ages, scale="age", table=table).standard.set_index("time")
    assert curve["survival"][[60, 60.5, 61, 63]].tolist() == pytest.approx(
        [1, 0.9**0.5, 0.9, 0.9 * 0.8 * 0.7]
    )
    undeclared = mortdesk.survival_curves(ages, table=table)
    assert undeclared.standard is None
    assert "not declared as ages" in undeclared.notices[-1]


def test_the_standard_hazard_is_the_mean_over_each_life_on_its_own_table(policies):
    flat = {
        sex: pd.DataFrame({"age": range(60, 80), "qx": q}) for sex, q in (("M", 0.1), ("F", 0.2))
    }
    policies = policies.assign(entry_date="2020-01-01", exit_date="2020-12-31")
    found = mortdesk.survival_curves(
        policies, scale="duration", table_by="sex", table_for=flat, **YEAR
    )
    a_year = found.standard.set_index("time")["survival"][1.0]
    assert a_year == pytest.approx(0.9 ** (3 / 5) * 0.8 ** (2 / 5))


@pytest.fixture
def trial():
    return pd.DataFrame(
        {"weeks": made.LEUKAEMIA.time, "relapsed": made.LEUKAEMIA.died, "arm": made.ARM}
    )


def test_the_functions_return_frames_by_term_and_row(trial):
    columns = {"time": "weeks", "event": "relapsed"}
    fit = mortdesk.cox_model(trial, "arm", profile={"arm": "placebo"}, **columns)
    assert fit.coefficients["value"]["arm=placebo"] == pytest.approx(1.57212515)
    assert fit.relative_risk.value == pytest.approx(np.exp(1.57212515))
    assert fit.residuals.index.tolist() == list(range(1, 43))
    assert fit.schoenfeld.index[:2].tolist() == [22, 23]
    test = mortdesk.survival_test(trial, "arm", weights="fh:0,0", **columns)
    assert test.statistic == pytest.approx(16.792941)
    periods = mortdesk.discrete_model(trial, period=10, **columns).periods
    assert periods["deaths"].tolist() == [18, 8, 4, 0]
    spells = pd.DataFrame({"from": ["a", "a"], "to": ["b", None], "time": [1, 3]})
    assert mortdesk.transitions(spells, horizon=4).probabilities["a"]["a"] == pytest.approx(
        np.exp(-1)
    )


def test_late_entry_that_empties_the_risk_set_is_asked_about():
    ages = pd.DataFrame({"entry": [20, 50, 50], "time": [21, 60, 70], "event": [1, 1, 0]})
    with pytest.raises(InputError, match="few-at-risk"):
        mortdesk.survival_curves(ages)
    assert mortdesk.survival_curves(ages, given=50).curve["survival"].tolist() == [0.5]


@pytest.fixture
def study(trial, tmp_path):
    trial.to_csv(tmp_path / "trial.csv", index=False)
    (tmp_path / "spells.csv").write_text("from,to,time\nwell,ill,2\nill,,3\n", encoding="utf-8")
    settings = {
        "analyses": ["km", "test", "cox", "parametric", "discrete", "transitions"],
        "file": tmp_path / "trial.csv",
        "spells_file": tmp_path / "spells.csv",
        "time": "weeks",
        "event": "relapsed",
        "by": "arm",
        "covariates": "arm",
    }
    return changed(Study(), {f"survival.{name}": value for name, value in settings.items()})


def test_the_default_study_asks_for_nothing():
    assert exhibit(Run(Study())) is None


def test_every_analysis_at_once_makes_one_storable_exhibit(study):
    shown = exhibit(Run(study))
    keys = [block.key for section in shown.sections for block in section.blocks]
    assert len(keys) == len(set(keys))
    assert set(study.survival.analyses) <= {section.key for section in shown.sections}
    assert msgspec.json.decode(msgspec.json.encode(shown), type=Exhibit) == shown


def test_the_workbooks_formulas_give_the_values_stored(study, tmp_path):
    path = tmp_path / "written" / "durations.xlsx"
    path.parent.mkdir()
    write_report(results(Run(study)), path)
    (copy,) = recalculated([path], tmp_path)
    stored, again = cells(path, results=True), cells(copy, results=True)
    formulas = [
        at
        for at, cell in cells(path).items()
        if at[0] == "Survival analysis" and cell.data_type == "f"
    ]
    assert len(formulas) > 100
    assert [again[at].value for at in formulas] == pytest.approx(
        [stored[at].value for at in formulas], rel=1e-9
    )


def test_thinning_a_curve_keeps_every_visible_step():
    heights = np.append(np.linspace(1, 0.9, 5000), [0.6, 0.3, 0.0])
    drawn = parts.steps("", 0.0, np.arange(1.0, 5004), heights, 5003.0, 0)
    assert len(drawn.x) < 100
    assert list(zip(drawn.x, drawn.y, strict=True))[-4:-1] == [(5001, 0.6), (5002, 0.3), (5003, 0)]


def test_one_analysis_failing_leaves_the_others(study):
    run = Run(changed(study, {"survival.covariates": "dose"}))
    sections = {section.key: section for section in exhibit(run).sections}
    assert "no column called 'dose'" in sections["cox"].blocks[0].text
    assert sections["test"].blocks[0]["observed"].values == (9, 21)
    assert [error.setting for error in failures(run)] == ["survival.covariates"] * 3
    with pytest.raises(InputError, match="dose"):
        exhibit(Run(changed(run.study, {"survival.analyses": "cox"})))


def test_a_change_recomputes_only_the_analyses_that_use_it(study):
    cache = Cache()
    before = Run(study, cache)
    curves, cox = survival.curves(before), survival.cox(before)
    after = Run(changed(study, {"survival.ties": "breslow"}), cache)
    assert survival.curves(after) is curves
    assert survival.cox(after) is not cox


def test_a_baseline_that_the_data_reject_is_shown_only_if_asked_for():
    cohort = made.simulated(2000, seed=6)[0]
    frame = pd.DataFrame({"entry": cohort.entry, "time": cohort.time, "event": cohort.died})
    study = changed(Study(), {"survival.file": "lives", "survival.analyses": "discrete"})
    shown = exhibit(Run(study, frames={"survival": frame}))
    assert "The linear baseline is shown" in shown.notices[-1].text
    study = changed(study, {"survival.baseline": "constant"})
    shown = exhibit(Run(study, frames={"survival": frame}))
    assert shown.notices[-1].code == "baseline-fits-worse"


def test_a_large_cohort_gives_a_bounded_exhibit():
    cohort, a, b = made.simulated(20_000, seed=5)
    frame = pd.DataFrame(
        {"entry": cohort.entry, "time": cohort.time, "event": cohort.died, "a": a, "b": b}
    )
    asked = {"file": "lives", "analyses": ["km", "cox"], "covariates": ["a", "b"]}
    study = changed(Study(), {f"survival.{name}": value for name, value in asked.items()})
    shown = exhibit(Run(study, frames={"survival": frame}))
    tables = [block for part in shown.sections for block in part.blocks if isinstance(block, Table)]
    assert max(map(len, tables)) == 60
    assert all("evenly spaced" in table.note for table in tables if len(table) == 60)
    assert len(msgspec.json.encode(shown)) < 200_000


@pytest.mark.parametrize("time", ["time", "exit"])
def test_a_table_of_times_may_give_the_birth_too(tmp_path, time):
    frame = pd.DataFrame({"dob": "1950-03-14", time: [2, 3, 5, 7], "event": [1, 0, 1, 0]})
    frame.to_csv(path := tmp_path / "times.csv", index=False)
    for data in (frame, path):
        assert mortdesk.survival_curves(data).curve["survival"].tolist() == [3 / 4, 3 / 8]


def expected_after_two_years(table, **options):
    life = {"dob": ["1960-01-01"] * 2, "entry": "2020-01-01", "exit": ["2022-06-01", "2022-09-01"]}
    records = pd.DataFrame(life | {"status": "Death"})
    found = mortdesk.survival_curves(records, scale="duration", table=table, **options)
    return found.standard.set_index("time")["survival"][2.0]


def test_the_standard_curve_runs_from_select_rates_to_ultimate(tmp_path):
    rows = [f"{age},0.01,0.03" for age in range(55, 70)]
    (path := tmp_path / "select.csv").write_text("\n".join(["x,q[x],qx+1", *rows]), "utf-8")
    assert expected_after_two_years(path, accept="select-layout") == pytest.approx(0.99 * 0.97)


def test_the_standard_curve_improves_with_each_calendar_year():
    table = pd.DataFrame({"age": range(55, 70), "qx": 0.04})
    improved = {"improvement": "10%", "base_year": 2019}
    assert expected_after_two_years(table, **improved) == pytest.approx((1 - 0.036) * (1 - 0.0324))
    assert expected_after_two_years(table, **improved, improve_to=2020) == pytest.approx(0.964**2)

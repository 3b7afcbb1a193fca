"""Grouped data and counts that lack figures, or whose figures are not what they seem."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
AGES = np.arange(60, 90)
MU = 0.01 * 1.1 ** (AGES - 60)
TABLE = pd.DataFrame({"age": AGES, "m": MU})


def cells(exposure, **labels):
    return pd.DataFrame(
        {**labels, "age": AGES, "deaths": np.round(exposure * MU), "exposure": exposure}
    )


def asked(call, *data, **options):
    with pytest.raises(InputError) as stopped:
        call(*data, **options)
    (only,) = stopped.value.questions
    return only


def totals(data, **options):
    return mortdesk.expose(data, **options).cells[["deaths", "central"]].sum().tolist()


def counts(**labels):
    days = ("2020-01-01", "2021-01-01", "2022-01-01")
    return pd.concat(
        pd.DataFrame({**labels, "date": day, "age": AGES, "count": 1000}) for day in days
    )


def test_blank_deaths_are_none_where_few_are_expected_and_otherwise_asked_about():
    thin, large = cells(30), cells(5000)
    assert totals(thin.replace({"deaths": {0: None}})) == [thin["deaths"].sum(), 900]
    large.loc[10, "deaths"] = None
    assert asked(mortdesk.expose, large).code == "deaths-missing"
    found = mortdesk.expose(large, missing_deaths_unknown=True)
    assert found.cells["central"].sum() == 29 * 5000
    assert found.reconciliation["records"]["filtered"] == 1


def test_deaths_that_lack_an_age_of_one_sex_are_seen_in_an_unsplit_census():
    both = pd.concat([counts(sex="F"), counts(sex="M")])
    deaths = pd.concat([cells(2000, sex="F"), cells(2000, sex="M")[:-1]]).drop(columns="exposure")
    assert asked(mortdesk.expose, both, deaths=deaths).evidence[1][:2] == ("89", "2,000")
    assert totals(both, deaths=deaths, missing_deaths_unknown=True)[1] == 59 * 2000


def test_a_census_that_lacks_an_age_of_one_sex():
    both = pd.concat([counts(sex="F"), counts(sex="M").query("age != 70 or date != '2021-01-01'")])
    deaths = cells(4000).drop(columns="exposure")
    assert asked(mortdesk.expose, both, deaths=deaths).code == "counts-missing"
    assert totals(both, deaths=deaths, fill_missing_counts=True)[1] == pytest.approx(60 * 2000)


def test_a_closed_group_may_age_out_of_its_youngest_counts():
    ageing = counts().assign(age=lambda rows: rows["age"] + rows["date"].str[3].astype(int))
    deaths = pd.DataFrame({"age": range(60, 92), "deaths": 40})
    assert totals(ageing, deaths=deaths)[1] == 30 * 2000


def test_exposure_is_kept_where_a_file_of_deaths_omits_its_zeros():
    thin = cells(30)
    deaths = thin[thin["deaths"] > 0].drop(columns="exposure")
    assert totals(thin.drop(columns="deaths"), deaths=deaths) == [thin["deaths"].sum(), 900]


def test_deaths_beside_no_exposure():
    rows = cells(500)
    rows.loc[29, "exposure"] = 0
    assert asked(mortdesk.expose, rows).code == "deaths-without-exposure"


def test_counts_in_thousands_need_no_question_about_their_decimal_mark(tmp_path):
    (lives := tmp_path / "counts.txt").write_text(
        "date\tage\tcount\n2020-01-01\t70\t1,200\n2021-01-01\t70\t1,400\n", "utf-8"
    )
    (deaths := tmp_path / "deaths.txt").write_text("age\tdeaths\n70\t25\n", "utf-8")
    assert totals(lives, deaths=deaths) == [25, 1300]


def test_a_year_whose_deaths_were_never_filled_in():
    years = pd.concat(
        [cells(500, year=2022), cells(500, year=2023), cells(500, year=2024).assign(deaths=0)]
    )
    (answer,) = asked(mortdesk.expose, years).remedies
    assert answer.changes == {"exposure.without.year": ["2024"]}
    assert totals(years, without={"year": "2024"})[1] == 2 * 30 * 500


def test_deaths_that_are_money_are_told_from_a_nations_by_their_scatter():
    chance = np.random.default_rng(0)
    nation = cells(2e6).assign(
        deaths=lambda rows: (rows["deaths"] * chance.normal(1, 0.015, 30)).round(2)
    )
    assert totals(nation)[1] == 6e7
    claims = cells(400 * 12_345.67).assign(deaths=chance.poisson(400 * MU) * 12_345.67)
    (answer,) = asked(mortdesk.compare, claims, TABLE).remedies
    ratio = answer.changes["comparison.variance_ratio"]
    assert 12_345 / 2 < ratio < 12_345 * 2
    total = mortdesk.compare(claims, TABLE, variance_ratio=ratio).total
    # About 660 claims give a 95% interval of 1.96 / √660 = 7.6% either way.
    assert (total["upper"] - total["lower"]) / 2 == pytest.approx(0.076, rel=0.35)


def test_a_heading_may_say_that_ages_start_bands():
    stepped = cells(1000)[::5]
    assert asked(mortdesk.graduate, stepped, "gompertz").code == "ages-in-steps"
    assert asked(mortdesk.fit_model, stepped, ["age"]).code == "ages-in-steps"
    # A rate for each row is the same, whatever ages the row is for.
    assert "steps of 5" in " ".join(mortdesk.fit_model(stepped, ["age"], categorical="age").notices)
    assert "are bands" in " ".join(
        mortdesk.expose(
            stepped.rename(columns={"age": "age band"}), map={"age": "age band"}
        ).notices
    )

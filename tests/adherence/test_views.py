"""Views, and the sums by spell that they rest on."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.steps import Study

PERIOD = {"start": "2018-03-15", "end": "2021-10-31"}
CELLS = (
    "age,sex,plan,deaths,exposure\n60,F,A,100,10000\n60,F,B,300,10000\n60,M,A,200,10000\n"
    "60,M,B,1,3\n61,M,A,200,5000\n"
)


@pytest.fixture(scope="module")
def book():
    random, size = np.random.default_rng(5), 1500
    life = random.integers(0, 1000, size)
    born = np.datetime64("1930-02-27") + life * 9
    entry = np.datetime64("2014-01-01") + random.integers(0, 2800, size)
    leaves = entry + random.integers(0, 3000, size)
    return pd.DataFrame(
        {
            "policy": np.arange(size),
            "client": life,
            "dob": born,
            "entry": entry,
            "exit": leaves,
            "status": random.choice(["death", "lapse"], size),
            "sex": np.where(life % 2, "M", "F"),
            "plan": random.choice(["A", "B", "C"], size),
            "amount": random.integers(1, 90, size) * 100.5,
        }
    )


@pytest.fixture(scope="module")
def select(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "select.csv"
    rows = [(x, *(0.0002 * 1.07**x * k for k in (0.4, 0.7, 1.14))) for x in range(62, 86)]
    pd.DataFrame(rows, columns=["age", "q[x]", "q[x]+1", "qx+2"]).to_csv(path, index=False)
    return path


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "binomial", "ages": "70-80", "exit_day": "never"},
        {"select": True, "improvement": "2%", "base_year": 2015, "year_length": "actual"},
        {"select": True, "model": "binomial", "age": "nearest", "where": {"sex": ["F"]}},
        {
            "select": True,
            "age": "calendar",
            "exit_day": "always",
            "exclude": "2020-02-10:2020-06-01",
        },
        {"merge": True, "same_life": "client", "reported_by": "2021-10-31", "reported_shares": 0.5},
        {"method": "census"},
    ],
)
def test_sums_by_spell_equal_sums_by_cell(book, select, options):
    table = select if options.get("select") else "us_2014_male"
    options = PERIOD | {name: value for name, value in options.items() if name != "select"}
    by_cell = mortdesk.compare(book, table, by=["plan", "sex"], **options).by
    found = mortdesk.compare(book, table, ratio_by="plan", view="plan;columns=sex", **options)
    pd.testing.assert_frame_equal(found.by["plan"], by_cell["plan"], rtol=1e-10)
    crossed = found.views["A/E by plan and sex"].drop(columns=["exposure", "signal"])
    pd.testing.assert_frame_equal(crossed, by_cell["plan, sex"], rtol=1e-10)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("clock", ["age", "year", "duration"])
@pytest.mark.parametrize(
    "options",
    [
        {"model": "binomial", "exit_day": "never", "select_period": 3},
        {
            "age": "nearest",
            "exclude": "2020-02-10:2020-06-01",
            "improvement": "2%",
            "base_year": 2015,
        },
    ],
)
def test_spells_cut_by_a_clock_equal_cells(book, select, clock, options):
    # A filter by age sends a view through the cells.
    view = f"plan;columns={clock};name=It"
    found, by_cell = (
        mortdesk.compare(book, select, view=view + more, **PERIOD, **options)
        for more in ("", ";where=age=0+")
    )
    pd.testing.assert_frame_equal(found.views["It"], by_cell.views["It"], rtol=1e-10)


@pytest.mark.filterwarnings("ignore")
def test_a_filtered_view_equals_a_filtered_study(book):
    view = "plan;where=sex=F,year=2019|2021,age=70-79;name=Mine"
    found = mortdesk.compare(book, "us_2014_male", view=view, **PERIOD).views["Mine"]
    where = {"sex": ["F"], "year": ["2019", "2021"]}
    study = mortdesk.compare(book, "us_2014_male", by="plan", where=where, ages="70-79", **PERIOD)
    pd.testing.assert_frame_equal(found[study.by["plan"].columns], study.by["plan"], rtol=1e-10)


@pytest.fixture
def compare(cli, tmp_path):
    (tmp_path / "cells.csv").write_text(CELLS, encoding="utf-8")
    (tmp_path / "mu.csv").write_text("age,mx\n60,0.01\n61,0.02\n", encoding="utf-8")
    return lambda *more: cli(
        "compare", tmp_path / "cells.csv", "--table", tmp_path / "mu.csv", *more
    )


def test_only_solid_differences_from_the_total_are_signalled(compare):
    # The total is 801 / 400.03, about 200%.
    (view,) = compare("--view", "sex,plan", "--json").json["views"]
    assert [(row["label"], row["signal"]) for row in view["rows"]] == [
        *[("F, A", "low"), ("F, B", "high"), ("M, A", ""), ("M, B", "thin")]
    ]
    printed = compare("--view", "sex;columns=plan").out
    assert all(text in printed for text in ("▼ 100.0%", "▲ 300.0%", "(3333.3%)"))


def test_standards_side_by_side(compare, tmp_path):
    ran = compare("--view", "sex", "--beside", f"{tmp_path / 'mu.csv'};percent=50", "--json")
    (beside,) = ran.json["views"][0]["rows"][0]["beside"].values()
    assert beside == {"actual": 400, "expected": pytest.approx(100, rel=0.01)}


def test_a_standard_that_covers_other_ages_is_warned_of(compare, tmp_path):
    (tmp_path / "short.csv").write_text("age,mx\n59,0.01\n60,0.01\n", encoding="utf-8")
    assert "601 deaths, against" in compare("--beside", tmp_path / "short.csv").err


def test_the_overview_puts_the_factor_that_matters_first(compare):
    found = compare("--ratio-by", "sex", "--ratio-by", "plan", "--json").json["overview"]
    assert found[0]["factor"] == "plan"
    # A: 500 deaths for 300. B: 301 for 100.03. The mean is 2.0023, and V is 133.19 / 150.03.
    assert found[0]["spread"] == pytest.approx((133.19 / 150.03) ** 0.5 / 2.0023, abs=1e-4)
    assert found[0]["p"] < 1e-6


def test_a_view_too_large_is_refused(cli, book, tmp_path):
    book.to_csv(path := tmp_path / "book.csv", index=False)
    ran = cli("compare", path, "--table", "us_2014_male", "--view", "plan;columns=client")
    assert ran.code == 2
    assert "band or group" in ran.err


def test_a_pinned_view_is_in_the_report_and_verifies(compare, cli, tmp_path):
    report = tmp_path / "report.xlsx"
    view = "sex;columns=plan;where=age=60;name=Sixty"
    assert compare("--view", view, "--beside", "us_2014_male", "--xlsx", report).code == 0
    sheet = openpyxl.load_workbook(report, data_only=True)["Views"]
    assert {"Sixty", 300} <= {cell.value for row in sheet for cell in row}
    assert next(c.number_format for row in sheet for c in row if c.value == 3) == '"▲ "0.0%'
    assert cli("verify", report).code == 0


def test_a_band_that_another_table_ends_in_is_still_its_band(compare, tmp_path):
    (tmp_path / "short.csv").write_text("age,mx\n59,0.01\n60,0.01\n", encoding="utf-8")
    (view,) = compare("--beside", tmp_path / "short.csv", "--json").json["views"]
    assert view["rows"][0]["beside"]["short"]["actual"] == 601


@pytest.mark.filterwarnings("ignore")
def test_views_alike_keep_names_apart(book):
    views = ["plan;where=sex=F", "plan;where=sex=M", "sex;name=It", "plan;name=It"]
    names = list(mortdesk.compare(book, "us_2014_male", view=views, **PERIOD).views)
    assert names == [*(f"A/E by plan, where sex is {sex}" for sex in "FM"), "It", "It (4)"]


def test_a_value_may_hold_a_comma():
    (view,) = changed(
        Study(), {"comparison.views": "age;where=plan=UL, old|B,sex=F"}
    ).comparison.views
    assert view.where == {"plan": ("UL, old", "B"), "sex": ("F",)}


def test_a_group_called_total_is_not_dropped_quietly(compare, tmp_path):
    (tmp_path / "cells.csv").write_text(f"{CELLS}60,F,Total,7,500\n", encoding="utf-8")
    assert '--accept "totals-too-small' in compare().err

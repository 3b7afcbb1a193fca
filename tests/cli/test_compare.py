import pytest
from scipy import stats


@pytest.fixture
def files(tmp_path):
    data, table = tmp_path / "data.csv", tmp_path / "table.csv"
    data.write_text(
        "age,sex,year,deaths,exposure\n"
        "60,F,2020,8,1000\n61,F,2021,30,1000\n60,M,2020,14,500\n61,M,2021,18,500\n",
        encoding="utf-8",
    )
    table.write_text("age,mx\n60,0.01\n61,0.02\n", encoding="utf-8")
    return data, "--table", table


def test_json_by_hand(cli, files):
    found = cli("compare", *files, "--json").json
    assert (found["actual"], found["expected"]) == (70, pytest.approx(45))
    assert found["ages"][0]["z"] == pytest.approx(7 / 15**0.5)
    statistic = 49 / 15 + 324 / 30
    assert found["tests"]["chi_square"]["p"] == pytest.approx(stats.chi2.sf(statistic, 2))
    assert found["tests"]["serial_correlation"]["p"] is None


def test_parameters_reduce_the_degrees_of_freedom(cli, files):
    assert (
        cli("compare", *files, "--parameters", 1, "--json").json["tests"]["chi_square"]["df"] == 1
    )


def test_groups_are_tested_and_other_factors_only_tabulated(cli, files):
    found = cli("compare", *files, "--by", "sex", "--ratio-by", "year", "--json").json
    assert [(g["group"], g["actual"]) for g in found["groups"]] == [
        ({"sex": "F"}, 38),
        ({"sex": "M"}, 32),
    ]
    assert [breakdown["by"] for breakdown in found["breakdowns"]] == [["age"], ["sex"], ["year"]]
    assert found["breakdowns"][2]["rows"][1]["ratio"]["value"] == pytest.approx(1.6)


def test_tables_can_be_ranked_before_one_is_chosen(cli, files):
    data, _, table = files
    found = cli("compare", data, "--rank", "us_2014_male", "--rank", table, "--json").json
    assert [fit["table"] for fit in found["ranking"]] == [str(table), "us_2014_male"]
    assert found["ranking"][0]["multiplier"] == pytest.approx(70 / 45)


def test_the_printed_tests_say_what_they_detect(cli, files):
    printed = " ".join(cli("compare", *files).out.split())
    assert "155.6%" in printed
    assert "Null hypothesis" in printed


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--ages", "90-60"),
        ("--ages", "20-30"),
        ("--ratio-by", "region"),
        ("--rank", "absent.csv"),
        ("--weighting", "amounts"),
        ("--significance", "5"),
    ],
)
def test_a_bad_option_is_named(cli, files, option, value):
    ran = cli("compare", *files, option, value)
    assert (ran.code, ran.out) == (2, "")
    assert option in ran.err


def test_a_table_is_required(cli, files):
    ran = cli("compare", files[0])
    assert ran.code == 2
    assert "--table" in ran.err


@pytest.mark.parametrize(
    ("issued", "options", "warned"),
    [(False, (), True), (True, (), False), (False, ("--table-ultimate",), False)],
)
def test_a_stock_of_old_policies_is_not_quietly_taken_as_select(
    cli, tmp_path, issued, options, warned
):
    rows = ["birth,entry,exit,status" + ",issue date" * issued]
    for n in range(30):
        entry = "2015-01-01" if n < 25 else "2016-06-01"
        status = "death" if n % 5 == 0 else "lapse"
        rows.append(f"{1940 + n}-03-14,{entry},2019-05-20,{status}" + ",2001-02-03" * issued)
    data = tmp_path / "records.csv"
    data.write_text("\n".join(rows), encoding="utf-8")
    ran = cli("compare", data, "--table", "soa:2360", *options)
    assert ("Expected" in ran.out) is not warned
    assert ("the 25 records that enter on 1 January 2015" in " ".join(ran.err.split())) is warned


@pytest.mark.parametrize(
    "command",
    [
        ("graduate", "--formula", "proportional"),
        ("model", "--term", "age"),
        ("basis", "--fill", "ae"),
        ("value", "--fill", "ae"),
    ],
)
def test_later_steps_ask_about_durations_too(cli, tmp_path, command):
    rows = (f"{n},{age},{age - 50},2000" for n in ("0", "1+") for age in range(60, 80))
    (data := tmp_path / "cells.csv").write_text(
        "\n".join(["duration,age,deaths,exposure", *rows]), "utf-8"
    )
    assert '--accept "durations-pooled' in cli(*command, data, "--table", "soa:2360").err
    assert (
        "durations-pooled" not in cli(*command, data, "--table", "soa:2360", "--table-ultimate").err
    )


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("1 and over", "durations-pooled"),
        (">=1", "durations-pooled"),
        ("1-4", "durations-not-read"),
    ],
)
def test_durations_in_words_do_not_fall_back_on_ultimate_rates(cli, tmp_path, label, code):
    rows = (f"{n},{age},{age - 50},2000" for n in ("0", label) for age in range(60, 80))
    (data := tmp_path / "cells.csv").write_text(
        "\n".join(["duration,age,deaths,exposure", *rows]), "utf-8"
    )
    assert f'--accept "{code}' in cli("compare", data, "--table", "soa:2360").err
    assert "Expected" in cli("compare", data, "--table", "soa:2360", "--table-ultimate").out

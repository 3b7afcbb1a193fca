import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import kl_div

from mortdesk import StudyWarning, graduate
from mortdesk.core.errors import InputError
from mortdesk.graduation.methods import METHODS
from tests.graduation.simulation import (
    AGES,
    DEATHS,
    EXPOSURE,
    lives,
    makeham_experience,
    pensioners,
    write_grouped,
)


def exactly(level, growth=1.1):
    return lives(AGES, EXPOSURE * level * growth ** (AGES + 0.5), EXPOSURE)


@pytest.fixture
def data(tmp_path):
    return write_grouped(tmp_path / "grouped.csv", M=pensioners())


def test_json_holds_the_fit_its_tests_and_its_table(cli, tmp_path):
    path = write_grouped(tmp_path / "exact.csv", M=exactly(2e-5))
    found = cli("graduate", path, "--formula", "gompertz", "--ages", "62-75", "--json").json
    assert found["parameters"]["B"]["value"] == pytest.approx(2e-5)
    assert [row["age"] for row in found["ages"]] == list(range(62, 76))
    assert found["tests"]["chi_square"]["df"] == 12
    first, last = found["table"][0], found["table"][-1]
    assert first["mu"] == pytest.approx(2e-5 * 1.1**62)
    assert (first["extended"], last["age"], last["q"]) == (False, 120, 1)


@pytest.mark.parametrize("model", ["poisson", "binomial"])
@pytest.mark.parametrize("name", METHODS)
def test_every_method_prints_and_reports_the_deviance_of_its_rates(cli, data, name, model):
    formula = f"{name}:0,3" if name.endswith("gm") else name
    options = ["--formula", formula, "--model", model, "--table", "us_2014_male"]
    assert "Graduated rates by exact age" in cli("graduate", data, *options).out
    found = cli("graduate", data, *options, "--json").json
    deaths, rate = np.array(DEATHS), pd.DataFrame(found["ages"])["fitted"]
    if model == "poisson" and name != "lgm":
        terms = kl_div(deaths, EXPOSURE * rate)
    else:
        initial = EXPOSURE + deaths / 2
        terms = kl_div(deaths, initial * rate) + kl_div(initial - deaths, initial * (1 - rate))
    assert found["deviance"] == pytest.approx(2 * terms.sum())


def test_each_group_has_its_own_fit_and_one_that_fails_is_named(cli, tmp_path):
    groups = {"F": exactly(2e-5), "M": exactly(1e-5), "X": exactly(0)}
    path = write_grouped(tmp_path / "groups.csv", **groups)
    ran = cli("graduate", path, "--formula", "gompertz", "--by", "sex", "--json")
    found = json.loads(ran.out)
    levels = {one["group"]["sex"]: one["parameters"]["B"]["value"] for one in found["groups"]}
    assert levels == pytest.approx({"F": 2e-5, "M": 1e-5})
    assert [failure["group"] for failure in found["failed"]] == ["X"]
    assert "X is not graduated. There are no deaths" in ran.err
    assert "Male rates are below female" in ran.err
    assert ran.code == 2
    assert "Error: No graduation for 1 of 3 groups: X." in ran.err


def test_split_data_keeps_the_usual_keys_at_the_top_where_they_have_a_meaning(cli, tmp_path):
    path = write_grouped(tmp_path / "groups.csv", F=exactly(1e-5), M=exactly(2e-5))
    split = ("graduate", path, "--formula", "gompertz", "--by", "sex", "--json")
    found = cli(*split).json
    at_70 = {row["sex"]: row["mu"] for row in found["table"] if row["age"] == 70}
    assert at_70 == pytest.approx({"F": 1e-5 * 1.1**70, "M": 2e-5 * 1.1**70})
    assert (len(found["ages"]), "parameters" in found) == (2 * len(AGES), False)
    alone = cli(*split, "--where", "sex=M").json
    assert alone["parameters"]["B"]["value"] == pytest.approx(2e-5)


def test_a_split_by_year_is_added_up_and_says_so(cli, tmp_path):
    years = {2020: 1e-5, 2021: 3e-5}
    frame = pd.concat(
        pd.read_csv(write_grouped(tmp_path / "one.csv", M=exactly(level))).assign(year=year)
        for year, level in years.items()
    )
    frame.to_csv(tmp_path / "years.csv", index=False)
    split = ("graduate", tmp_path / "years.csv", "--formula", "gompertz", "--by", "year", "--json")
    ran = cli(*split)
    assert ran.json["parameters"]["B"]["value"] == pytest.approx(2e-5)
    assert "adds the data over year" in ran.err
    assert "adds the data" not in cli(*split, "--where", "year=2020").err


def test_a_study_with_a_failed_group_shows_the_others_and_exits_2(cli, tmp_path):
    write_grouped(tmp_path / "groups.csv", F=exactly(2e-5), X=exactly(0))
    study = tmp_path / "study.toml"
    study.write_text(
        '[data]\nfiles = ["groups.csv"]\n[exposure]\nby = ["sex"]\n'
        '[graduation]\nformula = "gompertz"\n',
        encoding="utf-8",
    )
    ran = cli("run", study, "--json")
    assert [one["group"] for one in json.loads(ran.out)["graduation"]["groups"]] == [{"sex": "F"}]
    assert ran.code == 2
    assert "No graduation for 1 of 2 groups: X." in ran.err


def test_fit_all_uses_the_recommended_formula_and_pins_are_fitted_too(cli, tmp_path):
    path = write_grouped(tmp_path / "makeham.csv", M=makeham_experience())
    ran = cli("graduate", path, "--fit-all", "--pin", "whittaker:50", "--pin", "linear", "--json")
    assert ran.json["formula"] == ran.json["ranking"]["recommended"] == "makeham"
    (pin,) = ran.json["pinned"]
    assert pin["parameters"] == {"lambda": {"value": 50, "se": None}}
    assert "The pinned linear is not shown" in ran.err


def test_a_refused_formula_still_shows_the_ranking(cli, tmp_path):
    path = write_grouped(tmp_path / "makeham.csv", M=makeham_experience())
    refused = ("graduate", path, "--formula", "linear", "--fit-all")
    ran = cli(*refused, "--xlsx", tmp_path / "report.xlsx")
    assert ran.code == 2
    assert "Candidates, lowest BIC first" in ran.out
    assert "The data is not graduated" in ran.err
    found = json.loads(cli(*refused, "--json").out)
    assert (found["ranking"]["recommended"], "table" in found) == ("makeham", False)
    (failed,) = json.loads(cli(*refused, "--by", "sex", "--json").out)["failed"]
    assert (failed["group"], failed["ranking"]["recommended"]) == ("M", "makeham")
    with pytest.raises(InputError, match="standard table"):
        graduate(path, "linear", fit_all=True)


def test_control_points_come_from_the_command_line(cli, data):
    points = ["--point", "60.5=0.01", "--point", "79.5=0.1", "--point", "F:70=0.5"]
    ran = cli("graduate", data, "--formula", "graphical", *points, "--json")
    assert [row["fitted"] for row in ran.json["ages"]] == pytest.approx(np.geomspace(0.01, 0.1, 20))
    assert "control points for F" in ran.err


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ([], "--formula"),
        (["--formula", "weibull"], "gm:R,S"),
        (["--formula", "linear"], "--table"),
        (["--formula", "makeham", "--ages", "60-61"], "3 ages"),
        (["--formula", "makeham", "--ages", "20-30"], "--graduate-ages"),
        (["--formula", "makeham", "--weighting", "amounts"], "no amounts"),
        (["--formula", "makeham", "--extend-above", "standard"], "--table"),
        (["--formula", "makeham", "--pin", "nothing"], "--pin"),
    ],
)
def test_bad_choices_exit_2_with_the_remedy(cli, data, options, says):
    ran = cli("graduate", data, *options)
    assert (ran.code, ran.out) == (2, "")
    assert says in ran.err


def test_the_workbook_derives_the_rates_from_the_parameter_cells(cli, data, tmp_path):
    report = tmp_path / "report.xlsx"
    found = cli("graduate", data, "--formula", "gompertz", "--xlsx", report, "--json").json
    formulas, values = (openpyxl.load_workbook(report, data_only=only) for only in (False, True))

    def cell_holding(number):
        sheets = (sheet for sheet in values if sheet.sheet_state == "visible")
        cells = (cell for sheet in sheets for row in sheet.iter_rows() for cell in row)
        return next(cell for cell in cells if cell.value == pytest.approx(number))

    fitted = cell_holding(found["ages"][0]["fitted"])
    level, growth = (cell_holding(found["parameters"][name]["value"]) for name in "Bc")
    rate = re.sub("[$']", "", formulas[fitted.parent.title][fitted.coordinate].value)
    sheet = "" if level.parent is fitted.parent else f"{level.parent.title}!"
    assert rate.startswith(f"={sheet}{level.coordinate}*{sheet}{growth.coordinate}^")


def test_the_python_function_takes_and_returns_data_frames(tmp_path):
    frame = pd.read_csv(write_grouped(tmp_path / "two.csv", F=exactly(2e-5), M=exactly(1e-5)))
    with pytest.warns(StudyWarning, match="Male rates are below female"):
        found = graduate(frame, "gompertz", by=["sex"], limiting_age=110)
    values = found.parameters.set_index(["sex", "name"])["value"]
    assert values["M", "B"] == pytest.approx(1e-5)
    assert found.table.groupby("sex")["age"].max().tolist() == [110, 110]
    assert found.candidates.empty
    men = pd.read_csv(write_grouped(tmp_path / "one.csv", M=makeham_experience()))
    assert graduate(men).candidates.query("recommended")["formula"].tolist() == ["makeham"]
    assert graduate(men, "whittaker", smoothing=1e5).parameters["value"].tolist() == [1e5]


def test_statistics_that_are_counts_have_no_decimals(cli, data, tmp_path):
    report = tmp_path / "report.xlsx"
    shown = cli("graduate", data, "--formula", "gompertz", "--xlsx", report).out
    assert re.search(r"Signs +\d+ ", shown)
    assert re.search(r"Chi-square +\d+\.\d{3} ", shown)
    rows = openpyxl.load_workbook(report)["Graduation tests"].iter_rows()
    worked = {(row[0].value, c.number_format) for row in rows for c in row if c.data_type == "f"}
    assert ("Chi-square", "0.000") in worked
    assert ("Signs", "0.000") not in worked

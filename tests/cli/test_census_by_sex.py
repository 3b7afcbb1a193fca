"""Counts and deaths with a column for each sex, as the Human Mortality Database has them."""

import pytest


@pytest.fixture
def census(cli, tmp_path):
    counts, deaths = tmp_path / "population.txt", tmp_path / "deaths.txt"
    heading = "Year Age Female Male Total\n"
    counts.write_text(heading + "2019 65 300 100 400\n2020 65 320 140 460\n", encoding="utf-8")
    deaths.write_text(heading + "2019 65 5 3 8\n", encoding="utf-8")
    return lambda *options: cli("census", counts, "--deaths", deaths, "--json", *options)


@pytest.mark.parametrize(("name", "wanted"), [("Male", (3, 120)), ("Total", (8, 430))])
def test_one_column_of_each_file_can_be_mapped(census, name, wanted):
    (cell,) = census("--map", f"count={name}", "--map", f"deaths={name}").json["cells"]
    assert (cell["deaths"], cell["central"]) == wanted


@pytest.mark.parametrize("role", ["count", "deaths"])
def test_one_sex_in_one_file_is_not_set_against_both_in_the_other(census, role):
    ran = census("--map", f"{role}=Male")
    assert ran.code == 2
    assert "takes 'Male' alone" in ran.err

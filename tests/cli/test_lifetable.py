import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rates(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("age,qx\n90,0.2\n91,0.5\n92,1\n", encoding="utf-8")
    return path


@pytest.fixture
def by_sex(tmp_path):
    """Deaths that follow Gompertz's law exactly, with B = 1e-5 for women and 2e-5 for men."""
    rows = [
        (age, sex, 1e4 * scale * 1.11 ** (age + 0.5), 1e4)
        for sex, scale in (("F", 1e-5), ("M", 2e-5))
        for age in range(60, 90)
    ]
    path = tmp_path / "grouped.csv"
    pd.DataFrame(rows, columns=["age", "sex", "deaths", "exposure"]).to_csv(path, index=False)
    return path


def test_json_by_hand(cli, rates):
    row = cli("lifetable", rates, "--json").json["table"][1]
    wanted = {"age": 91, "q": 0.5, "l": 80_000, "d": 40_000, "L": 60_000, "T": 80_000, "e": 1}
    assert {key: row[key] for key in wanted} == pytest.approx(wanted)


def test_the_financial_effect_is_stated(cli, rates):
    ran = cli("lifetable", rates, "--table", rates, "--table-percent", 50, "--interest", 0)
    # Annuities of 1 + 0.8 + 0.4 against 1 + 0.9 + 0.675.
    assert "an annuity is worth 14.6% less" in " ".join(ran.out.split())


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".xml"])
def test_an_export_reads_back_as_a_standard_and_as_a_life_table(cli, rates, tmp_path, suffix):
    path = tmp_path / f"exported{suffix}"
    assert cli("lifetable", rates, "--export", path).code == 0
    assert [row["q"] for row in cli("table", path, "--json").json["rates"]] == [0.2, 0.5, 1]
    assert cli("lifetable", path, "--json").json["table"][0]["e"] == pytest.approx(1.7)


def test_saving_in_the_library_replaces_only_when_told(cli, rates):
    assert cli("lifetable", rates, "--save-as", "Mine").code == 0
    assert cli("table", "library:Mine", "--json").json["rates"][0]["q"] == pytest.approx(0.2)
    assert cli("lifetable", rates, "--save-as", "Mine").code == 2
    assert cli("lifetable", rates, "--save-as", "Mine", "--replace").code == 0


def test_an_export_never_overwrites_its_input(cli, rates):
    before = rates.read_bytes()
    assert cli("lifetable", rates, "--export", rates).code == 2
    assert rates.read_bytes() == before


def test_an_abridged_table_is_not_passed_off_as_yearly_rates(cli, tmp_path):
    path = tmp_path / "abridged.csv"
    path.write_text("age,mx\n80-84,0.1\n85-89,0.2\n90+,0.3\n", encoding="utf-8")
    ran = cli("lifetable", path, "--export", tmp_path / "table.xml")
    assert ran.code == 2
    assert "abridged" in ran.err


def test_each_graduated_group_is_exported_with_its_extended_ages_marked(cli, by_sex, tmp_path):
    path = tmp_path / "table.csv"
    options = "--formula gompertz --extend-above formula --by sex"
    assert cli("graduate", by_sex, *options.split(), "--export", path).code == 0
    men = pd.read_csv(tmp_path / "table-M.csv").set_index("Age")
    hazard = 2e-5 * (1.11 ** np.arange(66, 121) - 1.11**65) / np.log(1.11)
    assert men["Curtate ex"][65] == pytest.approx(np.exp(-hazard).sum(), rel=1e-3)
    assert men["Source"][[65, 100]].tolist() == ["fitted", "extended: formula"]


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_pymort_reads_the_xtbml(cli, rates, tmp_path):
    pymort = pytest.importorskip("pymort")
    cli("lifetable", rates, "--export", tmp_path / "table.xml")
    table = pymort.MortXML((tmp_path / "table.xml").read_text(encoding="utf-8")).Tables[0]
    assert table.Values["vals"].to_dict() == {90: 0.2, 91: 0.5, 92: 1}


def test_without_a_standard_the_table_options_pick_from_the_file_itself(cli, tmp_path):
    path = tmp_path / "several.csv"
    rates = {(2019, "male"): 0.4, (2019, "female"): 0.3, (2020, "male"): 0.5}
    rows = [(*key, age, q) for key, first in rates.items() for age, q in ((90, first), (91, 1))]
    pd.DataFrame(rows, columns=["year", "sex", "age", "qx"]).to_csv(path, index=False)
    picks = ("--table-year", 2019, "--table-sex", "male")
    assert cli("lifetable", path, *picks, "--json").json["table"][0]["q"] == 0.4


def test_an_adjustment_with_no_standard_to_adjust_is_refused(cli, rates):
    ran = cli("lifetable", rates, "--table-percent", 90)
    assert (ran.code, ran.out) == (2, "")
    assert "there is no standard table" in ran.err

"""Lives with several policies."""

import pytest
from scipy.stats import chi2

import mortdesk


@pytest.fixture
def file(tmp_path):
    """Half of 200 lives hold three policies: Σn²/Σn = (100 + 900)/400 = 2.5."""
    lines = ["policy,client,born,entry,exit,status"]
    for life in range(200):
        ending = (
            f"{2015 + life // 5 % 6}-{life % 12 + 1:02}-15,death" if life % 5 == 0 else ",in force"
        )
        for number in range(3 if life % 2 else 1):
            lines.append(f"{life}-{number},{life},{1920 + life % 30}-05-06,2015-01-01,{ending}")
    (path := tmp_path / "lives.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def test_the_implied_ratio_is_used_until_another_is_given(cli, file):
    options = ("compare", file, "--table", "us_2014_male", "--same-life", "client", "--json")
    ran = cli(*options)
    assert "Use a variance ratio of 1: --variance-ratio 1" in ran.err
    # Garwood's limits for the 80 policies that claim, taken as 32 independent deaths.
    limits = [chi2.ppf(0.025, 64) / 64, chi2.ppf(0.975, 66) / 64]
    value, *found = ran.json["ratio"].values()
    assert (ran.json["actual"], ran.json["variance_ratio"]) == (80, 2.5)
    assert found == pytest.approx([value * each for each in limits])
    assert ran.json["credibility"]["limited_fluctuation"]["z"] == pytest.approx(
        (32 / 1082.2) ** 0.5, rel=1e-4
    )
    for undo, ratio in (
        (("--variance-ratio", 1), 1),
        (("--variance-ratio", 2), 2),
        (("--merge",), 1),
    ):
        ran = cli(*options, *undo)
        assert ran.json["variance_ratio"] == ratio
        assert "Corrected" not in ran.err


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
def test_crude_rates_take_the_ratio_too(file):
    cell = mortdesk.expose(file, same_life="client", age_band=50).cells.iloc[0]
    count = cell["deaths"] / 2.5
    assert cell["mu_upper"] == pytest.approx(
        2.5 * chi2.ppf(0.975, 2 * count + 2) / 2 / cell["central"]
    )


def test_by_lives_says_that_it_counts_policies_unless_they_are_merged(cli, file):
    options = ("compare", file, "--table", "us_2014_male", "--same-life", "client")
    assert "counting policies" in " ".join(cli(*options).out.split())
    assert "counting policies" not in " ".join(cli(*options, "--merge").out.split())


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
def test_every_group_has_its_period_expectation_in_the_headlines(cli, tmp_path):
    rows = [
        f"{group},{year},{age},{round(100 * 1.1 ** (age - 60))},10000"
        for group in "ABCDEF"
        for year in (2020, 2021)
        for age in range(60, 90)
    ]
    (tmp_path / "six.csv").write_text("\n".join(["plan,year,age,deaths,exposure", *rows]), "utf-8")
    study = 'data.files = ["six.csv"]\nexposure.by = ["plan"]\ngraduation.formula = "gompertz"'
    (tmp_path / "six.toml").write_text(study, "utf-8")
    shown = " ".join(cli("run", tmp_path / "six.toml").out.split())
    for group in "ABCDEF":
        assert f"period expectation of life at 65 ({group}), on the rates of 2020–2021" in shown
    assert len(mortdesk.run(tmp_path / "six.toml").life_table.table["plan"].unique()) == 6

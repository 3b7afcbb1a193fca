"""Factors cut from numbers."""

import pytest

from mortdesk.core.factors import Cut
from mortdesk.core.settings import changed
from mortdesk.project.study_file import read_study, write_study
from mortdesk.steps import Study

RECORDS = """id,born,entry,exit,status,amount,bmi
A,1960-01-01,2010-01-01,,in force,49999,20
B,1960-01-01,2020-01-01,2020-01-11,death,50000,
C,1960-01-02,2020-01-01,,in force,200000,31.5
"""
YEAR = ("--start", "2020-01-01", "--end", "2020-12-31")


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "lives.csv").write_text(RECORDS, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("band", "days"),
    [
        ("k=amount:50000,200000", {"<50000": 366, "50000-200000": 11, "200000+": 366}),
        ("k=bmi:25", {"<25": 366, "25+": 366, "(blank)": 11}),
        ("k=duration:2,5", {"<2": 377, "5+": 366}),
        ("k=issue_age:60", {"<60": 732, "60+": 11}),
        ("k=age:60", {"<60": 1, "60+": 742}),
    ],
)
def test_an_edge_belongs_to_the_band_above_it(cli, file, band, days):
    found = {}
    for cell in cli("expose", file, *YEAR, "--band", band, "--by", "k", "--json").json["cells"]:
        found[cell["k"]] = found.get(cell["k"], 0) + cell["days"]
    assert list(found.items()) == list(days.items())
    for level, expected in days.items():
        traced = cli("trace", file, *YEAR, "--band", band, "--cell", f"k={level}", "--json").json
        assert traced["totals"]["days"] == expected


def test_people_see_a_band_as_they_would_write_it(cli, file):
    assert Cut("x", (2, 3, 5), whole=True).labels == ("under 2", "2", "3–4", "5+")
    assert Cut("x", (2, 2.5)).labels == ("under 2", "2 to under 2.5", "2.5+")
    options = (*YEAR, "--band", "size=amount:50000,200000", "--table", "us_2014_male")
    assert "50,000–199,999" in cli("compare", file, *options, "--ratio-by", "size").out
    assert cli("compare", file, *options, "--where", "size=200000+", "--json").json["actual"] == 0


@pytest.mark.parametrize(
    ("band", "says"),
    [
        ("size", "NAME=COLUMN:EDGES"),
        ("size=amount:50,000", "do not rise"),
        ("size=status:1", "holds text"),
        ("size=height:1", "no column called 'height'"),
        ("BMI=bmi:25", "a column already"),
        ("size=amount:big", "expected a number"),
    ],
)
def test_a_bad_band_is_refused(cli, file, band, says):
    ran = cli("expose", file, "--band", band)
    assert (ran.code, says in ran.err) == (2, True), ran.err


def test_a_list_of_bands_is_saved_in_a_study_file(tmp_path):
    bands = ["a=amount:1,2.5", {"name": "b", "column": "x:y", "edges": 3}]
    study = changed(Study(), {"exposure.bands": bands})
    assert [str(band) for band in study.exposure.bands] == ["a=amount:1,2.5", "b=x:y:3"]
    write_study(study, tmp_path / "study.toml")
    assert read_study(tmp_path / "study.toml") == study

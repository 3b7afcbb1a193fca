import subprocess
import sys

import pytest

RECORDS = """id,sex,birth,entry,exit,status,amount
007,F,1960-07-01,2018-01-01,,active,1000
008,M,1950-03-01,2019-01-01,2020-02-28,death,500
009,M,1955-01-01,2010-01-01,2012-01-01,lapse,200
010,F,1955-01-01,2019-01-01,2018-01-01,lapse,300
011,F,1940-01-01,2020-12-01,2021-06-01,death,50
"""
# One of the five records leaves before it enters.
BAD_ROW = ("--accept", "rows-rejected")
YEAR = ("--start", "2020-01-01", "--end", "2020-12-31", *BAD_ROW)
GROUPED = "year,sex,age,deaths,exposure\n" + "".join(
    f"{year},{sex},{age},{year - 2018},100\n"
    for year in (2019, 2020)
    for sex in "FM"
    for age in range(60, 64)
)


@pytest.fixture
def file(tmp_path):
    def written(text=RECORDS):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return tmp_path / "in.csv"

    return written


def test_every_row_is_accounted_for(cli, file):
    ran = cli("expose", file(), *YEAR, "--json")
    assert ran.json["records"] == {"read": 5, "used": 3, "outside": 1, "rejected": 1}
    assert [finding["row"] for finding in ran.json["findings"] if finding["rejected"]] == [5]
    assert "rejected" in ran.err
    # 366 days, 31 + 28 to the death, and December; 29 February is left of the dead man's year.
    totals = ran.json["totals"]
    assert (totals["days"], totals["deaths"]) == (366 + 59 + 31, 1)
    assert totals["initial"] == pytest.approx(457 / 365.25)
    assert totals["central_amount"] == pytest.approx((366_000 + 59 * 500 + 31 * 50) / 365.25)


def test_another_decrement(cli, file):
    ran = cli("expose", file(), *BAD_ROW, "--death", "lapse", "--json")
    assert [(cell["age"], cell["deaths"]) for cell in ran.json["cells"] if cell["deaths"]] == [
        (57, 1)
    ]


def test_bands_and_ultimate_durations(cli, file):
    options = ("--by", "Duration", "--select-period", "1", "--age-band", "10", "--json")
    cells = cli("expose", file(), *YEAR, *options).json["cells"]
    found = {(cell["age"], cell["duration"]): cell["days"] for cell in cells}
    assert found == {(80, 0): 31, (50, 1): 182, (60, 1): 184 + 59}


def test_filters_ignore_case_and_refuse_unknown_values(cli, file):
    ran = cli("expose", file(), *YEAR, "--where", "SEX=m", "--json")
    assert (ran.json["totals"]["days"], ran.json["records"]["filtered"]) == (59, 2)
    refused = cli("expose", file(), *BAD_ROW, "--where", "sex=other")
    assert refused.code == 2
    assert "F, M" in refused.err


def test_a_life_that_passes_125_in_force_is_rejected(cli, file):
    text = "birth,entry,exit,status\n1894-12-31,1950-01-01,,active\n1895-01-01,1950-01-01,,active\n"
    assert "lives-too-old" in cli("expose", file(text), *YEAR).err
    ran = cli("expose", file(text), *YEAR, "--accept", "lives-too-old", "--json")
    assert ran.json["records"] == {"read": 2, "used": 1, "outside": 0, "rejected": 1}
    assert cli("expose", file(text), *YEAR, "--strict").code == 2


def test_the_default_period_is_told(cli, file):
    ran = cli("expose", file(), *BAD_ROW)
    assert "1 January 2010" in ran.err
    assert "1 June 2021" in ran.err
    assert "crude μ estimates μ(x+½)" in " ".join(ran.out.split())


def test_an_empty_period_warns(cli, file):
    period = ("--start", "1990-01-01", "--end", "1990-12-31")
    ran = cli("expose", file(), *BAD_ROW, *period, "--by", "year")
    assert ran.code == 0
    assert "No record is exposed" in ran.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--start", "31/12/2020"], "--start"),
        (["--start", "2021-01-01", "--end", "2020-01-01"], "before it starts"),
        (["--end", "9999-12-31"], "cannot end"),
        (["--end", "2920-12-31"], "too long"),
        (["--age", "oldest"], "nearest"),
        (["--by", "colour"], "no column called 'colour'"),
        (["--where", "duration=2"], "split by it"),
        (["--where", "sex"], "NAME=VALUE"),
    ],
)
def test_bad_options_are_explained(cli, file, options, words):
    ran = cli("expose", file(), *BAD_ROW, *options)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_grouped_data_is_filtered_by_year_and_pooling_is_told(cli, file):
    ran = cli("expose", file(GROUPED), *YEAR, "--json")
    assert ran.json["cells"][0] == {"age": 60, "deaths": 4, "central": 200, "initial": 202}
    assert ran.json["records"]["outside"] == 8
    assert "added together over sex (F, M)" in ran.err
    ran = cli("expose", file(GROUPED), "--where", "year=2019-2020", "--by", "sex", "--json")
    assert ran.json["totals"]["deaths"] == 24


def test_census_beside_exact(cli, file):
    ran = cli("expose", file(), *YEAR, "--method", "census")
    # Two lives at each end of the year, against 456 days.
    assert ["2.00", "1.25", "0.75"] in [line.split() for line in ran.out.splitlines()]


def test_trace_a_cell(cli, file):
    ran = cli("trace", file(), *YEAR, "--cell", "age=60-69", "--json")
    assert [(row["row"], row["id"], row["days"]) for row in ran.json["rows"]] == [
        (2, "007", 184),
        (3, "008", 59),
    ]
    assert ran.json["totals"]["days"] == 243
    assert "182 days" in cli("trace", file(), *YEAR, "--cell", "age=59", "--cell", "sex=F").out


def test_trace_a_policy(cli, file):
    cells = cli("trace", file(), *YEAR, "--policy", "007", "--json").json["cells"]
    assert [(cell["age"], cell["days"]) for cell in cells] == [(59, 182), (60, 184)]
    assert "rejected" in cli("trace", file(), "--row", "5").err
    assert "Outside the study" in cli("trace", file(), *YEAR, "--row", "4").err


def test_commands_need_no_qt_and_print_greek_in_any_locale(file, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    code = (
        "import sys; from mortdesk.cli.main import main; sys.modules['PySide6'] = None; "
        "main(sys.argv[1:])"
    )
    for arguments, words in ((["expose", file(), *BAD_ROW], "Crude μ"), (["--help"], "graduate")):
        done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True)
        assert done.returncode == 0, done.stderr
        assert words in done.stdout.decode("utf-8")

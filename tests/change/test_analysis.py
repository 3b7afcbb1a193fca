import shutil
from pathlib import Path

import openpyxl
import pytest

import mortdesk
from mortdesk.change.analysis import analyse
from mortdesk.core.settings import changed
from mortdesk.project.file import open_project
from mortdesk.project.project import Project
from mortdesk.report.diff import of_project, read_investigation
from tests.change.extracts import NEW, NOW, OLD, THEN, expected, saved, write_table

approx = pytest.approx

# Days exposed in 2021, 2022 and 2023, summed from the list in extracts.py.
Y1, Y2, Y3 = 1641, 1126, 820
STEPS = ["last", "data", "dropped", "added", "method", "this"]
FORMATS = Path(__file__).parents[1] / "project" / "formats"


def walk(frame, level="", weighting="lives"):
    return frame[(frame["level"] == level) & (frame["weighting"] == weighting)].set_index("step")


def said(frame):
    return " ".join(frame.attrs["notices"])


@pytest.fixture
def last(tmp_path):
    return saved(tmp_path / "last.mortdesk", OLD, THEN)


def on_a_new_table(path, changes=NOW):
    write_table(path.with_name("heavier.csv"), 0.125)
    return saved(path, NEW, changes | {"standard.table": str(path.with_name("heavier.csv"))})


@pytest.mark.parametrize("suffixes", [("xlsx", "mortdesk"), ("mortdesk", "xlsx")])
def test_each_step_is_as_worked_by_hand_though_the_old_data_is_overwritten(tmp_path, suffixes):
    last = saved(tmp_path / f"last.{suffixes[0]}", OLD, THEN)
    frame = mortdesk.analyse_change(last, on_a_new_table(tmp_path / f"this.{suffixes[1]}"))
    for level, deaths, (a, b, c) in (
        ("", [2, 3, 2, 3, 3, 3], (Y1, Y2, Y3)),
        ("F", [0, 1, 1, 1, 1, 1], (730, 730, 365)),
        ("M", [2, 2, 1, 2, 2, 2], (911, 396, 455)),
    ):
        due = [*map(expected, (a + b, a + b, b, b + c)), *[expected(b + c, 0.125)] * 2]
        found = walk(frame, level)
        assert list(found.index) == STEPS
        assert list(found["actual"]) == deaths
        assert list(found["expected"]) == approx(due)
        assert found["ae_change"]["dropped"] == approx(deaths[2] / due[2] - deaths[1] / due[1])
        assert found["ae_change"].sum() == approx(deaths[-1] / due[-1] - deaths[0] / due[0])
    assert set(frame["weighting"]) == {"lives"}


def test_amounts_come_first_where_the_study_weights_by_them(last):
    this = saved(last.with_name("this.mortdesk"), NEW, NOW | {"comparison.weighting": "amounts"})
    frame = mortdesk.analyse_change(last, this)
    a = 365 * 1300 + 181 * 300
    b, c = 365 * 700 + 31 * 600, 365 * 600 + 90 * 400
    found = walk(frame, weighting="amounts")
    assert list(found["actual"]) == [900, 1100, 800, 1200, 1200, 1200]
    assert list(found["expected"]) == approx([*map(expected, (a + b, a + b, b, *[b + c] * 3))])
    assert list(frame["weighting"].unique()) == ["amounts", "lives"]


@pytest.mark.parametrize("suffix", ["xlsx", "mortdesk"])
def test_a_period_that_was_left_to_the_data_is_read_from_the_results(tmp_path, suffix):
    # The old extract runs from 1 January 2020 to G's death, and so does its study.
    last = saved(tmp_path / f"last.{suffix}", OLD, {})
    found = walk(mortdesk.analyse_change(last, saved(tmp_path / "this.mortdesk", NEW, NOW)))
    then = 5 * 366 + Y1 + 4 * 31
    assert list(found["expected"][:4]) == approx([*map(expected, (then, then, 4 * 31, Y2 + Y3))])


def test_without_the_new_data_the_causes_are_one_step(last):
    this = saved(last.with_name("this.mortdesk"), NEW, NOW)
    for spoil, why in ((lambda f: f.write_text(OLD), "has changed"), (Path.unlink, "is missing")):
        spoil(last.with_name("lives.csv"))
        frame = mortdesk.analyse_change(last, this)
        assert list(walk(frame).index) == ["last", "data+dropped+added", "method", "this"]
        assert walk(frame)["ae_change"].sum() == approx(
            3 / expected(Y2 + Y3) - 2 / expected(Y1 + Y2)
        )
        assert f"cannot be separated. lives.csv {why}" in said(frame)


def test_one_cause_needs_no_data(last):
    this = saved(last.with_name("this.mortdesk"), NEW, THEN)
    last.with_name("lives.csv").unlink()
    frame = mortdesk.analyse_change(last, this)
    assert list(walk(frame)["ae_change"][1:5]) == approx([1 / expected(Y1 + Y2), 0, 0, 0])
    assert not said(frame)


@pytest.mark.parametrize("suffix", ["xlsx", "mortdesk"])
def test_an_overwritten_table_is_not_taken_for_last_years(tmp_path, suffix):
    last = saved(tmp_path / f"last.{suffix}", OLD, THEN)
    write_table(tmp_path / "table.csv", 0.125)
    frame = mortdesk.analyse_change(last, saved(tmp_path / "this.mortdesk", NEW, NOW))
    found = walk(frame)
    if suffix == "mortdesk":  # A project keeps a copy of its table.
        assert found["expected"]["added"] == approx(expected(Y2 + Y3))
        return
    assert list(found.index) == ["last", "data+method", "dropped", "added", "this"]
    assert list(found["expected"][1:3]) == approx([expected(n, 0.125) for n in (Y1 + Y2, Y2)])
    assert "table.csv has changed" in said(frame)


def test_an_extract_that_does_not_go_back_is_not_called_a_correction(tmp_path):
    last = saved(tmp_path / "last.mortdesk", OLD, THEN)
    recent = "".join(row for row in NEW.splitlines(True) if row[0] not in "BC")
    frame = mortdesk.analyse_change(last, saved(tmp_path / "this.mortdesk", recent, NOW))
    assert list(walk(frame).index) == ["last", "data+dropped", "added", "method", "this"]
    assert "seems not to go back" in said(frame)


def test_periods_that_do_not_overlap_are_dropped_and_added_at_once(last):
    this = saved(last.with_name("this.mortdesk"), NEW, NOW | {"exposure.start": "2023-01-01"})
    found = walk(mortdesk.analyse_change(last, this))
    assert found["ae_change"]["dropped+added"] == approx(1 / expected(Y3) - 3 / expected(Y1 + Y2))


def test_the_new_extract_may_be_laid_out_otherwise(tmp_path):
    with_branch = OLD.replace("\n", ",x\n").replace("amount,x", "amount,branch")
    last = saved(tmp_path / "last.xlsx", with_branch, THEN | {"comparison.ratio_by": ["branch"]})
    coded = NOW | {"data.death": ["Q"]}
    this = saved(tmp_path / "this.mortdesk", NEW.replace("death", "Q"), coded, "other.csv")
    frame = mortdesk.analyse_change(last, this)
    assert list(walk(frame)["actual"]) == [2, 3, 2, 3, 3, 3]
    assert "Status values studied" in said(frame)
    assert "Only one study holds A/E by “branch”" in said(frame)


def test_a_segment_that_comes_or_goes_has_its_deaths_accounted_for(tmp_path):
    by_year = {"comparison.ratio_by": ["year"]}
    last = saved(tmp_path / "last.mortdesk", OLD, THEN | by_year)
    frame = mortdesk.analyse_change(last, saved(tmp_path / "this.mortdesk", NEW, NOW | by_year))
    moved = {year: list(walk(frame, year)["actual_change"][1:5]) for year in ("2021", "2023")}
    assert moved == {"2021": [0, -1, 0, 0], "2023": [0, 0, 1, 0]}
    assert walk(frame, "2023")["ae_change"][:4].isna().all()


def test_grouped_data_is_cut_by_year_if_it_has_years(tmp_path):
    rows = "age,sex,year,deaths,exposure\n70,F,{},{},100\n70,F,{},{},200\n70,F,2022,30,300\n"
    last = saved(tmp_path / "last.mortdesk", rows.format(2020, 9, 2021, 18), {})
    later = rows.format(2020, 9, 2021, 20) + "70,F,2023,44,400\n"
    this = saved(tmp_path / "this.mortdesk", later, {"exposure.start": "2021-01-01"})
    found = walk(mortdesk.analyse_change(last, this))
    assert list(found["ae"]) == approx([57 / 60, 59 / 60, 50 / 50, *[94 / 90] * 3])

    rows = "age,sex,deaths,exposure\n70,F,{},100\n71,F,10,100\n"
    last = saved(tmp_path / "last.mortdesk", rows.format(9), {})
    frame = mortdesk.analyse_change(last, on_a_table_with(tmp_path, rows.format(12)))
    assert list(walk(frame).index) == ["last", "data+dropped+added", "method", "this"]
    assert list(walk(frame)["ae"]) == approx([19 / 20, 22 / 20, 22 / 25, 22 / 25])
    assert "no dates or years" in said(frame)


def on_a_table_with(folder, text):
    write_table(folder / "heavier.csv", 0.125)
    return saved(folder / "this.mortdesk", text, {"standard.table": str(folder / "heavier.csv")})


def test_a_study_without_results_is_calculated_only_if_it_is_the_later(last):
    study = open_project(saved(last.with_name("this.mortdesk"), NEW, NOW)).study
    bare, kept = of_project(Project(study), "bare"), read_investigation(last)
    assert [line.after.actual for line in analyse(kept, bare).walks[0].lines] == [2, 3, 2, 3, 3, 3]
    backwards = analyse(bare, kept)
    assert not backwards.walks
    assert "bare holds no A/E" in backwards.notices[0].text


@pytest.mark.parametrize("name", ["version_1.xlsx", "version_1.mortdesk"])
def test_the_first_releases_files_are_analysed(tmp_path, name):
    shutil.copytree(FORMATS, tmp_path / "old")
    last = read_investigation(tmp_path / "old" / name)
    study = changed(last.study, {"exposure.start": "2019-01-01", "standard.percent": 90})
    lines = analyse(last, of_project(Project(study), "this")).walks[0].lines
    assert [line.step.key for line in lines] == STEPS
    assert lines[0].after == approx((66, 67.8988615641656))
    assert lines[2].moved.actual < 0 == lines[4].moved.actual
    assert lines[4].after.expected == approx(0.9 * lines[3].after.expected, rel=0.02)


def test_the_command_leads_with_the_analysis_and_exports_it(last, cli, tmp_path):
    this = on_a_new_table(tmp_path / "this.xlsx")
    out = cli("diff", last, this, "--export", tmp_path / "change.xlsx").out
    # 2 / 0.75756 and 3 / 0.66598.
    assert out.startswith("A/E by lives rose from 264.0% to 450.5% (+186.46 points).")
    assert out.index("sex: M") < out.index("Results")
    assert "Results" not in cli("diff", last, this, "--brief").out
    book = openpyxl.load_workbook(tmp_path / "change.xlsx")
    segments = {row[0]: row[1:] for row in book["By segment"].values}
    assert segments["All"][:2] == approx((2 / expected(Y1 + Y2), 100 / expected(Y1 + Y2)))
    assert len(book["Analysis of change"]._charts) == 1

    found = cli("diff", last, this, "--json", "--export", tmp_path / "change.csv").json
    assert list(found) == ["analysis", "settings", "data", "results"]
    assert found["analysis"]["periods"]["added"] == [{"start": "2023-01-01", "end": "2023-12-31"}]
    assert [row["actual_change"] for row in found["analysis"]["steps"][:3]] == [None, 1, -1]
    assert len((tmp_path / "change.csv").read_text("utf-8").splitlines()) == 1 + 3 * 6
    assert "is a report" in cli("diff", last, this, "--export", this).err
    assert "input files" in cli("diff", last, this, "--export", tmp_path / "lives.csv").err


def test_late_reports_do_not_hide_an_extract_that_does_not_go_back(tmp_path):
    rows = "age,sex,year,deaths,exposure\n70,F,2021,{},100\n70,F,2022,{},100\n"
    last = saved(tmp_path / "last.mortdesk", rows.format(10, 5), {})
    this = saved(tmp_path / "this.mortdesk", rows.format(0, 16) + "70,F,2023,9,100\n", NOW)
    assert "data+dropped" in walk(mortdesk.analyse_change(last, this)).index


def test_a_later_date_of_report_in_the_same_files_is_data(tmp_path):
    claims = tmp_path / "claims.csv"
    deaths = "C,2021-06-30,2021-06-30\nG,2022-01-31,2022-01-31\nB,2022-12-31,2023-02-01\n"
    claims.write_text(f"policy,date of death,date reported\n{deaths}", "utf-8")

    def cut_off(name, day, period):
        ready = {"claims": str(claims), "reported_by": day, "shares": [1.0]}
        return saved(tmp_path / name, OLD, period | {"preparation": ready})

    last, this = cut_off("a.xlsx", "2023-01-31", THEN), cut_off("b.xlsx", "2024-01-31", NOW)
    found = walk(mortdesk.analyse_change(last, this))
    assert list(found["actual"]) == [2, 3, 2, 2, 2, 2]
    assert found["ae_change"]["method"] == 0

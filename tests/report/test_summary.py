"""What the summary says of a basis, and how much of it follows a changed rate."""

import math
import re
import zipfile

import openpyxl
import pytest
from msgspec.structs import replace

from mortdesk.core.factors import Group
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit, Figure, Figures, Section, Table, column, group_column
from mortdesk.project import stored
from mortdesk.project.file import open_project, save_project
from mortdesk.project.project import Project
from mortdesk.report import deaths, front
from mortdesk.report.summary import Blocks, _matched, summary
from mortdesk.report.workbook import write_report
from mortdesk.steps import Study
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.basis.office import write_select
from tests.report.made import recalculated
from tests.report.portfolio import study_of, write_portfolio
from tests.report.test_chain import cells_of

RATED = {"basis.segments": ["sex=M;rating=3;reason=Smokers"]}


def q(age):
    return 0.05 * 1.1 ** (age - 74)


def write_table(path, ages=range(60, 100)):
    path.write_text("age,q\n" + "".join(f"{age},{q(age)!r}\n" for age in ages), "utf-8")
    return path


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("summary")
    data, table = write_portfolio(folder / "lives.csv"), write_table(folder / "own.csv")
    usual = {
        "standard.table": table,
        "standard.percent": 95,
        "exposure.by": ["sex"],
        "basis.by": ["sex"],
        "basis.ages": "74-89",
    }
    return lambda more: complete_results(Run(study_of(data, usual | more)))


def by_hand(found, sex, rating=0, ages=range(74, 90)):
    """Expected deaths on 95% of the table."""
    cells = Blocks(found).table("exposure", "cells").table
    rows = zip(*(cells[key].values for key in ("age", "sex", "central")), strict=True)
    return sum(
        -years * math.log(1 - 0.95 * q(age + rating))
        for age, own, years in rows
        if own == sex and age in ages
    )


def prose(path, sheet):
    rows = openpyxl.load_workbook(path)[sheet].iter_rows(values_only=True)
    return " ".join(cell for row in rows for cell in row if isinstance(cell, str))


def test_ratios_stay_on_the_current_basis_when_the_proposal_has_another_base(results):
    found = results(RATED)
    table, _ = summary(found)
    women, men = (by_hand(found, sex) for sex in "FM")
    died = table["deaths"].values
    assert table["ratio"].values == pytest.approx((died[0] / women, died[1] / men))
    assert table["proposed"].values == pytest.approx((1, by_hand(found, "M", 3) / men))
    headline = Blocks(found).figures("comparison", "total")
    for key, name in (("ratio", "value"), ("lower", "lower"), ("upper", "upper")):
        assert table[key].total == pytest.approx(headline[f"lives_{name}"].value)
    assert "A/E is on Current, which is 95% of own." in table.note
    assert (
        found.exhibits["basis"]
        .conclusions[0]
        .startswith("Proposed is the current basis, with an age rating of +3 for sex=M. A/E")
    )


def test_a_basis_on_other_ages_than_the_comparisons_says_so(results):
    found = results({"basis.ages": "80-89"})
    table, _ = summary(found)
    expected = by_hand(found, "F", ages=range(80, 90))
    assert table["ratio"].values[0] == pytest.approx(table["deaths"].values[0] / expected)
    assert re.search(r"It is by lives, at ages 80.89\.", table.note)
    assert "The comparison's A/E is" in table.note


def test_bases_that_cover_different_ages_are_compared_where_both_do(results, tmp_path):
    short = write_table(tmp_path / "short.csv", range(80, 100))
    found = results({"basis.segments": [f"sex=M;table={short};reason=Theirs"]})
    table, _ = summary(found)
    cells = Blocks(found).table("basis", "against").table
    assert cells["old"].values[1] == pytest.approx(by_hand(found, "M", ages=range(80, 90)))
    assert table["ratio"].values[1] == pytest.approx(
        table["deaths"].values[1] / by_hand(found, "M")
    )
    assert "at the ages that both cover" in table.note


def test_new_improvement_and_pooled_credibility_are_said(results):
    more = {
        "basis.by": ["product"],
        "basis.fill": "credibility",
        "basis.improvement": "2%",
        "basis.base_year": 2022,
    }
    found = results(more)
    note = summary(found)[0].note
    assert "Credibility is pooled over sex" in note
    assert "is 2% a year (base year 2022), where Current has none" in note
    words = r"with improvement by 2% a year after 2022, times \d+%( to \d+%)? by product\."
    assert re.search(words, found.exhibits["basis"].conclusions[0])


def test_with_no_current_basis_the_base_is_named(results):
    more = {"standard.table": "", "standard.percent": 100, "basis.base": "graduation"}
    table, _ = summary(results(more | {"graduation.formula": "gompertz"}))
    assert table.note.startswith("A/E is on the base of Proposed. The graduation")
    assert table["proposed"].title == "Proposed, % of the base"


def valued(folder, product, by):
    """A basis by `by`, valued by sex and product, with the products called Term and `product`."""
    folder.mkdir()
    data = write_portfolio(folder / "lives.csv")
    data.write_text(data.read_text("utf-8").replace("=1+1", f'"{product}"'), "utf-8")
    settings = {
        "standard.table": write_table(folder / "own.csv", range(60, 106)),
        "basis.by": by,
        "basis.segments": [
            "sex=M;percent=120;reason=Ill",
            "product=Term;percent=90;reason=Fit",
        ],
        "values.date": "2023-12-31",
        "values.benefit": "annuity",
        "decisions.accept": ["all"],
    }
    return complete_results(Run(study_of(data, settings)))


@pytest.mark.parametrize("by", [["sex"], ["product"]])
def test_a_comma_in_a_level_changes_no_effect_on_value(tmp_path, by):
    plain, _ = summary(valued(tmp_path / "plain", "Term level", by))
    table, _ = summary(valued(tmp_path / "comma", "Term, level", by))
    assert table["effect"].values == pytest.approx(plain["effect"].values)
    assert sum(table["effect"].values) == pytest.approx(table["effect"].total)


def test_a_segment_takes_in_every_row_of_a_table_with_more_factors():
    def segments(*groups):
        return group_column("segment", "", [Group(each) for each in groups])

    # The first two have the same label.
    rows = [("A, B", "C"), ("A", "B, C"), ("A, B", "D")]
    theirs = segments(*({"Product": product, "Plan": plan} for product, plan in rows))
    assert _matched(segments({"product": "A"}, {"product": "A, B"}), theirs) == [[1], [0, 2]]
    assert _matched(segments({"sex": "F"}, {"sex": "M"}), theirs) == [[], []]


def test_a_project_that_stored_only_labels_keeps_its_effects(tmp_path, monkeypatch):
    found = valued(tmp_path / "data", "Whole life", ["sex"])
    with monkeypatch.context() as earlier:
        earlier.setattr(stored, "__version__", "0.2.0")
        encoded = stored.encoded
        earlier.setattr(stored, "encoded", lambda x: encoded(x).replace(b'"levels":[[', b'"_":[['))
        save_project(Project(found.study, found), tmp_path / "old.mortdesk")
    table, _ = summary(open_project(tmp_path / "old.mortdesk").results)
    assert table["effect"].values == summary(found)[0]["effect"].values
    assert None not in table["effect"].values


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    path = tmp_path_factory.mktemp("rated") / "report.xlsx"
    write_report(results(RATED | {"basis.fill": "credibility", "values.ages": [65]}), path)
    return path


def test_a_changed_rate_of_the_table_reaches_the_summary_and_its_limits(report, tmp_path):
    written, book = cells_of(report), openpyxl.load_workbook(report)
    name, rates = written["standard", "rates"]
    assert name == "Standard table"
    for cell in (c for c in rates if c.item == "table0" and c.kind == "value"):
        book[name].cell(cell.row + 1, cell.column + 1).value = 1 - (1 - cell.value) ** 2
    book.save(tmp_path / "edited.xlsx")
    (saved,) = recalculated([tmp_path / "edited.xlsx"], tmp_path / "saved")
    after, count = openpyxl.load_workbook(saved, data_only=True), 0
    halved = {("", "summary"): ("ratio", "lower", "upper"), ("basis", "segments"): ("other0",)}
    for key, items in halved.items():
        name, cells = written[key]
        for cell in (c for c in cells if c.item in items and isinstance(c.value, float)):
            now = after[name].cell(cell.row + 1, cell.column + 1).value
            assert now == pytest.approx(cell.value / 2, rel=1e-9), cell
            count += 1
    assert count == 11


def test_the_reader_is_told_what_follows_a_changed_rate(report):
    assert "only if its formulas lead back to that rate" in prose(report, "Summary")
    assert "as used are 95% of it" in prose(report, "Standard table")


def test_select_rates_are_fetched_from_the_standards_sheet(results, tmp_path):
    found = results({"standard.table": write_select(tmp_path / "select.csv"), "basis.by": []})
    formulas = Blocks(found).table("comparison", "expected#chain").table["base"].formula
    assert all("{standard:" in each for each in formulas)
    assert any("{standard:select0.year1[" in each for each in formulas)


def test_the_charts_axis_has_room_for_every_interval(report):
    highest = max(
        c.value
        for c in cells_of(report)["", "summary"][1]
        if c.kind == "value" and c.item == "upper"
    )
    with zipfile.ZipFile(report) as book:
        (top,) = re.findall(r'<c:max val="(.+?)"', book.read("xl/charts/chart1.xml").decode())
    assert highest <= float(top) < 1.2 * highest


def test_only_the_start_of_the_specimens_working_is_printed(report):
    sheet = openpyxl.load_workbook(report)[cells_of(report)["values", "working"][0]]
    assert int(sheet.print_area.rpartition("$")[2]) < 50 < sheet.max_row
    assert "prints only the first 40 rows" in prose(report, sheet.title)


def test_an_amount_is_not_called_deaths(results):
    amounts = Blocks(results({})).table("exposure", "amounts").table
    assert amounts["deaths_amount"].title == "Amount on death"


def test_deaths_are_added_before_any_are_taken_away(results):
    lines = column("line", "", ["Outside the study"]), column("deaths", "", [18])
    blocks = {
        "data": (Figures("rows", "", (Figure("deaths", "Deaths accepted", 0),)),),
        "exposure": (
            Figures("totals", "", (Figure("deaths", "Deaths", 3014),)),
            Table("reconciliation", "", lines),
        ),
    }
    exhibits = {step: Exhibit((Section("all", "", own),)) for step, own in blocks.items()}
    table = deaths.account(replace(results({}), exhibits=exhibits)).table
    assert table["deaths"].values == (0, 3032, -18, 3014)


def test_a_schemes_settings_speak_of_members(results):
    def said(study):
        sheet = front.settings(replace(found, study=study), ())
        tables = (part.block for part in sheet.parts if isinstance(part.block, Table))
        return " ".join(text for table in tables for text in table["Meaning"].values).lower()

    found = results({})
    assert "policy year" in said(Study())
    scheme = said(changed(Study(), {"data.business": "pensions"}))
    assert "policy year" not in scheme
    assert "year of membership" in scheme or "years of membership" in scheme

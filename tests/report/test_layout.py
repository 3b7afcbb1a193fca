"""Groups on shared sheets, the appendices, printing, and what Excel does to long numbers."""

import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from msgspec.structs import replace

from mortdesk.core.progress import silent
from mortdesk.exhibits.model import PROBABILITY, Chart, Figure, Figures, Series, Table, column
from mortdesk.project.identity import study_fingerprint
from mortdesk.report import grid
from mortdesk.report.arranging import step_sheets
from mortdesk.report.deaths import account
from mortdesk.report.edits import edits
from mortdesk.report.record import read_record
from mortdesk.report.verify import verify
from mortdesk.report.workbook import write_report
from mortdesk.steps.data import exhibit as data_exhibit
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.made import cells, rates, results_of, texts
from tests.report.portfolio import study_of, write_portfolio


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.xlsx"


def of_group(label, number, **more):
    return replace(rates(**more), key=f"rates{number}", title=f"Rates: {label}", group=label)


def test_groups_share_a_table_and_keep_their_formulas_and_named_ranges(path):
    second = of_group("=M", 1, range_name="final_b")
    second = replace(second, columns=(*second.columns, column("note", "Note", "xyz")))
    write_report(results_of(of_group("F", 0, range_name="final"), second), path)
    book = openpyxl.load_workbook(path)
    rows = list(book["Exposure"].iter_rows(min_row=5, max_col=6, values_only=True))
    assert rows[0] == ("Group", "Age", "Deaths", "Years", "Crude μ", "Note")
    assert rows[4][:3] == ("F", "Total", "=SUM($C$6:$C$8)")
    assert rows[5] == ("=M", 60, 1, 100, "=C10/D10", "x")
    # A sort would mix the groups' rows and totals.
    assert not book["Exposure"].tables
    assert not book["Exposure"].auto_filter.ref
    assert book.defined_names["final"].attr_text == "'Exposure'!$B$6:$E$8"
    assert book.defined_names["final_b_age"].attr_text == "'Exposure'!$B$10:$B$12"
    assert not edits(path, read_record(path).sheets, silent)


def test_a_formula_finds_a_figure_that_has_become_a_column(path):
    def figures(number, label):
        own = Figure("a", "A", number + 1), Figure("b", "B", 2 * number + 2, formula="2*{a}")
        return Figures(f"basis{number}", f"Basis: {label}", own, group=label)

    write_report(results_of(figures(0, "F"), figures(1, "M")), path)
    assert texts(path, "Exposure")[-6:] == ["F", 1, "=2*$B$5", "M", 2, "=2*$B$6"]


def test_the_sheets_do_not_grow_with_the_groups_and_appendices_can_be_left_out(tmp_path):
    data = write_portfolio(tmp_path / "lives.csv", 1500)
    lives = pd.read_csv(data)
    lives.assign(scheme=[f"The long-named scheme {n % 5}" for n in lives.index]).to_csv(data)

    def sheets(*by, appendices=()):
        more = {"exposure.by": by, "graduation.formula": "gompertz"}
        study = study_of(data, more | {"report.appendices": appendices})
        return step_sheets(complete_results(Run(study)))

    many, bare = sheets("sex", "scheme"), sheets("sex", "scheme", appendices=["none"])
    assert len(many) <= 18
    assert not [sheet.name for sheet in many if re.search(r"[(,]$|\(|\d", sheet.name)]
    (life,) = (sheet for sheet in bare if sheet.name == "Life table")
    assert len({part.block.range_name for part in life.parts}) == 10
    assert not {"Expected deaths", "Exposure and crude rates"} & {sheet.name for sheet in bare}


def test_a_table_is_one_page_wide_or_else_cut_into_equal_pages(path):
    def table(key, count):
        columns = tuple(column(f"c{n}", "Rate", [123456.789] * 40) for n in range(count))
        return Table(key, f"The {key} table", columns)

    write_report(results_of(table("narrow", 8), table("wide", 41)), path)
    book = openpyxl.load_workbook(path)
    assert book["The narrow table"].sheet_properties.pageSetUpPr.fitToPage
    assert [each.id for each in book["The wide table"].col_breaks.brk] == [20]
    assert book["The wide table"].print_title_cols == "$A:$A"


def test_volume_is_drawn_on_a_scale_of_its_own(path):
    line, volume = Series("A/E", (1, 2), (0.9, 1.1)), Series("Exposure", (1, 2), (500, 200))
    write_report(results_of(Chart("c", "A/E", "x", "y", (line,), volume=volume)), path)
    xml = zipfile.ZipFile(path).read("xl/charts/chart1.xml").decode()
    assert xml.count("<c:scatterChart>") == 2
    assert '<c:max val="2500.0"/>' in xml


def test_the_reasons_lead_from_one_total_of_deaths_to_the_next(original):
    lives = pd.read_csv(original / "lives.csv", parse_dates=["date_of_birth", "exit_date"])
    dead = lives.query("status == 'death'")
    within = dead.query("exit_date >= '2014-01-01'")
    birthdays = (within["date_of_birth"] + pd.DateOffset(years=age) for age in (80, 90))
    compared = within["exit_date"].between(*birthdays, inclusive="left").sum()
    study = study_of(original / "lives.csv", {"comparison.ages": "80-89"})
    found = account(complete_results(Run(study)))
    steps = len(dead), len(within) - len(dead), len(within), compared - len(within), compared
    assert found.table["deaths"].values == steps
    assert f"less {len(within) - compared} outside ages 80–89" in found.reasons["comparison"]
    assert found.reasons["exposure"] in texts(original / "report.xlsx", "Summary")


@pytest.mark.parametrize("personal", [False, True])
def test_the_report_has_every_rejected_row(tmp_path, path, monkeypatch, personal):
    monkeypatch.setattr(data_exhibit, "_REJECTIONS_LISTED", 5, raising=True)
    lives = pd.read_csv(data := write_portfolio(tmp_path / "lives.csv"))
    lives.loc[:39, ["exit_date", "status"]] = "2001-01-01", "lapse"
    lives.to_csv(data, index=False)
    more = {"standard.table": "", "report.personal_details": personal}
    more |= {"decisions.accept": ["rows-rejected"]}
    write_report(complete_results(Run(study_of(data, more))), path)
    listed = pd.read_excel(path, "Rejected rows", header=1, engine="openpyxl")
    assert listed["Row"].tolist() == list(range(2, 42))
    assert ("policy_id" in listed) == personal
    assert verify(path).agrees


def test_cutting_numbers_to_15_digits_is_no_edit_but_changing_the_13th_is(path, monkeypatch):
    figure = Figure("a", "A", 2.0000000000000199, formula="2*1.0000000000000099")
    made = results_of(Figures("f", "F", (figure, Figure("b", "B", 1.0000000000000099))))
    write_report(made, path)
    assert cells(path)["Exposure", "E4"].value == "=2*1.00000000000001"
    with monkeypatch.context() as first_release:
        first_release.setattr(grid, "_shortened", lambda number: number[0])
        write_report(made, path)
    sheets, book = read_record(path).sheets, openpyxl.load_workbook(path)
    assert not edits(path, sheets, silent)
    for number, count in (("1.00000000000000", 0), ("1.000000000001", 2)):
        book["Exposure"]["E4"], book["Exposure"]["E5"] = f"=2*{number}", float(number)
        book.save(path)
        assert len(edits(path, sheets, silent)) == count


def test_only_newer_functions_get_the_prefix(tmp_path):
    formula = 'NORMSDIST(HYPGEOM.DIST(1,2,3,4,TRUE))+LEN("T.DIST(")'
    table = Table("t", "T", (column("p", "p", [0.5], formula=formula),))
    write_report(results_of(table), tmp_path / "report.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "report.xlsx")["Exposure"]["A"]
    assert cells[-1].value == "=" + formula.replace("HYP", "_xlfn.HYP")


@pytest.mark.parametrize(("p", "count"), [(1e-7, 0), (0.04, 1)])
def test_the_first_releases_format_for_a_tiny_p_value_is_no_edit(path, p, count):
    write_report(results_of(Figures("f", "F", (Figure("p", "p", p, PROBABILITY),))), path)
    book = openpyxl.load_workbook(path)
    book["Exposure"]["E4"].number_format = "0.0E+00"
    book.save(path)
    assert len(edits(path, read_record(path).sheets, silent)) == count


def test_the_summary_has_the_fingerprint_that_the_paper_has(original):
    made = complete_results(Run(study_of(original / "lives.csv")))
    assert study_fingerprint(made) in texts(original / "report.xlsx", "Summary")[1]

"""The workbook, from exhibits small enough to check by eye."""

import errno
import re
import tomllib
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from msgspec.structs import replace

from mortdesk.core.errors import Cancelled, InputError
from mortdesk.core.files import fingerprint
from mortdesk.core.notices import Notice
from mortdesk.core.settings import from_plain
from mortdesk.exhibits import xlsx
from mortdesk.exhibits.model import (
    TEXT,
    Chart,
    Figure,
    Figures,
    HeatMap,
    Series,
    Table,
    Text,
    column,
    series,
)
from mortdesk.project.project import Project
from mortdesk.report.edits import edits
from mortdesk.report.record import is_report, read_record
from mortdesk.report.workbook import write_report
from mortdesk.steps import Study
from tests.report.made import cells, rates, results_of, texts


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.xlsx"


def chart_xml(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read("xl/charts/chart1.xml").decode()


def chart_points(path):
    return list(openpyxl.load_workbook(path)["Chart data"].values)[2:]


def test_only_sheets_with_content_appear_and_the_contents_link_to_them(path):
    write_report(results_of(rates()), path)
    workbook = openpyxl.load_workbook(path)
    shown = [sheet.title for sheet in workbook if sheet.sheet_state == "visible"]
    assert shown == ["Summary", "Settings and assumptions", "Exposure", "Audit trail"]
    links = [cell.hyperlink.location for cell in workbook["Summary"]["A"] if cell.hyperlink]
    assert links == ["'Settings and assumptions'!A1", "'Exposure'!A1", "'Audit trail'!A1"]
    assert is_report(path)


def test_formulas_are_live_and_stored_with_their_values(path):
    write_report(results_of(rates()), path)
    formulas, values = cells(path), cells(path, results=True)
    expected = {"D6": ("=B6/C6", 0.02), "B8": ("=SUM($B$5:$B$7)", 6), "D8": ("=$B$8/$C$8", 0.02)}
    for address, (formula, value) in expected.items():
        assert formulas["Exposure", address].value == formula
        assert values["Exposure", address].value == value
    assert formulas["Exposure", "D6"].number_format == "0.000000"


def test_a_long_table_has_its_own_sheet_with_a_frozen_and_repeated_header(path):
    totals = Figures("totals", "Totals", (Figure("first", "First", 0.01, formula="{rates.mu[0]}"),))
    write_report(results_of(totals, rates(40)), path)
    workbook = openpyxl.load_workbook(path)
    sheet = workbook["Crude rates"]
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A3", "$2:$2")
    assert sheet.print_area == "'Crude rates'!$A$1:$D$43"
    assert "='Crude rates'!D3" in texts(path, "Exposure")
    assert pd.read_excel(path, "Crude rates", header=1, engine="openpyxl")["Crude μ"][39] == 0.4


def test_the_summary_repeats_headlines_as_links_with_verdicts_and_warnings(path):
    totals = Figures("totals", "Totals", (Figure("deaths", "Deaths", 6, headline=True),))
    notices = (Notice("2 rows were rejected.", warning=True), Notice("Dates are day first."))
    made = results_of(totals, notices=notices, conclusions=("Mortality is light.",))
    write_report(replace(made, errors={"graduation": "It did not converge."}), path)
    summary = texts(path, "Summary")
    assert {"Mortality is light.", "='Exposure'!$E$5"} < set(summary)
    assert texts(path, "Exposure")[1] == "2 rows were rejected."
    assert "Exposure: 2 rows were rejected." in summary
    assert "Graduate has no results. It did not converge." in summary
    assert "Exposure: Dates are day first." in texts(path, "Settings and assumptions")


def test_the_basis_gives_settings_in_words_and_the_audit_trail_the_log(path):
    settings = {
        "exposure.age": "nearest",
        "exposure.start": "2020-03-01",
        "report.notes": "A\nB",
        "exposure.by": ["sex", "a, [b]"],
    }
    made = results_of(rates(), settings=settings)
    write_report(made, path, Project().logged("Chose the age.").log)
    words = {"Age nearest birthday", "1 March 2020", "latest in the data", "A", "B"}
    assert words < set(texts(path, "Settings and assumptions"))
    trail = texts(path, "Audit trail")
    assert "Chose the age." in trail
    study = tomllib.loads("\n".join(trail[trail.index("[exposure]") :]))
    assert from_plain(study, Study) == made.study
    assert read_record(path).study == made.study


def test_named_ranges_cover_the_rows_of_the_table_and_of_each_column(path):
    table = rates(range_name="final")
    upper = column("MU", "Μ", [1, 2, 3])
    write_report(results_of(replace(table, columns=(*table.columns, upper))), path)
    names = {k: v.attr_text for k, v in openpyxl.load_workbook(path).defined_names.items()}
    assert names["final"] == "'Exposure'!$A$6:$E$8"
    assert names["final_mu"] == "'Exposure'!$D$6:$D$8"
    assert names["final_MU_"] == "'Exposure'!$E$6:$E$8"


def test_a_chart_is_native_titled_and_plots_the_tables_own_cells(path):
    table = rates()
    crude = series("Crude", table, "age", "mu", style="points")
    write_report(results_of(table, Chart("c", "Rates", "Age", "μ", (crude,), log_y=True)), path)
    xml = chart_xml(path)
    assert re.findall("<c:f>(.*?)</c:f>", xml) == ["'Exposure'!$A$5:$A$7", "'Exposure'!$D$5:$D$7"]
    assert re.findall("<a:t>(.*?)</a:t>", xml) == ["Rates", "Age", "μ"]
    assert '<c:logBase val="10"/>' in xml


def test_steps_get_corners_and_a_log_axis_gets_no_zero(path):
    curve = Series("S", (0, 1, 3), (1.0, 0.5, 0.0), "steps")
    write_report(results_of(Chart("c", "Survival", "t", "S", (curve,), log_y=True)), path)
    assert chart_points(path) == [(0, 1), (1, 1), (1, 0.5), (3, 0.5), (3, None)]


def test_bars_leave_a_gap_for_a_missing_age(path):
    bars = Series("", (60, 61, 63), (5, 6, 7), "bars")
    write_report(results_of(Chart("c", "Deaths", "Age", "Deaths", (bars,))), path)
    assert chart_points(path) == [(60, 5), (61, 6), (62, None), (63, 7)]
    assert "<c:barChart>" in chart_xml(path)


def test_a_heat_map_becomes_a_shaded_table(path):
    heat = HeatMap("h", "Lexis", "Year", "Age", "Deaths", (2020, 2021), (60,), ((3, 4),))
    write_report(results_of(heat), path)
    assert texts(path, "Exposure")[-6:] == ["Age", "2020", "2021", 60, 3, 4]
    assert openpyxl.load_workbook(path)["Exposure"].conditional_formatting


AWKWARD = [
    "=1+1",
    "@x",
    "http://a.example",
    "007",
    "#N/A",
    "TRUE",
    "_x0041_",
    "a\x07b",
    "x" * 40000,
]


def test_users_text_stays_text_everywhere(path):
    table = Table("t", "=2+2", (column("p", "=3+3", AWKWARD, TEXT),))
    line = Series("=Exposure!A1", (1, 2), (1, 2))
    chart = Chart("c", "=4+4", "Exposure!$A$1", "y", (line,))
    settings = {"report.title": "=5+5 &P", "report.notes": "=6+6\n" + "word " * 9000}
    write_report(results_of(table, chart, Text("x", "", "=7+7"), settings=settings), path)
    found = cells(path)
    assert not [place for place, cell in found.items() if cell.data_type in "feb"]
    assert not [place for place, cell in found.items() if cell.hyperlink and place[0] != "Summary"]
    assert {*AWKWARD[:-2], "a␇b", "x" * 32766 + "…"} < set(texts(path, "Exposure"))
    assert "".join(map(str, texts(path, "Settings and assumptions"))).count("word ") == 9000
    assert all("Chart data" in formula for formula in re.findall("<c:f>(.*?)<", chart_xml(path)))
    assert not edits(path, read_record(path).sheets, lambda *_: None)


@pytest.mark.parametrize("asked", [False, True])
def test_personal_details_appear_only_when_asked_for(path, asked):
    people = (column("row", "Row", [2]), column("name", "Name", ["Ada"], TEXT, personal=True))
    settings = {"report.personal_details": asked}
    write_report(results_of(Table("t", "Rejected", people), settings=settings), path)
    assert ("Ada" in texts(path, "Exposure")) == asked
    assert ("Ada" in repr(read_record(path))) == asked
    assert ("Left out as personal details: Name." in texts(path, "Exposure")) != asked


def test_rows_past_the_limit_go_in_a_file_beside_it_and_the_report_says_so(path, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_ROWS", 45)
    _, rest = write_report(results_of(rates(40)), path)
    assert pd.read_csv(rest)["Age"].tolist() == [95, 96, 97, 98, 99]
    said = f"35 of the 40 rows. The other 5 are in “{rest.name}”"
    for sheet in ("Summary", "Exposure"):
        assert any(said in str(text) for text in texts(path, sheet))
    assert cells(path)["Exposure", "B40"].value == 820  # A SUM would miss the last five rows.
    assert read_record(path).beside[0].sha256 == fingerprint(rest).sha256


def fail_writing(monkeypatch, method, error):
    def fail(self, *_):
        raise error

    monkeypatch.setattr(Path, method, fail)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path, _: path.chmod(0o444), "read-only"),
        (lambda _, m: fail_writing(m, "write_bytes", OSError(errno.ENOSPC, "")), "disk is full"),
        (lambda _, m: fail_writing(m, "replace", PermissionError(13, "In use")), "open in Excel"),
    ],
)
def test_a_failed_write_says_why_and_leaves_the_earlier_report(path, monkeypatch, spoil, message):
    write_report(results_of(rates()), path)
    earlier = path.read_bytes()
    spoil(path, monkeypatch)
    with pytest.raises(InputError, match=message):
        write_report(results_of(rates(5)), path)
    assert path.read_bytes() == earlier
    assert list(path.parent.iterdir()) == [path]


def test_cancelling_leaves_nothing_behind(path):
    def cancel(task, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        write_report(results_of(rates()), path, progress=cancel)
    assert not list(path.parent.iterdir())


def test_a_report_never_overwrites_its_own_data(path):
    path.write_bytes(b"policy records")
    with pytest.raises(InputError, match="input files"):
        write_report(replace(results_of(rates()), inputs=(fingerprint(path),)), path)
    assert path.read_bytes() == b"policy records"


def test_there_is_no_report_without_results_or_under_another_suffix(path):
    with pytest.raises(InputError, match="no results"):
        write_report(replace(results_of(), exhibits={}), path)
    with pytest.raises(InputError, match=r"ends in \.xlsx"):
        write_report(results_of(rates()), path.with_suffix(".csv"))

import hashlib
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from msgspec.structs import replace
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Font
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.progress import silent
from mortdesk.core.settings import changed
from mortdesk.exhibits import xlsx
from mortdesk.exhibits.model import Chart, Figure, Figures, Series
from mortdesk.project import stored
from mortdesk.report import record, workbook
from mortdesk.report.edits import edits
from mortdesk.report.record import RECORD_SHEET, project_of
from mortdesk.report.verify import verify
from mortdesk.report.workbook import write_report
from mortdesk.steps.results import complete_results, results
from mortdesk.study.run import Run
from tests.report.made import rates, results_of
from tests.report.portfolio import study_of


def edit(path, change):
    """Save the workbook with openpyxl, which also drops the formulas' stored results."""
    book = openpyxl.load_workbook(path)
    outcome = change(book)
    book.save(path)
    return outcome


def first(sheet, kind):
    return next(c for row in sheet.iter_rows() for c in row if c.data_type == kind and c.value)


def set_cell(sheet, kind, new):
    def change(book):
        cell = first(book[sheet], kind)
        cell.value = new(cell.value)
        return cell.coordinate

    return change


def test_an_untouched_report_verifies(report, cli):
    ran = cli("verify", report)
    assert (ran.code, ran.err) == (0, "")
    assert "report.xlsx verifies" in ran.out


def test_a_report_from_a_command_that_reads_its_table_first_verifies(cli, tmp_path):
    data, table, report = (tmp_path / name for name in ("ages.csv", "own.csv", "report.xlsx"))
    data.write_text("age,deaths,exposure\n60,9,1000\n61,12,1000\n62,11,1000\n", encoding="utf-8")
    table.write_text("age,q\n60,0.01\n61,0.011\n62,0.012\n", encoding="utf-8")
    assert cli("compare", data, "--table", table, "--xlsx", report).code == 0
    assert cli("verify", report).code == 0


@pytest.fixture
def small(tmp_path):
    """A report of one small table and a chart, for the checks that need no data."""
    chart = Chart("c", "Rates", "Age", "μ", (Series("", (1, 2), (3, 4)),))
    totals = Figures("t", "Totals", (Figure("deaths", "Deaths", 6, headline=True),))
    write_report(results_of(rates(), chart, totals), tmp_path / "small.xlsx")
    return tmp_path / "small.xlsx"


def edits_in(path):
    return edits(path, record.read_record(path).sheets, silent)


def test_an_edited_value_and_an_edited_formula_are_named_by_sheet_and_cell(report, cli):
    def change(book):
        value = set_cell("Comparison tests", "n", lambda value: value + 1)
        return value(book), set_cell("Comparison", "f", lambda formula: f"{formula}*1.01")(book)

    value, formula = edit(report, change)
    ran = cli("verify", report)
    assert ran.code == 1
    assert "2 differences" in ran.out
    assert f"Sheet “Comparison tests”, cell {value} has been edited" in ran.out
    assert f"Sheet “Comparison”, cell {formula} has had its formula edited" in ran.out


@pytest.mark.parametrize(
    ("sheet", "kind", "new", "problem"),
    [
        ("Exposure", "n", lambda value: value * (1 + 1e-12), "has been edited"),
        ("Exposure", "n", str, "has been edited"),
        ("Exposure", "n", lambda value: f"={value}", "has had its formula edited"),
        ("Exposure", "f", lambda formula: formula.replace("5", "6"), "has had its formula edited"),
        ("Exposure", "f", lambda _: 0.01, "has been overwritten"),
        ("Exposure", "f", lambda _: None, "has been deleted"),
        ("Summary", "s", str.upper, "has been edited"),
        ("Chart data", "n", lambda value: value + 1, "has been edited"),
    ],
)
def test_every_kind_of_edit_is_found(small, sheet, kind, new, problem):
    address = edit(small, set_cell(sheet, kind, new))
    assert [difference[:3] for difference in edits_in(small)] == [(sheet, address, problem)]


def test_a_formula_that_is_only_spelt_differently_is_no_edit(small):
    edit(small, set_cell("Exposure", "f", lambda formula: formula.lower().replace("/", " / ")))
    edit(small, set_cell("Summary", "f", lambda formula: formula.replace("'", "")))
    assert not edits_in(small)


def test_added_and_deleted_cells_and_sheets_are_all_found(small):
    def change(book):
        book["Summary"]["Z900"] = "Approved"
        book.create_sheet("Workings")
        del book["Settings and assumptions"]

    edit(small, change)
    assert [difference[:3] for difference in edits_in(small)] == [
        ("Sheet “Workings”", "", "has been added"),
        ("Summary", "Z900", "has been added"),
        ("Sheet “Settings and assumptions”", "", "has been deleted or renamed"),
    ]


def test_a_named_range_pointed_elsewhere_is_found(tmp_path):
    path = tmp_path / "report.xlsx"
    write_report(results_of(rates(range_name="final")), path)
    edit(path, lambda book: setattr(book.defined_names["final_mu"], "attr_text", "Summary!$A$1"))
    assert str(edits_in(path)[0]).startswith("The named range final_mu has been changed")


def test_a_forged_result_under_an_intact_formula_is_found(small):
    with zipfile.ZipFile(small) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    summary = "xl/worksheets/sheet1.xml"
    parts[summary] = parts[summary].replace(b"</f><v>", b"</f><v>9", 1)
    with zipfile.ZipFile(small, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    (difference,) = edits_in(small)
    assert (difference.place, difference.problem) == ("Summary", "shows a different result")


def with_exposure_table(found, alter):
    """The results with their table of exposure by age altered."""

    def altered(block):
        return alter(block) if block.key == "cells" else block

    exhibit = found.exhibits["exposure"]
    sections = tuple(replace(s, blocks=tuple(map(altered, s.blocks))) for s in exhibit.sections)
    exhibits = found.exhibits | {"exposure": replace(exhibit, sections=sections)}
    return replace(found, exhibits=exhibits)


def one_more_death(table):
    deaths = table["deaths"]
    more = replace(deaths, values=(deaths.values[0] + 1, *deaths.values[1:]))
    return replace(table, columns=tuple(more if c is deaths else c for c in table.columns))


def exposure_only(report):
    bare = {"standard.table": ""}
    return complete_results(Run(study_of(report.with_name("lives.csv"), bare)))


def test_a_number_that_the_data_does_not_give_is_found_though_the_record_agrees(report):
    write_report(with_exposure_table(exposure_only(report), one_more_death), report)
    problems = {difference.problem for difference in verify(report).differences}
    assert problems == {"is not what the data and the study give"}


def with_column(table, key, /, **changes):
    columns = tuple(replace(c, **changes) if c.key == key else c for c in table.columns)
    return replace(table, columns=columns)


@pytest.mark.parametrize(
    ("alter", "said"),
    [
        (lambda table: replace(table, title="Approved"), "it holds “Approved” instead of"),
        (lambda table: with_column(table, "deaths", total_formula="1+1"), "it holds =1+1 instead"),
        (lambda table: replace(table, columns=table.columns[:-1]), "it holds nothing instead of"),
        (lambda table: with_column(table, "deaths", key="other"), "instead of nothing"),
        (lambda table: replace(table, columns=table.columns[:1] + table.columns[:0:-1]), "belongs"),
        (lambda table: replace(table, columns=table.columns * 2), "instead of nothing"),
    ],
)
def test_so_is_a_word_a_formula_or_a_cell_added_moved_or_left_out(report, alter, said):
    write_report(with_exposure_table(exposure_only(report), alter), report)
    assert any(said in str(difference) for difference in verify(report).differences)


def test_a_warning_taken_out_of_the_record_too_is_found(report):
    found = exposure_only(report)
    assert any(exhibit.notices for exhibit in found.exhibits.values())
    quiet = {step: replace(exhibit, notices=()) for step, exhibit in found.exhibits.items()}
    write_report(replace(found, exhibits=quiet), report)
    assert verify(report).differences


def test_a_report_that_records_a_failed_step_verifies_in_another_folder(report, tmp_path):
    study = study_of(report.with_name("lives.csv"), {"standard.table": report.with_name("no.csv")})
    write_report(results(Run(study)), report)
    assert str(tmp_path) not in repr(record.read_record(report))
    outcome = verify(report.parent.rename(tmp_path / "moved") / report.name)
    assert outcome.agrees, outcome.verdict


def test_a_changed_row_of_data_is_found(report, cli):
    data = report.with_name("lives.csv")
    data.write_bytes(data.read_bytes().replace(b"death", b"lapse", 1))
    ran = cli("verify", report)
    assert ran.code == 1
    assert "The data file lives.csv differs" in ran.out
    assert hashlib.sha256(data.read_bytes()).hexdigest()[:12] in ran.out


def test_missing_data_is_asked_for_and_may_have_any_name(report, cli, tmp_path):
    moved = report.with_name("lives.csv").rename(tmp_path / "extract (2).csv")
    ran = cli("verify", report)
    assert ran.code == 2
    assert "lives.csv" in ran.err
    assert "--data" in ran.err
    assert cli("verify", report, "--data", moved, "--json").json["agrees"]


def test_the_data_given_is_checked_even_if_the_original_is_still_there(report, tmp_path):
    other = tmp_path / "other.csv"
    other.write_bytes(report.with_name("lives.csv").read_bytes() + b"\n")
    assert mortdesk.verify(report, other)["place"].tolist() == ["The data file other.csv"]


def test_edits_are_found_without_the_data(report, cli):
    report.with_name("lives.csv").unlink()
    edit(report, set_cell("Comparison tests", "n", lambda value: value + 1))
    ran = cli("verify", report)
    assert ran.code == 1
    assert "The check is incomplete" in ran.err


def test_rows_written_beside_the_report_are_verified_too(report, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_ROWS", 45)
    split = {"standard.table": "", "exposure.by": ["sex", "product"]}
    study = study_of(report.with_name("lives.csv"), split)
    _, rest, *_ = write_report(complete_results(Run(study)), report)
    assert verify(report).agrees
    rest.write_bytes(rest.read_bytes()[:-5])
    assert list(map(str, verify(report).differences)) == [f"The file {rest.name} is changed."]


@pytest.mark.parametrize(
    ("alter", "differs", "complete"),
    [
        (lambda table: replace(table, title="Old words", columns=table.columns[:4]), False, True),
        (one_more_death, True, True),
        (lambda table: replace(table, key="withdrawn"), False, False),
    ],
)
def test_another_release_may_differ_in_words_and_layout_but_not_in_numbers(
    report, monkeypatch, alter, differs, complete
):
    with monkeypatch.context() as earlier:
        earlier.setattr(stored, "__version__", "0.0.1")
        write_report(with_exposure_table(exposure_only(report), alter), report)
    outcome = verify(report)
    assert (bool(outcome.differences), not outcome.obstacle) == (differs, complete)
    assert complete or "Verify it with mortdesk 0.0.1" in outcome.verdict


def test_a_report_in_a_later_format_says_so(small, monkeypatch):
    monkeypatch.setattr(workbook, "VERSION", record.VERSION + 1)
    write_report(results_of(rates()), small)
    with pytest.raises(InputError, match="newer version"):
        verify(small)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is damaged"),
        (lambda path: path.write_text("age,q"), "is not a mortdesk report"),
        (lambda path: zipfile.ZipFile(path, "w").close(), "is damaged"),
        (lambda path: edit(path, lambda book: book.remove(book[RECORD_SHEET])), "no sheet called"),
        (lambda path: edit(path, lambda book: book[RECORD_SHEET].delete_rows(2)), "altered"),
        (lambda path: path.unlink(), "does not exist"),
    ],
)
def test_a_file_that_cannot_be_verified_gets_a_clear_message(small, cli, spoil, message):
    spoil(small)
    ran = cli("verify", small)
    assert ran.code == 2
    assert message in ran.err


def test_a_report_gives_back_its_study(report):
    project = project_of(report)
    assert project.study == study_of(report.with_name("lives.csv"))
    assert not project.input_problems()


def test_a_network_share_named_in_a_report_is_not_followed(small):
    held = record.read_record(small)
    shared = replace(held, study=changed(held.study, {"data.files": ["//server/share/a.csv"]}))
    assert list(shared.places(small.parent).values()) == [str(small.with_name("a.csv"))]


def test_no_individual_is_identified_unless_asked(report):
    lines = report.with_name("lives.csv").read_text(encoding="utf-8").splitlines()[1:]
    personal = {field for line in lines for field in line.split(",")[:2]}
    everything = repr(record.read_record(report))
    assert not [detail for detail in personal if detail in everything]


def hide_row(sheet):
    sheet.row_dimensions[first(sheet, "f").row].hidden = True


def flatten_row(sheet):
    sheet.row_dimensions[first(sheet, "f").row].height = 0.5


def hide_column(sheet):
    sheet.column_dimensions["B"].hidden = True


def hide_sheet(sheet):
    sheet.sheet_state = "veryHidden"


def misshow(sheet):
    first(sheet, "f").number_format = '"102.8%"'


def blank_text(sheet):
    first(sheet, "s").number_format = ";;;"


def whiten(sheet):
    first(sheet, "f").font = Font(color="FFFFFF")


def mask(sheet):
    style = DifferentialStyle(numFmt=NumberFormat(200, '"pass"'))
    sheet.conditional_formatting.add("B5", Rule("expression", dxf=style, formula=["TRUE"]))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (hide_row, "has hidden rows"),
        (flatten_row, "has hidden rows"),
        (hide_column, "has hidden columns: B"),
        (hide_sheet, "has been hidden"),
        (misshow, "number format changed"),
        (blank_text, "number format changed"),
        (whiten, "too faint"),
        (mask, "conditional format"),
    ],
)
def test_what_is_hidden_or_disguised_does_not_verify(report, change, said):
    edit(report, lambda book: change(book["Exposure"]))
    (difference,) = verify(report).differences
    assert said in str(difference)
    assert "Exposure" in str(difference)


def test_no_text_depends_on_the_locale():
    """Qt sets the locale for the window, so its report would not verify on the command line."""
    local = re.compile(
        r"(?::|strftime\(.|strptime\(.*, .)[^}\n]{0,12}%[aAbBcpxX]\b|month_name\[|month_abbr"
    )
    assert local.search('f"{when.day} {when:%B}"')
    assert local.search('datetime.strptime(day, "%d %B %Y")')
    files = Path(mortdesk.__file__).parent.rglob("*.py")
    assert [file.name for file in files if local.search(file.read_text("utf-8"))] == []

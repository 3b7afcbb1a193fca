import csv
import io

import openpyxl
import pytest

from mortdesk.core.errors import InputError
from mortdesk.exhibits import export, xlsx
from mortdesk.exhibits.model import RATE, TEXT, Table, column
from tests.report.made import rates


def labelled(*labels):
    return Table("t", "Products", (column("product", "Product", labels, TEXT),))


def test_numbers_keep_every_digit_whatever_their_format():
    table = Table("t", "", (column("q", "q", [1 / 3, -2.5e-12, None], RATE),))
    assert export.csv_text(table).split() == ["q", "0.3333333333333333", "-2.5e-12", '""']


def test_the_clipboard_has_headers_tabs_and_the_local_decimal_point():
    assert (
        export.clipboard_text(rates(1), ",") == "Age\tDeaths\tYears\tCrude μ\n60\t1\t100,0\t0,01\n"
        "Total\t1\t100,0\t0,01\n"
    )


@pytest.mark.parametrize(
    "label", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1+1", "\t=1+1", "\n=1", "＝1+1", '"=1+1"']
)
def test_text_that_would_start_a_formula_is_marked_as_text(label):
    for text, delimiter in (
        (export.csv_text(labelled(label)), ","),
        (export.clipboard_text(labelled(label)), "\t"),
    ):
        (_, (field,)) = csv.reader(io.StringIO(text), delimiter=delimiter)
        assert field.startswith("'")


def test_a_separator_inside_text_cannot_start_a_formula():
    assert export.clipboard_text(labelled("a\t=1+1", "b;=1+1")) == "Product\na =1+1\nb;'=1+1\n"


def test_harmless_text_is_left_alone():
    labels = ["-5", "5+", "Term, level", "a=b", "Zürich"]
    rows = csv.reader(io.StringIO(export.csv_text(labelled(*labels))))
    assert [field for (field,) in rows] == ["Product", *labels]


def test_a_selection_keeps_the_order_it_was_made_in():
    chosen = export.part(rates(3), [2, 0], ["mu", "age"])
    assert export.csv_text(chosen).splitlines() == ["Crude μ,Age", "0.03,62", "0.01,60"]


def test_a_csv_file_tells_excel_that_it_is_utf8(tmp_path):
    export.export_table(rates(1), tmp_path / "t.csv")
    expected = "\ufeffAge,Deaths,Years,Crude μ\r\n60,1,100.0,0.01\r\n"
    assert (tmp_path / "t.csv").read_bytes() == expected.encode()


def test_a_workbook_holds_text_as_text(tmp_path):
    export.export_table(labelled("=1+1", "a\x00b", "<r><t>x</t></r>"), tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["Products"]
    held = [(cell.value, cell.data_type) for cell in sheet["A"][1:]]
    assert held == [("=1+1", "s"), ("a␀b", "s"), (" <r><t>x</t></r>", "s")]


def test_a_table_too_long_for_a_worksheet_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_ROWS", 3)
    with pytest.raises(InputError, match=r"3 rows.*\.csv"):
        export.export_table(rates(3), tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("title", "taken", "name"),
    [
        ("A/E [by] sex: F?", [], "A E by sex F"),
        ("'quoted'", [], "quoted"),
        ("History", [], "History (2)"),
        ("x" * 40, ["X" * 31], "x" * 27 + " (2)"),
        ("???", [], "Sheet"),
    ],
)
def test_sheet_names_follow_excels_rules(title, taken, name):
    assert xlsx.sheet_name(title, taken) == name

import re
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest

from mortdesk.core.errors import InputError
from mortdesk.reading.small import ReadOptions, read_grid, read_table, sheet_names


def workbook(path, **cells):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)
    return path


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_errors_uncalculated_formulas_and_early_dates_are_not_blanks(tmp_path):
    path = workbook(
        tmp_path / "b.xlsx", B2="a", C2="#N/A", B3="=1+1", C3=date(1889, 4, 7), D4="#REF!"
    )
    assert read_grid(path)[1:] == [
        ["", "a", "#N/A", ""],
        ["", "#UNCALCULATED", "1889-04-07", ""],
        ["", "", "", "#REF!"],
    ]


def test_errors_in_cells_that_do_not_give_their_addresses(tmp_path):
    path = workbook(tmp_path / "b.xlsx", A1="a", B1="#N/A", A2=1.5, B2=date(1950, 3, 14))
    rewritten(path, "xl/worksheets/sheet1.xml", lambda xml: re.sub(rb'<c r="\w+"', b"<c", xml))
    assert read_grid(path) == [["a", "#N/A"], ["1.5", "1950-03-14"]]


def test_errors_in_an_open_document_workbook(tmp_path):
    pd.DataFrame({"a": [1, 2], "b": ["x", "bad"]}).to_excel(
        tmp_path / "b.ods", engine="odf", index=False
    )
    error = (
        b'<table:table-cell xmlns:calcext="urn:calcext" office:value-type="string" '
        b'office:string-value="" calcext:value-type="error"><text:p>#N/A</text:p>'
    )
    cell = rb"<table:table-cell [^>]*><text:p>bad</text:p>"
    rewritten(tmp_path / "b.ods", "content.xml", lambda xml: re.sub(cell, error, xml))
    assert read_grid(tmp_path / "b.ods")[2] == ["2", "#N/A"]


def test_true_numbers_beside_text_with_decimal_commas(tmp_path):
    path = workbook(
        tmp_path / "b.xlsx", A1="x", B1="q", A2=1, B2=1.234, A3=2, B3="2,5", A4=3, B4="1.000"
    )
    assert read_table(path).numbers("q").tolist() == [1.234, 2.5, 1000]


def test_sheets_by_name_or_number(tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("Male lives")["A1"] = "m"
    book.save(path := tmp_path / "misnamed.csv")
    assert sheet_names(path) == ("Sheet", "Male lives")
    for sheet in (None, "male LIVES", "2"):
        assert read_grid(path, ReadOptions(sheet)) == [["m"]]
    with pytest.raises(InputError, match="no sheet called 'Female'") as raised:
        read_grid(path, ReadOptions("Female", sheet_setting="standard.sheet"))
    assert raised.value.setting == "standard.sheet"


def test_a_changed_workbook_is_read_again(tmp_path):
    assert read_grid(workbook(tmp_path / "b.xlsx", A1="old")) == [["old"]]
    assert read_grid(workbook(tmp_path / "b.xlsx", A1="newer")) == [["newer"]]


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    with pytest.raises(InputError, match="limit of 60,000,000 cells"):
        read_grid(workbook(tmp_path / "b.xlsx", A1="a", XFD1048576="x"))


def test_broken_xml_is_refused(tmp_path):
    path = workbook(tmp_path / "b.xlsx", A1="a", A2=1, A3=2)
    rewritten(path, "xl/worksheets/sheet1.xml", lambda xml: xml[: xml.index(b'<row r="3"')])
    with pytest.raises(InputError, match=r"b\.xlsx"):
        read_grid(path)

"""Edits made to a report's XML, and not in a spreadsheet program."""

import zipfile

import pytest

from mortdesk.core.errors import InputError
from mortdesk.core.progress import silent
from mortdesk.report.edits import edits
from mortdesk.report.record import read_record
from mortdesk.report.workbook import write_report
from tests.report.made import rates, results_of

ROW = '<row r="9" spans="1:4" ht="14.25" customHeight="1">'
DEATHS = "<v>33</v>"


def edited(folder, old, new):
    """The differences once the XML of a table's sheet has been changed as text."""
    path = folder / "report.xlsx"
    write_report(results_of(rates(40)), path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet3.xml"
    assert old in parts[sheet]
    parts[sheet] = parts[sheet].replace(old, new, 1)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return " ".join(map(str, edits(path, read_record(path).sheets, silent)))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (DEATHS, "<v>34</v>", "B35 has been edited"),
        (DEATHS, "<v>&#51;4</v>", "B35 has been edited"),
        (DEATHS, f"<!--{DEATHS}-->", "B35 has been deleted"),
        (f">{DEATHS}", f' t="str">{DEATHS}', "B35 has been edited"),
        (DEATHS, f"<f>33</f>{DEATHS}", "B35 has had its formula edited"),
        ("<v>0.33</v>", "<v>0.34</v>", "D35 shows a different result"),
        (f"</row>{ROW}", f'<c r="F8"><v>1</v></c></row>{ROW}', "F8 has been added"),
        (ROW, ROW.replace("14.25", "1"), "hidden rows: 9"),
        (ROW, ROW.replace(">", ' hidden="1">'), "hidden rows: 9"),
        ("<col ", '<col hidden="1" ', "hidden columns: A"),
        ("<sheetData>", '<row r="99"><c r="A99"><v>1</v></c></row><sheetData>', "A99 has been"),
        ("</sheetData>", '</sheetData><row r="99"><c r="A99"><v>1</v></c></row>', "A99 has been"),
    ],
)
def test_an_edit_to_the_xml_itself_is_found(tmp_path, old, new, said):
    assert said in edited(tmp_path, old, new)


def test_another_spelling_of_the_xml_is_no_edit(tmp_path):
    assert not edited(tmp_path, DEATHS, "\n<v>&#51;3</v>")


@pytest.mark.parametrize(("old", "new"), [(DEATHS, "<v>33"), ("</worksheet>", ""), ("</row>", "")])
def test_broken_xml_is_damage(tmp_path, old, new):
    with pytest.raises(InputError, match="is damaged"):
        edited(tmp_path, old, new)

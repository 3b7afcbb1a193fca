"""Exports say which year they are for, survive Excel, and are what other programs read."""

import csv
import re
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

import mortdesk
from mortdesk.mortality.rate_files import as_text
from tests.basis import office
from tests.report.made import recalculated

IMPROVING = {"basis_improvement": "2%", "basis_year": 2020}
# Selection is half as strong again from 2022.
BY_YEAR_AND_DURATION = {"adjust": "duration=0,year=2022-2030:50", "export_years": (2018, 2024)}
LEVELS = ["5-10", "1/2", "0042", "1.50", "Mar 1", "1E3", "10%", "TRUE", "'5-10", "65-69"]
# A .fac reader's grammar: a number, or text in quotes.
FAC_ROW = re.compile(r'\*(,(-?\d+(\.\d+)?|"[^"]*"))+')


def expected(records, table):
    return mortdesk.compare(records, table=table, **office.STUDY).total["expected"].sum()


def exported(cli, path, table, *options):
    ran = cli("basis", "--table", table, *options, "--export", path)
    assert ran.code == 0, ran.err
    return ran


def again(table, path):
    """The rates in a file, as mortdesk reads them."""
    mortdesk.set_basis(table=table, export_years=(2021, 2022), layout="long").export(path)
    return pd.read_csv(path, dtype=str).drop(columns="basis")


def test_select_rates_are_for_the_year_after_the_study(records, select, tmp_path):
    basis = mortdesk.set_basis(records, table=select, **IMPROVING, **office.STUDY)
    basis.export(tmp_path / "q.csv")
    row = pd.read_csv(tmp_path / "q.csv").set_index("age").loc[60]
    assert row["for_year"] == 2024
    assert row["q[age]+0"] == pytest.approx(0.6 * office.q(60) * 0.98**4)
    assert row["ultimate"] == row["2024"] == pytest.approx(office.q(60) * 0.98**4)
    assert row["2018"] == pytest.approx(office.q(60) / 0.98**2)
    basis.save_basis(tmp_path / "q.mdbasis")
    due = expected(records, tmp_path / "q.mdbasis")
    assert expected(records, tmp_path / "q.csv") == pytest.approx(due, rel=1e-9)


def test_rates_that_never_change_say_so(cli, table, tmp_path):
    assert "same in every year" in exported(cli, tmp_path / "q.csv", table).err
    assert set(pd.read_csv(tmp_path / "q.csv")["for_year"]) == {"every year"}


def test_the_long_layout_holds_a_basis_by_year_and_duration(records, select, tmp_path):
    options = BY_YEAR_AND_DURATION | {"segment": "sex=F;rating=-4", "layout": "long"}
    basis = mortdesk.set_basis(table=select, **options, **IMPROVING)
    basis.export(tmp_path / "q.csv")
    rates = pd.read_csv(tmp_path / "q.csv").query(
        "sex == 'F' and issue_age == 64 and duration == 0"
    )
    plain = 0.6 * office.q(60)
    assert list(rates["year"]) == list(range(2018, 2025))
    assert list(rates["q"])[3:5] == pytest.approx([plain * 0.98, 1 - (1 - plain * 0.98**2) ** 0.5])
    basis.save_basis(tmp_path / "q.mdbasis")
    due = expected(records, tmp_path / "q.mdbasis")
    assert expected(records, tmp_path / "q.csv") == pytest.approx(due, rel=1e-6)


@pytest.mark.parametrize("name", ["q.csv", "q.xlsx", "q.xml", "q.fac"])
def test_the_other_layouts_refuse_it_unless_for_one_year(select, tmp_path, name):
    with pytest.raises(mortdesk.InputError, match=r"out of step.*long layout"):
        mortdesk.set_basis(table=select, **BY_YEAR_AND_DURATION).export(tmp_path / name)
    assert not (tmp_path / name).exists()
    one_year = BY_YEAR_AND_DURATION | {"export_years": (2024, 2024)}
    mortdesk.set_basis(table=select, **one_year).export(tmp_path / name)
    assert (tmp_path / name).exists()


def test_a_departure_of_three_per_cent_is_refused(select, tmp_path):
    basis = mortdesk.set_basis(table=select, adjust="duration=0,year=2022-2030:97", **IMPROVING)
    with pytest.raises(mortdesk.InputError, match="out of step"):
        basis.export(tmp_path / "q.csv")


@pytest.mark.parametrize("percent", [15, 100, 400])
def test_ordinary_percentages_with_improvement_are_not_refused(select, tmp_path, percent):
    adjustments = ["duration=0:40", "duration=2:90", f"smoker=S:{percent}"]
    mortdesk.set_basis(table=select, adjust=adjustments, **IMPROVING).export(tmp_path / "q.csv")
    assert "2080" in pd.read_csv(tmp_path / "q.csv")


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_it_reads_back_with_columns_added_moved_and_recased(select, tmp_path, layout, suffix):
    options = {"adjust": "basis=Medical:80", "export_years": (2021, 2022), "layout": layout}
    mortdesk.set_basis(table=select, **options, **IMPROVING).export(tmp_path / "q.csv")
    with (tmp_path / "q.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    header = [name.upper() for name in header]
    lines = [
        [f"Note {at}", row[0], row[2], "", row[1], *row[3:], "Checked"]
        for at, row in enumerate([header, *rows])
    ]
    frame, edited = (
        pd.DataFrame([["Signed off", *[""] * (len(lines[0]) - 1)], *lines]),
        tmp_path / f"edited{suffix}",
    )
    if suffix == ".csv":
        frame.to_csv(edited, header=False, index=False, sep=";")
    else:
        frame.to_excel(
            edited, sheet_name="Basis rates", engine="xlsxwriter", header=False, index=False
        )
    due = again(tmp_path / "q.csv", tmp_path / "due.csv")
    assert len(due) > 500
    pd.testing.assert_frame_equal(again(edited, tmp_path / "found.csv"), due)


def test_levels_survive_a_spreadsheet(table, tmp_path):
    adjustments = [f"term={level}:{50 + at}" for at, level in enumerate(LEVELS)]
    mortdesk.set_basis(table=table, adjust=adjustments).export(tmp_path / "q.csv")
    # Without its window, LibreOffice does not heed a byte-order mark.
    (tmp_path / "q.csv").write_text((tmp_path / "q.csv").read_text("utf-8-sig"), "ascii")
    (opened,) = recalculated([tmp_path / "q.csv"], tmp_path / "office")
    frame = pd.read_excel(opened.with_suffix(".xlsx"), dtype=object, engine="openpyxl")
    assert all(isinstance(level, str) for level in frame.iloc[:, 0])
    frame.to_csv(tmp_path / "saved.csv", index=False)
    rates = mortdesk.set_basis(table=tmp_path / "saved.csv").rates.query("age == 60")
    due = {x: 1 - (1 - office.q(60)) ** ((50 + at) / 100) for at, x in enumerate(LEVELS)}
    found = dict(zip(rates["term"], rates["q"], strict=True))
    assert {level: found[level] for level in LEVELS} == pytest.approx(due)


def test_only_levels_that_excel_would_change_are_marked():
    assert [as_text(x) for x in ("5-10", "10-20", "2019-01")] == ["'5-10", "'10-20", "'2019-01"]
    plain = ["M", "1", "65-69", "50000-200000", "<50000", "3+", "Married", "2005-2011"]
    assert list(map(as_text, plain)) == plain


@pytest.mark.parametrize("damage", ["no sheet", "bad sheet", "bad bytes", "cut short"])
def test_a_damaged_workbook_of_rates_is_refused(cli, table, tmp_path, damage):
    whole, path = tmp_path / "whole.xlsx", tmp_path / "damaged.xlsx"
    exported(cli, whole, table)
    content, sheet = whole.read_bytes(), "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(path, "w") as copy:
        for name in source.namelist():
            if name != sheet:
                copy.writestr(name, source.read(name))
            elif damage == "bad sheet":
                copy.writestr(name, source.read(name)[:9000])
        at = source.getinfo(sheet).header_offset + 200
    if damage == "bad bytes":
        path.write_bytes(content[:at] + bytes(300) + content[at + 300 :])
    elif damage == "cut short":
        path.write_bytes(content[: len(content) // 2])
    ran = cli("table", path)
    assert ran.code == 2
    assert "damaged.xlsx" in ran.err


def test_every_row_of_a_fac_file_is_whole(cli, select, tmp_path):
    options = ("--adjust", "Größe=<50 €:80", "--adjust", 'Größe=The "rest":90')
    years = ("--basis-improvement", "2%", "--basis-year", 2020, "--export-years", "2021-2022")
    ran = exported(cli, tmp_path / "q.fac", select, *options, *years)
    assert "no ultimate rate at ages 20–21" in ran.err
    count, header, *rows = (tmp_path / "q.fac").read_text("cp1252").splitlines()
    assert count == "6"
    assert header == "!3,GROSSE,AGE,ULTIMATE,DURATION_0,DURATION_1,2021,2022,FOR_YEAR"
    assert all(FAC_ROW.fullmatch(row) for row in rows)
    cells = {(row[1], row[2]): list(map(float, row[3:])) for row in csv.reader(rows)}
    assert len(cells) == len(rows)
    assert {len(each) for each in cells.values()} == {6}
    assert {"<50 €", "The 'rest'"} <= {level for level, _ in cells}
    ultimate, *_, later, year = cells["<50 €", "21"]
    assert ultimate == pytest.approx(1 - (1 - 0.8 * office.q(21) * 0.98) ** 0.8)
    assert (later, year) == (pytest.approx(1 - (1 - 0.8 * office.q(21) * 0.98**2) ** 0.8), 2021)


@pytest.mark.parametrize(
    ("levels", "said"), [(["Муж", "Жен"], "only Western letters"), (['a"', "a'"], "tell apart")]
)
def test_a_fac_file_refuses_levels_that_it_would_confuse(table, tmp_path, levels, said):
    basis = mortdesk.set_basis(table=table, adjust=[f"kind={level}:90" for level in levels])
    with pytest.raises(mortdesk.InputError, match=said):
        basis.export(tmp_path / "q.fac")


@pytest.mark.parametrize("adjust", [["sex=M:110"], ["sex=M:110", "smoker=S:150"], ["kind=a:90"]])
def test_a_fac_file_of_several_segments_is_refused_as_a_table(table, tmp_path, adjust):
    mortdesk.set_basis(table=table, adjust=adjust).export(tmp_path / "q.fac")
    with pytest.raises(mortdesk.InputError, match=r"several segments.*\.fac.*as \.csv or \.xlsx"):
        mortdesk.set_basis(table=tmp_path / "q.fac")


def test_a_fac_file_of_select_rates_is_refused_as_a_table(select, tmp_path):
    mortdesk.set_basis(table=select).export(tmp_path / "q.fac")
    with pytest.raises(mortdesk.InputError, match=r"select rates.*\.fac.*as \.csv or \.xlsx"):
        mortdesk.set_basis(table=tmp_path / "q.fac")
    with pytest.raises(mortdesk.InputError, match="select rates, exported as"):
        mortdesk.life_table(tmp_path / "q.fac")


def assert_like_the_societys(path, tables):
    root = ElementTree.parse(path).getroot()
    content = root.find("ContentClassification/ContentType")
    assert (content.get("tc"), content.text) == ("4", "Insured Lives Mortality")
    assert content.text in [word.text for word in root.iter("KeyWord")]
    assert all(each.text for each in root.find("ContentClassification"))
    for tag in ("DataType", "Nation", "ScaleType"):
        assert all(each.get("tc").isdecimal() for each in root.iter(tag))
    assert [each.text for each in root.iter("ScalingFactor")] == ["0"] * tables
    assert all(0 < float(each.text) <= 1 for each in root.iter("Y"))


def test_a_library_table_is_written_as_the_societys_are(cli, select, tmp_path):
    assert cli("library", "export", select, tmp_path / "t.xml").code == 0
    assert_like_the_societys(tmp_path / "t.xml", 2)


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # From pymort's own use of pandas.
def test_each_segment_can_have_an_xtbml_file_that_another_program_reads(select, tmp_path):
    pymort = pytest.importorskip("pymort")
    options = {"export_per": 1000, "decimals": 5, "export_years": (2021, 2022), **IMPROVING}
    adjustments = ["sex=F:50", "sex=M:100"]
    basis = mortdesk.set_basis(table=select, adjust=adjustments, layout="segments", **options)
    basis.export(tmp_path / "q.xml")
    for sex, share in (("F", 0.5), ("M", 1)):
        assert_like_the_societys(tmp_path / f"q-{sex}.xml", 2)
        (first, last), (yearly,) = (
            pymort.MortXML((tmp_path / f"q-{sex}{part}.xml").read_text("utf-8")).Tables
            for part in ("", "-by-year")
        )
        found = [first.Values.loc[60, 1], last.Values.loc[60], yearly.Values.loc[60, 2022]]
        plain = [office.q(60) * times for times in (0.6 * 0.98, 0.98, 0.98**2)]
        due = [1 - (1 - q) ** share for q in plain]
        assert [each["vals"] for each in found] == pytest.approx(due, abs=6e-9)
        back = mortdesk.set_basis(
            table=tmp_path / f"q-{sex}-by-year.xml", export_years=(2022, 2022)
        )
        assert back.rates.query("age == 60")["q"].item() == pytest.approx(due[2], abs=6e-9)


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [
        ("2022", "", "at age 60 for only some"),
        ("per", "100", "'1' and '100'"),
        ("2022", "x", "'x'"),
    ],
)
def test_a_spoilt_cell_is_refused(cli, table, tmp_path, column, value, said):
    path = tmp_path / "q.csv"
    mortdesk.set_basis(table=table, export_years=(2021, 2023), **IMPROVING).export(path)
    frame = pd.read_csv(path, dtype=str)
    frame.loc[frame["age"] == "60", column] = value
    frame.to_csv(path, index=False)
    ran = cli("table", path)
    assert ran.code == 2
    assert said in ran.err

"""Any combination of ordinary spellings gives the records that were written."""

import csv
import gzip
import io
import zipfile
from calendar import isleap
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from mortdesk.records.load import load_frame
from tests.records.extracts import HEADER, cells, contents, found, lines, loaded, policies, saved


def serial(day):
    return str((day - date(1899, 12, 30)).days)


def decimal_year(day):
    return f"{day.year + (day.timetuple().tm_yday - 1) / (365 + isleap(day.year)):.4f}"


def pattern(text):
    return lambda day: text.format(day)


DATES = [
    serial,
    decimal_year,
    *map(
        pattern,
        [
            "{:%Y-%m-%d}",
            "{:%Y/%m/%d}",
            "{:%d/%m/%Y}",
            "{:%m/%d/%Y}",
            "{:%d.%m.%Y}",
            "{:%d-%m-%y}",
            "{:%m/%d/%y}",
            "{0.day}/{0.month}/{0.year}",
            "{0.month}/{0.day}/{0.year} 12:00:00 AM",
            "{:%d%b%Y}",
            "{:%d-%b-%y}",
            "{0:%B} {0.day}, {0.year}",
            "{0.day} {0:%B %Y}",
            "{:%Y%m%d}",
            "{:%d%m%Y}",
            "{:%Y-%m-%d} 00:00:00.000",
            "{:%Y-%m-%d}T23:59:59Z",
            " {:%Y-%m-%d} ",
        ],
    ),
]
NO_DATES = ["", "NULL", "n/a", "NA", ".", "-", "00000000", "0000-00-00", "9999-12-31", "31/12/2999"]
AMOUNTS = [
    str,
    "{:,.2f}".format,
    "£{:,.2f}".format,
    "{:.2f} EUR".format,
    lambda amount: f"{amount:.2f}".replace(".", ","),
    lambda amount: f"{amount:,.2f}".translate({44: ".", 46: ","}),
    lambda amount: f"{amount:,.2f} €".translate({44: "\xa0", 46: ","}),
]
STATUSES = [("Death", "Lapse", "In force"), (" DIED ", "surrendered", "Active"), ("1", "0", "0")]
HEADERS = [
    HEADER.split(","),
    ["Policy No.", " Date of Birth ", "DATE OF ENTRY", "Date of exit", "Status", "Sum Assured (£)"],
    ["Id", "DOB", "DateIn", "DateOut", "ExitReason", "FaceAmount"],
]


@settings(max_examples=150)
@given(st.data())
def test_any_combination_of_spellings(tmp_path_factory, data):
    def any_of(*choices):
        return data.draw(st.sampled_from(choices))

    made = policies(any_of(1, 7, 40), data.draw(st.integers(0, 99)))
    spell, nothing, money = any_of(*DATES), any_of(*NO_DATES), any_of(*AMOUNTS)
    death, lapse, stayed = any_of(*STATUSES)
    rows = [any_of(*HEADERS)] + [
        [
            policy.id,
            *(spell(day) if day else nothing for day in policy[1:4]),
            death if policy.died else lapse if policy.exit else stayed,
            money(policy.amount),
        ]
        for policy in made
    ]
    order = data.draw(st.permutations(range(6)))
    rows = [[row[i] for i in order] for row in rows]
    rows = any_of([], [["Annuitant extract"], []], [["Run on:", "2024-01-31"], [""] * 6]) + rows
    rows += any_of([], [[]], [[""] * 6, ["Total", "", "", "", "", "99"]], [["End of report"]])
    margin, after = any_of([], [], [""]), any_of([], [], [""])

    separator, end = any_of(",", ";", "\t", "|"), any_of("\n", "\r\n", "\r")
    text = io.StringIO(newline="")
    text.write(any_of("", "", f"sep={separator}{end}"))
    quoting = any_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerows(margin + row + after for row in rows)
    written = text.getvalue().removesuffix(any_of("", end))
    raw = written.encode(any_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"))

    path = tmp_path_factory.getbasetemp() / "spelled.dat"
    packing = any_of("", "", "gzip", "zip")
    if packing == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("extract.csv", raw)
            archive.writestr("__MACOSX/._extract.csv", b"\0")
    else:
        path.write_bytes(gzip.compress(raw) if packing else raw)
    before = path.read_bytes()

    records = loaded(path)
    assert contents(records) == made
    assert (records.read.records, records.rejected.records) == (len(made), 0)
    assert path.read_bytes() == before


@pytest.mark.parametrize("spell", DATES, ids=lambda spell: spell(date(1950, 3, 4)))
def test_dates_over_many_blocks(tmp_path, small_blocks, spell):
    made = policies(400)
    path = saved(
        tmp_path, *(";".join(cells(p, spell)) for p in made), header=HEADER.replace(",", ";")
    )
    records = loaded(path)
    assert contents(records) == made
    assert records.row.tolist() == list(range(2, 402))


def typed_rows(made):
    return [[*policy[:4], *cells(policy)[4:5], policy.amount] for policy in made]


@pytest.mark.parametrize("from_1904", [False, True])
def test_workbook_with_real_text_and_unformatted_dates(tmp_path, from_1904):
    made = policies(30)
    book = openpyxl.Workbook()
    epoch = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    book.active.append(["Notes on the extract"])
    sheet = book.create_sheet("Policies")
    sheet["B2"] = "Annuitants"
    for number, row in enumerate([HEADER.split(","), *typed_rows(made)], 4):
        if number % 3 == 0:
            row[1], row[2] = f"{row[1]:%d/%m/%Y}", (row[2] - epoch).days
        for column, value in enumerate(row, 3):
            sheet.cell(number, column, value)
    book.save(tmp_path / "book.xlsx")
    records = loaded(tmp_path / "book.xlsx")
    assert contents(records) == made
    assert records.row[0] == 5


def test_old_excel_workbook(tmp_path):
    made = policies(20)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    dated = xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for number, row in enumerate([HEADER.split(","), *typed_rows(made)]):
        for column, value in enumerate(row):
            sheet.write(number, column, value, dated if isinstance(value, date) else xlwt.XFStyle())
    for column, value in enumerate(["X", "1950-03-14", "2010-01-20", None, "In force", 1]):
        sheet.write(21, column, value) if value else sheet.row(21).set_cell_error(column, "#N/A!")
    book.save(tmp_path / "book.xls")
    records = loaded(tmp_path / "book.xls")
    assert contents(records) == made
    assert found(records) == {"unreadable_exit": [22]}


def test_open_document_parquet_and_frame(tmp_path):
    made = policies(20)
    frame = pd.DataFrame(typed_rows(made), columns=HEADER.split(","))
    frame.to_excel(tmp_path / "book.ods", engine="odf", index=False)
    frame["exit_date"] = pd.to_datetime(frame["exit_date"])
    frame["entry_date"] = pd.to_datetime(frame["entry_date"]) + pd.Timedelta(hours=1)
    frame["entry_date"] = frame["entry_date"].dt.tz_localize("Asia/Tokyo")
    frame["status"] = frame["status"].astype("category")
    frame.to_parquet(tmp_path / "extract.parquet")
    assert contents(loaded(tmp_path / "book.ods")) == made
    assert contents(loaded(tmp_path / "extract.parquet")) == made
    frame.loc[3, "date_of_birth"] = made[3].birth.isoformat()
    frame.loc[4, "date_of_birth"] = datetime(*made[4].birth.timetuple()[:3], 9)
    assert contents(load_frame(frame.set_index("policy_id"))) == made


@pytest.mark.parametrize("align", ["<", ">"])
def test_space_aligned_text_with_gaps(tmp_path, align):
    made = policies(30)
    header = ["Policy", "Date of birth", "Entry date", "Exit date", "Status", "Amount"]
    rows = [header, ["-" * 8] * 6, *map(cells, made)]
    text = ["".join(f"{cell:{align}15}" for cell in row).rstrip() for row in rows]
    records = loaded(
        saved(tmp_path, "", *text, "", "(30 rows affected)", header="Extract of annuitants")
    )
    assert contents(records) == made
    assert records.rejected.records == 0


def test_several_files_are_one_data_set(tmp_path):
    made = policies(30)
    first = saved(tmp_path, *lines(made[:10]), name="a.csv")
    backwards = [";".join(cells(policy, pattern("{:%d.%m.%Y}"))[::-1]) for policy in made[10:]]
    second = saved(
        tmp_path, *backwards, header=";".join(HEADER.upper().split(",")[::-1]), name="b.csv"
    )
    records = loaded(first, second)
    assert contents(records) == made
    assert (records.files[records.file[10]], records.row[10]) == ("b.csv", 2)

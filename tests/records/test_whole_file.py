"""Faults are judged from every row, however the file is sorted."""

from datetime import date, timedelta

import pytest

from mortdesk.core.days import day_of
from mortdesk.reading.sheets import TOP_ROWS
from mortdesk.records.load import load
from mortdesk.records.settings import DataSettings

SIZE = 3 * TOP_ROWS
BORN = [date(1930, 1, 1) + timedelta(at) for at in range(SIZE)]


@pytest.fixture
def read(tmp_path):
    def run(header, *files, **settings):
        paths = [tmp_path / f"{at}.csv" for at in range(len(files))]
        for path, rows in zip(paths, files, strict=True):
            path.write_text("\n".join([header, *rows]))
        records = load(DataSettings(files=tuple(map(str, paths)), **settings))
        return records, {each.code for each in records.notices if each.warning}

    return run


def test_swapped_dates_sorted_as_a_spreadsheet_sorts_them(read):
    true = sorted(BORN, key=lambda day: day.day > 12)
    cells = [f"{day:%d/%m/%Y}" if day.day > 12 else f"{day:%Y-%d-%m}" for day in true]
    file = "dob,entry,exit,status", [f"{cell},20000125,,Active" for cell in cells]
    assert "swapped-day-and-month" in read(*file)[1]
    assert read(*file, swap_dates=True)[0].birth.tolist() == [*map(day_of, true)]


def test_serial_numbers_that_start_with_the_oldest_are_no_day_counts(read):
    rows = [f"{5000 + at},{28_000 + 3 * at},,Active" for at in range(SIZE)]
    assert "day-counts" not in read("dob,entry,exit,status", rows)[1]
    assert "day-counts" in read("dob,entry,exit,status", rows[:TOP_ROWS])[1]


def test_thousands_that_spill_only_after_the_first_rows(read):
    amounts = [f"{500 + at // 4 * 2:,}" if at > TOP_ROWS else "900," for at in range(SIZE)]
    rows = [f"{day},2000-01-25,,Active,{a}" for day, a in zip(BORN, amounts, strict=True)]
    assert "amounts-spilt" in read("dob,entry,exit,status,amount,notes", rows)[1]


def test_a_later_extract_ends_a_copy_that_was_still_in_force(read):
    other = "2,1951-02-20,2010-01-20,2018-06-20,Died"
    old = ["1,1950-02-20,2010-01-20,,Active", "3,1952-02-20,2010-01-20,,Active", other]
    new = ["1,1950-02-20,2010-01-20,2020-06-20,Lapsed", "3,1952-02-20,2010-01-20,,Active", other]
    for files in ((old, new), (new, old)):
        records, _ = read("id,dob,entry,exit,status", *files, merge=True, repeats=True)
        ends = [day_of(date(year, 6, 20)) for year in (2018, 2020)]
        assert sorted(records.exit)[:2] == ends
        assert sorted(records.exit)[2] > records.latest

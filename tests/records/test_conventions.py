"""Date order, centuries and decimal marks are decided by the whole file."""

from datetime import date

import openpyxl
import pytest

from mortdesk.core.errors import InputError
from tests.records.extracts import HEADER, contents, found, lines, loaded, policies, saved, told

EITHER = "03/04/1950,01/02/2012,,In force,5"


def day_first(day):
    return f"{day:%d/%m/%Y}"


def month_first(day):
    return f"{day:%m/%d/%Y}"


def test_an_ambiguous_order_is_a_question(tmp_path):
    path = saved(tmp_path, f"1,{EITHER}")
    with pytest.raises(InputError) as raised:
        loaded(path)
    assert (raised.value.setting, raised.value.choices) == ("data.date_order", ("dmy", "mdy"))
    assert contents(loaded(path, date_order="dmy"))[0].birth == date(1950, 4, 3)
    assert contents(loaded(path, date_order="mdy"))[0].birth == date(1950, 3, 4)


def test_no_question_where_the_order_makes_no_difference(tmp_path):
    records = loaded(saved(tmp_path, "1,01/01/1950,07/07/2012,,In force,5"))
    assert contents(records)[0].entry == date(2012, 7, 7)


@pytest.mark.parametrize(
    ("exit", "birth"), [("25/12/2015", date(1950, 4, 3)), ("12/25/2015", date(1950, 3, 4))]
)
def test_the_last_row_of_another_column_settles_the_order(tmp_path, small_blocks, exit, birth):
    rows = [f"{n},{EITHER}" for n in range(2000)]
    records = loaded(saved(tmp_path, *rows, f"x,03/04/1950,01/02/2012,{exit},Death,5"))
    assert len(records) == 2001
    assert set(records.birth.tolist()) == {(birth - date(1970, 1, 1)).days}


@pytest.mark.parametrize("order", [None, "dmy"])
def test_a_late_row_in_the_other_order_is_rejected(tmp_path, small_blocks, order):
    rows = lines(policies(1500), day_first)
    records = loaded(
        saved(tmp_path, *rows, "x,03/04/1950,12/25/2012,,In force,5"), date_order=order
    )
    assert found(records) == {"date_order": [1502]}


def test_a_file_that_mixes_orders_is_a_question(tmp_path):
    made = policies(100)
    with pytest.raises(InputError, match="mixes date orders"):
        loaded(saved(tmp_path, *lines(made[:80], day_first), *lines(made[80:], month_first)))


def test_each_file_has_its_own_order_or_follows_the_rest(tmp_path):
    made = policies(40)
    british = saved(tmp_path, *lines(made[:20], day_first), name="uk.csv")
    american = saved(tmp_path, *lines(made[20:], month_first), name="us.csv")
    silent = saved(tmp_path, f"x,{EITHER}", name="few.csv")
    assert contents(loaded(british, american)) == made
    assert contents(loaded(silent, american))[0].birth == date(1950, 3, 4)
    with pytest.raises(InputError, match=r"few\.csv"):
        loaded(british, american, silent)


@pytest.mark.parametrize(
    ("dates", "near_year", "years"),
    [
        ("14/03/50,20/01/10,30/06/15", 2015, (1950, 2010, 2015)),
        ("14/03/05,20/01/10,30/06/15", 2015, (2005, 2010, 2015)),
        ("14/03/12,20/01/10,30/06/15", 2015, (1912, 2010, 2015)),
        ("14/03/40,20/01/62,30/06/64", 2020, (1940, 1962, 1964)),
        ("14/03/89,20/01/38,30/06/59", 1955, (1889, 1938, 1959)),
        ("14/03/89,20/01/38,30/06/59", None, (1889, 1938, 1959)),
        ("14/03/50,20/01/98,30/06/21", None, (1950, 1998, 2021)),
    ],
)
def test_two_digit_years_get_the_century_that_is_possible(tmp_path, dates, near_year, years):
    records = loaded(saved(tmp_path, f"1,{dates},Death,5"), near_year=near_year, date_order="dmy")
    assert tuple(day.year for day in contents(records)[0][1:4]) == years
    assert records.two_digit_years
    assert "two digits" in told(records)


def test_dates_swapped_by_a_spreadsheet_are_noticed(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    for policy in policies(30):
        dates = [day_first(d) if d.day > 12 else date(d.year, d.day, d.month) for d in policy[1:3]]
        book.active.append([policy.id, *dates, None, "Active", 5])
    book.save(tmp_path / "opened.xlsx")
    assert "swapped-day-and-month" in {n.code for n in loaded(tmp_path / "opened.xlsx").notices}
    mended = contents(loaded(tmp_path / "opened.xlsx", swap_dates=True))
    assert [one[1:3] for one in mended] == [one[1:3] for one in policies(30)]


def amounts(folder, *texts, separator="\t", **settings):
    rows = [
        separator.join([str(n), "1950-03-14", "2010-01-20", "", "Active", text])
        for n, text in enumerate(texts)
    ]
    return loaded(saved(folder, *rows, header=HEADER.replace(",", separator)), **settings)


def test_a_late_row_settles_the_decimal_mark(tmp_path, small_blocks):
    assert amounts(tmp_path, *["50.000"] * 2000, "1.250,50").amount[[0, -1]].tolist() == [
        50_000,
        1250.5,
    ]
    assert amounts(tmp_path, *["50.000"] * 2000, "1,250.50").amount[[0, -1]].tolist() == [
        50,
        1250.5,
    ]


def test_an_unproven_decimal_mark_follows_the_separator_with_a_warning(tmp_path):
    records = amounts(tmp_path, "50.000", separator=";")
    assert records.amount[0] == 50_000
    assert [notice.setting for notice in records.notices if notice.warning] == ["data.decimal_mark"]
    assert amounts(tmp_path, "50.000", separator=";", decimal_mark="point").amount[0] == 50


def test_both_decimal_marks_are_a_question_only_if_it_matters(tmp_path):
    assert amounts(tmp_path, "1.5", "2,5").amount.tolist() == [1.5, 2.5]
    with pytest.raises(InputError) as raised:
        amounts(tmp_path, "1.5", "2,5", "1,234")
    assert raised.value.setting == "data.decimal_mark"

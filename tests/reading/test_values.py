from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortdesk.core.days import day_of
from mortdesk.reading.buffers import hashes
from mortdesk.reading.date_columns import DateReader
from mortdesk.reading.dates import NO_DATE, OTHER_ORDER, UNREADABLE, Style, parse_date
from mortdesk.reading.numbers import parse_number, parse_numbers


@pytest.mark.parametrize(
    "text",
    [
        "1950-3-14",
        "14MAR1950:00:00:00",
        "14th of March, 1950",
        "Tuesday, March 14, 1950",
        "14. März 1950",
        "14 mars 1950",
        "1950-Mar-14",
        "1950年3月14日",
        "1950-03-14T23:30:00-05:00",
        "1950-03-14-00.00.00.000000",
        "14-MAR-1950 12.00.00.000000 AM",
        "19500314.0",
        "19500314120000",
        "18336",
        "18336.75",
        "1950.198",
        '="1950-03-14"',
        "\xa01950-03-14\u200b",
    ],
)
def test_spellings_of_one_date(text):
    assert parse_date(text, Style()) == day_of(date(1950, 3, 14))


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "00/00/0000",
        "00/01/1900",
        "00:00:00",
        "12:00:00 AM",
        "[NULL]",
        "99999999",
        "99991231",
        "31DEC9999",
        "12/31/9999",
        "2958465",
        "0001-01-01",
        "NaT",
        " ",
    ],
)
def test_spellings_of_no_date(text):
    assert parse_date(text, Style()) == NO_DATE


@pytest.mark.parametrize(
    "text",
    [
        "#N/A",
        "1900-02-29",
        "31/31/1950",
        "1950-03",
        "March 1950",
        "7",
        "-5",
        "?",
        "1950-03-145",
        "20155-03-14",
        "14 Smarch 1950",
        "²",
    ],
)
def test_what_is_not_a_date(text):
    assert parse_date(text, Style()) == UNREADABLE


@pytest.mark.parametrize(
    ("pattern", "order"),
    [
        ("{:%Y-%m-%d}", "dmy"),
        ("{:%Y%m%d}", "dmy"),
        ("{:%d/%m/%Y}", "dmy"),
        ("{0.month}/{0.day}/{0.year}", "mdy"),
    ],
)
def test_days_across_three_centuries(pattern, order):
    days = [date(1850, 1, 1) + timedelta(n) for n in range(0, 95_000, 3)]
    read = DateReader(Style("digits"), order).read(pa.array(map(pattern.format, days))).days
    assert read.tolist() == list(map(day_of, days))


@given(
    st.sampled_from(["1950-03-14", "14/03/1950", "4/03/1950", "19500314"]),
    st.lists(
        st.tuples(st.integers(0, 9), st.sampled_from(["", "00", *"0123459/-. x"])), max_size=40
    ),
)
def test_columns_agree_with_cells_on_damaged_dates(usual, damage):
    texts = [usual] * 12 + [usual[:place] + put + usual[place + 1 :] for place, put in damage]
    expected = []
    for text in texts:
        day = parse_date(text, Style("digits"))
        if isinstance(day, tuple):
            day = OTHER_ORDER if day[0] == UNREADABLE else day[0]
        expected.append(day)
    reader = DateReader(Style("digits"), "dmy")
    for _ in range(2):
        assert reader.read(pa.array(["", *texts])[1:]).days.tolist() == expected


NUMBERS = {
    "1,234.50": 1234.5,
    "1.234,50": 1234.5,
    "1 234,5 €": 1234.5,
    "CHF 1'234.50": 1234.5,
    "12,34,567": 1234567,
    "-$1,200": -1200,
    "(£1,200.00)": -1200,
    "12-": -12,
    "−1.5E-3": -0.0015,
    "0,123": 0.123,
    "1,234": 1234,
    "2.5%": 0.025,
    "1,2,3": None,
    "1-2": None,
    "10k": None,
    "1e999": None,
    "#N/A": None,
}


@pytest.mark.parametrize("copies", [1, 101])
@pytest.mark.parametrize("plain", [0, 50_000])
def test_numbers(copies, plain):
    assert {text: parse_number(text) for text in NUMBERS} == NUMBERS
    values, unreadable = parse_numbers(pa.array([*NUMBERS, "", "NA"] * copies + ["7"] * plain))
    expected = np.array([*NUMBERS.values(), None, None] * copies + [7] * plain, float)
    np.testing.assert_array_equal(values, expected)
    assert unreadable.sum() == 5 * copies


def test_the_decimal_mark_settles_only_doubtful_numbers():
    assert parse_numbers(pa.array(["1,234", "1.234", "1.5"]), ",").values.tolist() == [
        1.234,
        1234,
        1.5,
    ]


@given(st.lists(st.text("ab1é", max_size=20), min_size=1))
def test_cells_have_equal_keys_only_if_they_are_equal(texts):
    keys = hashes(pa.array(["other", *texts])[1:]).tolist()
    assert len({*zip(keys, texts, strict=True)}) == len({*keys}) == len({*texts})

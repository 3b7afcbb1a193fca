"""Select and improved expected deaths from dated records, against a count of single days."""

from datetime import date, timedelta
from math import log

import numpy as np
import pytest

START, END = date(2015, 1, 1), date(2018, 12, 31)
PERIOD = 5


def q(selected_at, duration):
    return 0.001 * 1.1 ** (selected_at + duration - 40) * (0.5 + 0.1 * duration)


def months(since, day):
    return (day.year - since.year) * 12 + day.month - since.month - (day.day < since.day)


def lives():
    """Birth and issue dates, all within the select period throughout the study."""
    random = np.random.default_rng(5)
    for _ in range(12):
        years = random.integers(1960, 1975), random.integers(2014, 2018)
        yield [date(year, random.integers(1, 13), random.integers(1, 29)) for year in years]


@pytest.mark.parametrize(
    ("age", "basis"),
    [
        ("last", "exact"),
        ("nearest", "exact"),
        ("next", "exact"),
        ("calendar", "exact"),
        ("policy-nearest", "exact"),
        ("last", "last"),
        ("policy-last", "last"),
    ],
)
def test_each_day_takes_its_own_select_rate_and_year(cli, written, age, basis):
    rows = (",".join(map(repr, [x, *(q(x, d) for d in range(PERIOD + 1))])) for x in range(30, 70))
    table = written("Issue age,1,2,3,4,5,Ultimate\n" + "\n".join(rows))
    records = "".join(f"{birth},{issue},,in force\n" for birth, issue in lives())
    expected = 0.0
    for birth, issue in lives():
        selected_at = (months(birth, issue) + 6 * (basis == "exact")) // 12
        first = max(issue, START)
        for day in (first + timedelta(n) for n in range((END - first).days + 1)):
            rate = q(selected_at, months(issue, day) // 12) * 0.9 * 0.98 ** (day.year - 2016)
            expected -= log(1 - rate) / 365.25
    options = (
        f"--start {START} --end {END} --age {age} --table-basis {basis} --table-percent 90 "
        "--improvement 2% --base-year 2016 --json"
    )
    path = written("birth,entry,exit,status\n" + records, "lives.csv")
    ran = cli("compare", path, "--table", table, *options.split())
    assert ran.json["expected"] == pytest.approx(expected, rel=1e-12)

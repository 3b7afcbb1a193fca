"""Merged lives and policies held on several rows, against counts made by hand."""

import random
from datetime import date, timedelta

import pandas as pd
import pytest

import mortdesk

PERIOD = {"start": "2015-01-01", "end": "2019-12-31"}
COLUMNS = ["policy", "client", "born", "entry", "exit", "status", "amount"]
pytestmark = pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")


def policies(chance, client):
    """Up to four policies, some of which meet or end together. The life may die."""
    days = [date(2014, 6, 1) + timedelta(chance.randrange(2300)) for _ in range(4)]
    death = max(days) if chance.random() < 0.5 else None
    for number in range(chance.randint(1, 4)):
        entry, leaves = sorted(chance.sample(days, 2))
        status = "death" if leaves == death else "lapse"
        yield f"{client}-{number}", client, date(1950, 3, 4), entry, leaves, status, 10**number


@pytest.mark.parametrize("exit_day", ["death", "always", "never"])
def test_a_merged_life_has_on_each_day_the_amounts_in_force(exit_day):
    chance = random.Random(exit_day)
    rows = [row for client in range(60) for row in policies(chance, f"C{client}")]
    in_force = {}
    for _, client, _, entry, leaves, status, amount in rows:
        extra = exit_day == "always" or (exit_day == "death" and status == "death")
        for day in pd.date_range(max(entry, date(2015, 1, 1)), min(leaves, date(2019, 12, 31))):
            if day.date() < leaves or extra:
                in_force[client, day] = in_force.get((client, day), 0) + amount
    claims = [row[6] for row in rows if row[5] == "death" and 2015 <= row[4].year <= 2019]
    options = {"same_life": "client", "merge": True, "exit_day": exit_day, **PERIOD}
    # Each life dies on the last of its days, so the early years have next to no deaths.
    options["accept"] = "deaths-start-late"
    frame = pd.DataFrame(rows, columns=COLUMNS)
    total = mortdesk.expose(frame, **options).cells.sum()
    assert total["days"] == len(in_force)
    assert total["central_amount"] * 365.25 == pytest.approx(sum(in_force.values()))
    squares = sum(amount**2 for amount in in_force.values())
    assert total["central_amount_squared"] * 365.25 == pytest.approx(squares)
    assert total["deaths_amount"] == sum(claims)
    traced = mortdesk.trace(frame, {"age": "0+"}, **options)
    assert traced["central_amount"].sum() == pytest.approx(total["central_amount"])


@pytest.mark.parametrize("method", ["exact", "census"])
@pytest.mark.parametrize("exit_day", ["death", "always", "never"])
def test_a_policy_on_two_rows_counts_as_it_does_on_one(exit_day, method):
    one = [("P", "C", "1950-03-04", "2015-02-01", "2018-07-01", "death", 5)]
    two = [
        ("P", "C", "1950-03-04", "2015-02-01", "2017-01-01", "in force", 5),
        ("P", "C", "1950-03-04", "2017-01-01", "2018-07-01", "death", 5),
    ]
    options = {"by": "duration", "exit_day": exit_day, "method": method, **PERIOD}
    whole, cut = (mortdesk.expose(pd.DataFrame(r, columns=COLUMNS), **options) for r in (one, two))
    pd.testing.assert_frame_equal(whole.cells, cut.cells)
    assert cut.findings["rule"].tolist() == ["continued"]

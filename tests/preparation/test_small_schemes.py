"""A scheme's own headings and statuses, and increases that show on a few dozen deaths."""

import numpy as np
import pandas as pd
import pytest

import mortdesk

END = pd.Timestamp("2023-12-31")
PERIOD = {"start": "2017-01-01", "end": "2023-12-31"}


def scheme(rate, revalued, yardstick):
    """Of 200 members 40 die, at an even pace. Pensions have risen at `rate` since 2010."""
    random, count = np.random.default_rng(3), 200
    died = pd.Series(END - pd.to_timedelta(np.arange(count) * 63.0, "D")).where(
        np.arange(count) < 40
    )
    today, since = random.lognormal(8, 0.9, count), (END - died).dt.days.fillna(0) / 365.25
    members = pd.DataFrame(
        {
            "Member Ref": np.arange(count),
            "DOB": pd.Timestamp("1935-01-01") + pd.to_timedelta(random.choice(5000, count), "D"),
            "Date pension commenced": pd.Timestamp("2010-01-01"),
            "Date of death": died,
            "Pension": today / (1 + rate) ** (0 if revalued else since),
        }
    )
    if yardstick == "first pension":
        return members.assign(**{"Pension at retirement": today / (1 + rate) ** 14})
    widows = members[:40].assign(
        DOB=members["DOB"] + pd.Timedelta(days=999), Pension=today[:40] / 2
    )
    widows["Date pension commenced"], widows["Date of death"] = died[:40], pd.NaT
    return pd.concat([members, widows])


@pytest.mark.parametrize("yardstick", ["first pension", "widows"])
def test_missed_increases_show_against_each_deaths_own_yardstick(yardstick):
    for clean in (scheme(0, False, yardstick), scheme(0.03, True, yardstick)):
        assert mortdesk.expose(clean, **PERIOD).cells["deaths"].sum() == 40
    with pytest.raises(mortdesk.InputError) as raised:
        mortdesk.expose(scheme(0.03, False, yardstick), **PERIOD)
    assert [each.code for each in raised.value.questions] == ["amounts-not-revalued"]


def test_widows_stay_buyouts_leave_and_a_missing_entry_can_be_given():
    members = pd.DataFrame(
        {
            "DOB": ["1940-01-01", "1941-01-01", "1942-01-01", "1943-01-01"],
            "Date of entry": ["2023-01-01", "2023-01-01", "2023-01-01", ""],
            "Date of exit": ["", "2023-01-11", "2023-01-20", ""],
            "Status": ["Widow", "Bought out", "Died", "Pensioner"],
        }
    )
    cells = mortdesk.expose(members, end="2023-12-31", missing_entry="2023-12-01").cells
    assert cells["deaths"].sum() == 1
    assert cells["central"].sum() * 365.25 == pytest.approx(365 + 10 + 20 + 31)

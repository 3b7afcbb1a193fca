import pandas as pd
import pytest

import mortdesk

POLICIES = pd.DataFrame(
    {
        "id": ["007", "008"],
        "sex": ["F", "M"],
        "birth": pd.to_datetime(["1960-07-01", "1950-03-01"]),
        "entry": pd.to_datetime(["2018-01-01", "2019-01-01"]),
        "exit": pd.to_datetime([None, "2020-02-28"]),
        "died": [False, True],
    }
)
YEAR = {"start": pd.Timestamp("2020-01-01"), "end": "2020-12-31"}


def test_expose_takes_and_returns_frames():
    found = mortdesk.expose(POLICIES, by="sex", **YEAR)
    assert found.cells[["age", "sex", "days", "deaths"]].values.tolist() == [
        [59, "F", 182, 0],
        [60, "F", 184, 0],
        [69, "M", 59, 1],
    ]
    assert found.cells["mu"].iloc[2] == pytest.approx(365.25 / 59)
    assert found.reconciliation.loc["used", "records"] == 2


def test_rejected_rows_are_asked_about():
    bad = POLICIES.assign(birth=["1960-07-01", "unknown"])
    with pytest.raises(mortdesk.InputError, match="rejected"):
        mortdesk.expose(bad, **YEAR)
    found = mortdesk.expose(bad, **YEAR, accept="rows-rejected")
    assert found.findings["rule"].tolist() == ["unreadable_birth"]


def test_census_from_frames():
    counts = pd.DataFrame({"date": ["2020-01-01", "2021-01-01"], "age": 60, "count": [10, 20]})
    found = mortdesk.expose(counts, deaths=pd.DataFrame({"age": [60], "deaths": [3]}))
    assert found.cells[["central", "mu"]].values.tolist() == [[15, 0.2]]


def test_trace():
    rows = mortdesk.trace(POLICIES, {"age": "60+", "sex": "F"}, **YEAR)
    assert rows[["id", "days"]].values.tolist() == [["007", 184]]


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="exit_day"):
        mortdesk.expose(POLICIES, exitday="always")
    with pytest.raises(mortdesk.InputError, match="nearest"):
        mortdesk.expose(POLICIES, age="near")


def test_the_sample_recovers_the_mortality_it_was_simulated_with():
    from benchmarks import portfolio
    from mortdesk.sample import PORTFOLIO

    basis = {"start": portfolio.START, "end": portfolio.END, "where": {"sex": "M", "smoker": "no"}}
    fitted = mortdesk.graduate(PORTFOLIO, "makeham", **basis).parameters.set_index("name")
    for name in "ABC":
        value, se = fitted.loc[name.replace("C", "c"), ["value", "se"]]
        assert abs(value - getattr(portfolio, name)) < 3 * se

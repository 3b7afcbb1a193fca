"""Values against hand calculations and published figures."""

import math

import pandas as pd
import pytest

import mortdesk
from tests.basis import office

# At 25%, so that v is 0.8. The chances of being alive are 1, 0.8, 0.4 and 0.
SHORT = pd.DataFrame({"age": [90, 91, 92], "qx": [0.2, 0.5, 1]})
ANNUITY, ASSURANCE = 1 + 0.64 + 0.256, 0.16 + 0.256 + 0.2048


def short(**options):
    return mortdesk.value(**{"table": SHORT, "at_age": 90, "interest": 0.25, **options})


@pytest.mark.parametrize(
    ("options", "key", "expected"),
    [
        ({}, "e", 1.7),
        ({}, "annuity_due", ANNUITY),
        ({}, "assurance", ASSURANCE),
        ({}, "premium", ASSURANCE / ANNUITY),
        ({"years": 2}, "premium", 0.416 / 1.64),
        ({"frequency": 12}, "annuity_due", ANNUITY - 11 / 24),
        ({"frequency": 4, "years": 2}, "annuity_due", 1.64 - 3 / 8 * (1 - 0.256)),
        ({"escalation": 0.25}, "annuity_due", 2.2),
        ({"deferral": 1, "escalation": 0.1}, "annuity_due", 0.64 + 0.256 * 1.1),
        (
            {"reversion": 0.5, "spouse_age_gap": 0},
            "annuity_due",
            ANNUITY + 0.5 * (0.8 * 0.2 * 0.8 + 0.4 * 0.6 * 0.64),
        ),
        ({"improvement": "10%", "base_year": 2020, "year": 2021}, "e", 0.5 + 0.82 + 0.82 * 0.595),
        ({"improvement": "10%", "base_year": 2020, "year": 2021}, "e_period", 1.32 + 0.82 * 0.55),
    ],
)
def test_by_hand(options, key, expected):
    assert short(**options).values[key].item() == pytest.approx(expected)


def test_a_specimens_sensitivities():
    found = short().specimen_sensitivities.set_index("case")["e"]
    assert found["Mortality 10% heavier"] == pytest.approx(0.5 + 0.8**1.1 + 0.4**1.1)
    assert found["Improvement 0.5% a year faster"] == pytest.approx(1.3 + 0.8 * (1 - 0.5 * 0.995))


def test_the_reserve_is_one_less_the_ratio_of_annuities():
    reserves = short().reserves.set_index("after")["reserve"]
    assert reserves[[1, 2]].tolist() == pytest.approx([1 - 1.4 / ANNUITY, 1 - 1 / ANNUITY])


@pytest.mark.parametrize(
    ("options", "annuity", "assurance"),
    [
        ({"at_age": 40}, 20.005, 0.23056),
        ({"at_age": 60}, 14.134, 0.45640),
        ({"at_age": 65}, 12.276, 0.52786),
        ({"at_age": 40, "entry_age": 40}, 20.009, 0.23041),
    ],
)
def test_am92_at_4_per_cent(options, annuity, assurance):
    """As in the actuarial profession's Formulae and Tables for Examinations."""
    pytest.importorskip("pymort")
    found = mortdesk.value(table="soa:2360", **options).values
    assert found["annuity_due"].item() == pytest.approx(annuity, abs=5e-4)
    assert found["assurance"].item() == pytest.approx(assurance, abs=5e-6)


def test_a_value_that_rests_on_a_tables_extension_says_so():
    with pytest.warns(mortdesk.StudyWarning, match="rates at ages 90 to 92.*100% of the"):
        found = short(at_age=60).values
    assert found["e"].item() > 10


def annuity(age, times=1.0, spouse=None):
    alive, other, total = 1.0, 1.0, 0.0
    for k in range(125 - age):
        total += (alive + (0.5 * other * (1 - alive) if spouse else 0)) / 1.04**k
        alive *= math.exp(-times * office.force(age + k)) * (age + k < 120)
        if spouse:
            other *= math.exp(-spouse[1] * office.force(spouse[0] + k)) * (spouse[0] + k < 120)
    return total


@pytest.fixture
def book(tmp_path):
    """At the end of 2023 the first two are in force, aged 63 and 70 nearest birthday."""
    rows = [
        (1, "1960-07-02", "2015-01-01", "", "active", 100, "M"),
        (2, "1954-06-29", "2015-01-01", "2024-01-01", "death", 10, "M"),
        (3, "1950-01-01", "2015-01-01", "2023-12-31", "death", 1000, "M"),
        (4, "1950-01-01", "2024-01-01", "", "active", 1000, "M"),
    ]
    names = ["policy_id", "birth_date", "entry_date", "exit_date", "status", "amount", "sex"]
    return {
        "data": pd.DataFrame(rows, columns=names),
        "table": office.write_table(tmp_path / "table.csv"),
        "date": "2023-12-31",
        "benefit": "annuity",
        **office.STUDY,
    }


def test_the_records_in_force_on_two_bases(book):
    found = mortdesk.value(**book, segment="sex=M;percent=80;reason=Why", amount_cap=50)
    current, proposed = (100 * annuity(63, k) + 10 * annuity(70, k) for k in (1, 0.8))
    assert found.portfolio["value"].tolist() == pytest.approx([current, proposed])
    assert found.portfolio["change"].tolist() == pytest.approx([0, proposed - current])
    assert found.portfolio["records"].tolist() == [2, 2]
    heavier = 100 * annuity(63, 0.88) + 10 * annuity(70, 0.88)
    assert found.sensitivities["value"][0] == pytest.approx(heavier)


@pytest.mark.parametrize(("changed_on", "amount"), [("2023-12-31", 310), ("2024-01-01", 110)])
def test_a_record_that_changes_is_valued_once(book, changed_on, amount):
    changes = pd.DataFrame({"policy_id": [1], "date": [changed_on], "amount": [300]})
    found = mortdesk.value(**book, changes=changes).portfolio
    assert found[["records", "amount"]].to_numpy().tolist() == [[2, amount]]


def test_wives_have_womens_rates_although_the_records_are_all_of_men(book):
    options = {"adjust": "sex=F:60", "reversion": 0.5, "accept": "percentage-for-no-level"}
    found = mortdesk.value(**book, **options).portfolio["value"].item()
    assert found == pytest.approx(100 * annuity(63, 1, (60, 0.6)) + 10 * annuity(70, 1, (67, 0.6)))


def test_faster_improvement_matches_a_scale_from_the_valuation_date(book):
    faster = mortdesk.value(**book).sensitivities.set_index("case")["value"]
    scaled = mortdesk.value(**book, improvement="0.5%", base_year=2024).portfolio["value"].item()
    assert faster["Improvement 0.5% a year faster"] == pytest.approx(scaled)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interest": 4}, "0.04"),
        ({"at_age": 100}, "no rates for a life aged 100. Its ages are 90 to 92"),
        ({"improvement": "1%"}, "needs a base year"),
        ({"entry_age": 91}, "cannot have entered at 91"),
        ({"at_age": None}, "nobody to value"),
        ({"table": None}, "no rates to value on"),
        ({"specimen": {"sex": ["M"]}}, "No basis varies by sex"),
        ({"date": "2023-12-31"}, "Only policy records"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(mortdesk.InputError, match=message):
        short(**options)


def test_a_date_with_nobody_in_force_is_refused(book):
    with pytest.raises(mortdesk.InputError, match="No record is in force"):
        mortdesk.value(**book | {"date": "2001-01-01"})

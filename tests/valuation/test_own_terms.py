"""Each record is valued on its own benefit, term and start of payment."""

import math

import pandas as pd
import pytest

import mortdesk
from tests.basis import office

DATE = "2023-12-31"


def alive(age, years, times=1.0):
    return math.exp(-times * sum(office.force(age + k) for k in range(years)))


def annuity(age, start=0, times=1.0):
    return sum(alive(age, k, times) / 1.04**k for k in range(start, 121 - age))


def assurance(age, term):
    return sum(alive(age, k) * office.q(age + k) / 1.04 ** (k + 1) for k in range(term))


def reversion(age, spouse, times=1.0, own=1.0):
    years = range(121 - spouse)
    return sum(alive(spouse, k, times) * (1 - alive(age, k, own)) / 1.04**k for k in years)


def records(ages, **columns):
    """Aged exactly so at the valuation, and issued four years before it."""
    born = [f"{2023 - age}-12-31" for age in ages]
    own = {"Policy number": range(1, len(ages) + 1), "Date of birth": born}
    own |= {"Date of entry": "2019-12-31", "Date of exit": "", "Status": "In force"}
    return pd.DataFrame(own | {name.replace("_", " "): x for name, x in columns.items()})


def asked(work, *data, **options):
    with pytest.raises(mortdesk.InputError) as raised:
        work(*data, **options)
    return [each.code for each in raised.value.questions]


@pytest.mark.parametrize(
    "expiry",
    [
        {"Expiry_date": ["2033-12-31", ""]},
        {"Maturity": ["31/12/33", ""]},
        {"Policy_term": ["14", "Life"]},
        {"Term_months": [168, 0]},
        {"Remaining_term": [10, None]},
        {"Expiry_age": [60, None]},
    ],
)
def test_a_sum_assured_is_an_assurance_to_its_expiry(worth, expiry):
    found = worth(records([50, 60], Sum_assured=[1000, 10], **expiry))
    assert found == pytest.approx(1000 * assurance(50, 10) + 10 * assurance(60, 60), rel=1e-3)


def test_part_of_a_last_year_counts_in_proportion(worth):
    found = worth(records([50], Sum_assured=1, Expiry_date="2026-07-01"))
    assert found == pytest.approx((assurance(50, 2) + assurance(50, 3)) / 2, rel=1e-3)


def test_each_product_has_its_own_benefit(worth):
    products = ["Term", "Endowment", "Whole life", "Annuity"]
    book = records([50] * 4, Sum_assured=[1000, 100, 10, 1], Product=products)
    assert asked(worth, book) == ["expiry-unknown"]
    found = worth(book, product=["Product=Term;expiry=14", "Product=Endowment;expiry=age 70"])
    endowment = assurance(50, 20) + alive(50, 20) / 1.04**20
    due = 1000 * assurance(50, 10) + 100 * endowment + 10 * assurance(50, 70) + annuity(50)
    assert found == pytest.approx(due, rel=1e-3)


def test_what_the_file_does_not_say_is_asked(worth):
    book = records([60], Amount=1)
    assert asked(worth, book) == ["benefit-unknown"]
    assert worth(book, benefit="annuity") == pytest.approx(annuity(60))
    assert asked(worth, book, benefit="assurance") == ["expiry-unknown"]
    assert worth(book, benefit="assurance", expiry="life") == pytest.approx(assurance(60, 60))
    with pytest.raises(mortdesk.InputError, match="neither a column"):
        worth(book, benefit="assurance", expiry="Finish")


def test_a_deferred_pension_starts_at_its_retirement_age(worth):
    book = records([45, 58], Pension=[100, 1], Status=["Deferred", "Pensioner"])
    assert asked(worth, book) == ["retirement-age-unknown"]
    due = 100 * annuity(45, 15) + annuity(58)
    assert worth(book, retirement=60) == pytest.approx(due)
    assert worth(book.assign(NRA=60)) == pytest.approx(due)
    assert worth(book.assign(**{"Retirement date": ["2038-12-31", ""]})) == pytest.approx(due)


def test_pensions_that_may_be_deferred_are_asked_about(worth):
    book = records([40, 70], Pension=1)
    assert asked(worth, book) == ["young-pensioners"]
    assert worth(book, retirement="now") == pytest.approx(annuity(40) + annuity(70))
    assert asked(worth, book.assign(NRA=65)) == ["perhaps-retired-early"]
    assert worth(book, retirement=65) == pytest.approx(annuity(40, 25) + annuity(70))


def test_specimen_settings_leave_the_book_alone(worth):
    found = worth(records([70], Pension=1), at_age=65, years=5, deferral=3, entry_age=64)
    assert found == pytest.approx(annuity(70))


def test_a_merged_lifes_policies_keep_their_own_terms(worth):
    book = records([50, 50], Sum_assured=[1000, 10], Policy_term=[14, 24], sex="M")
    found = worth(book.assign(**{"Policy number": 1}), merge=True)
    assert found == pytest.approx(1000 * assurance(50, 10) + 10 * assurance(50, 20), rel=1e-3)


def test_a_spouse_is_among_the_dependants_who_have_none(worth):
    book = records([70, 80], Pension=[100, 1], Type=["Member", "Widow"], sex=["M", "F"])
    found = worth(book, reversion=0.5, adjust=["sex=F:60", "Type=Widow:120"])
    due = 100 * (annuity(70) + 0.5 * reversion(70, 67, 0.72)) + annuity(80, times=0.72)
    assert found == pytest.approx(due)


def test_a_joint_and_survivor_annuity_is_no_dependants(worth):
    found = worth(records([70], Pension=1, Type="Joint and survivor"), reversion=0.5)
    assert found == pytest.approx(annuity(70) + 0.5 * reversion(70, 67))


def test_which_code_is_male_is_asked(worth):
    book, options = records([70, 70], Pension=[100, 0], Sex=[1, 2]), {"reversion": 0.5}
    assert asked(worth, book, adjust="Sex=2:60", **options) == ["which-code-is-male"]
    for male, spouse in {1: 67, 2: 73}.items():
        found = worth(book, adjust="Sex=2:60", male=male, **options)
        assert found == pytest.approx(100 * (annuity(70) + 0.5 * reversion(70, spouse, 0.6)))


def test_a_spouse_younger_than_the_table_does_not_drop_out(worth, tmp_path):
    short = office.write_table(tmp_path / "short.csv", ages=range(65, 121))
    with pytest.warns(mortdesk.StudyWarning, match="extended below its first age"):
        found = worth(records([65], Pension=1), table=short, reversion=0.5)
    assert found == pytest.approx(annuity(65) + 0.5 * reversion(65, 62), rel=2e-3)


def test_unreported_deaths_are_deducted(table):
    """A quarter, a half and three quarters of the last three months are known."""
    options = {"table": table, "date": DATE, "benefit": "annuity", **office.STUDY}
    book = office.policies(2_000).drop(columns="product")
    book = book[book["entry_date"] < "2023"]
    late = {"reported_by": DATE, "reported_shares": [0.25, 0.5, 0.75]}
    whole, less = (mortdesk.value(book, **options, **x).portfolio.iloc[0] for x in ({}, late))
    born = pd.to_datetime(book.loc[book["status"] == "active", "birth_date"]).dt
    force = office.force(2023 - born.year + (born.month <= 6))
    lag = (0.75 * 31 + 0.5 * 30 + 0.25 * 31) / 365.25
    assert less["unreported"] == pytest.approx(sum(1 - math.e ** (-lag * force)), rel=1e-3)
    assert 0.99 < less["value"] / whole["value"] < 0.999


@pytest.mark.parametrize(
    ("columns", "typed", "times"),
    [({"Pension": 1}, 10, 0.9), ({"Pension": 1}, -10, 0.9), ({"Sum_assured": 1}, -10, 1.1)],
)
def test_a_margin_takes_its_direction_from_the_benefit(worth, columns, typed, times):
    book, options = records([70], **columns), {"expiry": "life", "margin": typed}
    due = annuity(70, times=times)
    assert worth(book, **options) == pytest.approx(due if times < 1 else 1 - due * 0.04 / 1.04)


def test_a_margin_may_be_kept_as_typed(worth):
    found = worth(records([70], Pension=1), margin=10, margins_as_typed=True)
    assert found == pytest.approx(annuity(70, times=1.1))


def test_period_is_not_set_against_cohort(table, cli):
    options = {"table": table, "basis_improvement": "2%", "basis_year": 2024}
    book = mortdesk.value(records([70], Pension=1), date=DATE, end=DATE, **options).portfolio
    assert book["kind"].tolist() == ["period", "cohort"]
    assert book["change_from_improvement"][1] == pytest.approx(book["change"][1])
    typed = "--basis-improvement 2% --basis-year 2024 --year 2024 --at-age 65"
    said = " ".join(cli("value", "--table", table, *typed.split()).out.split())
    assert "+0.00 years against the Current basis on period rates" in said

"""What is corrected and what is asked about in claims, changes and amounts. 2020 has 366 days."""

from itertools import permutations

import pandas as pd
import pytest

from mortdesk.steps.preparation.exhibit import exhibit
from mortdesk.steps.preparation.stages import prepared
from tests.preparation.books import END, Ran, book, claims_of, policies_of
from tests.preparation.test_joins import BORN, ONE, POLICIES, TWO

YEAR = {"exposure.start": "2020-01-01", "exposure.end": "2020-12-31"}


@pytest.fixture
def year(tmp_path):
    return lambda policies, more=(), **files: Ran(tmp_path, policies, YEAR | dict(more), **files)


def amounts(ran, name, measure="deaths_amount"):
    return ran.cells.groupby(name, observed=True)[measure].sum().to_dict()


@pytest.mark.parametrize(
    ("heading", "death", "other", "days"),
    [
        ("Claim type", "Death", "Maturity", 20),
        ("CLM_STAT", "PAID", "DECL", 20),
        ("x", "Death", "Critical illness", 20),
        ("Decision", "Admitted", "Repudiated", 20),
        ("Claim type", "Death", "Partial surrender", 366),
        ("Status", "Paid", "Reversed", 366),
    ],
)
def test_claims_that_are_no_deaths(year, heading, death, other, days):
    ran = year(TWO, claims=f"policy,{heading},date|1,{death},2020-01-10|2,{other},2020-01-21")
    assert (ran.deaths, ran.days, ran.asked) == (1, 10 + days, set())
    assert ran.answered("claims-not-deaths").deaths == 2


def test_a_product_or_a_members_status_is_no_kind_of_claim(year):
    claims = (
        "policy,product type,member status,died|1,Term,Retired,2020-01-10|"
        "2,Critical illness,Deferred,2020-01-21"
    )
    ran = year(TWO, claims=claims)
    assert (ran.deaths, ran.asked, ran.corrected) == (2, set(), set())


def test_a_declined_claim_undoes_the_records_own_death(year):
    ran = year(POLICIES, claims="policy,died,decision|005,2020-01-05,Declined")
    records = prepared(ran.run).data
    assert (ran.deaths, records.read.deaths, records.left_out) == (0, 1, 1)


def test_a_declined_claim_for_illness_leaves_the_life_insured(year):
    claims = "policy,type,status,date|1,CI,Declined,2020-01-05|1,Death,Paid,2020-01-10"
    assert year(TWO, claims=claims).deaths == 1


def test_a_code_with_nothing_paid_is_asked_about(year):
    ran = year(TWO, claims="policy,died,claim code,paid|1,2020-01-10,A,90|2,2020-01-21,Q,0")
    assert "Nothing was paid on 'Q'" in ran.notices["claim-code-not-understood"].text
    ends, goes_on = (ran.answered("claim-code-not-understood", at) for at in (0, 1))
    assert [(each.deaths, each.days) for each in (ends, goes_on)] == [(1, 30), (1, 376)]


def test_claims_of_one_day_count_alike_in_any_order(year):
    for rows in permutations(["1,2020-01-10,Heart", "1,2020-01-10,Cancer"]):
        claims = "|".join(["policy,died,cause", *rows])
        assert year(TWO, {"preparation.causes": ["Cancer"]}, claims=claims).deaths == 1


def test_a_code_studied_that_has_no_claims_is_asked_about(year):
    policies = POLICIES.replace("lapsed", "LA").replace("died", "DC")
    ran = year(policies, {"data.death": ["LA"]}, claims="policy,died|005,2020-01-05")
    assert ran.answered("status-studied-has-no-claims").deaths == 2
    assert not year(policies, {"data.death": ["DC"]}, claims="policy,died|005,2020-01-05").asked


@pytest.mark.parametrize(("strays", "asked"), [(2, set()), (30, {"claims-not-counted"})])
def test_unmatched_claims_are_asked_about_if_they_matter(tmp_path, strays, asked):
    lives = book(3000)
    claims = claims_of(lives).drop(columns="reported")
    others = claims[:strays].assign(policy=range(strays))
    purged = claims[:100].assign(policy=range(500, 600), died=pd.Timestamp("2001-01-01"))
    ran = Ran(tmp_path, policies_of(lives), claims=pd.concat([claims, others, purged]))
    assert ran.asked == asked


def test_a_death_just_after_the_exit_is_asked_about(year):
    ran = year(POLICIES, claims="policy,died|002,2020-02-01")
    assert (ran.deaths, ran.answered("claims-just-after-exit").deaths) == (1, 2)
    assert not year(POLICIES, claims="policy,died|002,2020-12-01").asked


def test_a_change_to_died_is_a_death(year):
    ran = year(ONE, changes="policy,date,status|1,2020-01-10,Died")
    assert (ran.deaths, ran.days) == (1, 10)
    assert ran.answered("deaths-in-changes").days == 366
    assert not year(POLICIES, changes="policy,date,status|005,2020-01-05,Died").corrected


def test_only_a_reinstatement_ends_a_lapse(year):
    changes = (
        "policy,date,txn type,amount|1,2020-01-11,LAPSE,|1,2020-02-01,SA CHANGE,5|1,2020-12-31,{},"
    )
    ran = year(ONE, changes=changes.format("REINSTATE"))
    assert (ran.days, ran.asked) == (11, set())
    ran = year(POLICIES.replace("001", "1"), changes=changes.format("RX").replace("12-31", "07-01"))
    assert ran.answered("change-code-not-understood", 2).days - ran.days == 184


@pytest.mark.parametrize(
    ("column", "values"),
    [("amount", ["2000", "9000"]), ("smoker", ["N", "X"]), ("status", ["Lapsed", "In force"])],
)
def test_changes_of_one_day_that_disagree(year, column, values):
    def run(order, more=()):
        rows = (f"1,2020-01-11,{value}" for value in order)
        changes = "|".join([f"policy,date,{column}", *rows])
        return year(ONE, {"exposure.by": ["smoker"], **dict(more)}, changes=changes)

    one, other = run(values), run(values[::-1])
    assert one.asked == other.asked == {"changes-disagree"}
    assert one.cells.equals(other.cells)
    for row, value in (("earlier", values[0]), ("later", values[1])):
        said = run(values, {"preparation.same_day": row})
        assert not said.asked
        assert amounts(said, "smoker", "central_amount") == pytest.approx(
            amounts(run([value]), "smoker", "central_amount")
        )


def test_a_lapse_reinstated_the_same_day_is_no_gap(year):
    for rows in permutations(["1,2020-01-11,Lapsed", "1,2020-01-11,Reinstated"]):
        changes = "|".join(["policy,date,status", *rows])
        ran = year(ONE, changes=changes, claims="policy,died|1,2020-03-01")
        assert (ran.days, ran.deaths, ran.asked) == (61, 1, set())


@pytest.mark.parametrize(("differing", "asked"), [(0, {"latest-values-held"}), (4, set())])
def test_records_hold_their_latest_values_only_if_none_differs(year, differing, asked):
    held = ["S"] * differing + ["N"] * (20 - differing) + ["S"]
    rows = (f"P{n},{BORN},2010-01-01,,{value}" for n, value in enumerate(held))
    changes = "|".join(["policy,date,smoker", *(f"P{n},2020-02-01,N" for n in range(20))])
    assert year("|".join(["policy,dob,entry,dod,smoker", *rows]), changes=changes).asked == asked


@pytest.mark.parametrize(("rate", "asked"), [(0, set()), (0.04, {"amounts-not-revalued"})])
def test_increases_are_told_from_the_longer_lives_of_the_rich(tmp_path, rate, asked):
    lives = book(20_000, wealth=0.8, force=0.08)
    years = (lives["died"].clip(upper=END) - END).dt.days / 365.25
    members = policies_of(lives).assign(
        dod=lives["died"].where(lives["died"] <= END),
        pension=lives["pension"] * (1 + rate) ** years,
    )
    ran = Ran(tmp_path, members)
    assert ran.asked == asked
    assert not any(ran.notices[code].remedies for code in asked)


REVALUED = {"preparation.revalue_to": "2022-01-01"}


def test_factors_are_not_read_as_an_index(year):
    ran = year(POLICIES, REVALUED, revalue="year,factor|2020,1.2|2021,1.1|2022,1")
    assert ran.cells["deaths_amount"].sum() == pytest.approx(600)
    assert ran.answered("index-is-factors").cells["deaths_amount"].sum() < 500


def test_yearly_increases_are_asked_about(year):
    ran = year(POLICIES, REVALUED, revalue="year,factor|2020,1.05|2021,1.02|2022,1.03")
    paid = ran.answered("index-does-not-rise", 1).cells["deaths_amount"].sum()
    assert paid == pytest.approx(500 * 1.02 * 1.03)


@pytest.mark.parametrize("died", ["2012-08-01", "2020-08-01", "2023-08-01"])
def test_the_amount_at_risk_does_not_depend_on_the_period(year, died):
    falling = {"preparation.growth": ["-5%;simple=true"]}
    ran = year(
        TWO.replace("entry", "entry,amount").replace("-01-01", "-07-01,1000"),
        falling,
        claims=f"policy,died|1,{died}",
    )
    at_risk = prepared(ran.run).joins[0].amounts["Amount at risk"]
    assert at_risk == pytest.approx([1000 - 50 * (int(died[:4]) - 2010)])


@pytest.mark.parametrize(("column", "band"), [("sum assured", "800+"), ("amount", "<800")])
def test_a_band_of_the_column_keeps_to_the_first_amounts(year, column, band):
    settings = {
        "preparation.growth": ["-5%;simple=true"],
        "exposure.bands": [f"size={column}:800"],
        "exposure.by": ["size"],
    }
    assert amounts(year(ONE.replace("amount", "sum assured"), settings), "size", "days") == {
        band: 366
    }


def test_a_column_of_original_amounts_is_banded_as_it_stands(year):
    settings = {"exposure.bands": ["size=original sum assured:800"], "exposure.by": ["size"]}
    policies = ONE.replace("amount", "original sum assured")
    ran = year(
        policies,
        settings | {"data.mapping.amount": "original sum assured"},
        changes="policy,date,new amount|1,2020-01-11,5",
    )
    assert amounts(ran, "size", "days") == {"800+": 366}
    assert ran.cells["central_amount"].sum() * 365.25 == pytest.approx(10 * 1000 + 356 * 5)


def test_a_look_up_column_named_like_the_records_is_announced(year):
    ran = year(ONE, {"exposure.by": ["smoker (lookups)"]}, lookups="status,smoker|in force,Y")
    assert "'smoker (lookups)'" in ran.notices["look-up-column-renamed"].text
    assert amounts(ran, "smoker (lookups)", "days") == {"Y": 366}


def test_a_look_up_whose_first_codes_are_words(office):
    lookup = "plan,product|A,Whole life|B,Term|101,Annuity|Z,Term"
    assert office(POLICIES, command="prepare", lookup=lookup).json["lookups"]["used"] == 3


def test_each_file_has_its_own_encoding(year, tmp_path):
    (tmp_path / "ru.csv").write_bytes("smoker,class\nS,Да\n".encode("cp1251"))
    named = {"preparation.lookups": [f"{tmp_path / 'ru.csv'};encoding=cp1251"]}
    assert amounts(year(ONE, named | {"exposure.by": ["class"]}), "class", "days") == {"Да": 366}


def test_unused_rows_are_stored_without_their_text_unless_asked(year):
    claims = "policy,name,died|1,Ann Able,2020-01-10|1,Ann Able,2020-01-11"
    assert "Ann Able" not in repr(exhibit(year(TWO, claims=claims).run))
    asked = year(TWO, {"report.personal_details": True}, claims=claims)
    assert "Ann Able" in repr(exhibit(asked.run))

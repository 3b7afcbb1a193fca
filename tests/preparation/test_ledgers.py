"""Claims as an office's ledger holds them, and the checks that must wait for their deaths."""

import numpy as np
import pandas as pd
import pytest

from mortdesk.steps.preparation.stages import late_reporting
from tests.preparation.books import Ran
from tests.preparation.test_joins import TWO

YEAR = {"exposure.start": "2020-01-01", "exposure.end": "2020-12-31"}
FIRST = pd.Timestamp("2015-01-01")


def days(numbers):
    return pd.to_timedelta(np.asarray(numbers).astype(int), "D")


def office(size=1500, lapses=0.2):
    """An extract with no exits; and the dates, up to 2022, of its deaths at 5% and its lapses."""
    draw = np.random.default_rng(3)
    entry = pd.Series(FIRST + days(draw.integers(0, 1500, size)))
    death, lapse = (
        entry + days(draw.exponential(365 / r, size).clip(1, 9e3)) for r in (0.05, lapses)
    )
    birth = FIRST - days(draw.integers(23000, 30000, size))
    policies = pd.DataFrame({"policy": np.arange(size) + 1, "dob": birth, "entry": entry})
    return (
        policies,
        death.where((death < lapse) & (death <= "2022-12-31")),
        lapse.where((lapse <= death) & (lapse <= "2022-12-31")),
    )


def claims_of(policies, death):
    return pd.DataFrame({"policy": policies["policy"], "died": death}).dropna()


@pytest.mark.parametrize(
    ("heading", "death", "other"),
    [
        ("Cause", "Cancer", "Maturity"),
        ("Admitted", "Y", "N"),
        ("x", "Death", "Non-death"),
        ("x", "Mortality", "Morbidity"),
        ("Trans code", "DTH", "SU02"),
    ],
)
def test_claims_that_may_be_no_deaths_are_asked_about(tmp_path, heading, death, other):
    claims = f"policy,{heading},date|1,{death},2020-01-10|2,{other},2020-01-21"
    ran = Ran(tmp_path, TWO, YEAR, claims=claims).answered("claim-code-not-understood")
    assert (ran.deaths, ran.days) == (1, 30)


@pytest.mark.parametrize(
    ("column", "deaths"), [("Declined,N,Y", 1), ("Accident,N,Y", 2), ("Cause,Cancer,Sickness", 2)]
)
def test_flags_and_causes(tmp_path, column, deaths):
    claims = "policy,{},date|1,{},2020-01-10|2,{},2020-01-21".format(*column.split(","))
    ran = Ran(tmp_path, TWO, YEAR, claims=claims)
    assert (ran.deaths, ran.asked) == (deaths, set())


@pytest.mark.parametrize(
    ("heading", "paid", "back", "code"),
    [("status", "Paid", "Reversed", "claims-not-deaths"), ("paid", 90, -90, "claims-taken-back")],
)
def test_a_reversal_takes_back_its_claim(tmp_path, heading, paid, back, code):
    rows = f"policy,died,{heading}|1,2020-01-10,{paid}|2,2020-01-21,{back}|2,2020-01-21,{paid}"
    ran = Ran(tmp_path, TWO, YEAR, claims=rows)
    assert (ran.deaths, ran.days, ran.answered(code).deaths) == (1, 376, 2)
    assert Ran(tmp_path, TWO, YEAR, claims=f"{rows}|2,2020-01-21,{paid}").deaths == 2


def test_old_claims_with_nothing_paid_are_asked_about_but_pending_ones_are_not(tmp_path):
    policies, death, lapse = office()
    claims, policies["exit"] = claims_of(policies, death), lapse
    for nil, asked in ((claims.index % 10 == 0, True), (claims["died"] > "2022-03-01", False)):
        ran = Ran(tmp_path, policies, claims=claims.assign(paid=np.where(nil, 0, 500)))
        assert ("claims-unpaid" in ran.asked) == asked


@pytest.mark.parametrize("change", ["Reinstatement declined", "Reinstatement quote"])
def test_a_reinstatement_that_may_not_have_happened_ends_no_lapse(tmp_path, change):
    changes = f"policy,date,status|1,2020-01-11,Lapsed|1,2020-02-01,{change}"
    ran = Ran(tmp_path, TWO, YEAR, claims="policy,died|2,2020-01-21", changes=changes)
    assert ran.answered("change-code-not-understood", -1).days == 10 + 21


def test_a_file_of_transaction_codes_alone_holds_statuses(tmp_path):
    files = {"claims": "policy,died|2,2020-01-21", "changes": "policy,date,TXN|1,2020-01-11,LP"}
    assert Ran(tmp_path, TWO, YEAR, **files).answered("change-code-not-understood").days == 31


def test_unused_exits_are_judged_by_the_claims(tmp_path):
    policies, death, lapse = office()
    assert lapse.notna().mean() > 0.5
    ran = Ran(tmp_path, policies.assign(DT_OFFBK=lapse), claims=claims_of(policies, death))
    assert ran.answered("unused-dates").rate == pytest.approx(0.05, rel=0.15)
    # Lives go on dying after a date that ends nothing.
    reviewed = (policies["entry"] + days([200])[0]).where(policies.index % 3 == 0)
    clean = policies.assign(exit=lapse, DT_RVW=reviewed)
    assert not Ran(tmp_path, clean, claims=claims_of(policies, death)).asked


@pytest.mark.parametrize("more", [{}, {"data.same_life": ["client"]}])
def test_a_claim_on_just_one_of_a_lifes_policies(tmp_path, more):
    policies, death, lapse = office()
    policies = policies.assign(exit=lapse, client=policies["policy"] + 70_000)
    both = pd.concat([policies, policies.assign(policy=policies["policy"] + 5000)])
    ran = Ran(tmp_path, both, more, claims=claims_of(policies, death))
    assert ran.answered("exposed-after-death").rate == pytest.approx(0.05, rel=0.15)
    every = claims_of(both, pd.concat([death, death]))
    assert not Ran(tmp_path, both, more, claims=every).asked


def test_a_code_for_lapses_that_deaths_are_given_too(tmp_path):
    policies, death, lapse = office()
    left = lapse.fillna(death)
    policies = policies.assign(exit=left, status=np.where(left.isna(), "IF", "LA"))
    ran = Ran(tmp_path, policies, {"data.death": ["LA"]}, claims=claims_of(policies, death))
    assert ran.answered("status-studied-has-no-claims").deaths == lapse.notna().sum()


def test_dates_of_report_that_an_old_system_never_held(tmp_path):
    policies, death, lapse = office(lapses=0.02)
    claims, policies["exit"] = claims_of(policies, death), lapse
    true, old = claims["died"] + days([70])[0], claims["died"] < "2020-01-01"
    held = true <= "2022-12-31"
    copied = claims.assign(reported=true.mask(old, claims["died"]))[held]
    default = claims.assign(reported=true.mask(old, pd.Timestamp("1900-01-01")))[held]
    first = Ran(tmp_path, policies, claims=copied).answered("reports-copied")
    for ran in (first, Ran(tmp_path, policies, claims=default)):
        shares = late_reporting(ran.run).shares
        assert (shares[1] < 0.05, shares[3], ran.asked) == (True, 1, set())

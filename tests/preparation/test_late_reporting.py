"""Late claims are allowed for by default. The truth is each book's rate with every death known."""

import numpy as np
import pandas as pd
import pytest

from mortdesk.steps.preparation.result import layout
from mortdesk.steps.preparation.stages import late_reporting
from tests.preparation.books import END, Ran, book, claims_of, policies_of, true_rate

LIVES = book(12_000, mean_delay=120)
POLICIES, CLAIMS = policies_of(LIVES), claims_of(LIVES)
TRUTH = pytest.approx(true_rate(LIVES), rel=0.01)


def test_the_allowance_is_a_correction_that_one_option_undoes(tmp_path):
    ran = Ran(tmp_path, POLICIES, claims=CLAIMS)
    assert (ran.rate, ran.corrected, ran.asked) == (TRUTH, {"late-reporting"}, set())
    plain = ran.answered("late-reporting")
    assert (plain.deaths, plain.rate < 0.97 * ran.rate) == (len(CLAIMS), True)
    shown = layout(ran.run)["reporting"]
    assert shown["exposure_scaled"] == pytest.approx(ran.days / 365.25)
    assert shown["exposure_unscaled"] == pytest.approx(plain.days / 365.25, rel=1e-3)


def test_an_extract_in_mid_month_loses_no_death(tmp_path):
    day = END - 17
    ran = Ran(tmp_path, POLICIES, claims=claims_of(LIVES, day))
    assert late_reporting(ran.run).cutoff == day
    assert ran.deaths == len(claims_of(LIVES, day))
    assert ran.rate == pytest.approx(true_rate(LIVES, day), rel=0.01)


def test_a_study_that_ends_years_before_has_only_a_note(tmp_path):
    ran = Ran(tmp_path, POLICIES, {"exposure.end": "2021-12-31"}, claims=CLAIMS)
    assert ("late-reporting-noted" in ran.notices, ran.corrected) == (True, set())


def test_the_triangle_takes_the_claims_before_the_study(tmp_path):
    ran = Ran(tmp_path, POLICIES, {"exposure.start": "2024-07-01"}, claims=CLAIMS)
    assert late_reporting(ran.run).triangle.sum() == len(CLAIMS)


def test_reports_that_run_on_past_the_last_death_add_no_exposure(tmp_path):
    claims = claims_of(LIVES[LIVES["died"] <= END], END + 90)
    assert Ran(tmp_path, POLICIES, claims=claims).rate == TRUTH


def test_a_slip_of_the_pen_does_not_date_the_extract(tmp_path):
    claims = CLAIMS.copy()
    claims.iloc[0, 2] = END + 45
    ran = Ran(tmp_path, POLICIES, claims=claims)
    assert (late_reporting(ran.run).cutoff, ran.rate) == (END, TRUTH)


def test_claims_notified_since_a_date_have_the_same_delays(tmp_path):
    claims = CLAIMS[CLAIMS["reported"] >= "2022-01-01"]
    whole, part = (
        late_reporting(Ran(tmp_path, POLICIES, claims=each).run).shares[:6]
        for each in (CLAIMS, claims)
    )
    assert part == pytest.approx(whole, abs=0.03)


def test_a_migration_is_asked_about(tmp_path):
    old = CLAIMS["died"] < "2021-01-01"
    claims = CLAIMS.assign(reported=CLAIMS["reported"].mask(old, pd.Timestamp("2024-03-15")))
    ran = Ran(tmp_path, POLICIES, claims=claims)
    assert ran.asked == {"reports-heaped"}
    assert ran.answered("reports-heaped").rate == TRUTH


def test_quarterly_batches_are_no_migration(tmp_path):
    claims = CLAIMS.assign(reported=CLAIMS["reported"] + pd.offsets.QuarterEnd(0))
    ran = Ran(tmp_path, POLICIES, claims=claims)
    assert (ran.asked, ran.rate) == (set(), TRUTH)


def test_absurd_shares_are_asked_about(tmp_path):
    lives = book(4000, mean_delay=1100)
    ran = Ran(tmp_path, policies_of(lives), claims=claims_of(lives))
    assert ran.asked == {"shares-absurd"}


def test_pending_claims_with_no_date_are_not_counted_twice(tmp_path):
    known = LIVES.loc[LIVES["died"] <= END, ["policy", "died", "reported"]]
    ran = Ran(tmp_path, POLICIES, claims=known.assign(reported=CLAIMS["reported"]))
    assert ran.asked == {"recent-deaths-undated"}
    assert ran.answered("recent-deaths-undated").rate == TRUTH


def test_lapses_are_never_scaled(tmp_path):
    lapsed = (LIVES["died"] > END) & (LIVES.index % 5 == 0)
    policies = POLICIES.assign(
        exit=np.where(lapsed, "2024-12-01", ""), status=np.where(lapsed, "Lapsed", "In force")
    )
    ran = Ran(tmp_path, policies, {"data.death": ["Lapsed"]}, claims=CLAIMS)
    assert (late_reporting(ran.run), ran.deaths, ran.days % 1) == (None, lapsed.sum(), 0)


@pytest.mark.parametrize("seed", range(8))
def test_a_small_book_keeps_its_deaths_and_is_asked_nothing(tmp_path, seed):
    lives = book(15 + 20 * seed, seed)
    ran = Ran(tmp_path, policies_of(lives), {"exposure.end": str(END)}, claims=claims_of(lives))
    assert (ran.deaths, ran.asked) == (len(claims_of(lives)), set())
    assert ran.rate == pytest.approx(true_rate(lives), rel=0.2)

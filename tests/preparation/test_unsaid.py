"""Faults that no heading gives away, in books whose every life is known."""

import numpy as np
import pandas as pd
import pytest

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.comparison.stages import headline
from mortdesk.steps.notices import notices_behind
from mortdesk.study.run import Run
from tests.truth.books import DAY, draw


def book_of(kind, size=8000):
    """An open book that keeps those who left before its study."""
    for seed in range(100):
        book = draw(seed, least=300, most=301)
        if book.kind == kind and (book.lives["entry"] > book.start).mean() > 0.3:
            book = draw(seed, least=size, most=size + 1)
            if (book.lives["exit"] < book.start).any():
                book.settings.clear()
                return book
    raise AssertionError(kind)


def outcome(book, folder, answers=None, lean=True):
    """The questions by their codes, or else A/E."""
    run = Run(changed(changed(Study(), book.write(folder)), answers or {}), lean=lean)
    try:
        list(notices_behind(run, ["comparison"]))
    except InputError as error:
        if not error.questions:
            raise
        return {each.code: each for each in error.questions}
    return headline(run)[0].value


def truth(book, kept=slice(None), start=None, end=None):
    book.lives = book.lives[kept]
    actual, expected = book.truth(start, end)
    return pytest.approx(actual / expected)


def lose_deaths(book, among):
    book.records.loc[book.dead & among, ["exit", "status"]] = pd.NaT, "In force"


@pytest.mark.parametrize("in_claims", [False, True])
def test_a_group_that_is_missing_from_the_deaths(tmp_path, in_claims):
    book = book_of("office")
    source = book.records["SRC_X"] = book.random.choice(["A", "B", "C"], len(book.records))
    book.records["Platform"] = np.where(source == "C", "Old", "New")
    lose_deaths(book, source == "C")
    if in_claims:
        book.separate_the_claims()
    asked = outcome(book, tmp_path)
    assert asked == outcome(book, tmp_path, lean=False)
    assert [*asked] == ["group-without-deaths"]
    (answer,) = asked["group-without-deaths"].remedies
    assert outcome(book, tmp_path, answer.changes) == truth(book, source != "C")


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_group_whose_deaths_start_late_or_stop_early(tmp_path, when):
    book = book_of("office", 12000)
    source = book.records["SRC_X"] = book.random.choice(["A", "B", "C"], len(book.records))
    early = book.records["exit"] < book.start + (book.end - book.start) / 2
    lose_deaths(book, (source == "C") & (early == (when == "before")))
    asked = outcome(book, tmp_path)["group-without-deaths"]
    assert f" {when} " in asked.text
    assert outcome(book, tmp_path, asked.remedies[0].changes) == truth(book, source != "C")


def test_dates_of_report_under_an_odd_heading(tmp_path):
    book = book_of("scheme")
    heard = book.records["exit"] + book.random.integers(0, 300, len(book.records)) * DAY
    lose_deaths(book, heard > book.end)
    book.records["DT_7"] = heard.where(book.dead)
    answer = outcome(book, tmp_path)["unused-dates-of-report"].remedies[0].changes
    actual, expected = book.truth()
    assert (book.records["exit"] >= book.start).sum() < 0.96 * actual
    assert outcome(book, tmp_path, answer) == pytest.approx(actual / expected, rel=0.02)


def test_claims_with_no_types_that_hold_the_lapses(tmp_path):
    book = book_of("office", 3000)
    book.separate_the_claims()
    lapses = book.records.loc[book.records["status"] == "Lapse", ["id", "exit"]][:100]
    book.claims = pd.concat([book.claims, lapses.rename(columns={"exit": "death"})])
    assert "At least 100 of" in outcome(book, tmp_path)["claims-on-other-exits"].text


@pytest.mark.parametrize("kind", ["office", "scheme"])
def test_light_groups_and_columns_that_follow_the_exit_are_not_asked_about(tmp_path, kind):
    book = book_of(kind)
    records, some = book.records, book.random.random(len(book.records))
    preferred = some < np.where(book.dead, 0.06, 0.3)
    records["Rating"] = np.where(preferred, "Preferred", "Standard")
    records["Office"] = book.random.integers(0, 250, len(records))
    stayed = ~(records["exit"] < book.start + (book.end - book.start) / 2)
    records["Online"] = stayed & (book.random.random(len(records)) < 0.5)
    records["System"] = np.where(stayed, "New", "Old")
    records["Replied"] = np.where(records["exit"].isna() & (some > 0.7), "Y", "N")
    records["ICD"] = np.where(book.dead, "C34", "")
    records["Method"] = np.where(records["exit"].isna() & (some < 0.8), "Debit", "")
    records["Yrs"] = (records["exit"].fillna(book.end) - records["entry"]).dt.days // 365
    records["Seen"] = records["exit"].fillna(book.end + 400 * DAY).dt.year
    assert outcome(book, tmp_path) == truth(book)


@pytest.mark.parametrize("heading", ["Benefit", "XQ"])
def test_types_of_claim_as_numbers(tmp_path, heading):
    book = book_of("office", 12000)
    lives = book.lives
    years = (lives["exit"] - lives["entry"]).dt.days // 366
    ended = (lives["status"] == "Lapse") & (years > 0) & (book.random.random(len(lives)) < 0.4)
    matured = ended & (book.random.random(len(lives)) < 0.3)
    lives.loc[matured, "exit"] = lives["entry"] + (years * 365.25).round() * DAY
    book.separate_the_claims()
    others = lives.loc[ended, ["id", "exit"]].rename(columns={"exit": "death"})
    others[heading] = np.where(matured[ended], 2, 3)
    book.claims = pd.concat([book.claims.assign(**{heading: 1}), others])
    book.records.loc[ended, ["exit", "status"]] = pd.NaT, "In force"
    asked = outcome(book, tmp_path)["claim-code-not-understood"]
    assert "'2' fall on policy anniversaries" in asked.text
    assert "'3' do not rise with age" in asked.text
    assert outcome(book, tmp_path, asked.remedies[0].changes) == truth(book)


def test_factors_among_the_claims_are_not_taken_for_types(tmp_path):
    book = book_of("office", 12000)
    book.records["Plan"] = book.random.integers(1, 4, len(book.records))
    book.separate_the_claims()
    own = book.records.loc[book.claims.index]
    book.claims["Benefit"] = own["Plan"]
    book.claims["Band"] = (book.claims["death"] - own["birth"]).dt.days // 3652
    book.claims["Desk"] = book.random.integers(1, 9, len(own))
    assert outcome(book, tmp_path) == truth(book)


def annuitants():
    """Who buy at any age from 60 to 90, and never lapse."""
    book = book_of("scheme", 15000)
    lives, random = book.lives, book.random
    age = random.uniform(60, 90, len(lives))
    lives["birth"] = lives["entry"] - (age * 365.25).round() * DAY
    years = np.log1p(random.exponential(size=len(age)) * 0.1 / (2e-5 * np.exp(0.1 * age))) / 0.1
    dies = lives["entry"] + (years * 365.25).round() * DAY
    lives["exit"] = dies.where(dies <= book.end)
    lives["status"] = np.where(dies <= book.end, "Death", "In force")
    book.records = lives.copy()
    return book


@pytest.mark.parametrize("lapses", [True, False])
def test_a_later_start_does_not_mend_the_dead_who_stay_in_force(tmp_path, lapses):
    book = book_of("office") if lapses else annuitants()
    start = pd.Timestamp(book.start.year + 2, 1, 1)
    book.separate_the_claims()
    early = book.claims["death"] < start
    lost, book.claims = book.claims.index[early], book.claims[~early]
    later = {"exposure.start": start.date()}
    asked = outcome(book, tmp_path, later)
    assert [*asked] == ["dead-still-in-force"]
    (answer,) = asked["dead-still-in-force"].remedies
    answered = outcome(book, tmp_path, later | answer.changes)

    # An extract of those in force at the start is right as it stands.
    book.records = book.records.drop(lost)
    book.records = book.records[~(book.records["exit"] < start)]
    assert outcome(book, tmp_path, later) == truth(book, start=start)
    assert answered == truth(book, book.lives["entry"] >= start, start)


def test_nor_does_leaving_out_a_year_whose_claims_are_lost(tmp_path):
    book = book_of("office")
    year = book.start.year + 2
    book.separate_the_claims()
    book.claims = book.claims[book.claims["death"].dt.year != year]
    without = {"exposure.exclude": [f"{year}-01-01:{year}-12-31"]}
    answer = outcome(book, tmp_path, without)["dead-still-in-force"].remedies[0].changes
    assert outcome(book, tmp_path, answer) == truth(book, end=answer["exposure.end"])


@pytest.mark.parametrize(
    ("kind", "heading", "is_asked"),
    [
        ("office", "L2_DT", True),
        ("office", "Partner born", True),
        ("office", "Beneficiary DOB", False),
        ("scheme", "Partner born", False),
        ("scheme", "DOB_2", False),
        ("scheme", "JL_BIRTH", True),
    ],
)
def test_a_second_date_of_birth(tmp_path, kind, heading, is_asked):
    book = book_of(kind, 1000)
    records = book.records
    gap = book.random.normal(700, 1500, len(records)).round() * DAY
    joint = book.random.random(len(records)) < 0.3
    records[heading] = (records["birth"] + gap).where(joint)
    records["Hired"] = records["birth"] + book.random.integers(6600, 11000, len(records)) * DAY
    found = outcome(book, tmp_path)
    if is_asked:
        assert found["second-life"].about == heading
        found = outcome(book, tmp_path, found["second-life"].remedies[0].changes)
    assert found == truth(book, ~joint if is_asked else slice(None))

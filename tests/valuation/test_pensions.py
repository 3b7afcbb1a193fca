"""Each pension has its own increases and spouse, and every member is valued."""

import numpy as np
import pytest

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.values.stages import interval, values
from mortdesk.study.run import Run
from tests.valuation import known_books
from tests.valuation.test_own_terms import alive, annuity, asked, records, reversion


def rising(age, rate):
    return sum(alive(age, k) * ((1 + rate) / 1.04) ** k for k in range(121 - age))


@pytest.mark.parametrize(
    "column",
    [
        {"Increase_type": ["Fixed 3%", "Level"]},
        {"Escalation": [0.03, 0]},
        {"Pension_increase_rate": [3, None]},
        {"Product": ["Annuity escalating at 3%", "Level annuity"]},
    ],
)
def test_a_pension_rises_at_its_own_rate(worth, column):
    found = worth(records([70, 80], Pension=[100, 10], **column))
    assert found == pytest.approx(100 * rising(70, 0.03) + 10 * annuity(80))


@pytest.mark.parametrize(
    "levels", [["RPI max 5%", "None"], ["CPI min 0%", "0%"], ["Y", "N"], [1, 0]]
)
def test_no_rate_of_inflation_is_guessed_and_level_pensions_stay_level(worth, levels):
    book = records([70, 80], Pension=[100, 10], Increases=levels)
    assert asked(worth, book) == ["increases-unknown"]
    for answer in ({"escalation": 0.02}, {"product": f"Increases={levels[0]};escalation=0.02"}):
        assert worth(book, **answer) == pytest.approx(100 * rising(70, 0.02) + 10 * annuity(80))


@pytest.mark.parametrize(
    "column",
    [
        {"Spouse_fraction": [0.6, 0]},
        {"Spouse_%": ["60%", ""]},
        {"Reversion": [60, 0]},
        {"Spouse_pension": [600, None]},
    ],
)
def test_a_spouse_takes_the_files_share_unless_one_is_given(worth, column):
    book, own = records([70, 80], Pension=[1000, 10], **column), 1000 * annuity(70)
    for share, given in ((0.6, {}), (0.4, {"reversion": 0.4})):
        due = own + 1000 * share * reversion(70, 67) + 10 * annuity(80)
        assert worth(book, **given) == pytest.approx(due)


@pytest.mark.parametrize(("heading", "times"), [("Monthly_pension", 12), ("Annual_pension", 1)])
def test_a_months_pension_is_paid_twelve_times(worth, heading, times):
    assert worth(records([70], **{heading: [100]})) == pytest.approx(100 * times * annuity(70))


def test_a_part_of_the_pension_in_another_column_is_asked_about(worth):
    book = records([70, 80], Pension=[1000, 500], GMP=[300, 200])
    assert asked(worth, book) == ["pension-in-parts"]
    whole = worth(book.assign(Excess=[700, 300]))
    assert whole == pytest.approx(1000 * annuity(70) + 500 * annuity(80))


@pytest.mark.parametrize("status", ["Deferred", "In force"])
def test_members_with_no_entry_date_are_valued_unless_they_have_died(worth, status):
    book = records([70, 50, 55], Pension=[100, 10, 1000], NRA=65).assign(Status=status)
    book["Date of entry"], book.loc[0, "Status"] = ["2019-12-31", "", ""], "In force"
    book.loc[2, ["Date of exit", "Status"]] = "2022-01-01", "Died"
    due = 100 * annuity(70) + 10 * annuity(50, 15)
    assert worth(book, not_entered=True) == pytest.approx(due)


def test_a_deferred_member_is_valued_before_the_pension_is_due_to_start(worth):
    book = records([70, 50], Pension=[100, 10]).assign(Status=["Pensioner", "Deferred"])
    book = book.drop(columns="Date of entry").assign(Retirement=["2019-12-31", "2033-12-31"])
    found = worth(book, map={"entry": "Retirement"})
    assert found == pytest.approx(100 * annuity(70) + 10 * annuity(50, 10))


@pytest.mark.parametrize("route", ["A/E", "model", "graduation"])
def test_a_basis_that_ignores_a_steep_effect_of_size_is_asked_about(table, route):
    book, truth = known_books.book("scheme", route, 1, count=20_000, gap=0.45)
    given = {"data.files": "book", "standard.table": table, "values.date": "2023-12-31"}
    study = changed(Study(), given | known_books.ROUTES[route])
    run = Run(study, frames={"data": book})
    with pytest.raises(mortdesk.InputError) as raised:
        list(notices_behind(run, ["values"]))
    (question,) = raised.value.questions
    assert question.code == "size-matters"
    pooled = values(run).portfolio["Proposed"]
    assert pooled.value + 4 * pooled.error < truth
    assert interval(run)[1] - 1.96 * pooled.error == pytest.approx(truth, abs=2.6 * pooled.error)
    run = Run(changed(study, question.remedies[0].changes), frames={"data": book})
    list(notices_behind(run, ["values"]))
    sized = values(run).portfolio["Proposed"]
    assert np.abs(sized.value - truth) < 2.6 * sized.error

"""Books of several products: cover that falls or rises, codes, and margins."""

import pytest

import mortdesk
from tests.basis import office
from tests.valuation.test_own_terms import DATE, alive, annuity, asked, assurance, records


def cover(age, amounts):
    """Of an assurance for these amounts in the years ahead."""
    return sum(
        x * alive(age, k) * office.q(age + k) / 1.04 ** (k + 1) for k, x in enumerate(amounts)
    )


def owed(rate, left):
    return (1 - (1 + rate) ** -left) / rate if rate else left


def mortgage(**columns):
    own = {"Product": "Mortgage Protection", "Sum_assured": 1000, "Expiry_date": "2033-12-31"}
    return records([50], **own | columns)


def test_decreasing_cover_is_asked_about_and_each_answer_ends_it(worth):
    with pytest.raises(mortdesk.InputError) as raised:
        worth(mortgage())
    (question,) = raised.value.questions
    assert question.code == "run-off-unknown"
    found = [worth(mortgage(), product=x.changes["values.products"]) for x in question.remedies]
    # Ten of its fourteen years are left.
    expected = [
        cover(50, [1000 * owed(rate, 9.5 - k) / owed(rate, term) for k in range(10)])
        for term in (10, 14)
        for rate in (0, 0.07)
    ]
    assert found == pytest.approx([*expected, 1000 * assurance(50, 10)], rel=1e-3)


@pytest.mark.parametrize("end", [DATE, "2021-06-30"])
@pytest.mark.parametrize(
    ("growth", "amount"),
    [("-5%;simple=true", lambda n: 1000 - 50 * n), ("3%", lambda n: 1000 * 1.03**n)],
)
def test_amounts_go_on_changing_as_in_the_study(worth, growth, amount, end):
    found = worth(mortgage(), amount_growth=[growth], start="2020-01-01", end=end, accept="all")
    assert found == pytest.approx(cover(50, [amount(4 + k) for k in range(10)]), rel=1e-3)


def test_an_escalation_is_not_added_to_the_growth(worth):
    data = records([70], Annuity=100)
    expected = 100 * 1.03**4 * sum(alive(70, k) * (1.03 / 1.04) ** k for k in range(51))
    assert worth(data, amount_growth=["3%"]) == pytest.approx(expected, rel=1e-6)
    assert worth(data, amount_growth=["3%"], escalation=0.03) == pytest.approx(expected, rel=1e-6)


def test_terms_that_can_only_be_months(worth):
    data = records([50, 50], Sum_assured=1, Term=[168, 108])
    assert worth(data) == pytest.approx(assurance(50, 10) + assurance(50, 5), rel=1e-3)


def test_the_usual_codes_are_understood(worth):
    data = records([50, 50, 70], Sum_assured=1, Plan=["LTA", "END", "SPIA"], Term=[14, 14, None])
    expected = 2 * assurance(50, 10) + alive(50, 10) / 1.04**10 + annuity(70)
    assert worth(data) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("plans", "code"),
    [
        (["Endowment", "With Profits Savings"], "product-benefit-unknown"),
        (["Term", "Pure Endowment"], "benefit-not-valued"),
        (["Term", "Increasing Term"], "increase-unknown"),
    ],
)
def test_a_product_that_would_be_misvalued_is_asked_about(worth, plans, code):
    assert asked(worth, records([50, 50], Sum_assured=1, Plan=plans, Term=14)) == [code]


def test_maturities_among_coded_products_are_asked_about(worth):
    data = records([50, 50], Sum_assured=1, Plan="P3", Term=[14, 3])
    data.loc[1, ["Date of exit", "Status"]] = "2022-12-31", "Matured"
    assert asked(worth, data) == ["perhaps-endowments"]
    assert worth(data, benefit="assurance") == pytest.approx(assurance(50, 10), rel=1e-3)


def test_amounts_in_a_second_column_are_not_valued_at_nothing(worth):
    data = records([50, 70], Sum_assured=[1000, 0], Annuity_pa=[0, 500], Plan=["WOL", "Annuity"])
    assert "amounts-in-another-column" in asked(worth, data)


def test_a_margin_goes_each_way_in_a_mixed_book(worth):
    data = records([50, 70], Amount=[100, 1], Plan=["Term", "Annuity"], Term=[14, None])
    heavier = sum((alive(50, k, 1.1) - alive(50, k + 1, 1.1)) / 1.04 ** (k + 1) for k in range(10))
    expected = 100 * heavier + annuity(70, times=0.9)
    assert worth(data, margin=10) == pytest.approx(expected, rel=1e-3)
    alone = worth(data, margin=10, where={"Plan": "Annuity"})
    assert alone == pytest.approx(annuity(70, times=0.9), rel=1e-6)


def test_an_override_on_an_exported_basis_is_asked_about(table, tmp_path):
    typed, path = {"segment": "sex=M;percent=150"}, str(tmp_path / "rates.csv")
    data = records([50, 60], Sex=["M", "F"], Annuity=1)
    mortdesk.set_basis(data, table=table, end=DATE, **typed).export(path)
    found = asked(mortdesk.set_basis, data, table=path, end=DATE, **typed)
    assert found == ["override-on-percentages"]

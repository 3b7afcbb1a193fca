"""Suggestions, pinned models and the checks."""

import numpy as np
import pytest

from mortdesk.modelling.settings import Merge, ModelSettings
from mortdesk.modelling.written import read, written
from tests.modelling import made


def test_the_suggestion_is_the_truth_and_each_move_lowers_bic(model, cells):
    found = model(cells, suggest=True)
    assert list(found.moves.move[1:]) == ["Add sex", "Add scheme", "In scheme, merge A with B"]
    assert found.moves.bic.is_monotonic_decreasing
    assert list(found.coefficients.term) == ["intercept", "sex=M", "scheme=C"]


def test_a_suggestion_leaves_the_users_own_model_alone(model, cells):
    found = model(cells, ["channel"], suggest=True)
    assert list(found.terms.term) == ["channel"]
    assert "Remove channel" in list(found.moves.move)


def test_what_merely_goes_with_death_or_with_another_factor_is_not_suggested(model, policies):
    told = policies.assign(paid=np.where(policies.status == "death", "yes", "no"))
    assert set(model(told, suggest=True).terms.term) == {"sex", "smoker"}


def test_a_trend_by_amount_is_seen_in_the_residuals_and_suggested(model, policies):
    small = np.where(policies.status == "death", 0.7, 1)
    lives = policies.assign(sum_assured=policies.sum_assured * small)
    found = model(lives, ["sex", "smoker"], suggest=True)
    assert any("still varies by amount" in text for text in found.notices)
    assert "Let amount curve" in list(found.moves.move)


def test_a_pinned_model_keeps_its_own_form(model, cells):
    pins = ["sex + age", "sex + age [curve 2]", "scheme [merge A|B]", "nothing"]
    found = model(cells, ["sex", "age"], smooth=["age"], pin_model=pins)
    assert list(found.models.model) == ["sex + age [curve 4]", *pins[:3]]
    assert list(found.models.parameters) == [6, 3, 4, 2]
    assert found.models.aic[1] == pytest.approx(model(cells, ["sex", "age"]).models.aic[0])
    assert any("pinned nothing is not shown" in text for text in found.notices)


def test_a_model_is_read_back_as_it_was_written():
    settings = ModelSettings(
        terms=("age", "year", "duration", "size (£)", "year:size (£)"),
        smooth=("age",),
        smooth_df=6,
        categorical=("year",),
        slopes=("duration",),
        shrunk=("size (£)", "year:size (£)"),
        merged=(Merge("size (£)", ("A + B", "200000+", "(blank)")),),
    )
    assert read(written(settings)) == settings
    assert read("sex+smoker").terms == ("sex", "smoker")


def test_a_held_out_year_is_predicted_from_the_others_alone(model, cells):
    heavy = cells.assign(deaths=cells.deaths * np.where(cells.year == 2023, 2, 1))
    held = heavy.year == 2023
    sums = heavy.assign(due=made.expected(heavy)).groupby([held, "sex"])[["deaths", "due"]].sum()
    ratios = sums.deaths / sums.due
    lift = model(heavy, ["sex"], hold_out_year=2023).lift
    assert list(lift.predicted) == pytest.approx(list(ratios[False]))
    assert list(lift.actual) == pytest.approx(list(ratios[True]))


def test_a_held_out_share_is_the_same_each_time_and_shows_the_lift(model, policies):
    found, again = (model(policies, ["sex", "smoker"], hold_out_share=0.3) for _ in range(2))
    assert found.lift.equals(again.lift)
    deaths = found.multipliers.query("factor == 'sex'").actual.sum()
    assert found.lift.deaths.sum() / deaths == pytest.approx(0.3, abs=0.04)
    assert found.lift.actual.iloc[-1] > 1.8 * found.lift.actual.iloc[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hold_out_year": 2030}, "no deaths in 2030"),
        ({"hold_out_year": 2023, "categorical": ["year"]}, "Make it a slope or a curve"),
        ({"hold_out_year": 2023, "hold_out_share": 0.2}, "Both a year and a share"),
        ({"hold_out_share": 0.2}, "only of policy records"),
    ],
)
def test_a_check_that_cannot_be_made_says_why_and_the_model_stands(model, cells, options, words):
    found = model(cells, ["sex", "year"], **options)
    assert found.lift.empty
    assert any(words in text for text in found.notices)


def test_residuals_name_a_missing_factor(model, cells):
    found = model(cells, ["sex"])
    assert any("still varies by scheme, which is not" in text for text in found.notices)
    due = made.expected(cells)
    fitted = (
        due
        * (cells.deaths.groupby(cells.sex).sum() / due.groupby(cells.sex).sum())[cells.sex].values
    )
    by_scheme = found.residuals.query("factor == 'scheme'")
    assert list(by_scheme.fitted) == pytest.approx(list(fitted.groupby(cells.scheme).sum()))


def test_overdispersion_is_noticed_only_where_there_is_some(model, cells):
    def warned(data):
        return any("scatter" in text for text in model(data, ["sex", "scheme", "age"]).notices)

    assert not warned(cells)
    assert warned(cells.assign(deaths=cells.deaths * 3, exposure=cells.exposure * 3))


def test_a_thin_reference_level_is_pointed_out(model, cells):
    rare = cells.assign(scheme=np.where(cells.index < 4, "0 closed", cells.scheme))
    assert any("scheme = 0 closed" in text for text in model(rare, ["scheme"]).notices)

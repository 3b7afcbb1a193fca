"""Estimates and tests, against statsmodels and by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import mortdesk
from mortdesk.stats.glm import Block, Blocks
from tests.modelling import made


def theirs(formula, cells, offset=None):
    offset = np.log(made.expected(cells) if offset is None else offset)
    glm = smf.glm(f"deaths ~ {formula}", cells, family=sm.families.Poisson(), offset=offset)
    return glm.fit(tol=1e-12)


def named(series):
    names = series.index.str.replace(r"\[T\.(.+?)\]", r"=\1", regex=True)
    return series.set_axis(names.str.replace("Intercept", "intercept")).to_dict()


@pytest.mark.parametrize(
    "formula",
    [
        "sex + scheme + channel",
        "sex + scheme + sex:scheme",
        "sex + age + year + sex:age",
        "age + year + age:year",
        "sex + scheme + channel + sex:scheme + sex:channel + scheme:channel + sex:scheme:channel",
    ],
)
def test_coefficients_errors_and_tests_are_those_of_statsmodels(model, cells, formula):
    terms = formula.split(" + ")
    ours, whole = model(cells, terms), theirs(formula, cells)
    found = ours.coefficients.set_index("term")
    assert found["value"].to_dict() == pytest.approx(named(whole.params), rel=1e-5, abs=1e-8)
    assert found["se"].to_dict() == pytest.approx(named(whole.bse), rel=1e-5)
    assert terms[-1] in list(ours.terms["term"])
    for test in ours.terms.itertuples():
        without = theirs(" + ".join(t for t in terms if t != test.term), cells)
        statistic, df = without.deviance - whole.deviance, whole.df_model - without.df_model
        assert (test.statistic, test.df) == pytest.approx((statistic, df), abs=1e-5)
        assert test.p == pytest.approx(stats.chi2.sf(statistic, df), abs=1e-5)
    alone = theirs("1", cells)
    charge = np.log(cells.deaths.sum()) * whole.df_model
    assert ours.models.aic[0] == pytest.approx(whole.aic - alone.aic)
    assert ours.models.bic[0] == pytest.approx(whole.deviance - alone.deviance + charge)


def test_with_no_table_the_offset_is_the_exposure(model, cells):
    ours = model(cells, ["sex", "age"], no_standard=True).coefficients["value"]
    assert list(ours) == pytest.approx(list(theirs("sex + age", cells, cells.exposure).params))


def test_a_curve_is_a_natural_cubic_spline(model, cells):
    found = model(cells, ["age"], smooth=["age"], smooth_df=3, no_standard=True)
    ages = np.repeat(cells.age, cells.deaths)
    low, *inner, high = np.quantile(ages, np.linspace(0.025, 0.975, 4), method="inverted_cdf")
    spline = f"cr(age, knots={[*map(int, inner)]}, lower_bound={low}, upper_bound={high}) - 1"
    # patsy wants its knots among the data's own range, and runs on straight past the ends.
    fitted = theirs(spline, cells, cells.exposure)
    alone = theirs("1", cells, cells.exposure)
    assert found.terms.statistic[0] == pytest.approx(alone.deviance - fitted.deviance)


def test_references_and_merged_levels(model, cells):
    found = model(
        cells, ["sex", "scheme"], reference={"scheme": "C"}, merge_levels=["scheme=A,B"]
    ).coefficients
    other = theirs("sex + joined", cells.assign(joined=(cells.scheme != "C") * 1))
    assert list(found["term"]) == ["intercept", "sex=M", "scheme=A|B"]
    assert list(found["value"]) == pytest.approx(list(other.params))


def test_a_variance_ratio_widens_the_errors_and_weakens_the_tests(model, cells):
    plain, wide = model(cells, ["sex"]), model(cells, ["sex"], variance_ratio=4)
    assert list(wide.coefficients.se) == pytest.approx(list(2 * plain.coefficients.se))
    assert wide.terms.statistic[0] == pytest.approx(plain.terms.statistic[0] / 4)


def test_by_amounts_the_covariance_is_the_sandwich(model, policies):
    lives = policies[:1500].assign(each=lambda frame: "P" + frame.policy_id.astype(str))
    rows = mortdesk.expose(lives, by=["each"], **made.PERIOD).cells
    rows = rows.merge(lives[["each", "sex", "smoker", "sum_assured"]].astype({"each": str}))
    x = np.column_stack([np.ones(len(rows)), rows.sex == "M", rows.smoker == "S"])
    due, amount = (
        (rows.central * made.B * made.C ** (rows.age + 0.5)).values,
        rows.sum_assured.values,
    )
    beta = np.zeros(3)
    for _ in range(30):
        fitted = due * np.exp(x @ beta)
        a = x.T * (amount * fitted) @ x
        beta += np.linalg.solve(a, x.T @ (amount * (rows.deaths.values - fitted)))
    covariance = np.linalg.inv(a) @ (x.T * (amount**2 * fitted) @ x) @ np.linalg.inv(a)
    found = model(lives.drop(columns="each"), ["sex", "smoker"], weighting="amounts")
    assert list(found.coefficients.value) == pytest.approx(beta)
    assert list(found.coefficients.se) == pytest.approx(np.sqrt(np.diag(covariance)))
    assert list(found.terms.statistic) == pytest.approx((beta**2 / np.diag(covariance))[1:])
    assert set(found.terms.test) == {"Wald"}


@pytest.mark.parametrize("sizes", [(1, 2, 3), (1, 200, 7, 90), (1, 900, 700, 4)])
def test_blocks_give_the_products_of_the_whole_design(sizes):
    random = np.random.default_rng(1)
    blocks = [Block(random.integers(0, n, 3000), random.normal(size=(n, 2))) for n in sizes]
    x, design = np.hstack([b.table[b.codes] for b in blocks]), Blocks(blocks)
    weights, beta = random.random(3000), random.normal(size=x.shape[1])
    sums, square = design.products(weights)
    assert sums == pytest.approx(weights @ x)
    assert square == pytest.approx(x.T * weights @ x)
    assert design.multipliers(beta) == pytest.approx(np.exp(x @ beta))


def test_a_factor_that_only_goes_with_another_is_found_out(model, policies):
    found = model(policies, ["sex", "smoker", "product"])
    whole = found.multipliers.set_index(["factor", "level"]).loc["product", "Whole life"]
    assert whole.one_way > 1.3
    assert whole.lower < 1 < whole.upper
    assert list(found.terms.p < 0.05) == [True, True, False]
    by_product = found.multipliers.query("factor == 'product'")
    ratio = by_product.actual / by_product.expected
    assert list(by_product.one_way) == pytest.approx(list(ratio / ratio.iloc[0]))


def test_an_interaction_with_an_empty_corner_drops_only_that(model, cells):
    part = cells.query("not (sex == 'M' and scheme == 'C')")
    found = model(part, ["sex:scheme"])
    assert found.terms.df[0] == 1
    assert any("sex=M:scheme=C" in text for text in found.notices)
    corners = theirs("corner", part.assign(corner=part.sex + part.scheme))
    assert found.terms.statistic[0] == pytest.approx(
        theirs("sex + scheme", part).deviance - corners.deviance
    )


@pytest.mark.parametrize("codes", [["R1", "R2", "R3"], ["01", "02", "03"]])
def test_codes_that_can_be_read_as_numbers_are_a_factor(model, cells, codes):
    coded = cells.assign(scheme=cells.scheme.map(dict(zip("ABC", codes, strict=True))))
    assert model(coded, ["scheme"]).terms.df[0] == 2


def test_a_few_whole_numbers_are_asked_about(model, cells):
    coded = cells.assign(scheme=pd.factorize(cells.scheme)[0] + 1)
    with pytest.raises(mortdesk.InputError, match="slope-or-codes"):
        model(coded, ["scheme"])
    found = model(coded, ["scheme"], slope=["scheme"])
    assert found.terms.df[0] == 1
    assert model(coded, ["scheme"], categorical=["scheme"]).terms.df[0] == 2


def test_alone_a_numbers_adjusted_figures_are_its_one_way_ones(model, cells):
    ends = cells.query("age in (60, 84)")
    found = model(ends, ["age"], no_standard=True, age_width=1).multipliers
    assert list(found.multiplier) == pytest.approx(list(found.one_way))

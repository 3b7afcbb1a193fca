"""Each model that cannot be fitted names its terms and a remedy."""

import numpy as np
import pytest

from mortdesk import InputError


@pytest.fixture
def awkward(cells):
    oldest = (cells.age == 84) & (cells.deaths > 0)
    return cells.assign(
        gender=cells.sex.map({"F": "woman", "M": "man"}),
        born=cells.year - cells.age,
        rare=np.where((cells.deaths == 0) & (cells.age == 60), "few", "rest"),
        office=[f"office {n % 400}" for n in range(len(cells))],
        north=[f"n {n % 29}" for n in range(len(cells))],
        south=[f"s {n % 31}" for n in range(len(cells))],
        same="all",
        gappy=np.where(cells.age == 70, "", cells.age * 1.5),
        # Every death has the greatest score, so the slope runs off.
        score=np.where(cells.deaths > 0, 1.5, np.where(oldest, 0.5, 0.25)),
    )


CASES = [
    (["rare"], {}, "rare has no deaths in 'few'.*Shrink the thin levels of rare"),
    (["sex", "gender"], {}, "sex and gender determine each other.*Remove one"),
    (["age", "year", "born"], {}, "age.* year and born determine each other"),
    (["office"], {}, "office has 400 levels.*Band or group it"),
    (["north:south"], {}, "north:south alone has 840 parameters.*Remove that term"),
    (["sex", "score"], {}, "does not converge: score.*Remove or simplify score"),
    (["same"], {}, "same is all for everyone.*Remove it"),
    (["gappy"], {}, "gappy is blank for some lives.*Band it"),
    (["sexx"], {}, "no column called 'sexx'"),
    (["sex:sex"], {}, "'sex:sex' is not a term"),
    ([], {}, "no terms"),
    (["sex"], {"smooth": ["sex"]}, "sex is not a number, so it cannot be a curve"),
    (["sex"], {"reference": {"sex": "X"}}, "Nobody in the study has sex = 'X'.*F.* M"),
    (["sex"], {"merge_levels": ["sex=F,M"]}, "Every level of sex is merged"),
    (["sex"], {"merge_levels": ["sex=F"]}, "at least two of its levels"),
    (["age"], {"shrink": ["age"]}, "age has no levels to shrink"),
    (["sex"], {"weighting": "amounts"}, "no amounts to weight by"),
    (["sex"], {"ages": "20-30"}, "nobody is exposed|No one|no exposure"),
]


@pytest.mark.parametrize(("terms", "options", "message"), CASES, ids=[c[2][:24] for c in CASES])
def test_the_message(model, awkward, terms, options, message):
    with pytest.raises(InputError, match=message):
        model(awkward, terms, **options)


def test_no_deaths_at_all(model, cells):
    with pytest.raises(InputError, match="no deaths"):
        model(cells.assign(deaths=0), ["sex"])


def test_the_remedies_for_a_level_with_no_deaths_work(model, awkward):
    assert np.isfinite(model(awkward, ["rare"], shrink=["rare"]).coefficients.se).all()


def test_a_column_filled_in_after_death_is_refused(model, policies):
    told = policies.assign(paid=np.where(policies.status == "death", "yes", "no"))
    with pytest.raises(InputError, match="filled in only after a death"):
        model(told, ["paid"])

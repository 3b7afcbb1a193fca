import numpy as np
import pytest

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.graduation.extension import complete
from mortdesk.graduation.methods import graduate, recipe
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.shape import crossings, falling
from mortdesk.graduation.task import Task
from tests.graduation.simulation import AGES, EXPOSURE, lives, standard, standard_force

B, C = 2e-5, 1.1


def exactly(force, shift=0.0, **more):
    return lives(AGES, EXPOSURE * force(AGES + shift + 0.5), EXPOSURE, shift=shift, **more)


def gompertz(x):
    return B * C**x


def table_of(observed, formula="gompertz", table=None, group=None, **settings):
    task = Task(observed, standard=table)
    graduation = graduate(task, recipe(formula))
    return complete(task, graduation, GraduationSettings(**settings), Group(group))


def hazard(table, first, last):
    return -np.log1p(-table.q[first - table.age[0] : last + 1 - table.age[0]])


@pytest.mark.parametrize(("shift", "first"), [(0, 60), (-0.5, 60), (-1, 59), (0.5, 61)])
@pytest.mark.parametrize("formula", ["gompertz", "whittaker", "spline", "kernel"])
def test_the_table_is_by_exact_age_whatever_the_age_definition(formula, shift, first):
    table = table_of(exactly(gompertz, shift), formula, above="formula")
    age = np.arange(first, 121)
    assert table.age.tolist() == age.tolist()
    assert table.mu == pytest.approx(gompertz(age))
    # A formula is integrated over the year; a smoother's rate is the one tested, at mid-year.
    growth = (C - 1) / np.log(C) if formula == "gompertz" else C**0.5
    assert table.q[:-1] == pytest.approx(1 - np.exp(-gompertz(age[:-1]) * growth))
    assert table.q[-1] == 1
    assert table.age[~table.extended].tolist() == list(range(first, first + 20))


def test_a_logit_formula_gives_q_at_exact_ages():
    def q(middle):
        return 1 / (1 + np.exp(10 - 0.1 * (middle - 0.5)))

    table = table_of(exactly(q, -0.5, binomial=True), "lgm:0,2", above="formula")
    assert table.q[:-1] == pytest.approx(q(table.age[:-1] + 0.5))
    assert table.mu == pytest.approx(-np.log1p(-q(table.age)))


def test_a_relation_follows_the_standard_to_its_end_and_then_takes_a_tail():
    observed = exactly(lambda x: 0.8 * standard_force(x - 0.5))
    table = table_of(observed, "proportional", standard(60, 100))
    assert hazard(table, 60, 100) == pytest.approx(0.8 * standard_force(np.arange(60, 101)))
    assert table.source[40:42] == ("formula", "Kannisto tail")
    assert np.all(np.diff(table.mu) > 0)


def test_a_kannisto_tail_continues_a_kannisto_curve():
    def kannisto(x):
        return gompertz(x) / (1 + gompertz(x))

    table = table_of(exactly(kannisto), "whittaker:0.01", above="kannisto")
    assert set(table.source[20:-1]) == {"Kannisto tail"}
    assert table.mu == pytest.approx(kannisto(table.age), rel=1e-3)
    # That has a force of 0.2 at 100, so the automatic tail rises to the least that is usual.
    automatic = table_of(exactly(kannisto), "whittaker:0.01")
    assert -np.log1p(-automatic.q[automatic.age == 100]) == pytest.approx(0.35)


def test_a_blend_reaches_the_standard_in_the_years_given():
    observed = exactly(lambda x: 0.5 * standard_force(x - 0.5))
    settings = {"above": "standard", "below": "standard", "first_age": 0, "blend_years": 4}
    table = table_of(observed, "proportional", standard(), **settings)
    ratio = hazard(table, 0, 119) / standard_force(np.arange(120))
    assert ratio[79:85] == pytest.approx(0.5 ** np.array([1, 0.75, 0.5, 0.25, 0, 0]))
    assert ratio[55:61] == pytest.approx(0.5 ** np.array([0, 0, 0.25, 0.5, 0.75, 1]))
    assert table.extended[:60].all()
    assert np.all(table.mu > 0)


def test_level_rates_are_held_level():
    table = table_of(exactly(lambda x: 0.02 + 0 * x), "exponential", above="kannisto")
    assert table.mu == pytest.approx(0.02)
    assert set(table.source[20:-1]) == {"held level"}


def test_a_negative_makeham_constant_limits_the_youngest_age():
    observed = exactly(lambda x: gompertz(x) - 0.001)
    assert table_of(observed, "makeham", first_age=42).age[0] == 42
    with pytest.raises(InputError, match="no positive rate at ages 20–41"):
        table_of(observed, "makeham", first_age=20, below="formula")
    assert table_of(observed, "makeham", first_age=20).source[0] == "straight line"


def test_a_rate_that_is_negative_early_in_the_first_year_is_not_tabulated():
    table = table_of(exactly(lambda x: gompertz(x) - gompertz(60.2)), "makeham")
    assert table.age[0] == 61
    assert table.notices[0].code == "impossible-end-rates"


def test_a_formula_that_runs_away_is_not_extended_by_itself():
    observed = exactly(lambda x: gompertz(x) / (1 - 3 * gompertz(x)))
    assert table_of(observed, "beard").source[20] == "Kannisto tail"
    with pytest.raises(InputError, match="impossible rate"):
        table_of(observed, "beard", above="formula")


def test_a_formula_with_a_warning_is_not_extended_unless_asked():
    observed = exactly(lambda x: gompertz(x) / (1 - 0.1 * gompertz(x)))
    assert table_of(observed, "beard").source[20] == "Kannisto tail"
    assert table_of(observed, "beard", above="formula").source[20] == "formula"


def test_closing_inside_the_data_is_flagged_and_before_it_refused():
    table = table_of(exactly(gompertz), limiting_age=70)
    assert (table.age[-1], table.q[-1]) == (70, 1)
    assert "goes on to 79" in table.notices[0].text
    with pytest.raises(InputError, match="cannot close"):
        table_of(exactly(gompertz), limiting_age=60)


def test_falling_adult_rates_are_flagged():
    assert not falling(table_of(exactly(gompertz)))
    dipping = table_of(exactly(lambda x: 0.01 * np.exp(((x - 65.5) / 10) ** 2)), "gm:0,3")
    assert falling(dipping)[0].text == "The graduated rates fall with age at 61–65."


@pytest.mark.parametrize(
    ("names", "says"),
    [
        # Both are so light that their tails are drawn to one force from 100.
        (("F", "M"), "Male rates are below female: M is below F at ages 70–99."),
        (("north", "south"), "Two curves cross: north is below south at ages 60–69."),
    ],
)
def test_crossing_curves_are_flagged(names, says):
    forces = gompertz, lambda x: gompertz(70) * 1.08 ** (x - 70)
    tables = [
        table_of(exactly(force), group={"kind": name})
        for name, force in zip(names, forces, strict=True)
    ]
    assert [notice.text for notice in crossings(tables)] == [says]


def test_parallel_curves_are_flagged_only_if_the_male_one_is_lower():
    def tables(*names):
        return [
            table_of(exactly(lambda x, times=times: times * gompertz(x)), group={"sex": name})
            for times, name in enumerate(names, 1)
        ]

    assert not crossings(tables("female", "male"))
    assert not crossings(tables("north", "south"))
    assert len(crossings(tables("male", "female"))) == 1

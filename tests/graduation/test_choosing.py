from mortdesk.graduation.choosing import rank
from mortdesk.graduation.task import Task
from tests.graduation.simulation import lives, makeham_experience, pensioners, standard


def names(pairs):
    return [str(recipe) for recipe, *_ in pairs]


def test_the_true_law_is_recommended_with_a_reason():
    ranking = rank(Task(makeham_experience()))
    assert str(ranking.recommended.recipe) == "makeham"
    assert ranking.reason.startswith("Makeham is recommended: it has the lowest BIC")
    scores = [round(graduation.bic, 1) for _, graduation, _ in ranking.fitted]
    assert scores == sorted(scores)
    assert names(ranking.fitted)[-1] == "exponential"


def test_only_comparable_likelihoods_are_ranked():
    ranking = rank(Task(pensioners(), standard=standard(first=62)))
    assert not any(name.startswith("lgm") for name in names(ranking.fitted))
    assert {"proportional", "linear", "age-linear", "shift"} <= set(names(ranking.refused))
    ranking = rank(Task(pensioners(binomial=True), standard=standard()))
    assert {"lgm:0,2", "proportional", "shift", "whittaker"} <= set(names(ranking.fitted))


def test_a_near_rival_with_fewer_faults_is_preferred():
    rankings = (rank(Task(makeham_experience(seed, 300))) for seed in range(30))
    ranking = next(one for one in rankings if one.recommended is not one.fitted[0])
    assert len(ranking.recommended.faults) < len(ranking.fitted[0].faults)
    assert ranking.recommended.graduation.bic < ranking.fitted[0].graduation.bic + 6
    assert ranking.fitted[0].faults[0] in ranking.reason


def test_candidates_that_cannot_be_fitted_say_why():
    ranking = rank(Task(lives([60, 61], [4, 6], [300, 280])))
    reasons = {str(recipe): why for recipe, why in ranking.refused}
    assert "3 ages or more" in reasons["makeham"]
    assert str(ranking.fitted[0].recipe) == "exponential"


def test_a_formula_is_not_recommended_if_its_tail_is_beyond_belief():
    ranking = rank(Task(lives([60, 61], [4, 6], [300, 280])))
    # A level force of 10/580 has q = 0.017 at every age.
    assert "a tail with q = 0.02 at 100" in ranking.reason
    assert str(ranking.recommended.recipe) == "gompertz"

from math import exp, log, sqrt

import pandas as pd
import pytest
from scipy.stats import chi2

from mortdesk.core.errors import InputError
from mortdesk.survival.source import frame_source
from mortdesk.survival.stays import transitions

# 10 years well, with two falling ill and one death; 2 years ill, with one death.
SPELLS = [
    ("ill", "dead", 1),
    ("well", "ill", 2),
    ("well", None, 5),
    ("Well ", "dead", 1),
    ("ill", "censored", 1),
    ("well", "ill", 2),
]


def read(spells=SPELLS, names=("from", "to", "time"), **columns):
    return transitions(frame_source(pd.DataFrame(spells, columns=names), "spells"), columns)


def test_intensities_are_counts_over_time_in_the_state():
    moves = read().intensities.moves(0.95).set_index(["from", "to"])
    assert moves["rate"].to_dict() == {
        ("ill", "dead"): 0.5,
        ("well", "ill"): 0.2,
        ("well", "dead"): 0.1,
    }
    limits = chi2.ppf(0.025, 4) / 20, chi2.ppf(0.975, 6) / 20
    assert moves.loc["well", "ill"].tolist() == pytest.approx([2, 10, 0.2, sqrt(2) / 10, *limits])


def test_probabilities_solve_the_forward_equations():
    model = read().intensities
    well, ill = exp(-0.3 * 2), 0.2 * (exp(-0.3 * 2) - exp(-0.5 * 2)) / (0.5 - 0.3)
    assert model.states == ("ill", "well", "dead")
    assert model.probabilities(2)[1] == pytest.approx([ill, well, 1 - ill - well])
    assert model.probabilities(2)[2] == pytest.approx([0, 0, 1])


def test_equal_intensities_by_likelihood_ratio():
    common, test = read().intensities.test_equal(["well:dead", "Ill : dead"])
    assert common == pytest.approx(2 / 12)
    assert (test.statistic, test.df) == (pytest.approx(2 * log(0.1 * 0.5 * 6 * 6)), 1)


def test_a_transition_that_never_happened_can_be_tested():
    test = read().intensities.test_equal(["well:ill", "ill:well"])[1]
    assert test.statistic == pytest.approx(2 * 2 * log(0.2 * 6))


@pytest.mark.parametrize("moves", [["well:dead"], ["well:dead", "dead:well"], ["well", "ill:x"]])
def test_impossible_tests_are_refused(moves):
    with pytest.raises(InputError) as caught:
        read().intensities.test_equal(moves)
    assert caught.value.setting == "survival.equal"


def test_bad_spells_are_rejected_by_row_and_a_stay_is_censored():
    found = read([*SPELLS, (None, "ill", 1), ("ill", "dead", -1), ("ill", "ill", 2)])
    assert found.intensities.exposure.tolist() == [4, 10, 0]
    assert found.intensities.counts.sum() == 4
    said = " ".join(notice.text for notice in found.notices)
    assert all(words in said for words in ("'from': row 7", "negative 'time': row 8", "1 spell"))


def test_a_line_of_totals_is_no_state_and_a_misspelt_state_is_queried():
    found = read([*SPELLS, ("well", "ill.", 1), ("Total", None, 13)])
    assert found.intensities.exposure.sum() == 13
    assert "line of totals: row 8" in found.notices[0].text
    assert "different states: 'ill', 'ill.'" in found.notices[1].text


def test_spells_may_be_given_by_start_and_end():
    spells = [("a", "b", 60, 63), ("a", None, 70, 71)]
    found = read(spells, ("state", "next state", "start", "end"), entry="start", time="end")
    assert found.intensities.rates[0, 1] == 1 / 4


@pytest.mark.parametrize(
    ("spells", "words"),
    [([("a", None, 1)], "no events"), ([("a", "b", 0)], "No time is spent in a")],
)
def test_spells_with_no_estimate_are_explained(spells, words):
    with pytest.raises(InputError, match=words):
        read(spells)

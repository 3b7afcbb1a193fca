"""With default settings, a book gives its own A/E, or asks the right question and then gives it.

This is a quick share of what `python -m tests.truth.trial` tries.
"""

import pytest

from tests.truth.faults import FAULTS
from tests.truth.trial import chosen_faults, spoilt, trial

LARGE = {"least": 6000, "most": 12_000}


@pytest.mark.parametrize("seed", range(20))
def test_a_clean_book_gives_its_figure_with_no_question_correction_or_warning(seed):
    assert trial(seed) == ([], [], [], [], "")


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_alone(name):
    seed = next(seed for seed in range(100) if spoilt(seed, [name], **LARGE)[1])
    outcome = trial(seed, [name], **LARGE)
    assert (outcome.planted, outcome.wrong) == ([name], "")
    assert bool(outcome.asked) == bool(spoilt(seed, [name], **LARGE)[1][name].codes)


@pytest.mark.parametrize("seed", range(60, 80))
def test_faults_together(seed):
    assert trial(seed, chosen_faults(seed)).wrong == ""

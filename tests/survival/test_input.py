import numpy as np
import pandas as pd
import pytest

from mortdesk.core.errors import InputError
from mortdesk.survival.cohort import sample
from mortdesk.survival.plain import plain_cohort
from mortdesk.survival.settings import SurvivalSettings
from mortdesk.survival.source import frame_source


def cohort(columns, strict=False, **settings):
    source = frame_source(pd.DataFrame(columns), "trial.csv")
    return plain_cohort(source, SurvivalSettings(**settings), strict)


def said(found):
    return " ".join(notice.text for notice in found.notices)


@pytest.mark.parametrize(
    "event",
    [[1, 0], [True, False], ["1.0", "0.0"], ["Dead", "alive"], ["Y", "n"], ["died", "Lapsed"]],
)
def test_plain_event_codes_are_recognised(event):
    assert cohort({"Time": [1, 2], "Status": event}).lives.died.tolist() == [True, False]


def test_other_codes_are_listed_until_death_is_named():
    columns = {"time": [1, 2, 3], "status": [1, 2, 2]}
    with pytest.raises(InputError, match=r"1 \(1\), 2 \(2\)") as caught:
        cohort(columns)
    assert (caught.value.setting, caught.value.choices) == ("survival.death", ("1", "2"))
    assert cohort(columns, death=("2.0",)).lives.died.tolist() == [False, True, True]
    with pytest.raises(InputError, match=r"No row of trial\.csv has '3'"):
        cohort(columns, death=("3",))


def test_a_column_called_censored_is_queried():
    found = cohort({"time": [1], "censored": [1]}, event="censored")
    assert found.notices[-1].code == "event-flag-reversed"


def test_each_unusable_row_is_rejected_once_by_number():
    columns = {
        "entry": [0, 0, 0, 5, 0, -1],
        "time": ["3", "#N/A", "", "5", "4", "2"],
        "event": [1, 1, 0, 1, None, 0],
    }
    found = cohort(columns)
    assert found.row.tolist() == [1]
    for words in (
        "'event': row 5",
        "'time': rows 2, 3",
        "'entry': row 6",
        "'entry': row 4",
        "2 events",
    ):
        assert words in said(found)
    with pytest.raises(InputError, match="would be rejected"):
        cohort(columns, strict=True)


def test_an_entry_column_is_not_ignored_silently():
    columns = {"start": [1.0], "stop": [2.0], "event": [1]}
    assert cohort(columns).lives.entry.tolist() == [1]
    named = cohort(columns, time="stop")
    assert named.lives.entry is None
    assert named.notices[-1].code == "entry-column-unused"


def test_dates_are_not_times():
    with pytest.raises(InputError, match="holds no numbers: row 1 has '2020-01-05'"):
        cohort({"time": ["2020-01-05"], "event": [1]})


def test_times_that_differ_only_by_rounding_are_tied():
    assert cohort({"time": [0.1 + 0.2, 0.3], "event": [1, 1]}).lives.time.tolist() == [0.3, 0.3]


def test_a_filter_comes_before_the_check_of_codes():
    found = cohort({"time": [1, 2], "event": [1, 9], "arm": ["a", "b"]}, where={"arm": ("A",)})
    assert found.row.tolist() == [1]
    assert "leaves out 1 row" in said(found)


def test_conditioning_drops_deaths_up_to_that_time_and_delays_entry():
    found = cohort({"entry": [0, 1, 3], "time": [2, 5, 4], "event": [1, 1, 0]}).given(2)
    assert (found.lives.entry.tolist(), found.lives.time.tolist()) == ([2, 3], [5, 4])
    assert "1 row with 1 event" in said(found)


FIVE = {"time": [1, 2, 3, 4, 5], "event": [1, 1, 1, 0, 1]}


def test_rows_with_missing_covariates_are_counted_and_none_is_a_level():
    columns = {**FIVE, "bmi": [20, np.nan, 25, 30, 22], "drug": ["none", "b", "NA", "c", "none"]}
    used = sample(cohort(columns), covariates=["BMI", "drug", "bmi"])
    assert used.design.terms == ("bmi", "drug=none")
    assert "bmi (1), drug (1): 2 rows with 2 events (rows 2, 3)" in said(used.cohort)


def test_a_slip_among_numbers_is_refused_unless_they_are_codes():
    found = cohort({**FIVE, "grade": ["1", "2", "3", "2O", "10"]})
    with pytest.raises(InputError, match="row 4 has '2O'"):
        sample(found, covariates=["grade"])
    assert len(sample(found, covariates=["grade"], categorical=["grade"]).design) == 4


def test_numeric_codes_as_categories_sort_as_numbers():
    used = sample(cohort({**FIVE, "g": [10, 2, 9, 2, 10]}), covariates=["g"], categorical=["g"])
    assert used.design.terms == ("g=9", "g=10")


def test_several_columns_cross_into_groups():
    used = sample(cohort({**FIVE, "a": list("xyxyx"), "b": [1, 1, 2, 1, 1]}), by=["a", "b"])
    assert used.groups.labels == ("a=x, b=1", "a=x, b=2", "a=y, b=1")
    assert used.groups.codes.tolist() == [0, 2, 1, 2, 0]

"""Deaths and survivors that do not cover the study period, and clean books that do."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.days import date_of, day_of
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.exposure.records import select
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import IN_FORCE
from tests.exposure.books import FIRST, LAST, lives, records, varied

WHOLE = {"start": date_of(FIRST), "end": date_of(LAST)}


def day(text):
    return day_of(date.fromisoformat(text))


def questions(book, **period):
    found = select(records(*book), changed(ExposureSettings(), period)).notices
    return [each for each in found if each.is_open_question]


def answered(book, code, **period):
    """The settings of the first answer, which must leave nothing to ask."""
    (asked,) = questions(book, **period)
    assert asked.code == code
    changes = {path.removeprefix("exposure."): to for path, to in asked.remedies[0].changes.items()}
    assert not questions(book, **period | changes)
    return changes


def without_deaths(book, first, last, sparing=0):
    birth, entry, exit, died = book
    lost = died & (exit >= day(first)) & (exit <= day(last))
    lost[np.flatnonzero(lost)[:sparing]] = False
    return birth, entry, np.where(lost, IN_FORCE, exit), died & ~lost


@pytest.fixture(scope="module")
def book():
    return lives(1, 4000)


@pytest.mark.parametrize("strays", [0, 5])
def test_deaths_that_start_late_or_stop_early(book, strays):
    late = without_deaths(book, "2015-01-01", "2017-12-31", strays)
    assert answered(late, "deaths-start-late") == {"start": "2018-01-01"}
    early = without_deaths(book, "2023-07-01", "2024-12-31", strays)
    assert answered(early, "deaths-stop-early") == {"end": "2023-06-30"}


def test_a_study_wholly_before_the_deaths_is_offered_both_its_ends(book):
    late = without_deaths(book, "2015-01-01", "2019-12-31")
    assert answered(late, "deaths-start-late", end="2018-12-31").keys() == {"start", "end"}


def test_a_year_of_deaths_missing_from_the_middle(book):
    gap = without_deaths(book, "2019-01-01", "2019-12-31")
    (left_out,) = answered(gap, "deaths-missing-between")["exclude"]
    first, last = map(day, left_out.split(":"))
    assert 0 <= day("2019-01-01") - first < 15
    assert 0 <= last - day("2019-12-31") < 15


def test_a_period_past_the_extract_is_seen_from_the_lapses_where_deaths_are_few():
    young = lives(2, 1500, age=35, lapse=0.15)
    assert young[3].sum() < 15
    assert answered(young, "period-past-extract", end="2025-06-30")["end"] >= "2024-12-20"


def test_deaths_after_every_survivor_has_left(book):
    birth, entry, exit, died = (each[book[1] < day("2022-12-31")] for each in book)
    seen = np.where(died, exit, np.minimum(exit, day("2022-12-31")))
    assert answered((birth, entry, seen, died), "deaths-after-survivors") == {"end": "2022-12-31"}


def test_a_last_quarter_that_is_mostly_unreported():
    birth, entry, exit, died = lives(3, 12000, age=80)
    unheard = died & (np.random.default_rng(0).exponential(90, len(exit)) > LAST - exit)
    late = birth, entry, np.where(unheard, IN_FORCE, exit), died & ~unheard
    assert "2024-09-25" < answered(late, "deaths-tail-off")["end"] < "2024-10-05"


def test_one_death_on_the_last_day_is_no_evidence_of_a_rate():
    birth, entry = np.full(4, day("1950-01-01")), np.full(4, FIRST)
    exit = np.array([LAST, IN_FORCE, IN_FORCE, IN_FORCE])
    assert not questions((birth, entry, exit, exit == LAST))


def test_a_change_of_level_is_experience(book):
    birth, entry, exit, died = book
    spared = died & (exit < day("2019-01-01")) & (np.arange(len(exit)) % 3 > 0)
    assert not questions((birth, entry, np.where(spared, IN_FORCE, exit), died & ~spared))


def test_deaths_dated_only_to_the_year_leave_no_gaps(book):
    birth, entry, exit, died = (each[book[1] == FIRST] for each in book)
    years = exit.astype("datetime64[D]").astype("datetime64[Y]")
    middle = years.astype("datetime64[D]").astype(int) + 181
    assert not questions((birth, entry, np.where(died, middle, exit), died), **WHOLE)


def test_clean_books_of_any_shape_are_not_asked_about():
    for seed in range(100):
        assert not questions(varied(seed), **(WHOLE if seed % 2 else {})), seed


def test_the_question_stops_a_result_until_it_is_answered(book):
    birth, entry, exit, died = without_deaths(book, "2015-01-01", "2017-12-31")
    days = {"birth": birth, "entry": entry, "exit": np.where(exit > LAST, np.nan, exit)}
    frame = pd.DataFrame({name: pd.to_datetime(each, unit="D") for name, each in days.items()})
    frame["status"] = np.where(died, "death", np.where(exit > LAST, "in force", "lapse"))
    with pytest.raises(InputError) as stopped:
        mortdesk.expose(frame)
    assert [each.code for each in stopped.value.questions] == ["deaths-start-late"]
    assert mortdesk.expose(frame, start="2018-01-01").cells["deaths"].sum() == died.sum()

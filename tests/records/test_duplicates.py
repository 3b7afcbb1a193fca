from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortdesk.records import keys
from mortdesk.records.rows import finding_rows
from tests.records.extracts import Policy, contents, found, lines, loaded, saved

BORN = date(1950, 3, 14)


def policy(name, entry, exit=None, died=False, amount=100.0, birth=BORN):
    return Policy(name, birth, date(entry, 1, 1), exit and date(exit, 1, 1), died, amount)


def test_repeats_overlaps_and_exposure_after_death(tmp_path):
    made = [
        policy("renewed", 2010, 2012),
        policy("doubled up for many years", 2010, 2015, died=True),
        policy("renewed", 2012),
        policy("doubled up for many years", 2012),
        policy("doubled up for many yearz", 2012),
        policy("", 2010),
        policy("", 2010),
        policy("NULL", 2010),
        policy("NULL", 2010),
    ]
    records = loaded(saved(tmp_path, *lines(made)), columns=())
    assert len(records) == 9
    assert found(records) == {
        "repeated_identifier": [3, 5],
        "continued": [4],
        "overlapping_spells": [3, 5],
        "exposure_after_death": [5],
    }


def test_the_variance_ratio_is_the_textbook_one(tmp_path):
    # Five lives with one policy, two with two, one with three: (5 + 2·4 + 9) / (5 + 2·2 + 3).
    made = [policy(name, 2010) for name in "abcdeffgghhh"]
    assert loaded(saved(tmp_path, *lines(made))).variance_ratio == pytest.approx(22 / 12)


def test_merging_on_chosen_columns(tmp_path):
    made = [
        (policy("1", 2012, 2016, died=True, amount=10), "Ann Lee"),
        (policy("2", 2010, 2014, amount=20), "ANN  LEE"),
        (policy("3", 2013, 2016, died=True, amount=40), "Ann Lee"),
        (policy("4", 2018, amount=80), "Ann Lee"),
        (policy("5", 2010, birth=date(1960, 1, 2)), "Ann Lee"),
        (policy("6", 2010), ""),
        (policy("7", 2010), ""),
    ]
    rows = [f"{lines([one])[0]},{name}" for one, name in made]
    path = saved(tmp_path, *rows, header="id,dob,entry,exit,status,amount,name")
    records = loaded(path, same_life=("name", "dob"), merge=True)
    assert contents(records) == [policy("2", 2010, 2016, True, 70), *(one for one, _ in made[4:])]
    assert records.merged == (3, 1, 80)
    assert found(records) == {"exposure_after_death": [5], "merged": [2, 4, 5]}
    assert finding_rows(records, records.findings[0]).cells(0, 9)[0][:2] == ["5", "4"]


def test_differing_births_are_different_lives(tmp_path):
    made = [policy("a", 2010), policy("a", 2011, birth=date(1951, 3, 14))]
    records = loaded(saved(tmp_path, *lines(made)), merge=True)
    assert found(records)["birth_conflict"] == [2, 3]
    assert contents(records) == made


SPELLS = st.tuples(
    st.sampled_from("abc"), st.integers(0, 12), st.none() | st.integers(0, 6), st.booleans()
)


@settings(max_examples=60)
@given(st.lists(SPELLS, min_size=1, max_size=8))
def test_a_merged_life_is_exposed_once_on_each_day_of_any_policy(tmp_path_factory, spells):
    start = date(2010, 1, 1)
    made = [
        Policy(name, BORN, start + timedelta(entry), None, False, 1.0)
        if length is None
        else Policy(
            name, BORN, start + timedelta(entry), start + timedelta(entry + length), died, 1.0
        )
        for name, entry, length, died in spells
    ]
    records = loaded(saved(tmp_path_factory.getbasetemp(), *lines(made)), merge=True)

    def days(one):
        stop = one.exit + timedelta(one.died) if one.exit else start + timedelta(30)
        return [one.entry + timedelta(n) for n in range((stop - one.entry).days)]

    for name in "abc":
        before, after = (
            [one for one in some if one.id == name] for some in (made, contents(records))
        )
        deaths = sorted(one.exit for one in before if one.died)[:1]
        alive = {day for one in before for day in days(one) if not deaths or day <= deaths[0]}
        assert sorted(day for one in after for day in days(one)) == sorted(alive)
        assert [one.exit for one in after if one.died] == deaths
    kept = len(records), records.died.sum(), records.amount.sum()
    assert tuple(np.add(kept, records.merged)) == records.read


def test_repeats_are_found_a_share_at_a_time(monkeypatch):
    monkeypatch.setattr(keys, "_SORTED_AT_ONCE", 100)
    values = np.random.default_rng(1).integers(1000, 4000, 1000).astype(np.uint64)
    expected = [i for i, value in enumerate(values) if (values == value).sum() > 1]
    assert keys.repeated(values).tolist() == expected

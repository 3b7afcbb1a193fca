"""What must hold for every definition and convention, on lives generated near awkward dates."""

from calendar import monthrange
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from msgspec.structs import replace

from mortdesk.core.days import day_of
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.counting import count, summed
from mortdesk.exposure.experience import DATED_SPLITS
from mortdesk.exposure.records import factors_of, select
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import cut
from mortdesk.exposure.trace import trace_cell, trace_records
from tests.exposure.by_hand import DAY, Life, anniversary, count_by_hand, labels, records_of

pytestmark = pytest.mark.parametrize("age", AGE_DEFINITIONS)


@st.composite
def days(draw, first, last):
    year = draw(st.integers(first, last))
    month = draw(st.sampled_from([2, 2, 2, 3, 8, 8, 12, 1, 5, 10]))
    day = draw(st.sampled_from([1, 1, 15, 27, 28, 29, 30, 31]))
    return date(year, month, min(day, monthrange(year, month)[1]))


@st.composite
def life(draw, near):
    birth, issue, entry = sorted(
        [draw(days(near - 9, near)), draw(days(near - 5, near + 1)), draw(days(near - 2, near + 2))]
    )
    leaves = draw(st.none() | st.just(entry) | days(near - 1, near + 4))
    leaves = leaves and max(leaves, entry)
    amount = draw(st.sampled_from([0, 0.1, 1000, 123456.78]))
    died = bool(leaves) and draw(st.booleans())
    return Life(birth, entry, leaves, died, issue, amount, draw(st.sampled_from("ab")))


@st.composite
def studies(draw):
    # 1900 is not a leap year; 2000 is.
    near = draw(st.sampled_from([1899, 1999, 2018]))
    start, end = sorted([draw(days(near - 1, near + 1)), draw(days(near, near + 2))])
    settings = ExposureSettings(
        start,
        end,
        exit_day=draw(st.sampled_from(["death", "always", "never"])),
        year_length=draw(st.sampled_from(["365.25", "actual"])),
        missing_day=draw(st.sampled_from(["next", "last"])),
        census=draw(st.sampled_from(["yearly", "quarterly", "monthly"])),
    )
    splits = draw(st.lists(st.sampled_from([*DATED_SPLITS, "group"]), unique=True))
    return draw(st.lists(life(near), min_size=1, max_size=5)), settings, splits


def counted(lives, settings, splits=(), **more):
    records = records_of(lives)
    return count(select(records, settings).scope, settings, factors_of(records, splits), **more)


def same(left, right):
    plain = {name: str for name in left if name == "group"}
    pd.testing.assert_frame_equal(left.astype(plain), right.astype(plain), rtol=1e-9, atol=1e-4)


@examples(max_examples=40)
@given(study=studies())
def test_equal_to_a_day_by_day_count(age, study):
    lives, settings, splits = study
    settings = replace(settings, age=age)
    expected = count_by_hand(lives, settings, splits)
    cells = counted(lives, settings, splits)
    found = {
        tuple(cell.pop(name) for name in ("age", *splits)): cell
        for cell in cells.to_dict("records")
    }
    assert found.keys() == expected.keys()
    for key, cell in found.items():
        assert (cell["days"], cell["deaths"]) == (expected[key]["days"], expected[key]["deaths"])
        for name, value in cell.items():
            dust = 1e-5 if "squared" in name else 1e-10
            assert value == pytest.approx(expected[key][name], rel=1e-11, abs=dust)


@examples(max_examples=15)
@given(study=studies(), batch=st.integers(1, 3), method=st.sampled_from(["exact", "census"]))
def test_unchanged_by_row_order_and_batch_size(age, study, batch, method):
    lives, settings, splits = study
    settings = replace(settings, age=age, method=method)
    same(counted(lives[::-1], settings, splits, batch=batch), counted(lives, settings, splits))


@examples(max_examples=15)
@given(study=studies(), share=st.floats(0, 1))
def test_adjoining_studies_add_up_to_the_whole(age, study, share):
    lives, settings, splits = study
    whole = replace(settings, age=age, end=settings.end + DAY)
    join = whole.start + timedelta(int(share * (settings.end - whole.start).days))
    halves = [replace(whole, end=join), replace(whole, start=join + DAY)]
    both = pd.concat(counted(lives, half, splits) for half in halves)
    same(summed(both, splits), counted(lives, whole, splits))


@examples(max_examples=15)
@given(study=studies(), method=st.sampled_from(["exact", "census"]))
def test_any_split_sums_back(age, study, method):
    lives, settings, splits = study
    settings = replace(settings, age=age, method=method)
    same(
        summed(counted(lives, settings, splits).drop(columns=splits), ()), counted(lives, settings)
    )


@examples(max_examples=15)
@given(study=studies())
def test_by_default_no_death_lacks_exposure_in_its_cell(age, study):
    lives, settings, splits = study
    cells = counted(lives, replace(settings, age=age, exit_day="death"), splits)
    assert (cells["days"] >= cells["deaths"]).all()


@examples(max_examples=15)
@given(study=studies())
def test_census_is_the_trapezium_rule_on_counts_made_by_hand(age, study):
    lives, settings, _ = study
    settings = replace(settings, age=age, method="census")
    step = {"yearly": 12, "quarterly": 3, "monthly": 1}[settings.census]
    dates = [anniversary(settings.start, n, settings.missing_day) for n in range(0, 60, step)]
    dates = [*(day for day in dates if day <= settings.end), settings.end + DAY]
    expected = Counter()
    for earlier, later in pairwise(dates):
        months = 12 * (later.year - earlier.year) + later.month - earlier.month
        gap = months / 12 if earlier.day == later.day else (later - earlier).days / 365.25
        for day in (earlier, later):
            for one in lives:
                closing = day > settings.end and one.exit == settings.end and not one.died
                if one.entry <= min(day, settings.end) and (closing or (one.exit or day) >= day):
                    expected[labels(one, day, settings)["age"]] += gap / 2
    cells = counted(lives, settings).query("central > 0")
    assert dict(zip(cells["age"], cells["central"], strict=True)) == pytest.approx(expected)


@examples(max_examples=8)
@given(study=studies(), method=st.sampled_from(["exact", "census"]))
def test_traced_rows_sum_to_their_cell(age, study, method):
    lives, settings, splits = study
    settings = replace(settings, age=age, method=method, by=tuple(splits))
    scope, cells = select(records_of(lives), settings).scope, counted(lives, settings, splits)
    for cell in cells.iloc[:: len(cells) // 2 + 1].to_dict("records"):
        keys = {name: str(cell.pop(name)) for name in ("age", *splits)}
        traced = trace_cell(scope, settings, keys).contributions
        assert traced[list(cell)].sum().to_dict() == pytest.approx(cell, rel=1e-11, abs=1e-4)
    own = trace_records(scope, settings, [0]).cells
    assert own["central"].sum() == pytest.approx(counted(lives[:1], settings)["central"].sum())


@examples(max_examples=10)
@given(study=studies())
def test_the_reconciliation_adds_up(age, study):
    lives, settings, _ = study
    settings = replace(settings, age=age, where={"group": (lives[0].group,)})
    read, *lines = account = select(records_of(lives), settings).reconciliation
    assert tuple(map(sum, zip(*lines, strict=True))) == pytest.approx(read)
    kept = [one for one in lives if one.group == lives[0].group]
    by_hand = [count_by_hand([one], settings) for one in kept]
    assert account.used.records == sum(map(bool, by_hand))
    assert account.used.deaths == sum(c["deaths"] for cells in by_hand for c in cells.values())
    assert account.filtered.records == len(lives) - len(kept)


@examples(max_examples=40)
@given(study=studies(), method=st.sampled_from(["exact", "census"]), chance=st.randoms())
def test_cutting_a_record_at_any_date_changes_no_total(age, study, method, chance):
    lives, settings, splits = study
    settings = replace(settings, age=age, method=method)
    records = records_of(lives)
    scope, factors = select(records, settings).scope, factors_of(records, splits)
    cuts = [
        (number, day_of(day) + nudge)
        for number, one in enumerate(lives)
        for day in (settings.start, settings.end, one.entry, one.exit or settings.end)
        for nudge in (-1, 0, 1, chance.randrange(-400, 400))
        if chance.random() < 0.6
    ]
    spells = cut(scope, *np.array(cuts, np.int64).reshape(-1, 2).T)
    of_spells = {name: factor and factor[spells.record] for name, factor in factors.items()}
    same(count(spells.scope, settings, of_spells), count(scope, settings, factors))

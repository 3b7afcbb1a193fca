from datetime import date, timedelta

import numpy as np
import pytest

from mortdesk.core.errors import Cancelled, InputError
from mortdesk.records import policies as loading
from mortdesk.records.dataset import Tally
from mortdesk.records.load import load
from mortdesk.records.settings import DataSettings
from tests.records.extracts import (
    GOOD,
    HEADER,
    contents,
    found,
    lines,
    loaded,
    policies,
    saved,
    told,
)


@pytest.mark.parametrize(
    ("row", "rule"),
    [
        ("X,,2010-01-20,,In force,5", "missing_birth"),
        ("X,9999-12-31,2010-01-20,,In force,5", "missing_birth"),
        ("X,,,,In force,5", "missing_birth"),
        ("X,1951-02-29,2010-01-20,,In force,5", "unreadable_birth"),
        ("X,1950-13-01,2010-01-20,,In force,5", "unreadable_birth"),
        ("X,1950,2010-01-20,,In force,5", "unreadable_birth"),
        ("X,1950-03-14,NULL,,In force,5", "missing_entry"),
        ("X,1950-03-14,soon,,In force,5", "unreadable_entry"),
        ("X,1950-03-14,2010-01-20,#N/A,In force,5", "unreadable_exit"),
        ("X,1950-03-14,2010-01-20,########,In force,5", "unreadable_exit"),
        ("X,1950-03-14,2010-01-20,unknown,In force,5", "unreadable_exit"),
        ("X,1950-03-14,2010-01-20,,#REF!,5", "unreadable_status"),
        ("X,1950-03-14,2010-01-20,,In force,lots", "unreadable_amount"),
        ("X,1950-03-14,2010-01-20,,In force,inf", "unreadable_amount"),
        ("X,2011-03-14,2010-01-20,,In force,5", "entry_before_birth"),
        ("X,1950-03-14,2010-01-20,2010-01-19,Lapse,5", "exit_before_entry"),
        ("X,1950-03-14,2010-01-20,,Death,5", "death_without_date"),
        ("X,1950-03-14,2010-01-20,9999-12-31,Lapse,5", "exit_without_date"),
        ("X,1880-03-14,2010-01-20,,In force,5", "age_over_125"),
        ("X,1890-03-14,2000-01-20,2016-03-15,Death,5", "age_over_125"),
        ("X,1950-03-14,2010-01-20,,In force,5,000", "too_many_cells"),
        ("X,1950-03-14,2010-01-20", "too_few_cells"),
    ],
)
def test_a_bad_row_is_rejected_by_one_rule(tmp_path, row, rule):
    records = loaded(saved(tmp_path, GOOD, "", row, GOOD.replace("G1", "G2")))
    assert found(records) == {rule: [4]}
    assert (records.read.records, records.rejected.records) == (3, 1)
    assert records.row.tolist() == [2, 5]
    assert "rejected" in told(records)


@pytest.mark.parametrize(
    ("row", "rule"),
    [
        ("X,1950-03-14,2010-01-20,,In force,", "missing_amount"),
        ("X,1950-03-14,2010-01-20,,In force,(5)", "negative_amount"),
        ("X,1900-01-01,2010-01-20,,In force,5", "default_date"),
        ("X,1950-03-14,2010-01-20,1900-01-01,In force,5", "default_date"),
    ],
)
def test_a_doubtful_row_is_kept_with_a_warning(tmp_path, row, rule):
    records = loaded(saved(tmp_path, GOOD, row))
    assert found(records) == {rule: [3]}
    assert len(records) == 2
    assert contents(records)[1].exit is None


def test_the_last_day_of_age_125_is_allowed(tmp_path):
    assert not loaded(saved(tmp_path, "X,1890-03-14,2000-01-20,2016-03-12,Death,5")).findings


@pytest.mark.parametrize("columns", [None, ()])
def test_the_account_adds_up_over_many_blocks(tmp_path, small_blocks, columns):
    made = policies(3000)
    rows = [f"{row},note" for row in lines(made)]
    spoilt = range(5, 3000, 271)
    for index in spoilt:
        rows[index] = rows[index].replace(made[index].birth.isoformat(), "unknown")
    rows[2000:2000] = [",,,,,,", HEADER + ",remark", "Subtotal,,,,,123,", ",,,,,,checked"]
    records = loaded(saved(tmp_path, *rows, header=HEADER + ",remark"), columns=columns)

    assert found(records) == {
        "missing_birth": [2005],
        "unreadable_birth": [index + (2 if index < 2000 else 6) for index in spoilt],
        "not_data": [2003, 2004],
    }
    lost = [made[index] for index in spoilt]
    for tally, some, more in ((records.read, made, 1), (records.rejected, lost, 1)):
        expected = Tally(len(some) + more, sum(p.died for p in some), sum(p.amount for p in some))
        assert tally == pytest.approx(expected)
    kept = len(records), records.died.sum(), records.amount.sum()
    assert np.add(kept, records.rejected) == pytest.approx(records.read)


def test_strict_refuses_a_bad_row(tmp_path):
    with pytest.raises(InputError, match=r"1 of 2 rows .* rejected\..*\(row 3\)") as raised:
        loaded(saved(tmp_path, GOOD, "X,,2010-01-20,,In force,5"), strict=True)
    assert raised.value.setting == "data.strict"


def test_a_file_of_nothing_but_bad_rows_is_refused(tmp_path, small_blocks, monkeypatch):
    with pytest.raises(InputError, match="3,000 of 3,000 rows"):
        loaded(saved(tmp_path, *["X,never,2010-01-20,,In force,5"] * 3000))
    monkeypatch.setattr(loading, "MOST_REJECTED", 100)
    with pytest.raises(InputError, match=r"^\d{3} of \d{3} rows"):
        loaded(tmp_path / "extract.csv")


@pytest.mark.parametrize("rows", [[], [""], ["Total,,,,,0"]])
def test_a_header_alone_is_refused(tmp_path, rows):
    with pytest.raises(InputError, match="no rows of data"):
        loaded(saved(tmp_path, *rows))


def test_lines_that_habitually_stop_early(tmp_path):
    header = "id,birth,entry,status,exit"
    rows = [f"{n},1950-03-14,2010-01-20,Active" for n in range(4)]
    records = loaded(
        saved(tmp_path, *rows, "9,1951-03-14,2010-01-20,Died,2012-02-02", header=header)
    )
    assert not records.findings
    assert records.died.tolist() == [False] * 4 + [True]


def test_a_heap_of_births(tmp_path):
    made = policies(300)
    made[100:115] = [policy._replace(birth=date(1940, 1, 1)) for policy in made[100:115]]
    assert found(loaded(saved(tmp_path, *lines(made)))) == {"heaped_births": list(range(102, 117))}


@pytest.mark.parametrize(("reported", "warned"), [(1, False), (5, True)])
def test_deaths_that_tail_off_suggest_late_reporting(tmp_path, cli, reported, warned):
    first, *others = policies(1500)
    made = [first._replace(entry=date(2022, 12, 31), exit=None, died=False)]
    for back, policy in enumerate(others):
        died = back < 600 and (back > 90 or back % reported == 0)
        made.append(
            policy._replace(exit=made[0].entry - timedelta(back) if died else None, died=died)
        )
    path = saved(tmp_path, *lines(made))
    assert ("late reporting" in cli("expose", path).err) == warned
    assert "late reporting" not in cli("expose", path, "--end", "2021-12-31").err


def test_progress_rises_and_can_cancel(tmp_path, small_blocks):
    settings = DataSettings((str(saved(tmp_path, *lines(policies(2000)))),))
    fractions = []
    load(settings, progress=lambda task, fraction: fractions.append(fraction))
    assert len(fractions) > 10
    assert fractions == sorted(fractions)

    def cancel(task, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        load(settings, progress=cancel)

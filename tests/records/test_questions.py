"""Faults planted in a book whose truth is known: each is corrected, or asked about and answered."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import poisson

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.records.chance import is_unlikely
from mortdesk.records.load import load_frame
from mortdesk.records.settings import DataSettings
from tests.records.extracts import loaded, saved

START, END = pd.Timestamp("2015-01-01"), pd.Timestamp("2024-12-31")
PERIOD = ("--start", "2015-01-01", "--end", "2024-12-31")


def days(numbers):
    return pd.to_timedelta(np.asarray(numbers).astype(int), "D")


def book(size=1500, seed=0, entry=None):
    """Lives that die at 4% a year and lapse at 5%."""
    draw = np.random.default_rng(seed)
    birth = pd.Timestamp("1935-01-01") + days(draw.integers(0, 7000, size))
    entered = entry(birth) if entry else START + days(draw.integers(0, 3600, size))
    death, lapse = (
        entered + days(draw.exponential(365 / r, size).clip(1, 9e3)) for r in (0.04, 0.05)
    )
    left = death.where(death < lapse, lapse)
    return pd.DataFrame(
        {
            "Policy number": np.arange(size) + 1,
            "dob": birth,
            "entry": entered,
            "exit": left.where(left <= END),
            "status": np.where(left > END, "In force", np.where(death < lapse, "Died", "Lapsed")),
            "amount": draw.integers(1000, 9000, size),
        }
    )


def truth(frame):
    """The deaths, and the days exposed: a death's own day is one of them."""
    deaths = int((frame.status == "Died").sum())
    stop = frame.exit.fillna(END + pd.Timedelta(days=1))
    return deaths, int((stop - frame.entry).dt.days.sum()) + deaths


def raised(frame, **settings):
    notices = load_frame(frame, DataSettings(**settings)).notices
    return {each.code for each in notices if each.kind != "note"}


@pytest.fixture
def expose(cli, tmp_path):
    def ran(frame, *options):
        frame.to_csv(tmp_path / "book.csv", index=False)
        return cli("expose", tmp_path / "book.csv", *PERIOD, *options, "--json")

    return ran


def totals(ran):
    return ran.json["totals"]["deaths"], ran.json["totals"]["days"]


def dead(frame):
    return frame.status == "Died"


def ended_before_death(frame, gap):
    early = (frame.exit - days([gap] * len(frame))).clip(lower=frame.entry)
    moved = frame.assign(
        dod=frame.exit.where(dead(frame)), exit=early.where(dead(frame), frame.exit)
    )
    return moved.drop(columns="status")


def as_day_counts(frame):
    counts = {n: (frame[n] - pd.Timestamp("1960-01-01")).dt.days for n in ("dob", "entry", "exit")}
    return frame.assign(**counts)


def lapses_apart(frame):
    lapsed = frame.status == "Lapsed"
    return frame.assign(
        moved=frame.exit.where(lapsed),
        exit=frame.exit.mask(lapsed),
        status=frame.status.mask(lapsed, "In force"),
    )


def with_codes(frame):
    """Deaths are coded X, and one in five has its date only as an exit."""
    dated = dead(frame) & (frame.index % 5 > 0)
    return frame.assign(dod=frame.exit.where(dated), status=frame.status.mask(dead(frame), "X"))


FAULTS = [
    (lambda f: ended_before_death(f, 20), "deaths-just-after-exit", "--grace-days 31"),
    (lambda f: ended_before_death(f, 80), "deaths-just-after-exit", "--grace-days 92"),
    (lapses_apart, "unused-dates", "--exit-column moved"),
    (with_codes, "status-like-death", "--death X"),
    (lambda f: pd.concat([f, f[dead(f)]]), "repeated-rows", "--merge --repeats"),
    (
        lambda f: pd.concat([f, f[dead(f)].assign(exit=pd.NaT, status="In force", amount=5)]),
        "exposed-after-death",
        "--merge",
    ),
    (
        lambda f: pd.concat([f, f[::3]]).drop(columns="Policy number"),
        "repeated-lives",
        "--same-life dob --same-life entry --merge --repeats",
    ),
    (lambda f: f.assign(amount=f.amount.mask(dead(f), 0)), "amounts-cleared", "--map amount="),
    (
        lambda f: f.assign(amount=f.amount.astype(str).mask(f.index % 9 == 0, "tbc")),
        "rows-rejected",
        "--map amount=",
    ),
    (
        lambda f: f.assign(issue=f.entry, entry=f.entry - days([200] * len(f))),
        "exposure-before-issue",
        "--map entry=",
    ),
]


@pytest.mark.parametrize(("plant", "code", "answer"), FAULTS)
def test_a_fault_is_asked_about_and_its_answer_gives_the_truth(expose, plant, code, answer):
    faulty = plant(clean := book())
    asked = expose(faulty)
    assert (asked.code, code in asked.err, answer in asked.err) == (2, True, True), asked.err
    assert totals(expose(faulty, *answer.split())) == truth(clean)


def test_status_dates_are_corrected_and_that_can_be_undone(expose):
    clean = book()
    faulty = clean.assign(
        exit=clean.exit.fillna(clean.entry + (END - clean.entry) / 3).dt.floor("D")
    )
    ran = expose(faulty)
    assert (totals(ran), '--last-seen "In force"' in ran.err) == (truth(clean), True)
    assert raised(faulty, last_seen=("In force",)) == set()


def test_a_named_exit_stands_beside_status_dates(expose):
    faulty = lapses_apart(clean := book())
    faulty = faulty.assign(exit=faulty.exit.fillna(faulty.entry))
    assert "--exit-column moved" in expose(faulty).err
    for more in ((), ("--in-force", "In force")):
        assert totals(expose(faulty, "--exit-column", "moved", *more)) == truth(clean)


def test_even_a_few_deaths_just_after_exit_are_asked_about_in_a_small_book():
    clean = book(100)
    for count in (1, 3):
        few = clean.index.isin(clean.index[dead(clean)][:count])
        faulty = pd.concat([ended_before_death(clean[few], 20), ended_before_death(clean[~few], 0)])
        assert raised(faulty) == {"deaths-just-after-exit"}


def test_the_steps_of_a_history_are_not_status_dates():
    clean = book()
    halfway = (clean.entry + (clean.exit.fillna(END) - clean.entry) / 2).dt.floor("D")
    steps = pd.concat([clean.assign(exit=halfway, status="In force"), clean.assign(entry=halfway)])
    assert raised(steps) == raised(steps.drop(columns="Policy number")) == set()


def test_day_counts_are_read_from_the_origin_given(expose):
    faulty = as_day_counts(clean := book())
    assert "--date-origin" in expose(faulty).err
    assert totals(expose(faulty, "--date-origin", "sas")) == truth(clean)


def test_joint_lives_can_be_left_out_beside_another_filter(expose):
    clean = book(24_000).assign(sex=lambda f: np.where(f.index % 3, "M", "Female"))
    # More dates than a column of groups may hold.
    second = pd.Series(pd.Timestamp("1920-01-01") + days(clean.index)).where(clean.index % 2 == 0)
    joint = clean.assign(DOB2=second)
    assert '--where sex=F --where "DOB2=(blank)"' in expose(joint, "--where", "sex=F").err
    ran = expose(joint, "--where", "sex=F", "--where", "DOB2=(blank)")
    assert totals(ran) == truth(clean[second.isna() & (clean.sex == "Female")])
    assert raised(clean.assign(**{"Spouse DOB": second})) == set()


def test_a_second_currency_is_found_however_late_it_comes(expose):
    mixed = book().assign(Currency=lambda f: np.where(f.index < 1400, "GBP", "JPY"))
    assert "--where Currency=GBP" in expose(mixed).err
    assert totals(expose(mixed, "--where", "Currency=GBP")) == truth(mixed[:1400])
    assert raised(mixed.rename(columns={"amount": "Amount (GBP)"})) == set()


def test_a_stand_in_for_an_unknown_birth_can_be_left_out(expose):
    clean = book()
    faulty = clean.assign(dob=clean.dob.mask(dead(clean) & (clean.index < 300), "1950-01-01"))
    assert "--without dob=1950-01-01" in expose(faulty).err
    kept = faulty[faulty.dob != "1950-01-01"]
    assert totals(expose(faulty, "--without", "dob=1950-01-01")) == truth(kept)


def test_exposure_beyond_a_term_is_doubted_unless_deaths_go_on():
    clean = book().assign(Term=3)
    late = clean.exit > clean.entry + pd.Timedelta(days=3 * 365)
    expired = clean.assign(exit=clean.exit.mask(late), status=clean.status.mask(late, "In force"))
    assert (raised(clean), raised(expired)) == (set(), {"exposed-beyond-term"})


def test_a_few_rejected_rows_are_a_note_unless_they_are_deaths():
    frame = book(3000)
    for rows, expected in ((~dead(frame), set()), (dead(frame), {"rows-rejected"})):
        faulty = frame.assign(dob=frame.dob.mask(frame.index.isin(frame.index[rows][:20])))
        assert raised(faulty) == expected
        assert "20 of 3,000 rows" in load_frame(faulty).notices[0].text


def test_a_blank_status_is_doubted_unless_the_column_marks_only_deaths():
    frame = book()
    assert raised(frame.assign(status=frame.status.where(dead(frame), ""))) == set()
    for status in ("", frame.status.mask(dead(frame) & (frame.index < 500), "")):
        assert raised(frame.assign(status=status)) == {"blank-status"}


def test_strangers_are_not_one_life():
    frame = book(3000).assign(sex="M")
    assert raised(frame, same_life=("dob", "sex"), merge=True) == {"lives-match-by-chance"}
    assert raised(frame, same_life=("dob", "entry"), merge=True) == set()


def test_policies_with_the_same_dates_imply_their_variance_ratio():
    frame = book()
    both = pd.concat([frame, frame[:500]]).assign(**{"Policy number": range(2000)})
    # 1,000 lives with one policy and 500 with two. Births on a 1st, 15th or last are not used.
    assert load_frame(both).variance_ratio == pytest.approx((1000 + 500 * 4) / 2000, rel=0.02)
    assert raised(both) == set()


SHAPES = {
    "open": None,
    "closed": lambda birth: START + days(np.zeros(len(birth))),
    "yearly intakes": lambda birth: START + days(np.arange(len(birth)) % 5 * 365),
    "at one age": lambda birth: birth + pd.DateOffset(years=65),
}


def clean_book(shape, seed):
    draw = np.random.default_rng(seed)
    frame = book(int(draw.choice([40, 300, 2000, 6000])), seed, SHAPES[shape])
    stop = frame.exit.fillna(END)
    some_day = (frame.entry + (stop - frame.entry) * draw.random(len(frame))).dt.floor("D")
    rounded = {0: "M", 1: "Y"}.get(seed % 5)
    return frame.assign(
        dob=frame.dob.dt.to_period(rounded).dt.start_time if rounded else frame.dob,
        exit=stop if seed % 2 else frame.exit,
        married=some_day.where(draw.random(len(frame)) < 0.3),
        # Those who lapse go on dying, and the file knows of it.
        dod=frame.exit.where(dead(frame)).fillna(
            (frame.exit + days(draw.exponential(9000, len(frame)).clip(1, 9e3))).where(
                lambda day: day <= END
            )
        ),
    ).drop(columns=["Policy number"] * (seed % 3 == 0))


@pytest.mark.parametrize("shape", SHAPES)
def test_clean_books_raise_nothing(shape):
    for seed in range(8):
        records = load_frame(clean_book(shape, seed))
        assert [each.text for each in records.notices if each.kind != "note"] == []
        assert records.variance_ratio is None


@pytest.mark.parametrize("expected", [0.05, 3, 40, 900])
def test_an_unlikely_count_is_one_in_ten_thousand(expected):
    counts = np.arange(int(2 * expected) + 20)
    tails = np.minimum(poisson.cdf(counts, expected), poisson.sf(counts - 1, expected))
    found = np.array([is_unlikely(count, expected) for count in counts])
    assert (tails[found] < 1e-4).all()
    assert found[tails < 0.8e-4].all()


def test_a_widow_under_the_members_number_survives_merging(tmp_path):
    rows = ["1,1940-01-01,2015-01-01,2015-01-10"] * 2 + ["1,1943-06-01,2015-01-11,2015-01-20"]
    path = saved(tmp_path, *rows, header="member,dob,entry,dod")
    for settings in ({}, {"same_life": ("member",)}):
        records = loaded(path, merge=True, **settings)
        assert (len(records), records.died.sum()) == (2, 2)
        assert "repeated_identifier" not in {each.rule for each in records.findings}


@pytest.mark.parametrize(("amounts", "plan"), [((5, 9), "B"), ((9, 5), "A"), ((5, 5), None)])
@pytest.mark.parametrize("more", [{}, {"amount_cap": 100}])
def test_row_order_does_not_choose_a_merged_lifes_details(tmp_path, amounts, plan, more):
    rows = [f"1,1950-03-14,2015-01-01,,{a},{p}" for a, p in zip(amounts, "AB", strict=True)]
    found = set()
    for order in (rows, rows[::-1]):
        path = saved(tmp_path, *order, header="member,dob,entry,dod,amount,plan")
        found |= {
            *mortdesk.expose(path, merge=True, by="plan", end="2015-12-31", **more).cells.plan
        }
    assert len(found) == 1
    assert plan in (None, *found)


def test_a_sheet_of_exits_carries_on_one_of_lives_in_force(tmp_path):
    workbook, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    workbook.active.append(["id", "dob", "entry", "exit", "status"])
    more, notes = workbook.create_sheet("More"), workbook.create_sheet("Notes")
    for n in range(5):
        workbook.active.append([n, "1950-03-14", f"2015-01-0{n + 1}", None, "In force"])
        more.append([n + 9, "1950-03-15", f"2015-01-0{n + 1}", "2016-01-01", "Died"])
        notes.append([n, "Checked by", "Accounts", "2016-01-01"])
    workbook.save(path)
    (asked,) = loaded(path).notices
    assert asked.remedies[0].changes["data.more_sheets"] == ["More"]
    assert loaded(path, sheet="Sheet", more_sheets=("More",)).died.sum() == 5


def test_unknown_headings_are_still_the_header(tmp_path):
    rows = [f"00{n},13/03/2018,20/08/194{n},M,N,5500{n}" for n in range(5)]
    with pytest.raises(InputError) as error:
        loaded(saved(tmp_path, *rows, header="K1,RCD,L1B,L1S,L1K,CSA"))
    assert error.value.choices[:2] == ("K1", "RCD")


def test_a_sex_spelt_in_two_ways_is_one_level(tmp_path):
    rows = [f"1950-03-1{n},2015-01-01,,{sex}" for n, sex in enumerate(["M", "male", "M", "Female"])]
    sexes = loaded(saved(tmp_path, *rows, header="dob,entry,dod,sex")).factor("sex")
    assert (sexes.levels, sexes.code_of("Male"), sexes.code_of("f")) == (("Female", "M"), 1, 0)

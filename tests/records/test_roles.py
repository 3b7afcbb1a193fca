"""Which column is which, and what the status values mean."""

import zipfile
from datetime import date

import openpyxl
import pytest

from mortdesk.core.days import day_of
from mortdesk.core.errors import InputError
from mortdesk.records.dataset import IN_FORCE
from mortdesk.records.preview import preview
from mortdesk.records.settings import DataSettings
from tests.records.extracts import GOOD, HEADER, contents, found, loaded, saved, told

LIFE = "1950-03-14,2010-01-20"


def with_statuses(folder, *statuses, heading="status", **settings):
    rows = [f"{n},{LIFE},2012-02-02,{status}" for n, status in enumerate(statuses)]
    return loaded(saved(folder, *rows, header=f"id,birth,entry,exit,{heading}"), **settings)


@pytest.mark.parametrize(
    ("heading", "death", "other"),
    [
        ("status", "deceased", "other"),
        ("status", "1.0", "0"),
        ("status", "Death in retirement", "Pensioner"),
        ("status", "Death", "Still in force"),
        ("died", "Y", "N"),
        ("death", "TRUE", "FALSE"),
        ("statut", "Décès", "Résilié"),
    ],
)
def test_plain_statuses_need_no_setting(tmp_path, heading, death, other):
    assert with_statuses(tmp_path, death, other, heading=heading).died.tolist() == [True, False]


def test_codes_are_refused_and_listed_until_marked(tmp_path):
    with pytest.raises(InputError, match=r"'1' \(2 rows\), '2' \(1 row\)") as raised:
        with_statuses(tmp_path, "1", "2", "1")
    assert (raised.value.setting, raised.value.choices) == ("data.death", ("1", "2"))
    assert with_statuses(tmp_path, "1", "2", "02", death=("2",)).died.tolist() == [
        False,
        True,
        True,
    ]


def test_a_flag_for_survival_is_not_taken_for_death(tmp_path):
    with pytest.raises(InputError, match="not plain"):
        with_statuses(tmp_path, "1", "0", heading="alive", mapping={"status": "alive"})


def test_exits_with_no_status_are_pointed_out(tmp_path):
    assert "2 rows with an exit date but no status" in told(with_statuses(tmp_path, "", "", "Died"))


def test_a_mistyped_status_does_not_give_no_deaths(tmp_path):
    with pytest.raises(InputError, match=r"No row .* 'DTH'"):
        with_statuses(tmp_path, "D", "L", death=("DTH",))


def test_another_decrement_makes_death_a_censoring(tmp_path):
    records = with_statuses(tmp_path, "Death", "Lapsed", "lapsed ", death=("LAPSED",))
    assert (records.decrement, records.died.tolist()) == ("lapse", [False, True, True])
    assert (
        with_statuses(tmp_path, "R", "D", death=("R",), decrement="retirement").decrement
        == "retirement"
    )


def test_a_date_of_death_is_the_exit_unless_an_exit_is_earlier(tmp_path):
    ends = [
        ",2015-05-05",
        "2013-03-03,2015-05-05",
        "2015-05-05,2015-05-05",
        "2016-06-06,2015-05-05",
        ",",
    ]
    rows = [f"{n},{LIFE},{end}" for n, end in enumerate(ends)]
    records = loaded(saved(tmp_path, *rows, header="id,birth,entry,exit,death"))
    assert [(p.exit and p.exit.year, p.died) for p in contents(records)] == [
        (2015, True),
        (2013, False),
        (2015, True),
        (2015, True),
        (None, False),
    ]


def test_a_status_beside_a_date_of_death(tmp_path):
    ends = [
        "Death,,2015-05-05",
        "Death,2014-04-04,",
        "Active,,2015-05-05",
        "Lapse,2013-03-03,",
        "Death,,",
    ]
    rows = [f"{n},{LIFE},{end}" for n, end in enumerate(ends)]
    path = saved(tmp_path, *rows, header="id,birth,entry,status,exit,dod")
    records = loaded(path)
    assert records.died.tolist() == [True, True, True, False]
    assert found(records) == {"death_without_date": [6], "death_conflict": [4]}
    assert loaded(path, death=("Lapse",)).died.tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("header", "values", "birth", "notice"),
    [
        ("Birth Day,Birth Month,Birth Year", "14,3,1950", date(1950, 3, 14), ""),
        ("dob_dd,dob_mm,dob_yyyy", "14.0,Mar,1950.0", date(1950, 3, 14), ""),
        ("year_of_birth,month_of_birth", "1950,3", date(1950, 3, 15), "15th"),
        ("BirthYr,BirthMo,BirthDy", "1950,3,14", date(1950, 3, 14), ""),
        ("dob_y,dob_m,dob_d", "1950,3,14", date(1950, 3, 14), ""),
        ("YOB", "1950", date(1950, 7, 1), "1 July"),
        ("age_at_entry", "59", date(1950, 7, 20), "age last birthday"),
        ("Entry age nearest", "60", date(1950, 1, 20), "age nearest birthday"),
        ("entry_age", "59.854", date(1950, 3, 14), "exact age"),
    ],
)
def test_other_ways_to_give_a_birth(tmp_path, header, values, birth, notice):
    path = saved(
        tmp_path, f"1,2010-01-20,,Active,{values}", header=f"id,entry,exit,status,{header}"
    )
    records = loaded(path)
    assert contents(records)[0].birth == birth
    assert notice in told(records)


def test_issue_dates(tmp_path):
    rows = [f"{LIFE},{issue},,Active" for issue in ("2001-01-01", "", "2011-01-01")]
    records = loaded(saved(tmp_path, *rows, header="dob,entry_date,issue_date,exit_date,status"))
    assert (records.entry - records.issue).tolist() == [3306, 0, 0]
    assert found(records) == {"issue_after_entry": [4]}
    alone = loaded(saved(tmp_path, f"{LIFE},,Active", header="dob,issue_date,exit_date,status"))
    assert alone.issue is alone.entry


@pytest.mark.parametrize(
    ("header", "settings", "says"),
    [
        (HEADER.replace("date_of_birth", "x1"), {}, "no column for the date of birth"),
        (HEADER.replace("status", "x1"), {}, "no column for the status or date of death"),
        (HEADER, {"mapping": {"birth": "born"}}, "no column called 'born'"),
        (HEADER, {"mapping": {"exit": "entry_date", "entry": "entry_date"}}, "more than one role"),
        (HEADER.replace("sum_assured", "exit_date"), {}, "could be the exit date"),
        ("id,dob,entry,lapse_date,status,termination_date", {}, "could be the exit date"),
    ],
)
def test_an_unclear_mapping_is_a_question(tmp_path, header, settings, says):
    with pytest.raises(InputError, match=says) as raised:
        loaded(saved(tmp_path, GOOD, header=header), **settings)
    assert raised.value.setting == "data.mapping"


def test_a_mapping_overrides_and_removes_guesses(tmp_path):
    path = saved(tmp_path, f"{GOOD},1960-06-06", header=f"{HEADER},Spouse")
    records = loaded(path, mapping={"birth": "SPOUSE", "amount": ""})
    assert (contents(records)[0].birth, records.amount) == (date(1960, 6, 6), None)
    with pytest.raises(InputError, match="no role called 'born'"):
        DataSettings(mapping={"born": "x"})


def test_a_file_with_no_header(tmp_path):
    path = saved(tmp_path, GOOD.replace("G1", "G2"), header=GOOD)
    mapping = {
        role: f"column {n}" for n, role in enumerate(["id", "birth", "entry", "exit", "status"], 1)
    }
    assert loaded(path, mapping=mapping).row.tolist() == [1, 2]


def test_groups_covariates_and_kept_columns(tmp_path):
    extras = ['Male,"1,5",2010', " MALE ,2,2010", "Male,NA,9", ",3,2010"]
    rows = [f"00{n},{LIFE},,Active,{extra}" for n, extra in enumerate(extras)]
    path = saved(tmp_path, *rows, header="id,birth,entry,exit,status,Sex,bmi,Year")
    records = loaded(path)
    sex = records.factor(" sex")
    codes, labels = sex.codes, sex.labels
    assert (codes.tolist(), labels) == ([0, 0, 0, 1], ("Male", "(blank)"))
    assert records.factor("year (file)").labels == ("9", "2010")
    assert records.numbers("bmi") == pytest.approx([1.5, 2, float("nan"), 3], nan_ok=True)
    assert records.numbers("sex") is None
    assert records.ids.matching("002").tolist() == [2]
    assert list(loaded(path, columns=["sex", "year", "id"]).columns) == ["id", "Sex"]
    with pytest.raises(InputError, match=r"no column called 'smoker'.*Sex"):
        records.factor("smoker")


def test_too_many_groups_are_refused(tmp_path):
    records = loaded(saved(tmp_path, *(f"{n}{GOOD}" for n in range(10_001))))
    with pytest.raises(InputError, match="more than 10,000 different values"):
        records.factor("policy_id")


def test_two_sheets_of_data_are_a_question(tmp_path):
    book = openpyxl.Workbook()
    for title in ("2019", "2020"):
        sheet = book.create_sheet(title)
        sheet.append(HEADER.split(","))
        sheet.append(GOOD.replace("G1", title).split(","))
    book.save(tmp_path / "book.xlsx")
    (asked,) = loaded(tmp_path / "book.xlsx").notices
    assert (asked.code, asked.is_open_question) == ("unread-sheets", True)
    assert asked.remedies[0].changes == {"data.sheet": "2019", "data.more_sheets": ["2020"]}
    assert loaded(tmp_path / "book.xlsx", sheet="2020").ids[0] == "2020"


def test_files_read_as_one_must_match(tmp_path):
    path = saved(tmp_path, GOOD)
    with pytest.raises(InputError, match="differ in their columns: sex"):
        loaded(path, saved(tmp_path, f"{GOOD},M", header=f"{HEADER},sex", name="b.csv"))
    with pytest.raises(InputError, match="listed twice"):
        loaded(path, path)


@pytest.mark.parametrize(
    ("role", "heading"),
    [
        ("birth", "[DOB]"),
        ("birth", "p.date_of_birth"),
        ("birth", "Member's DOB"),
        ("birth", "Policyholder DOB"),
        ("entry", "Policy Start Date"),
        ("issue", "ISS_DT"),
        ("exit", "Decrement date"),
        ("status", "STATUS_CD"),
        ("amount", "Pension p.a."),
        ("amount", "FACE_AMT"),
    ],
)
def test_headings_from_administration_systems(tmp_path, role, heading):
    header = HEADER.split(",")
    header[{"birth": 1, "entry": 2, "issue": 2, "exit": 3, "status": 4, "amount": 5}[role]] = (
        heading
    )
    assert loaded(saved(tmp_path, GOOD, header=",".join(header))).roles[role] == heading


@pytest.mark.parametrize(
    ("heading", "death", "other", "marked"),
    [("Exit reason", "Death", "Lapse", ()), ("Died", "1", "0", ()), ("Reason", "D", "L", ("D",))],
)
def test_deaths_are_found_beside_a_status_that_shows_none(tmp_path, heading, death, other, marked):
    ends = [",Active,", f"2012-02-02,Terminated,{other}", f"2012-02-02,Terminated,{death}"]
    path = saved(
        tmp_path, *(f"{LIFE},{end}" for end in ends), header=f"dob,entry,exit,status,{heading}"
    )
    records = loaded(path, death=marked)
    assert records.died.tolist() == [False, False, True]
    assert f"{heading!r} is taken as the status" in told(records)
    assert preview(DataSettings((str(path),), death=marked)).roles["status"] == heading
    assert not loaded(path, mapping={"status": "status"}).died.any()


@pytest.mark.parametrize("mapping", [{}, {"exit": "Date surrendered"}])
def test_the_earliest_of_several_kinds_of_exit_counts(tmp_path, mapping):
    ends = [
        "20/02/12,,",
        ",20/03/13,",
        "20/04/14,20/03/13,",
        "01/01/1900,20/03/13,",
        ",,",
        ",#N/A,",
    ]
    ends += [",20/03/13,20/05/15", ",,20/05/15"]
    header = "dob,entry,lapse_date,Date surrendered,dod"
    path = saved(tmp_path, *(f"{LIFE},{end}" for end in ends), header=header)
    records = loaded(path, mapping=mapping)
    lapsed, surrendered = day_of(date(2012, 2, 20)), day_of(date(2013, 3, 20))
    died = day_of(date(2015, 5, 20))
    assert records.exit.tolist() == [lapsed, *[surrendered] * 3, IN_FORCE, surrendered, died]
    assert records.died.tolist() == [False] * 6 + [True]
    assert found(records)["unreadable_exit"] == [7]


def test_dates_that_may_be_exits_are_not_passed_over_in_silence(tmp_path):
    rows = [f"{LIFE},2012-02-20,,2023-01-01", f"{LIFE},,2015-05-05,2023-01-01"]
    path = saved(tmp_path, *rows, header="dob,entry,Moved,dod,Extracted")
    assert "The dates in 'Moved' are not used" in told(loaded(path))
    settled = loaded(path, mapping={"exit": "Moved"})
    assert "Moved" not in told(settled)
    assert not any(notice.warning for notice in settled.notices)


def zipped(folder, files):
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for name, rows in files.items():
            archive.writestr(name, "\n".join(rows))
    return folder / "all.zip"


def test_the_files_in_an_archive_are_one_data_set(tmp_path):
    files = {"a.csv": [HEADER, GOOD], "b.csv": [HEADER.upper(), f"2{GOOD}"], "readme.txt": ["Hi"]}
    records = loaded(path := zipped(tmp_path, files))
    assert [policy.id for policy in contents(records)] == ["G1", "2G1"]
    assert "read as one: all.zip (a.csv), all.zip (b.csv)" in told(records)
    assert len(loaded(path, sheet="b.csv")) == 1
    assert not preview(DataSettings((str(path),))).complete


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": [HEADER, GOOD], "copy of a.csv": [HEADER, GOOD]},
        {"a.csv": [HEADER, GOOD], "a.txt": [HEADER, f"{GOOD}.00"]},
        {"a.csv": [HEADER, GOOD], "b.csv": [f"{HEADER},sex", f"2{GOOD},F"]},
        {"m.csv": ["age,deaths,exposure", "60,2,9"], "f.csv": ["age,deaths,exposure", "60,1,8"]},
    ],
)
def test_files_in_an_archive_that_may_not_be_parts_are_a_question(tmp_path, files):
    with pytest.raises(InputError) as raised:
        loaded(zipped(tmp_path, files))
    assert (raised.value.setting, raised.value.choices) == ("data.sheet", tuple(files))


def test_day_counts_of_statistical_packages_do_not_pass_for_serials(tmp_path):
    def extract(birth, entry):
        return loaded(saved(tmp_path, f"{birth},{entry},.,Active", header="dob,entry,exit,status"))

    with pytest.raises(InputError, match="day counts from SAS"):
        extract(-3580, 18282)
    assert "day counts from SAS" in told(extract(3725, 18282))
    assert "SAS" not in told(extract(18336, 40198))


def test_the_sum_assured_outranks_a_death_benefit(tmp_path):
    path = saved(tmp_path, f"0,,{GOOD}", header=f"Death benefit,DTH_DT,{HEADER}")
    roles = loaded(path).roles
    assert (roles["amount"], roles["death"]) == ("sum_assured", "DTH_DT")


def test_a_row_of_date_formats_and_a_trailer_are_not_records(tmp_path):
    records = loaded(saved(tmp_path, ",yyyy-mm-dd,yyyy-mm-dd,yyyy-mm-dd,,£", GOOD, "TRL,1"))
    assert (records.read.records, found(records)) == (1, {"not_data": [2, 4]})

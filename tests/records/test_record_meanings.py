"""Policy records whose headings could mislead: each guess is checked against the dates."""

from datetime import date, timedelta

import openpyxl
import pytest

from tests.records.extracts import HEADER, lines, policies, saved

PERIOD = ("--start", "2015-01-01", "--end", "2015-12-31")
LIFE = "1950-03-14,2015-01-01"


@pytest.fixture
def expose(cli, tmp_path):
    def ran(header, rows, *options):
        return cli("expose", saved(tmp_path, *rows, header=header), *options, "--json")

    return ran


def days(ran):
    return ran.json["totals"]["days"]


def test_a_clean_extract_has_no_warning(expose):
    assert "Warning" not in expose(HEADER, lines(policies(400))).err


def test_a_status_date_beside_in_force(expose):
    rows = [f"{LIFE},in force,2015-01-01"] * 2 + [f"{LIFE},died,2015-01-10"]
    options = ("dob,entry,status,changed", rows, "--map", "exit=changed", *PERIOD)
    corrected = expose(*options, "--accept", "all")
    assert (days(corrected), "Corrected" in corrected.err) == (365 * 2 + 10, True)
    answered = expose(*options, "--in-force", "in force", "--accept", "all")
    assert (days(answered), "Corrected" in answered.err) == (365 * 2 + 10, False)


def test_a_last_date_seen_still_ends_the_exposure(expose):
    rows = [f"{LIFE},in force,2015-12-01", f"{LIFE},died,2015-01-10"]
    ran = expose("dob,entry,status,exit", rows, *PERIOD)
    assert (days(ran), "--in-force" in ran.err) == (334 + 10, False)


def test_the_earliest_of_several_exits_ends_the_record(expose):
    rows = [
        f"{LIFE},2015-01-11,2015-03-01,",
        f"{LIFE},,2015-01-21,",
        f"{LIFE},,2040-01-01,2015-01-05",
    ]
    assert days(expose("dob,entry,lapse date,maturity date,dod", rows, *PERIOD)) == 10 + 20 + 5


def test_a_date_with_no_role_is_named_until_it_is_used_or_dismissed(expose):
    rows = [f"{LIFE},2015-01-11,", f"{LIFE},,2015-12-31"]
    options = ("dob,entry,Storno,dod", rows, *PERIOD)
    assert "--exit-column Storno" in expose(*options).err
    assert days(expose(*options, "--exit-column", "Storno")) == 10 + 365
    assert "Storno" not in expose(*options, "--unused-column", "Storno").err


def test_a_death_after_the_cover_ended_is_reconciled_and_can_be_counted(expose):
    rows = [f"{LIFE},2015-06-01,2015-06-03", f"{LIFE},,2015-02-01"]
    options = ("dob,entry,exit,dod", rows, *PERIOD)
    assert "--grace-days 31" in expose(*options).err
    assert expose(*options, "--accept", "deaths-just-after-exit").json["totals"]["deaths"] == 1
    assert expose(*options, "--grace-days", 2).json["totals"]["deaths"] == 2


def test_repeated_lives_without_an_identifier(expose):
    rows = [f"k{line}" for line in lines(policies(60)) for _ in range(3)]
    options = (HEADER.replace("policy_id", "key"), rows)
    assert "3.0 times over" in expose(*options).err
    once = expose(*options, "--same-life", "key", "--merge", "--repeats").json["totals"]
    assert once == pytest.approx(expose(HEADER, lines(policies(60))).json["totals"])


def test_a_flag_that_means_survived(expose):
    rows = [f"{LIFE},2015-12-31,1"] * 5 + [f"{LIFE},2015-03-01,0"]
    assert "--death 0" in expose("dob,entry,exit,status", rows, *PERIOD).err


def test_a_code_is_one_level_however_it_is_written(expose):
    rows = [f"{LIFE},,{code}" for code in ("1", "1.0", "2")]
    assert days(expose("dob,entry,dod,sex", rows, "--where", "sex=1", *PERIOD)) == 2 * 365


def test_a_far_off_exit_does_not_set_the_end_of_the_study(expose):
    rows = [f"{LIFE},2069-06-06,in force", f"{LIFE},2015-01-20,died"]
    ran = expose("dob,entry,exit,status", rows)
    assert (days(ran), "2069" in ran.err) == (40, True)


def test_years_before_any_death_was_recorded(expose):
    died = [date(2020, 1, 1) + timedelta(9 * n) if n < 150 else "" for n in range(600)]
    rows = [
        f"{date(1935, 1, 1) + timedelta(n)},2000-01-{n % 28 + 1:02},{d}" for n, d in enumerate(died)
    ]
    assert "--start 2020-01-01" in expose("dob,entry,dod", rows).err
    assert "Warning" not in expose("dob,entry,dod", rows, "--start", "2020-01-01").err


def test_most_of_a_book_outside_the_study(expose):
    assert "have no exposure" in expose(HEADER, lines(policies(200)), "--end", "2007-12-31").err


def test_ages_at_entry_and_exit(expose):
    totals = expose("entry,exit,died", ["60.5,63,1", "70,71.25,0"]).json["totals"]
    assert (totals["deaths"], totals["central"]) == (1, pytest.approx(3.75, abs=0.005))


@pytest.mark.parametrize(
    ("amounts", "said"),
    [
        (("£100", "€200"), "several currencies"),
        (("100 units", "2 shares"), "not used as the amount"),
    ],
)
def test_amounts_that_cannot_be_added(expose, amounts, said):
    rows = [f"{LIFE},,{amount}" for amount in amounts]
    assert said in expose("dob,entry,dod,sum_assured", rows, *PERIOD).err


def test_hidden_rows_and_a_second_sheet_are_named(cli, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    more = book.create_sheet("More")
    for sheet in (book.active, more):
        for line in [HEADER, *lines(policies(21, seed=len(sheet.title))[1:])]:
            sheet.append(line.split(","))
    book.active.row_dimensions[5].hidden = True
    book.save(path)
    ran = cli("expose", path, "--sheet", "Sheet", "--also-sheet", "More", "--json")
    assert (ran.json["records"]["read"], "hidden" in ran.err) == (40, True)
    assert "More" in cli("expose", path).err


def test_a_merged_label_holds_for_each_row_that_it_spans(cli, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    rows = [("sex", "age", "deaths", "exposure"), ("M", 60, 5, 500), (None, 61, 7, 500)]
    for row in [*rows, ("F", 60, 3, 500)]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(path)
    assert cli("expose", path, "--where", "sex=M", "--json").json["totals"]["deaths"] == 12


def test_those_in_force_may_lack_the_column_of_exits(cli, tmp_path):
    live = saved(tmp_path, f"{LIFE},in force", header="dob,entry,status", name="live.csv")
    offs = saved(
        tmp_path, f"{LIFE},died,2015-01-10", header="dob,entry,status,exit", name="offs.csv"
    )
    assert days(cli("expose", live, offs, *PERIOD, "--json")) == 365 + 10


def test_ages_at_exit_are_not_status_dates(expose):
    rows = [f"{50 + n % 20}.5,{53 + n % 20 + n % 7}.25,{int(n % 9 == 0)}" for n in range(300)]
    assert "Warning" not in expose("entry_age,exit_age,status", rows).err


def test_a_year_with_no_deaths_at_the_end(expose):
    died = [date(2020, 1, 1) + timedelta(4 * n) if n < 183 else "" for n in range(900)]
    rows = [f"{date(1935, 1, 1) + timedelta(n)},2020-01-01,{day}" for n, day in enumerate(died)]
    assert "--end 2021-12-31" in expose("dob,entry,dod", [*rows, "1950-01-01,2022-12-20,"]).err


@pytest.mark.parametrize(("part", "code"), [("", 2), (".5", 0)])
def test_entry_dates_that_are_only_years_are_asked_about(cli, tmp_path, part, code):
    rows = f"birth,entry,death\n1950{part},2018{part},2020{part}\n1951{part},2019{part},\n"
    (tmp_path / "years.csv").write_text(rows, encoding="utf-8")
    ran = cli("expose", tmp_path / "years.csv", "--end", "2020-12-31")
    assert (ran.code, "years-for-dates" in ran.err) == (code, bool(code))

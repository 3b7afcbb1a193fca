"""Claims, changes and look-ups, on files small enough to count by hand. 2020 has 366 days."""

import openpyxl
import pytest

from tests.preparation.conftest import YEAR

BORN = "1950-03-14"
POLICIES = (
    "policy,dob,entry,exit,status,plan,amount|"
    f"001,{BORN},2010-01-01,,in force,A,100|002,{BORN},2010-01-01,2020-01-11,lapsed,B,200|"
    f"003,{BORN},2020-12-01,,in force,A,300|004,{BORN},2010-01-01,2020-01-21,lapsed,Z,400|"
    f"005,{BORN},2010-01-01,2020-01-05,died,A,500"
)
CLAIMS = (
    "ref,died,notified,cause,paid|1,2020-02-01,2020-02-09,Cancer,90|1.0,2020-03-01,2020-03-09,,5|"
    "2,2020-01-12,2020-02-09,Heart,6|3,2020-11-30,2020-12-09,Heart,7|"
    " 004,2020-01-21,2020-01-30,Heart,400|9,2020-05-05,2020-06-01,Heart,8|5,never,,,9|Total,,,,525"
)
# Those claims have one of each fault.
LOST = ("--accept", "claims-not-counted", "--accept", "claims-just-after-exit")
ONE = f"policy,dob,entry,exit,status,smoker,amount|1,{BORN},2010-07-01,,in force,S,1000"


def by(ran, name, measure="days"):
    sums = {}
    for cell in ran.json["cells"]:
        sums[cell[name]] = sums.get(cell[name], 0) + cell[measure]
    return sums


def amount_days(ran):
    return pytest.approx(ran.json["totals"]["central_amount"] * 365.25)


def test_every_claim_has_one_outcome(office):
    ran = office(POLICIES, *LOST, claims=CLAIMS)
    assert ran.json["claims"] == {
        **{"read": 7, "matched": 2, "repeated": 1, "unmatched": 1, "before_entry": 1},
        **{"after_exit": 1, "rejected": 1, "deaths_without_claim": 1},
    }
    totals = ran.json["totals"]
    assert (totals["days"], totals["deaths"], totals["deaths_amount"]) == (
        32 + 10 + 31 + 21 + 5,
        3,
        1000,
    )
    assert ran.json["reconciliation"]["read"] == {"records": 5, "deaths": 3, "amount": 1500}
    assert "3 claims cannot be counted" in office(POLICIES, claims=CLAIMS).err


def test_the_rows_not_used_are_listed(office):
    rows = office(POLICIES, *LOST, command="prepare", claims=CLAIMS).json["exceptions"]
    assert [(row["row"], row["outcome"]) for row in rows] == [
        *[
            (3, "repeated"),
            (4, "after_exit"),
            (5, "before_entry"),
            (7, "unmatched"),
            (8, "rejected"),
        ]
    ]


def test_zeros_are_kept_where_they_tell_two_policies_apart(office):
    policies = (
        f"policy,dob,entry,amount|07,{BORN},2010-01-01,1|007,{BORN},2010-01-01,2|"
        f"8,{BORN},2010-01-01,4"
    )
    ran = office(policies, *LOST, claims="policy,dod|007,2020-05-05|7,2020-05-05|08,2020-05-05")
    assert (ran.json["totals"]["deaths_amount"], ran.json["claims"]["unmatched"]) == (6, 1)


def test_files_that_cannot_be_joined_show_both_sides(office):
    ran = office(POLICIES, claims="policy,dod|X1,2020-05-05|X2,2020-05-06")
    assert ran.code == 2
    assert "'X1', 'X2'" in ran.err
    assert "'001', '002', '003'" in ran.err


def test_columns_are_found_by_their_content(office):
    claims = (
        "id,b,c,d|1,2020-03-13,004,2020-01-15|2,2020-02-14,001,2020-02-01|"
        "3,2020-12-30,003,2020-12-02"
    )
    ran = office(POLICIES, "--reported-by", "2020-12-31", "--accept", "all", claims=claims)
    assert ran.json["totals"]["deaths_amount"] == 400 + 100 + 300 + 500
    assert "about as well" in ran.err
    assert "about as well" not in office(POLICIES, claims=f"{claims};;key=c;death=d").err


def test_a_claim_on_a_life_reaches_all_its_policies(office):
    policies = (
        f"policy,client,dob,entry,amount|1,A,{BORN},2010-01-01,1|2,A,{BORN},2012-01-01,2|"
        f"3,B,{BORN},2010-01-01,4"
    )
    claims = "client,dod|A,2020-01-10"
    apart = office(policies, claims=claims).json["totals"]
    merged = office(policies, "--same-life", "client", "--merge", claims=claims).json["totals"]
    assert [(t["deaths"], t["deaths_amount"], t["days"]) for t in (apart, merged)] == [
        (2, 3, 386),
        (1, 3, 376),
    ]


def test_a_death_that_only_its_claim_dates(office):
    policies = f"policy,dob,entry,status|1,{BORN},2010-01-01,dead|2,{BORN},2010-01-01,dead"
    ran = office(policies, "--accept", "deaths-undated-by-claims", claims="policy,dod|1,2020-01-10")
    assert (ran.json["totals"]["days"], ran.json["totals"]["deaths"]) == (10, 1)
    assert ran.json["reconciliation"]["rejected"] == {"records": 1, "deaths": 1, "amount": 0}


def test_one_cause_as_the_decrement(office):
    ran = office(
        POLICIES, *LOST, "--death-cause", "cancer", "--accept", "causes-missing", claims=CLAIMS
    )
    assert (ran.json["totals"]["deaths"], ran.json["totals"]["days"]) == (1, 99)
    assert ran.json["reconciliation"]["excluded"]["deaths"] == 2


def test_a_death_ends_a_study_of_lapses_without_counting(office):
    ran = office(POLICIES, *LOST, "--death", "lapsed", claims=CLAIMS)
    assert ran.json["totals"]["deaths_amount"] == 200


def test_sheets_of_one_workbook(cli, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "office.xlsx"
    for title, text in (
        ("Policies", POLICIES),
        ("Claims", CLAIMS),
        ("Plans", "plan,product|A,Term"),
    ):
        sheet = book.create_sheet(title)
        for line in text.split("|"):
            sheet.append(line.split(","))
    book.save(path)
    options = ("--sheet", "Policies", "--claims", path, "--lookup", f"{path};sheet=Plans")
    assert cli("prepare", path, *options, *LOST, "--json").json["claims"]["matched"] == 2


def test_changes_hold_from_their_day_and_blanks_change_nothing(office):
    changes = (
        "policy,effective,smoker,amount|1,2020-02-01,N,|1,2001-01-01,,10|1,2020-12-31,,20|"
        "7,2020-01-01,N,"
    )
    ran = office(ONE, "--by", "smoker", "--accept", "changes-not-applied", changes=changes)
    assert (by(ran, "smoker"), amount_days(ran)) == ({"S": 31, "N": 335}, 365 * 10 + 20)
    assert ran.json["changes"] == {"read": 4, "applied": 3, "after_exit": 0, "unmatched": 1}
    assert ran.json["records"]["used"] == 1


@pytest.mark.parametrize(
    ("death", "days", "matched"),
    [("2020-02-15", 336, 0), ("2020-02-01", 32, 1), ("2020-03-02", 32, 1)],
)
def test_a_gap_between_lapse_and_reinstatement(office, death, days, matched):
    changes = "policy,date,status|1,2020-02-01,Lapsed|1,2020-03-02,Reinstated"
    ran = office(ONE, changes=changes, claims=f"policy,dod|1,{death}")
    assert (ran.json["totals"]["days"], ran.json["totals"]["deaths"]) == (days, matched)
    assert ran.json["claims"]["after_exit"] == 1 - matched


def test_members_who_have_not_retired_are_outside_the_study(office):
    members = (
        f"dob,entry,dod,status|{BORN},2020-12-01,,pensioner|{BORN},,,deferred|"
        f"{BORN},,2020-02-02,died"
    )
    as_it_stands = office(members, "--accept", "rows-rejected")
    assert as_it_stands.json["records"] == {"read": 3, "used": 1, "outside": 1, "rejected": 1}
    ran = office(members, "--not-entered")
    assert ran.json["reconciliation"]["outside"] == {"records": 2, "deaths": 1, "amount": 0}
    assert "Warning" not in ran.err


def test_a_stage_that_starts_on_a_records_own_date(office):
    members = (
        f"dob,entry,dod,on pension|{BORN},2010-01-01,,2020-02-01|{BORN},2010-01-01,2020-01-09,"
    )
    ran = office(members, "--stage", "retired=on pension", "--by", "retired")
    assert (by(ran, "retired"), "Warning" in ran.err) == ({"no": 31 + 9, "yes": 335}, False)


@pytest.mark.parametrize(
    ("options", "before", "after"),
    [
        (("--amount-growth", "3%"), 1000 * 1.03**9, 1000 * 1.03**10),
        (("--amount-growth", "-5%;simple=true"), 550, 500),
        (("--amount-growth", "-5%;simple=true", "--amounts-at", "2020-12-31"), 1100, 1000),
        (
            ("--amount-growth", "3%;column=smoker;values=S", "--amounts-at", "2020-01-01"),
            1000,
            1030,
        ),
    ],
)
def test_amounts_that_change_on_each_anniversary(office, options, before, after):
    assert amount_days(office(ONE, *options)) == 182 * before + 184 * after


def test_revaluing_then_banding_then_capping(office):
    options = ("--revalue-to", "2022-01-05", "--band", "size=amount:600", "--by", "size")
    ran = office(POLICIES, "--revalue", "10%", *options, "--amount-cap", 590, command="expose")
    assert by(ran, "size", "deaths_amount") == {"<600": 0, "600+": 590}
    index = "date,index|2020-01-05,100|2021-01-05,120|2022-01-05,130"
    assert office(POLICIES, *options, revalue=index).json["totals"][
        "deaths_amount"
    ] == pytest.approx(650)


def test_a_look_up_with_no_match_is_a_level(office):
    ran = office(POLICIES, "--by", "product", lookup="plan,product|a,Term|B,Life|B,Life|C,Other")
    assert by(ran, "product") == {"Term": 366 + 31 + 5, "Life": 10, "(no match)": 20}
    assert ran.json["lookups"] == {"read": 4, "used": 2, "unused": 1, "repeated": 1, "no_match": 1}
    assert (
        "'Life' in row 2, but 'Term'" in office(POLICIES, lookup="plan,product|B,Life|B,Term").err
    )


def test_a_look_up_follows_a_change_and_serves_grouped_data(office):
    lookup = "smoker,class|S,Rated|N,Standard"
    ran = office(ONE, "--by", "class", changes="policy,date,smoker|1,2020-02-01,N", lookup=lookup)
    assert by(ran, "class") == {"Rated": 31, "Standard": 335}
    grouped = office(
        "age,smoker,deaths,exposure|60,S,2,90|60,N,1,80", "--by", "class", lookup=lookup, period=()
    )
    assert by(grouped, "class", "central") == {"Rated": 90, "Standard": 80}


def test_a_life_is_traced_to_the_rows_of_every_file(office, cli, tmp_path):
    files = {
        "claims": CLAIMS,
        "changes": "policy,date,amount|001,2020-01-11,7",
        "lookup": "plan,p|B,x|A,y",
    }
    rows = office(POLICIES, *LOST, "--cell", "month=2020-02", command="trace", **files).json["rows"]
    sources = [[row[f"row of {name}.csv"] for name in files] for row in rows]
    assert (sources, [row["days"] for row in rows]) == ([[2, 2, 3]], [1])
    options = [part for name in files for part in (f"--{name}", tmp_path / f"{name}.csv")]
    shown = cli("trace", tmp_path / "policies.csv", "--policy", "001", *YEAR, *LOST, *options).out
    assert all(word in shown for word in ("policies.csv", "repeated", "applied", "lookup.csv"))


TWO = f"policy,dob,entry|1,{BORN},2010-01-01|2,{BORN},2010-01-01"


def test_a_kind_of_claim_can_be_left_out(office):
    claims = "policy,type,event date|1,Death,2020-01-10|2,Maturity,2020-01-10"
    ran = office(TWO, "--skip-claims", "maturity", claims=claims)
    assert (ran.json["totals"]["deaths"], ran.json["totals"]["days"]) == (1, 10 + 366)
    assert ran.json["claims"]["skipped"] == 1
    assert "Warning" not in ran.err
    assert "No claim is of the kind 'x'" in office(TWO, "--skip-claims", "x", claims=claims).err


@pytest.mark.parametrize(("heading", "cell"), [("life", "2"), ("dob", "1955-06-17")])
def test_a_claim_on_a_joint_policy_ends_one_life(office, heading, cell):
    joint = f"policy,life,dob,entry,amount|7,1,{BORN},2010-01-01,1|7,2,1955-06-17,2010-01-01,2"
    ran = office(joint, claims=f"policy,{heading},died|7,{cell},2020-01-10")
    assert (ran.json["totals"]["deaths"], ran.json["totals"]["deaths_amount"]) == (1, 2)
    assert "could add 1 false death" in office(joint, claims="policy,died|7,2020-01-10").err


def test_client_numbers_are_not_taken_for_policy_numbers(office):
    rows = (f"{n},{11 - n},{BORN},2010-01-01,{n}" for n in range(1, 11))
    policies = "|".join(("Policy No,Client No,dob,entry,amount", *rows))
    ran = office(policies, claims="Client Ref,died|3,2020-01-10|1,2020-01-10")
    assert ran.json["totals"]["deaths_amount"] == 8 + 10
    assert "about as well" not in ran.err


def test_claims_on_those_who_never_entered_are_outside_the_study(office):
    members = f"policy,dob,entry|1,{BORN},2010-01-01|2,{BORN},"
    ran = office(members, "--not-entered", claims="policy,died|1,2020-01-10|2,2020-01-10")
    assert (ran.json["claims"]["not_entered"], ran.json["claims"]["unmatched"]) == (1, 0)


@pytest.mark.parametrize(
    "changes",
    [
        "policy,date,New Smoker Status|1,2020-01-11,N",
        "policy,date,Tobacco|1,2020-01-11,N;;columns=Tobacco=smoker",
    ],
)
def test_changes_under_other_headings(office, changes):
    assert by(office(ONE, "--by", "smoker", changes=changes), "smoker") == {"S": 10, "N": 356}


@pytest.mark.parametrize(
    "changes",
    [
        "policy,date,Movement|1,2020-01-11,Lapsed|1,2020-01-31,Reinstated",
        "policy,Lapse Date,Reinstatement Date|1,2020-01-11,2020-01-31",
    ],
)
def test_gaps_in_other_layouts(office, changes):
    assert office(ONE, changes=changes).json["totals"]["days"] == 366 - 20


@pytest.mark.parametrize(("heading", "sign"), [("amount", "+"), ("Increase in sum assured", "")])
def test_increases_are_added(office, heading, sign):
    ran = office(ONE, changes=f"policy,date,{heading}|1,2020-01-11,{sign}50|1,2020-01-31,{sign}25")
    assert amount_days(ran) == 10 * 1000 + 20 * 1050 + 336 * 1075


def test_records_that_hold_the_latest_status(office):
    retired = (f"{n},{BORN},2010-01-01,,Pensioner" for n in range(12))
    others = (f"a,{BORN},2010-01-01,,Deferred", f"b,{BORN},2010-01-01,2020-05-05,Died")
    members = "|".join(("policy,dob,entry,exit,status", *retired, *others))
    moves = "|".join(("policy,date,status", *(f"{n},2020-12-01,Pensioner" for n in range(12))))
    assert "--first-value status=Deferred" in office(members, changes=moves).err
    options = ("--first-value", "status=Deferred", "--not-at-risk", "Deferred")
    totals = office(members, *options, changes=moves).json["totals"]
    assert (totals["days"], totals["deaths"]) == (12 * 31, 0)


def test_a_look_up_headed_a_little_differently(office):
    ran = office(POLICIES, "--by", "line", lookup="Plan code,line|A,x|B,y|Z,y")
    assert by(ran, "line") == {"x": 366 + 31 + 5, "y": 10 + 20}


def test_codes_that_pass_for_headings_do_not_make_a_header(office):
    rows = f"pol_no,dob,entry,p,q,r,s,dod|1,{BORN},2010-01-01,M,In force,END,D,"
    assert office(rows).json["totals"]["days"] == 366

"""Late reporting, periods left out, filters, groupings and lists in force, by hand."""

import pytest

from tests.preparation.test_joins import BORN, ONE, POLICIES, by

LIVES = "|".join(["policy,dob,entry", *(f"{n},{1930 + n}-03-14,2010-01-01" for n in range(1, 11))])
# October has delays 0, 1, 1, 2; November 0, 1; December 0; and one comes after the extract.
DELAYS = [(10, 10), (10, 11), (10, 11), (10, 12), (11, 11), (11, 12), (12, 12)]
CLAIMS = "|".join(
    [
        "policy,dod,reported",
        *(f"{n},2020-{d}-01,2020-{r}-15" for n, (d, r) in enumerate(DELAYS, 1)),
        "8,2020-12-01,2021-01-10",
    ]
)
QUARTER = ("--start", "2020-10-01", "--end", "2020-12-31")
LISTS = (
    "census date,policy,dob,sex|2020-01-01,1,1950-07-15,F|2020-01-01,2,1950-07-15,M|"
    "2021-01-01,1,1950-07-15,F|2021-01-01,3,1950-07-15,F"
)
DEATHS = "policy,date of death|2,2020-09-01|1,2021-01-01"


def test_the_chain_ladder_and_the_exposure_that_it_leaves(office):
    """F(1) = 3/4 from October; F(0) = F(1) × 2/5 from October and November."""
    ran = office(
        LIVES,
        "--accept",
        "implausible-rates",
        "--reported-by",
        "2021-01-20",
        "--by",
        "month",
        claims=CLAIMS,
        period=QUARTER,
    )
    reporting = ran.json["reporting"]
    assert [each["share"] for each in reporting["shares"]] == pytest.approx([0.3, 0.75, 1])
    assert reporting["unreported"] == pytest.approx(2 * (4 / 3 - 1) + (1 / 0.3 - 1))
    days = {"2020-10": 6 * 31 + 4, "2020-11": 0.75 * (4 * 30 + 2), "2020-12": 0.3 * (3 * 31 + 1)}
    assert by(ran, "month") == pytest.approx(days)
    assert (ran.json["totals"]["deaths"], ran.json["claims"]["reported_later"]) == (7, 1)


def test_typed_shares_need_no_dates_of_report(office):
    assert "--reported-shares" in office(ONE, "--reported-by", "2020-12-31").err
    ran = office(ONE, "--reported-by", "2020-12-31", "--reported-shares", "0.5,0.9")
    assert ran.json["totals"]["days"] == pytest.approx(305 + 0.9 * 30 + 0.5 * 31)


def test_the_records_own_dates_of_report(office):
    rows = (
        f"{1930 + n}-03-14,2010-01-01,2020-{d}-01,2020-{r}-15" for n, (d, r) in enumerate(DELAYS)
    )
    policies = "|".join(
        ["dob,entry,dod,date notified", *rows, f"{BORN},2010-01-01,2020-12-01,2020-12-31"]
    )
    ran = office(policies, "--accept", "implausible-rates", period=QUARTER)
    assert ran.json["reporting"]["shares"][0]["share"] == pytest.approx(0.3)


@pytest.mark.parametrize("method", ["exact", "census"])
def test_calendar_splits_and_periods_left_out(office, method):
    options = ("--method", method, "--exclude", "2020-04-01:2020-06-30")
    quarters = by(office(ONE, *options, "--by", "quarter"), "quarter", "central")
    assert quarters == pytest.approx(
        dict.fromkeys(["2020-Q1", "2020-Q3", "2020-Q4"], 0.25), abs=0.003
    )
    assert list(by(office(ONE, *options, "--by", "month_of_year"), "month_of_year", "central"))[
        :4
    ] == [*["Jan", "Feb", "Mar", "Jul"]]


def test_what_is_left_out_is_reconciled(office):
    lines = office(POLICIES, "--exclude", "2020-01-01:2020-01-15").json["reconciliation"]
    assert lines["excluded"] == {"records": 2, "deaths": 1, "amount": 700}


@pytest.mark.parametrize(
    ("options", "days"),
    [
        (("--where", "amount=200-300"), 10 + 31),
        (("--where", "amount=<200", "--where", "amount=500+"), 366 + 5),
        (("--without", "plan=A", "--without", "amount=>=400"), 10),
        (("--where", "issue_age=70+"), 31),
    ],
)
def test_filters(office, options, days):
    assert office(POLICIES, *options).json["totals"]["days"] == days


def test_calendar_years_filter_records(office):
    period = ("--start", "2018-01-01", "--end", "2021-12-31")
    assert office(ONE, "--where", "year=2019-2020", period=period).json["totals"]["days"] == 731
    assert office(ONE, "--without", "year=2020", period=period).json["totals"]["days"] == 1095


def test_a_grouping_renames_combines_and_orders(office):
    policies = POLICIES.replace(",B,", ",,")
    ran = office(policies, "--grouping", "plan=plan:Rest=Z|(blank)|Q,First=A", "--by", "plan")
    assert list(by(ran, "plan").items()) == [("Rest", 30), ("First", 402)]


def test_survival_analysis_sees_the_spells_and_their_factors(office):
    changes = "policy,date,plan|001,2020-01-03,B"
    options = ("--by", "kind", "--grouping", "kind=plan:Main=A,Rest=B|Z", "--scale", "duration")
    ran = office(POLICIES, *options, command="survival test", changes=changes)
    # At the one death only that life is still Main, beside three who are not.
    assert ran.json["statistic"] == pytest.approx(3)


def test_lists_in_force(office):
    ran = office(LISTS, "--by", "sex", command="census", deaths=DEATHS, period=())
    cells = {(c["age"], c["sex"]): (c["central"], c["deaths"]) for c in ran.json["cells"]}
    assert cells == {(69, "F"): (0.5, 0), (70, "F"): (1, 0), (69, "M"): (0.5, 0), (70, "M"): (0, 1)}
    assert ran.json["reconciliation"]["outside"]["deaths"] == 1


def test_a_list_in_each_file_is_dated_by_its_name_or_by_a_setting(cli, tmp_path):
    names = ("list 2019-12-31.csv", "31Dec2020.csv", "other.csv", "deaths.csv")
    first, second, other, deaths = (tmp_path / name for name in names)
    for path in (first, second, other):
        path.write_text("policy,dob\n1,1950-07-15\n", encoding="utf-8")
    deaths.write_text("dob,dod\n1950-07-15,2020-03-03\n", encoding="utf-8")
    totals = cli("census", first, second, "--deaths", deaths, "--json").json["totals"]
    assert (totals["central"], totals["deaths"]) == (1, 1)
    assert "--list-date" in cli("census", first, other, "--deaths", deaths).err
    dates = ("--list-date", "2020-01-01", "--list-date", "2022-01-01")
    assert (
        cli("census", first, other, "--deaths", deaths, *dates, "--json").json["totals"]["central"]
        == 2
    )

"""Grouped data whose headings or labels could mislead, against sums done by hand."""

import math

import pytest

FLAT = "age,mu\n" + "\n".join(f"{age},0.02" for age in range(40, 111))
SELECT = "issue age,0,1,ultimate\n" + "\n".join(f"{x},0.004,0.007,0.01" for x in range(50, 70))


@pytest.fixture
def run(cli, tmp_path):
    """Runs a command on rows parted by /, and on a table's text if one is given."""

    def ran(command, rows, *options, table=None, deaths=None):
        for name, text in (("data", rows), ("table", table), ("deaths", deaths)):
            if text:
                path = tmp_path / f"{name}.csv"
                path.write_text(text.replace("/", "\n"), encoding="utf-8")
                options = (path, *options) if name == "data" else (*options, f"--{name}", path)
        return cli(command, *options, "--json")

    return ran


def totals(ran):
    return ran.json["totals"]["deaths"], pytest.approx(ran.json["totals"]["central"])


def by_region(regions):
    rows = (
        f"{name},{60 + at},{sum(3 + (k * k + k * at) % 7 for k in parts)},"
        f"{sum(500 + 37 * k + 11 * k * k * at for k in parts)}"
        for name, parts in regions.items()
        for at in range(8)
    )
    return "/".join(["region,age,deaths,exposure", *rows])


@pytest.mark.parametrize(
    "sums", [{"Reich": (1, 2, 3)}, {"9": (1, 2, 3)}, {"A and B": (1, 2), "Land": (1, 2, 3)}]
)
def test_rows_that_total_others_are_left_out_under_any_label(run, sums):
    parts = {"A": (1,), "B": (2,), "C": (3,)}
    plain, summed = run("expose", by_region(parts)), run("expose", by_region(sums | parts))
    assert summed.json["totals"] == plain.json["totals"]
    assert "sums of other rows" in summed.err
    assert "sums" not in plain.err
    assert "Warning" not in summed.err + plain.err


@pytest.mark.parametrize("label", ["Zusammen", "60-62", "60+"])
def test_a_row_for_all_ages_is_no_age(run, label):
    ran = run("expose", f"age,deaths,exposure/60,5,500/61,6,400/62,7,300/{label},18,1200")
    assert totals(ran) == (18, 1200)
    assert "Warning" not in ran.err


def test_blank_deaths_are_none_unless_the_exposure_says_otherwise(run):
    thin = run("expose", "age,deaths,exposure/40,,100/41,–,100/42,1,100")
    assert totals(thin) == (1, 300)
    assert "Warning" not in thin.err
    withheld = run("expose", "age,deaths,exposure/70,30,1000/71,,1000/72,30,1000")
    assert "suggests about 30" in withheld.err


@pytest.mark.parametrize(
    ("heading", "figure"),
    [("Exposure in months", 12_000), ("person-days", 365_250), ("Exposure ('000s)", 1)],
)
def test_the_unit_in_a_heading_is_used(run, heading, figure):
    assert totals(run("expose", f"age,deaths,{heading}/60,9,{figure}/61,9,{figure}")) == (18, 2000)


def test_rates_that_no_population_has_are_asked_about_with_the_units_that_would_fit(run):
    rows = "age,deaths,exposure/70,20,365250/71,22,365250"
    ran = run("expose", rows)
    assert "far lighter mortality than any population" in ran.err
    assert "--exposure-unit days" in ran.err
    assert run("expose", rows, "--exposure-unit", "days").code == 0
    assert "far heavier" in run("expose", "age,deaths,exposure/40,900,20/41,800,22").err


def test_an_actual_to_expected_that_no_experience_has_is_asked_about(run):
    rows = "age,deaths,exposure/60,{0},10000/61,{0},10000"
    assert (
        '(A/E 10.0%): --accept "far-from-the-standard'
        in run("compare", rows.format(20), table=FLAT).err
    )
    assert run("compare", rows.format(190), table=FLAT).code == 0


def test_the_age_definition_in_a_heading_is_used_unless_overruled(run):
    table = "age,mu/59,0.01/60,0.02/61,0.04/62,0.08"
    rows = "Age nearest birthday,deaths,exposure/60,20,1000/61,40,1000"
    assert run("compare", rows, table=table).json["expected"] == pytest.approx(60)
    overruled = run("compare", rows, "--age", "last", table=table)
    assert overruled.json["expected"] == pytest.approx(60 * math.sqrt(2))
    assert "Note: The ages in data.csv are taken as age last birthday" in overruled.err


@pytest.mark.parametrize(
    ("rows", "options", "warned"),
    [
        ("age at issue,duration,age,deaths,exposure/60,1,60,4,1000/60,2,61,7,1000", (), False),
        ("policy year,age,deaths,exposure/1,60,4,1000/2,61,7,1000", (), False),
        ("duration,age,deaths,exposure/1,60,4,1000/2,61,7,1000", ("--first-duration", 1), False),
        ("duration,age,deaths,exposure/0,60,4,1000/1,61,7,1000", (), False),
        ("duration,age,deaths,exposure/1,60,4,1000/2,61,7,1000", (), True),
    ],
)
def test_durations_from_1(run, rows, options, warned):
    ran = run("compare", rows, "--table-measure", "q", *options, table=SELECT)
    assert ("--first-duration 1" in ran.err) == warned
    if warned:
        ran = run("compare", rows, "--table-measure", "q", "--first-duration", 0, table=SELECT)
    rates = (0.007, 0.01) if warned else (0.004, 0.007)
    assert ran.json["expected"] == pytest.approx(sum(-1000 * math.log1p(-q) for q in rates))


def test_an_open_duration_within_the_select_period_is_asked_about(run):
    rows = "duration,age,deaths,exposure/0,60,4,1000/1+,60,9,1000"
    assert "select for 2 years" in run("compare", rows, "--table-measure", "q", table=SELECT).err


@pytest.mark.parametrize("ages", [("60-61", "62-63"), ("60–62", "62–64"), ("60", "62")])
def test_a_band_takes_the_tables_central_rate_over_its_ages(run, ages):
    """Deaths over years lived, for lives who follow the table through the band."""
    table = "age,m/60,0.1/61,0.2/62,0.3/63,0.3"
    rows = "age,deaths,exposure/{},15,100/{},30,100".format(*ages)
    lived = (1 - math.exp(-0.1)) / 0.1 + math.exp(-0.1) * (1 - math.exp(-0.2)) / 0.2
    options = ("--age-width", 2) if ages[0] == "60" else ()
    expected = run("compare", rows, *options, table=table).json["expected"]
    assert expected == pytest.approx(100 * (1 - math.exp(-0.3)) / lived + 30)


@pytest.mark.parametrize("width", [5, 10])
def test_bands_are_graduated_at_their_middles(run, width):
    ages = range(40, 90, width)
    rows = (f"{x},{1e6 * 5e-5 * 1.1 ** (x + width / 2)},1000000" for x in ages)
    command = ("graduate", "/".join(["age,deaths,exposure", *rows]), "--formula", "gompertz")
    assert "--age-width 1" in run(*command).err
    ran = run(*command, "--age-width", width)
    found = [each["value"] for each in ran.json["parameters"].values()]
    assert found == pytest.approx([5e-5, 1.1], rel=1e-6)


def test_middle_ages_are_not_taken_for_the_starts_of_bands(run):
    rows = "/".join(["age,deaths,exposure", *(f"{x},20,1000" for x in range(52, 80, 5))])
    assert "band" not in run("expose", rows).err


@pytest.mark.parametrize("model", ["poisson", "binomial"])
@pytest.mark.parametrize(
    "rows",
    [
        "age,deaths,initial,graduated q/70,25,1000,0.02/71,9,500,0.03",
        "age,deaths,exposure,1000 mu/70,25,1000,20/71,9,500,30",
        "age,deaths,exposure,expected deaths/70,25,1000,20/71,9,500,15",
    ],
)
def test_given_rates_are_tested_as_they_stand(run, rows, model):
    ran = run("compare", rows, "--age", "nearest", "--model", model)
    assert ran.json["expected"] == pytest.approx(35)


def test_crude_rates_are_not_given_rates(run):
    ran = run("compare", "age,deaths,exposure,mx/70,25,1000,0.025/71,9,500,0.018")
    assert "no table to compare with" in ran.err


def test_a_life_table_is_not_taken_for_an_experience(run):
    rows = "age,lx,dx,exposure/60,100000,1000,99500/61,99000,1089,98455/62,97911,1175,97323"
    assert "looks like a life table" in run("expose", rows).err


def test_deaths_beyond_the_censuses_are_counted_and_named(run):
    counts = "year,age,count/2018,70,1000/2019,70,1000"
    ran = run("census", counts, deaths="year,age,deaths/2018,70,20/2019,70,31")
    assert totals(ran) == (20, 1000)
    assert "Note: 31 deaths in 2019 are left out" in ran.err


def test_totals_of_rounded_exposures_are_still_totals(run):
    rows = [
        f"{kind},{age},{deaths},{round(years)}"
        for age in range(60, 70)
        for kind, deaths, years in (
            ("A", 9, 900.4),
            ("B", age - 55, 500.4),
            ("C", age - 46, 1400.8),
        )
    ]
    assert totals(run("expose", "/".join(["kind,age,deaths,exposure", *rows]))) == (185, 14_000)


def test_a_pair_of_columns_for_each_sex(run):
    rows = (
        "age,Male exposure,Male deaths,Exposure (female),Deaths "
        "(female)/60,900,9,700,4/61,800,8,600,3"
    )
    assert totals(run("expose", rows, "--where", "sex=female")) == (7, 1300)


def test_money_is_not_taken_for_deaths_in_silence(run):
    assert (
        "seems to hold money" in run("expose", "age,exposure,Claims (£)/60,9e8,9e6/61,8e8,8e6").err
    )


def test_an_age_last_birthday_that_rises_with_the_duration_is_half_a_year_older(cli, tmp_path):
    """Those aged 60 last birthday at issue are 60½ on average, and 61½ a year later."""
    rows = "Age basis,Issue age,Duration,Attained age,Exposure,Deaths\nALB,60,0,60,1000,15\n"
    (tmp_path / "cells.csv").write_text(f"{rows}ALB,60,1,61,1000,25\n", encoding="utf-8")
    (tmp_path / "table.csv").write_text("age,qx\n60,0.01\n61,0.02\n62,0.03\n", encoding="utf-8")
    found = cli("compare", tmp_path / "cells.csv", "--table", tmp_path / "table.csv", "--json")
    assert found.json["expected"] == pytest.approx(-500 * math.log(0.99 * 0.98 * 0.98 * 0.97))


def test_files_of_the_same_ages_are_added_unless_one_repeats_another(cli, tmp_path):
    for name, deaths in (("north", 10), ("south", 14), ("copy", 10)):
        rows = f"age,deaths,exposure\n70,{deaths},500\n71,{deaths + 1},500\n"
        (tmp_path / f"{name}.csv").write_text(rows, encoding="utf-8")
    north, south, copy = (tmp_path / f"{name}.csv" for name in ("north", "south", "copy"))
    assert cli("expose", north, south, "--json").json["totals"]["deaths"] == 50
    assert "rows-in-doubt" in cli("expose", north, copy).err

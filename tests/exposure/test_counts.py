"""Census exposure from counts, against trapezia worked by hand."""

import pytest

YEARLY = """date,age,count
2020-01-01,60,100
2020-01-01,61,200
2021-01-01,60,120
2021-01-01,61,180
2022-01-01,60,160
2022-01-01,61,140
"""
DEATHS = "age,deaths\n60,3\n61,5\n"


@pytest.fixture
def census(cli, tmp_path):
    def run(counts, deaths, *options):
        for name, text in (("counts.txt", counts), ("deaths.txt", deaths)):
            (tmp_path / name).write_text(text, encoding="utf-8")
        files = (tmp_path / "counts.txt", "--deaths", tmp_path / "deaths.txt")
        return cli("census", *files, *options, "--json")

    return run


def central(ran, *keys):
    cells = ran.json["cells"]
    return {tuple(cell[key] for key in ("age", *keys)): cell["central"] for cell in cells}


def test_trapezium_rule(census):
    ran = census(YEARLY, DEATHS)
    assert central(ran) == {(60,): 50 + 120 + 80, (61,): 100 + 180 + 70}
    assert [cell["initial"] for cell in ran.json["cells"]] == [251.5, 352.5]


def test_wide_layout_is_the_same(census):
    wide = "age,2020-01-01,2021-01-01,2022-01-01\n60,100,120,160\n61,200,180,140\n"
    assert central(census(wide, DEATHS)) == {(60,): 250, (61,): 350}


def test_irregular_dates_use_months_or_days(census):
    counts = "date,age,count\n2020-01-01,60,100\n2020-04-01,60,200\n2020-04-11,60,400\n"
    expected = 150 * 3 / 12 + 300 * 10 / 365.25
    assert central(census(counts, "age,deaths\n60,1\n")) == {(60,): pytest.approx(expected)}


@pytest.mark.parametrize(
    ("count_age", "age", "expected"),
    [
        ("last", "nearest", {(61,): 300}),
        ("last", "next", {(61,): 250, (62,): 350}),
        ("nearest", "last", {(60,): 300}),
        ("next", "last", {(59,): 250, (60,): 350}),
        ("nearest", "calendar", {(60,): 250, (61,): 350}),
    ],
)
def test_counts_are_converted_to_the_age_of_the_deaths(census, count_age, age, expected):
    assert central(census(YEARLY, DEATHS, "--count-age", count_age, "--age", age)) == expected


def test_deaths_without_exposure_are_left_out_and_told(census):
    ran = census(YEARLY, DEATHS, "--age", "nearest")
    assert ran.json["totals"]["deaths"] == 5
    assert "no exposure at age 60" in ran.err
    assert "3 deaths" in ran.err


def test_interpolation_and_extrapolation(census):
    # Age 60 has 110 lives on 1 July 2020, and would have 180 on 1 July 2022.
    ran = census(YEARLY, DEATHS, "--start", "2020-07-01", "--end", "2022-06-30")
    assert central(ran)[60,] == pytest.approx(115 / 2 + 140 + 170 / 2)
    assert "extrapolated" in ran.err


def test_extrapolation_below_zero_is_refused(census):
    ran = census(YEARLY, DEATHS, "--end", "2040-12-31")
    assert ran.code == 2
    assert "negative exposure at age 61" in ran.err


def test_exposure_follows_the_years_of_the_deaths(census):
    deaths = "year,age,deaths\n2020,60,1\n2020,61,2\n2021,60,3\n2021,61,4\n2030,60,9\n"
    ran = census(YEARLY, deaths, "--by", "year")
    assert central(ran, "year") == {
        (60, 2020): 110,
        (61, 2020): 190,
        (60, 2021): 140,
        (61, 2021): 160,
    }
    assert (ran.json["totals"]["deaths"], ran.json["records"]["outside"]) == (10, 1)
    assert central(census(YEARLY, deaths, "--where", "year=2021")) == {(60,): 140, (61,): 160}


def test_part_of_a_year_of_deaths_is_refused(census):
    ran = census(YEARLY, "year,age,deaths\n2020,60,1\n", "--start", "2020-07-01")
    assert ran.code == 2
    assert "--start" in ran.err


def test_a_missing_count_is_asked_about_and_can_be_filled_in(census):
    counts = YEARLY.replace("2021-01-01,61,180\n", "")
    assert '--accept "counts-missing' in census(counts, DEATHS).err
    assert central(census(counts, DEATHS, "--accept", "counts-missing"))[61,] == 170
    # The count is then halfway between its neighbours, to within the leap day.
    filled = central(census(counts, DEATHS, "--fill-missing-counts"))
    assert filled[61,] == pytest.approx(340, abs=0.1)


def test_hmd_files_with_a_change_of_territory(census):
    header = "  Year    Age    Female    Male    Total\n"
    counts = header + "".join(
        f"  {year:<5}  {age:<4}  {n:.2f}  {2 * n:.2f}  {3 * n:.2f}\n"
        for year, n in (("1958", 100), ("1959-", 110), ("1959+", 200), ("1960", 220))
        for age in ("109", "110+")
    )
    deaths = header + "".join(
        f"  {year}  {age:<4}  50.50  99.25  149.75\n"
        for year in (1958, 1959)
        for age in ("109", "110+")
    )
    found = central(census(counts, deaths, "--by", "sex", "--by", "year"), "sex", "year")
    assert [found[109, "Female", 1958], found[109, "Female", 1959]] == [105, 210]
    assert found[110, "Male", 1959] == 420
    assert census(counts, deaths).json["totals"]["deaths"] == 4 * 149.75

"""What is asked about tables and scales, and what is settled without asking."""

import numpy as np
import pytest

from mortdesk.tables.loading import load_scale

AGES = np.arange(50, 91)
Q = 0.01 * 1.1 ** (AGES - 65)


def codes(table, kind=None):
    return [each.code for each in table.notices if kind in (None, each.kind)]


def lines(heading, *columns):
    return "\n".join([heading, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def answered(read, text):
    (question,) = (each for each in read(text).notices if each.is_open_question)
    assert question.code == "table-unlike-any-population"
    changes = question.remedies[0].changes
    table = read(text, **{path.split(".")[1]: to for path, to in changes.items()})
    assert not codes(table, "question")
    return table


def test_yearly_rates_in_bands_are_not_taken_for_five_year_ones(read):
    ages = np.r_[0, 1, 5:91:5]
    yearly = 4e-4 + 0.012 * 1.1 ** (ages - 65)
    assert answered(read, lines("age,2010", ages, yearly)).rates[67] == pytest.approx(0.0124)
    assert not codes(read(lines("age,2010", ages, 1 - np.exp(-5 * yearly))), "question")


def test_a_unit_in_a_heading_that_the_figures_belie(read):
    assert answered(read, lines("age,1000 qx", AGES, Q)).rates == pytest.approx(Q)
    assert not codes(read(lines("age,1000 qx", AGES, 1000 * Q)), "question")


@pytest.mark.parametrize(
    ("figure", "unit", "fall", "found"),
    [
        (0.015, None, 0.015, []),
        ("15%", None, 0.15, []),
        (0.15, None, 0.0015, ["scale-read-as-percent"]),
        (0.15, "fraction", 0.15, []),
        (1.5, None, 0.015, ["scale-in-percent"]),
        (0.05, None, 0.05, ["scale-unit"]),
        (0.985, None, 0.00985, ["scale-unit"]),
        (0.985, "factor", 0.015, []),
        (-0.015, None, -0.015, ["scale-negative"]),
        (-0.015, "change", 0.015, []),
    ],
)
def test_the_unit_of_a_scale(written, figure, unit, fall, found):
    scale = load_scale(written(f"age,improvement\n60,{figure}\n61,{figure}\n"), unit=unit)
    assert (scale.rates[0, 0], codes(scale)) == (pytest.approx(fall), found)


@pytest.mark.parametrize(
    ("more", "share"),
    [
        ([], 1),
        (["--table-by", "sex"], 1),
        (["--table-by", "plan", "--table-for", "A=us_2014_male"], 1),
        (["--where", "sex=F"], 0),
    ],
)
def test_each_life_takes_its_own_sexs_scale_on_one_table(written, cli, more, share):
    rows = [f"2024,65,{sex},{plan},5,1000" for sex in "MF" for plan in "AB"]
    cells = written("\n".join(["year,age,sex,plan,deaths,exposure", *rows]), "cells.csv")
    scale = written("age,male,female\n60,0.03,0.01\n70,0.03,0.01\n", "scale.csv")
    table = ["--table", "us_2014_male", "--model", "poisson"]
    plain = cli("compare", cells, *table, "--json").json["expected"] / 2
    ran = cli("compare", cells, *table, "--improvement", scale, "--base-year=2014", *more, "--json")
    assert ran.json["expected"] == pytest.approx(plain * (share * 0.97**10 + 0.99**10), rel=0.003)


@pytest.fixture
def coded(written, cli, tmp_path):
    """Compares lives of some codes on a table of no sex, or on a basis saved from it."""
    table = written(lines("age,qx", range(60, 71), 0.01 * 1.1 ** np.arange(11)), "table.csv")
    scale = written("age,male,female\n60,0.03,0.01\n70,0.03,0.01\n", "scale.csv")

    def compared(codes, *more, saved=False):
        rows = [f"2024,65,{x},{p},16,{1000 + 100 * k}" for k, x in enumerate(codes) for p in "AB"]
        cells = written("\n".join(["year,age,sex,plan,deaths,exposure", *rows]), "cells.csv")
        standard = tmp_path / "b.mdbasis" if saved else table
        if saved:
            cli("basis", cells, "--table", table, "--save-basis", standard, "--accept", "all")
        improved = ["--improvement", scale, "--base-year=2014", "--model", "poisson"]
        more = [str(each).replace("TABLE", str(table)) for each in more]
        return cli("compare", cells, "--table", standard, *improved, *more)

    return compared


@pytest.mark.parametrize(
    ("codes", "more", "saved"),
    [
        ("HF", [], False),
        ("HFU", [], False),
        ("HF", ["--table-by", "sex"], False),
        ("HF", ["--table-by", "plan", "--table-for", "A=TABLE"], False),
        ("12", ["--grouping", "sex=sex:male=1,female=2"], False),
        ("MF", [], True),
        ("HFU", [], True),
    ],
)
def test_coded_sexes_take_their_own_scales(coded, codes, more, saved):
    falls = np.array([0.97, 0.99, 0.98])[: len(codes)]
    due = -np.log1p(-0.01 * 1.1**5 * falls**10) @ (2000 + 200 * np.arange(len(codes)))
    found = coded(codes, *more, "--json", saved=saved).json["expected"]
    assert found == pytest.approx(due, rel=1e-4)


@pytest.mark.parametrize("codes", ["12", "HM"])
def test_codes_that_could_be_either_sex_are_named_with_a_remedy(coded, codes):
    ran = coded(codes)
    assert ran.code == 2
    assert f"sex holds {', '.join(codes)}" in ran.err
    assert "sex=sex:male=" in ran.err


def test_records_are_split_by_sex_for_a_scale_though_nothing_names_the_column(written, cli):
    rows = [f"1959-01-01,2024-01-01,2024-12-31,alive,{sex}" for sex in "MF"]
    lives = written("\n".join(["birth,entry,exit,status,gender", *rows]), "lives.csv")
    scale = written("age,male,female\n60,0.03,0.01\n70,0.03,0.01\n", "scale.csv")
    given = ["compare", lives, "--table", "us_2014_male", "--accept", "all", "--json"]
    plain = cli(*given).json["expected"] / 2
    found = cli(*given, "--improvement", scale, "--base-year=2014").json["expected"]
    assert found == pytest.approx(plain * (0.97**10 + 0.99**10), rel=0.003)


def test_tables_given_to_the_wrong_sexes_are_asked_about(written, cli):
    cells = written("age,sex,deaths,exposure\n65,M,15,1000\n65,F,10,1000\n", "cells.csv")
    tables = "--table-by sex --table-for M=us_2014_female --table-for F=us_2014_male"
    ran = cli("compare", cells, *tables.split())
    assert (ran.code, "tables-swapped" in ran.err) == (2, True)


def test_a_select_life_table_keeps_its_youngest_ultimate_ages(read):
    later = [*Q[2:], "", ""]
    table = read(lines("Age,qx,q[x],q[x]+1,qx+2", AGES, Q, Q / 2, 0.88 * Q, later))
    assert table.first_age == 50
    assert table.rates == pytest.approx(Q)
    assert table.select.rates[0] == pytest.approx([Q[0] / 2, 0.88 * Q[0]])

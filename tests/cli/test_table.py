import pytest


def rates(ran):
    return {row["age"]: row["q"] for row in ran.json["rates"]}


@pytest.fixture
def both_sexes(tmp_path):
    path = tmp_path / "both.csv"
    path.write_text("age,male qx,female qx\n60,0.02,0.01\n61,0.03,0.015\n", encoding="utf-8")
    return path


def test_a_select_life_then_ultimate_rates(cli):
    ran = cli("table", "soa:2360", "--entry-age", 60, "--json")
    assert list(rates(ran).items())[:3] == [(60, 0.005774), (61, 0.00868), (62, 0.010112)]
    assert ran.json["select"] == {"period": 2, "layout": "attained"}
    overridden = cli("table", "soa:2360", "--entry-age=60", "--table-layout=selection", "--json")
    assert rates(overridden)[61] == 0.00776
    assert "seem to be by attained age" in overridden.err


def test_the_printed_table_credits_its_sources(cli):
    printed = cli("table", "us_2014_male").out
    for words in ("0.006325", "National Center for Health Statistics", "survexp.us"):
        assert words in printed


def test_adjustments(cli):
    options = "--table-percent=50 --table-rating=1 --improvement=10% --base-year=2014"
    ran = cli("table", "us_2014_male", *options.split(), "--improve-to=2016", "--json")
    assert rates(ran)[0] == pytest.approx(0.000394 * 0.5 * 0.81)


def test_a_question_names_the_option_that_answers_it(cli, both_sexes):
    ran = cli("table", both_sexes, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert "--table-sex" in ran.err


@pytest.mark.parametrize("reference", ["soa:0", "soa:750", "XQ92", "missing.csv", ".", ""])
def test_what_is_not_a_table_is_bad_input(cli, reference):
    assert cli("table", reference).code == 2


def test_import_search_export_and_remove(cli, both_sexes, tmp_path):
    importing = ("library", "import", both_sexes, "--table-sex", "female", "--name", "Widows")
    assert cli(*importing).out == "library:Widows\n"
    assert cli(*importing).code == 2
    assert cli(*importing, "--replace").code == 0
    both_sexes.unlink()
    found = cli("library", "search", "widows", "--limit", 1, "--json").json
    assert found["tables"][0]["reference"] == "library:Widows"
    assert cli("library", "export", "library:Widows", tmp_path / "out.xml").code == 0
    assert cli("library", "remove", "Widows").code == 0
    assert cli("table", "library:Widows").code == 2
    assert rates(cli("table", tmp_path / "out.xml", "--json")) == {60: 0.01, 61: 0.015}

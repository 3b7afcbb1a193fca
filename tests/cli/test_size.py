import pytest

from mortdesk.cli import size, terminal
from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import DECIMAL, STATISTIC, Column, Exhibit, Section, Table
from mortdesk.report import size as report_size

YEAR = ("--start", "2020-01-01", "--end", "2020-12-31")


@pytest.fixture
def expose(cli, tmp_path, monkeypatch):
    """Forty lives of one age, each in its own postcode, against a limit of 100 cells."""
    monkeypatch.setattr(size, "MOST_CELLS", 100)
    rows = "".join(f"{n},P{n},1960-01-01,2018-01-01,,active\n" for n in range(40))
    path = tmp_path / "in.csv"
    path.write_text(f"id,postcode,birth,entry,exit,status\n{rows}", encoding="utf-8")
    return lambda *options, command="expose": cli(command, path, *YEAR, *options)


def test_too_many_cells_are_refused_before_any_is_formatted(expose, monkeypatch):
    assert expose().code == 0
    monkeypatch.delattr(terminal, "shown")
    ran = expose("--by", "postcode")
    assert (ran.code, ran.out) == (2, "")
    assert all(words in ran.err for words in ("has 40 rows", "--grouping", "--json"))


def test_sure_excess_is_refused_before_it_is_counted(expose, monkeypatch):
    monkeypatch.delattr("mortdesk.exposure.records.count")
    assert "has 40 rows or more" in expose("--by", "postcode").err


def test_json_has_no_limit(expose):
    assert len(expose("--by", "postcode", "--json").json["cells"]) == 40


def test_a_report_is_written_though_its_tables_are_too_large_to_print(expose, tmp_path):
    ran = expose("--by", "postcode", "--xlsx", tmp_path / "report.xlsx")
    assert (ran.code, ran.out) == (0, "")
    assert "Note: The results are not printed" in ran.err
    assert (tmp_path / "report.xlsx").exists()


@pytest.mark.parametrize(
    ("split", "words"), [("year", "The report would have"), ("postcode", "40 rows or more")]
)
def test_too_large_a_report_is_refused(expose, tmp_path, monkeypatch, split, words):
    monkeypatch.setattr(report_size, "MOST_CELLS", 20)
    ran = expose("--by", split, "--xlsx", tmp_path / "report.xlsx")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err
    assert not (tmp_path / "report.xlsx").exists()


def test_too_large_a_trace_is_refused(expose):
    ran = expose("--cell", "age=60", command="trace")
    assert (ran.code, ran.out) == (2, "")
    assert "smaller cell" in ran.err


def test_the_limit_is_two_million_of_the_cells_that_would_be_printed():
    table = Table("t", "Zeros", (Column("a", "A", (0,) * 1_000_000),))
    exhibit = Exhibit((Section("a", "", (table, table)), Section("b", "", (table,), printed=False)))
    size.check_size([exhibit], "")
    with pytest.raises(InputError, match="3,000,000 cells"):
        size.check_size([exhibit], "", everything=True)


def test_equal_values_are_each_printed_in_their_own_way(capsys):
    columns = Column("a", "A", (3, 3.0), STATISTIC), Column("b", "B", (0.5, 0.5), DECIMAL)
    terminal.print_exhibit(Exhibit((Section("a", "", (Table("t", "", columns),)),)))
    assert capsys.readouterr().out.split()[4:] == ["3", "0.50", "3.000", "0.50"]


def test_the_demo_ends_on_one_screen(cli, tmp_path):
    ran = cli("demo", "--xlsx", report := tmp_path / "demo.xlsx")
    assert len((ran.out + ran.err).splitlines()) <= 25
    assert "A/E 88.7%" in ran.out
    assert ran.err.splitlines()[-1] == f"Note: The report is in {report}."

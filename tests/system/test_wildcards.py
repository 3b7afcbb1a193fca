"""On Windows the program expands wildcards itself, and must never read a file not asked for."""

import json
import subprocess
import sys
from pathlib import Path

import click
import pytest

from mortdesk.cli.main import main
from mortdesk.cli.steps import step_command
from mortdesk.cli.wildcards import expanded

DEATHS = {"extract1.csv": 1, "extract2.csv": 20, "extract[1].csv": 300}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, deaths in DEATHS.items():
        Path(name).write_text(f"age,deaths,exposure\n60,{deaths},10000\n")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("extract[1].csv", "extract[1].csv"),
        ("extract[2].csv", "extract[2].csv"),
        ("extract?.csv --json", "extract1.csv extract2.csv --json"),
        ("--json extract[1]*", "--json extract[1].csv"),
        ("none*.csv", "none*.csv"),
        ("~$book.xlsx %PATH%.csv", "~$book.xlsx %PATH%.csv"),
        ("a.csv --by * --xlsx *2.csv", "a.csv --by * --xlsx *2.csv"),
        ("a.csv --table *2.csv", "a.csv --table extract2.csv"),
        ("a.csv --claims extract?.csv", "a.csv --claims extract1.csv --claims extract2.csv"),
        ("a.csv --table", "a.csv --table"),
    ],
)
def test_what_is_expanded(typed, meant):
    assert expanded(step_command("compare"), typed.split()) == meant.split()


def test_a_tilde_is_the_home_folder():
    found = expanded(step_command("expose"), ["~/a.csv", "--xlsx", "~\\b.xlsx"])
    assert found == [str(Path.home() / "a.csv"), "--xlsx", str(Path.home() / "b.xlsx")]


def test_several_files_where_one_is_wanted_are_refused():
    with pytest.raises(click.UsageError, match=r"--table takes one file, but .* matches 2"):
        expanded(step_command("compare"), ["a.csv", "--table", "extract?.csv"])


def run(*words):
    command = [sys.executable, "-m", "mortdesk", "expose", *words, "--json"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600)


@pytest.fixture
def importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))


@pytest.mark.usefixtures("importable")
def test_the_program_reads_the_file_that_is_named():
    assert json.loads(run("extract[1].csv").stdout)["totals"]["deaths"] == 300


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere the shell expands them")
def test_a_wildcard_reads_every_match(cli):
    assert cli("expose", "extract?.csv", "--json").json["totals"]["deaths"] == 21
    assert "extract[2].csv does not exist" in cli("expose", "extract[2].csv").err


def test_a_double_clicked_project_is_the_one_opened(monkeypatch):
    for name in ("study1.mortdesk", "study[1].mortdesk"):
        Path(name).touch()
    opened = []
    monkeypatch.setattr("mortdesk.cli.window.open_window", opened.append)
    monkeypatch.setattr("mortdesk.cli.main._tune_process", lambda _: None)
    monkeypatch.setattr(sys, "argv", ["mortdesk", "study[1].mortdesk"])
    with pytest.raises(SystemExit):
        main()
    assert opened == ["study[1].mortdesk"]

"""Nothing is written over an input, another output, or a report or project of another kind."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.exhibits.export import export_table
from mortdesk.exhibits.model import Column, Exhibit, Section, Table
from mortdesk.project.file import open_project, save_project
from mortdesk.project.study_file import write_study
from mortdesk.tables import library
from tests.tables.misprinted import write_misprinted

FILES = Path(__file__).resolve().parents[1] / "project" / "formats" / "second"
BASIS = "basis --table table.csv"
TABLE = Table("t", "A table", (Column("x", "X", (1,)),))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It fails a test that changes any of its files, or adds one."""
    folder = shutil.copytree(FILES, tmp_path / "work")
    monkeypatch.chdir(folder)
    shutil.copy("study.mortdesk", "renamed.csv")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    yield folder
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("library export table.csv table.csv", "input files"),
        ("library export table.csv report.xlsx", "is a report"),
        (f"{BASIS} --export ../work/table.csv", "input files"),
        (f"{BASIS} --other-basis rates.xlsx --xlsx rates.xlsx", "input files"),
        ("basis --basis basis.mdbasis --save-basis basis.mdbasis", "input files"),
        (f"{BASIS} --export new.csv --export report.xlsx", "is a report"),
        (f"{BASIS} --export renamed.csv", "is a project"),
        (f"{BASIS} --xlsx new.xlsx --export new.xlsx", "Two of the outputs"),
        (f"{BASIS} --xlsx new.xlsx --export ./NEW.xlsx", "Two of the outputs"),
        (f"{BASIS} --export new.csv --save-basis new.csv", "Two of the outputs"),
        ("lifetable table.csv --export table.csv", "input files"),
        ("lifetable table.csv --export report.xlsx", "is a report"),
        ("run study.mortdesk --export lives.csv", "input files"),
        ("diff study.mortdesk report.xlsx --export report.xlsx", "is a report"),
    ],
)
@pytest.mark.usefixtures("folder")
def test_a_command_is_refused_before_it_writes_anything(cli, command, said):
    ran = cli(*command.split())
    assert ran.code == 2
    assert said in ran.err


def test_a_table_saved_from_the_window_spares_reports_and_projects(folder):
    for name, kind in (("report.xlsx", "report"), ("renamed.csv", "project")):
        with pytest.raises(InputError, match=f"is a {kind}, and would be lost"):
            export_table(TABLE, folder / name)


def test_a_project_or_a_study_file_spares_its_inputs_and_a_report(folder):
    project = open_project("study.mortdesk")
    for name, said in (("lives.csv", "input files"), ("report.xlsx", "is a report")):
        with pytest.raises(InputError, match=said):
            save_project(project, folder / name)
        with pytest.raises(InputError, match=said):
            write_study(project.study, folder / name)


def test_a_report_or_an_export_replaces_an_earlier_one(cli, tmp_path):
    for name, option in (("report.xlsx", "--xlsx"), ("rates.xlsx", "--export")):
        path = Path(shutil.copy(FILES / name, tmp_path))
        assert cli("basis", "--table", FILES / "table.csv", option, path).code == 0
        assert path.read_bytes() != (FILES / name).read_bytes()


def test_numpy_numbers_in_a_result_are_stored_as_plain_ones(tmp_path):
    def holding(*numbers):
        table = Table("t", "A table", (Column("x", "X", numbers),))
        return {"graduation": Exhibit((Section("s", "A section", (table,)),))}

    project = open_project(FILES / "study.mortdesk")
    results = replace(project.results, exhibits=holding(np.float64(1.5), np.int64(2)))
    save_project(replace(project, results=results), tmp_path / "p.mortdesk")
    assert open_project(tmp_path / "p.mortdesk").results.exhibits == holding(1.5, 2)


@pytest.mark.parametrize(
    "command",
    [
        "library export odd.csv out.xml",
        "library import odd.csv --name out",
        "basis --table odd.csv --export out.csv",
        "basis --table odd.csv --save-basis out.mdbasis",
        "basis --table odd.csv --xlsx out.xlsx",
    ],
)
def test_nothing_is_exported_past_an_open_question(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    write_misprinted(tmp_path / "odd.csv")

    def written():
        return [*tmp_path.glob("out.*"), *library.files()]

    ran = cli(*command.split())
    assert (ran.code, written()) == (2, [])
    assert "must be answered first" in ran.err
    assert cli(*command.split(), "--accept", "all").code == 0
    assert len(written()) == 1

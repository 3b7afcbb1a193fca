"""Saving and opening projects."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import fingerprint
from mortdesk.core.settings import changed
from mortdesk.project import file as project_file
from mortdesk.project.file import open_project, save_project
from mortdesk.project.project import Project
from mortdesk.steps import Study
from mortdesk.tables.references import library_file
from tests.report.made import rates, results_of

DATA = b"age,deaths,exposure\n60,1,100\n"
TABLE = b"age,q\n60,0.01\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "work" / "data").mkdir(parents=True)
    return tmp_path / "work" / "study.mortdesk"


@pytest.fixture
def project(path):
    data, table = path.parent / "data" / "lives.csv", path.parent / "table.csv"
    data.write_bytes(DATA)
    table.write_bytes(TABLE)
    chosen = {"data.files": [data], "standard.tables": {"F": table, "M": "us_2014_male"}}
    results = results_of(rates(), settings=chosen | {"report.notes": "χ² is <b>fine</b>"})
    results = replace(results, inputs=(fingerprint(data), fingerprint(table)))
    return Project().with_study(results.study).with_results(results)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, edit):
    """Change the project's record, as a later release or a fault might."""
    held = members(path)
    record = json.loads(held["project.json"])
    edit(record)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (held | {"project.json": json.dumps(record)}).items():
            archive.writestr(name, content)


def data_of(project):
    return Path(project.study.data.files[0])


def test_a_project_comes_back_as_it_was_saved(project, path):
    save_project(project, path)
    assert open_project(path) == project
    assert not project.input_problems()


def test_it_holds_the_table_but_not_the_data_or_any_whole_path(project, path):
    save_project(project, path)
    held = members(path)
    assert TABLE in held.values()
    assert DATA not in held.values()
    assert json.loads(held["project.json"])["study"]["data"]["files"] == ["data/lives.csv"]
    assert not any(path.parents[1].name.encode() in content for content in held.values())


def test_a_folder_moved_whole_still_finds_its_data(project, path, tmp_path):
    save_project(project, path)
    moved = Path(shutil.move(path.parent, tmp_path / "elsewhere"))
    opened = open_project(moved / path.name)
    assert data_of(opened) == moved / "data" / "lives.csv"
    assert opened.current_results
    assert not opened.input_problems()


def test_it_opens_with_its_results_when_the_data_has_moved_and_can_locate_it(project, path):
    save_project(project, path)
    found = data_of(project).rename(path.parent / "renamed.csv")
    opened = open_project(path)
    assert opened.current_results.exhibits == project.results.exhibits
    (problem,) = opened.input_problems()
    assert (problem.state, problem.recorded.path) == ("missing", str(data_of(project)))

    located = opened.located(problem.recorded.path, found)
    assert (data_of(located), located.input_problems()) == (found, [])
    assert located.current_results
    assert located.log[-1].text.startswith("Located lives.csv")


def test_changed_data_is_told_from_missing_and_saving_does_not_accept_it(project, path):
    data_of(project).write_bytes(DATA.replace(b"60,1", b"60,2"))
    save_project(project, path)
    (problem,) = open_project(path).input_problems()
    assert problem.state == "changed"
    assert "lives.csv differs" in str(problem)


def test_new_results_on_changed_data_are_logged(project):
    data_of(project).write_bytes(DATA + b"61,0,50\n")
    later = replace(project.results, inputs=(fingerprint(data_of(project)),))
    assert len(project.altered(later)) == 1
    accepted = project.with_results(later)
    assert accepted.log[-1].text.startswith("lives.csv has changed")
    assert not accepted.input_problems()


def test_results_are_current_through_a_change_of_notes_but_not_of_basis(project, path):
    noted = project.with_study(changed(project.study, {"report.notes": "Checked."}))
    assert noted.current_results.study.report.notes == "Checked."
    save_project(project.with_study(changed(project.study, {"exposure.age": "next"})), path)
    opened = open_project(path)
    assert opened.current_results is None
    assert opened.results == project.results


@pytest.mark.parametrize("spoil", [Path.unlink, lambda file: file.write_bytes(b"other")])
def test_embedded_files_stand_in_for_missing_or_changed_ones(project, path, spoil):
    save_project(replace(project, embed_data=True), path)
    for file in project.inputs:
        spoil(Path(file.path))
    opened = open_project(path)
    assert data_of(opened).read_bytes() == DATA
    assert data_of(opened).name == "lives.csv"
    assert Path(opened.study.standard.tables["F"]).read_bytes() == TABLE
    assert opened.study.standard.tables["M"] == "us_2014_male"
    assert "the project's own copy is used" in opened.log[-1].text
    assert opened.current_results
    assert not opened.input_problems()

    save_project(opened, path)
    assert {DATA, TABLE} < set(members(path).values())


def test_an_autosave_leaves_the_data_out_but_remembers_the_wish(project, path):
    save_project(replace(project, embed_data=True), path, copy_data=False)
    assert DATA not in members(path).values()
    assert open_project(path).embed_data


def test_data_that_has_changed_is_not_embedded_under_the_old_results(project, path):
    data_of(project).write_bytes(b"other")
    with pytest.raises(InputError, match="cannot be embedded"):
        save_project(replace(project, embed_data=True), path)
    assert not path.exists()


def test_a_library_table_travels_to_a_computer_without_it(path, monkeypatch, tmp_path):
    entry = library_file("Own rates")
    entry.parent.mkdir()
    entry.write_bytes(TABLE)
    save_project(Project(changed(Study(), {"standard.table": "library:Own rates"})), path)
    assert open_project(path).study.standard.table == "library:Own rates"
    monkeypatch.setenv("MORTDESK_HOME", str(tmp_path / "other user"))
    assert Path(open_project(path).study.standard.table).read_bytes() == TABLE


def test_an_embedded_file_is_unpacked_only_into_the_users_folder(project, path, user_home):
    save_project(project, path)
    rewrite(path, lambda record: record["inputs"][1].update(path="..\\..\\away/../../out.csv"))
    opened = open_project(path)
    assert Path(opened.inputs[1].path).is_relative_to(user_home / "embedded")
    assert Path(opened.inputs[1].path).read_bytes() == TABLE


def later_release(record):
    record["header"]["written_by"] = "99.0"
    record["study"]["exposure"]["novelty"] = 1


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda record: record["header"].update(version=2, written_by="3.0"), r"newer.*\(3\.0\)"),
        (later_release, r"newer version of mortdesk \(99\.0\)"),
        (lambda record: record["study"]["exposure"].update(age="oldest"), "damaged"),
        (lambda record: record["header"].update(format="other"), "not a mortdesk project"),
        (lambda record: record.pop("study"), "damaged"),
        (lambda record: record["inputs"][1].update(sha256="../x"), "damaged"),
        (lambda record: record["inputs"][1].update(size=10**15), "wrong size"),
    ],
)
def test_a_record_that_cannot_be_read_gets_a_clear_message(project, path, edit, message):
    save_project(project, path)
    rewrite(path, edit)
    with pytest.raises(InputError, match=message):
        open_project(path)


@pytest.mark.parametrize("content", [b"", b"age,deaths\n", b"PK\x03\x04 and no more"])
def test_a_file_that_is_no_project_gets_a_clear_message(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"study\.mortdesk is damaged, or is not a mortdesk"):
        open_project(path)


def test_an_oversized_member_is_refused_unread(project, path, monkeypatch):
    save_project(project, path)
    monkeypatch.setattr(project_file, "_LARGEST_JSON", 100)
    with pytest.raises(InputError, match="larger than"):
        open_project(path)


@settings(max_examples=150)
@given(st.data())
def test_damage_anywhere_gives_a_message_or_the_whole_project(project, path, data):
    if not path.exists():
        save_project(project, path)
    content = bytearray(path.read_bytes())
    at = data.draw(st.integers(1, len(content)))
    content[-at] ^= data.draw(st.integers(1, 255))
    spoilt = path.with_name("spoilt.mortdesk")
    spoilt.write_bytes(content[: data.draw(st.sampled_from([at, None, None, None]))])
    try:
        opened = open_project(spoilt)
    except InputError:
        return
    assert opened == project

import shutil

import pytest

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.project.study_file import read_study, write_study
from mortdesk.sample import sample_study

TYPED = """# Müller's study
[data]
files = "in.csv"
death = 1
[exposure]
start = 2020-01-01
where = { year = 2020 }
year_length = 365.25
[standard]
table = "us_2014_male"
"""


def test_a_study_moves_with_its_folder(tmp_path):
    def study(folder):
        files = {"data.files": [folder / "μ.csv"], "standard.tables": {"F": folder / "f.csv"}}
        return changed(sample_study(), {**files, "report.notes": 'Two "lines"\r\n\\'})

    (tmp_path / "a").mkdir()
    write_study(study(tmp_path / "a"), tmp_path / "a" / "study.toml")
    shutil.move(tmp_path / "a", tmp_path / "b")
    assert read_study(tmp_path / "b" / "study.toml") == study(tmp_path / "b")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_people_type_it(tmp_path, encoding):
    (tmp_path / "study.toml").write_text(TYPED, encoding, newline="\r\n")
    study = read_study(tmp_path / "study.toml")
    assert (study.data.files, study.data.death) == ((str(tmp_path / "in.csv"),), ("1",))
    assert (study.exposure.where, study.standard.table) == ({"year": ("2020",)}, "us_2014_male")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 3", "newer version"),
        ('[data]\nfiles = "C:\\data\\in.csv"', "single quotes"),
        ("[exposure]\nexitday = 'always'", "Did you mean exposure.exit_day"),
        ("[exposure]\nage_band = 'five'", "expected a whole number"),
        ("[exposure]\nage_band = 0", "1 or more"),
    ],
)
def test_faults_name_the_file_and_the_remedy(tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=rf"study\.toml.*{words}"):
        read_study(tmp_path / "study.toml")

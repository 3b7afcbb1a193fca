"""The model on the command line, through a saved study and in the workbook."""

import openpyxl
import pytest

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.project.study_file import read_study, write_study
from mortdesk.steps import Study
from tests.modelling import made
from tests.report.made import recalculated

PERIOD = ("--start", made.PERIOD["start"], "--end", made.PERIOD["end"])


@pytest.fixture
def file(policies, tmp_path):
    policies.to_csv(path := tmp_path / "policies.csv", index=False)
    return path


def test_the_command_gives_the_answer_in_words_and_no_warning(cli, file, table):
    terms = ("--term", "sex", "--term", "smoker", "--term", "product")
    ran = cli("model", file, *PERIOD, "--table", table, *terms)
    text = " ".join(ran.out.split())
    assert "2 of 3 factors matter" in text
    assert "product shows no effect once the others are allowed for" in text
    assert "put down to the mix" in text
    assert "Warning" not in ran.err


def test_a_saved_study_gives_the_commands_numbers(cli, file, table, tmp_path):
    given = {f"exposure.{name}": day for name, day in made.PERIOD.items()} | {
        "data.files": [str(file)],
        "standard.table": str(table),
        "model.terms": ["sex", "product", "age"],
        "model.smooth": ["age"],
        "model.references": {"sex": "M"},
        "model.merged": ["product=Term,Endowment"],
        "model.pinned": ["sex + region [shrunk]"],
        "model.held_share": 0.25,
    }
    study = changed(Study(), given)
    write_study(study, saved := tmp_path / "study.toml")
    assert read_study(saved).model == study.model
    options = "--term sex --term product --smooth age --reference sex=M --merge-levels"
    found = cli(
        "model",
        file,
        *PERIOD,
        "--table",
        table,
        *options.split(),
        "product=Term,Endowment",
        "--json",
    ).json
    ours = mortdesk.run(saved).model
    assert list(ours.coefficients.value) == pytest.approx(
        [c["value"] for c in found["coefficients"]]
    )
    assert (len(ours.models), ours.lift.empty) == (2, False)


def test_fitted_deaths_in_the_workbook_are_formulas_on_the_coefficients(cli, file, table, tmp_path):
    options = "--term sex:year --term product --term smoker:age --smooth age --ages 70-76 --xlsx"
    ran = cli(
        "model", file, *PERIOD, "--table", table, *options.split(), book := tmp_path / "m.xlsx"
    )
    assert ran.code == 0
    (again,) = recalculated([book], tmp_path / "again")
    formulas, stored, worked = (
        openpyxl.load_workbook(path, data_only=values)
        for path, values in ((book, False), (book, True), (again, True))
    )
    every = (cell for sheet in formulas for row in sheet.iter_rows() for cell in row)
    live = [(c.parent.title, c.coordinate) for c in every if "*EXP(" in str(c.value)]
    assert len(live) > 400
    assert [worked[sheet][at].value for sheet, at in live] == pytest.approx(
        [stored[sheet][at].value for sheet, at in live]
    )

"""Nothing that is stored or written names an individual, unless the user has asked for that."""

import zipfile

import pandas as pd
import pytest

from mortdesk.core.settings import changed
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.report.record import read_record
from mortdesk.report.workbook import write_report
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.portfolio import study_of, write_portfolio


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """With a rejected row, a duplicate, and claims and changes that match no record."""
    folder = tmp_path_factory.mktemp("personal")
    lives = pd.read_csv(write_portfolio(folder / "lives.csv"))
    lives["surname"] = [f"Secret{number}" for number in lives.index]
    pd.concat([lives, lives[5:6]]).to_csv(folder / "lives.csv", index=False)
    dead = lives[lives["status"] == "death"]
    claims = dead[["policy_id", "exit_date", "surname"]].rename(columns={"exit_date": "death_date"})
    stray = claims[:1].assign(policy_id="POL99999")
    pd.concat([claims, claims[:1], stray]).to_csv(folder / "claims.csv", index=False)
    changes = lives[["policy_id", "amount", "surname"]].assign(change_date="2019-06-30")
    changes.loc[0, "policy_id"] = "POL88888"
    changes[:200].assign(amount=500).to_csv(folder / "changes.csv", index=False)
    more = {f"preparation.{kind}": [str(folder / f"{kind}.csv")] for kind in ("claims", "changes")}
    return study_of(folder / "lives.csv", more | {"decisions.accept": ["all"]})


def stored(project, path):
    save_project(project, path)
    with zipfile.ZipFile(path) as archive:
        return (archive.read("project.json") + archive.read("results.json")).decode()


def test_a_project_and_its_report_hold_no_name_or_identifier(study, tmp_path):
    results = complete_results(Run(study))
    write_report(results, tmp_path / "report.xlsx")
    project = stored(Project(study).with_results(results), tmp_path / "p.mortdesk")
    for text in (project, repr(read_record(tmp_path / "report.xlsx"))):
        assert "Secret" not in text
        assert "POL" not in text


def test_they_are_kept_on_request_and_dropped_once_it_is_withdrawn(study, tmp_path):
    asked = changed(study, {"report.personal_details": True})
    project = Project(asked).with_results(complete_results(Run(asked)))
    assert "POL99999" in stored(project, tmp_path / "p.mortdesk")
    assert "POL99999" not in stored(project.with_study(study), tmp_path / "p.mortdesk")

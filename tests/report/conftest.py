import shutil

import pytest

from mortdesk.report.workbook import write_report
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.portfolio import study_of, write_portfolio


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """A folder holding lives.csv and report.xlsx, made as the window would. Leave it unchanged."""
    folder = tmp_path_factory.mktemp("original")
    study = study_of(write_portfolio(folder / "lives.csv"))
    write_report(complete_results(Run(study)), folder / "report.xlsx")
    return folder


@pytest.fixture
def report(original, tmp_path):
    """A copy of the report, with its data beside it."""
    return shutil.copytree(original, tmp_path / "copy") / "report.xlsx"

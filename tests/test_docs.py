"""The manual's examples run, its links lead somewhere, and its list of settings is current."""

import re
import runpy
import shlex
import warnings
from collections import Counter
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.cli.main import mortdesk as command_line
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.project.study_file import read_study
from mortdesk.sample import OFFICE, PORTFOLIO
from tests.trends import population

COMMANDS = command_line.list_commands(click.Context(command_line))
ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
EXAMPLE = re.compile(
    rf"^```(python|toml)\n([\s\S]*?)```|^(?:    )?mortdesk ((?:{'|'.join(COMMANDS)})\b.*)",
    re.M,
)
STUDY = '[data]\nfiles = ["policies.csv"]\n'


def frames():
    """What the examples call their inputs."""
    random, ages = np.random.default_rng(1), np.arange(40, 96)
    mu = 0.001 + 3e-5 * 1.1**ages
    grouped = pd.DataFrame({"age": ages, "deaths": random.poisson(5000 * mu), "exposure": 5000})
    policies = pd.read_csv(PORTFOLIO, nrows=12_000, dtype=str)
    rates = pd.DataFrame({"age": ages, "qx": 1 - np.exp(-mu)})
    times = random.integers(1, 50, 60)
    trial = {"weeks": times, "relapsed": [1, 1, 0] * 20, "arm": ["a", "b"] * 30}
    moves = [("well", "ill"), ("well", "dead"), ("ill", "dead"), ("ill", "")] * 15
    return {
        "policies": policies,
        "records": policies,
        "extract": pd.read_csv(OFFICE / "synthetic_policies.csv.gz", dtype=str),
        "claims": pd.read_csv(OFFICE / "synthetic_claims.csv", dtype=str),
        "changes": pd.read_csv(OFFICE / "synthetic_changes.csv.gz", dtype=str),
        "plans": pd.read_csv(OFFICE / "synthetic_plans.csv"),
        "grouped": grouped,
        "deaths": grouped.assign(year=2019),
        "counts": pd.DataFrame(
            [(f"{year}-01-01", age, 5000) for year in (2019, 2020) for age in ages],
            columns=["date", "age", "count"],
        ),
        "rates": rates,
        "own_table": rates,
        "national": population.frame(population.noisy(np.arange(55, 100))),
        "trial": pd.DataFrame(trial).assign(age=random.integers(40, 70, 60)),
        "spells": pd.DataFrame(moves, columns=["from", "to"]).assign(time=times / 10),
    }


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if EXAMPLE.search(text)])
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs, text = frames(), PAGES[page]
    for name, frame in inputs.items():
        frame.to_csv(f"{name}.csv", index=False)
    by_sex = inputs["rates"].set_axis(["age", "male"], axis=1).assign(female=0.01)
    by_sex.to_excel("nlt.xlsx", sheet_name="2022-2024", index=False)
    if "last-year.xlsx" in text:
        Path("study.toml").write_text(STUDY)
        save_project(Project(read_study("study.toml")), tmp_path / "this-year.mortdesk")
        assert cli("expose", "records.csv", "--xlsx", "last-year.xlsx").code == 0

    for language, block, command in EXAMPLE.findall(text):
        if language == "python":
            with warnings.catch_warnings(action="ignore", category=mortdesk.StudyWarning):
                exec(block, {"mortdesk": mortdesk, **inputs})
            continue
        if language == "toml":
            study = block if "[data]" in block else STUDY + block
            Path("study.toml").write_text(study, encoding="utf-8")
        ran = cli(*shlex.split(command or "run study.toml", comments=True))
        assert ran.code == 0, f"{command or block}\n{ran.err}"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page])
    assert [target for target in targets if not (folder / target).is_file()] == []
    assert page == "README.md" or f"docs/{page}" in PAGES["README.md"]


def test_the_settings_page_is_current():
    written = runpy.run_path(str(ROOT / "packaging" / "settings_page.py"))["text"]()
    assert PAGES["settings.md"] == written, "run packaging/settings_page.py"


def test_every_notice_has_a_code_of_its_own_and_is_listed():
    script = runpy.run_path(str(ROOT / "packaging" / "notices_page.py"))
    checks = list(script["checks"]())
    coded = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
    assert [
        c.place for c in checks if "Notice" in c.kinds or not coded.fullmatch(str(c.code))
    ] == []
    files = {(c.code, c.place.partition(":")[0]) for c in checks}
    assert [code for code, count in Counter(code for code, _ in files).items() if count > 1] == []
    assert PAGES["notices.md"] == script["text"](), "run packaging/notices_page.py"


def test_the_python_page_names_the_whole_api():
    public = set(mortdesk.__all__) - {"__version__"}
    assert [name for name in public if not re.search(rf"[`.]{name}\b", PAGES["python.md"])] == []


def test_validation_cites_tests_that_exist():
    cited = re.findall(r"`([\w/]+\.py)`", PAGES["validation.md"])
    assert cited
    assert [name for name in cited if not (ROOT / "tests" / name).is_file()] == []

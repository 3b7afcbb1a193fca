"""Whatever the settings, a result can be saved, reopened, reported and verified.

Set MORTDESK_SEEDS, such as to 100-400, to try other studies.
"""

import os
import random

import numpy as np
import pandas as pd
import pytest

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed, walk
from mortdesk.project.file import open_project, save_project
from mortdesk.project.project import Project
from mortdesk.project.study_file import read_study, write_study
from mortdesk.report.verify import verify
from mortdesk.report.workbook import write_report
from mortdesk.steps import STEPS, Study
from mortdesk.steps.results import results
from mortdesk.study.run import Run
from tests.basis import office

FIRST, LAST = map(int, os.environ.get("MORTDESK_SEEDS", "0-5").split("-"))
# Each is a list of the ways to ask for a step, or for a feature that needs several settings.
FEATURES = {
    "claims": [{"preparation.claims": ["claims.csv"]}],
    "splits": [
        {"exposure.by": ["sex"]},
        {"exposure.by": ["smoker"], "exposure.age_band": 5},
        {"exposure.bands": "size=amount:20000", "comparison.ratio_by": ["size", "year"]},
        {"comparison.views": ["sex;columns=product"]},
    ],
    "standard": [
        {"standard.table": "select.csv"},
        {"standard.improvement": "scale.csv", "standard.base_year": 2016},
        {"standard.adjustments": ["sex=F:70"], "standard.rating": 1.5},
        {"standard.table": "us_2014_male", "standard.percent": 90},
    ],
    "model": [
        {"model.terms": ["sex", "smoker"]},
        {"model.terms": ["sex", "age", "year"], "model.no_standard": True},
        {"model.terms": ["smoker", "duration"], "exposure.select_period": 2},
        {"model.terms": ["sex", "smoker", "sex:smoker", "product"], "model.shrunk": ["product"]},
    ],
    "graduation": [
        *({"graduation.formula": name} for name in ("gompertz", "makeham", "whittaker", "linear")),
        {"graduation.formula": "whittaker", "graduation.over": "year"},
        *(
            {"graduation.formula": name, "graduation.over": "duration", "exposure.select_period": 3}
            for name in ("whittaker", "gompertz")
        ),
    ],
    "trends": [{"trends.own": True}, {"trends.model": "cbd", "trends.fit_ages": "65-85"}],
    "basis": [
        {"basis.by": ["sex"], "basis.fill": "credibility", "basis.rounding": 5},
        {"basis.by": ["smoker"], "basis.fill": "ae", "basis.grade_ages": [80, 100]},
        {"basis.base": "graduation", "graduation.formula": "gompertz", "basis.margin": 10},
        {"basis.base": "model", "model.terms": ["sex"]},
        {"basis.improvement": "1.5%", "basis.base_year": 2021},
    ],
    "values": [{"values.ages": [65]}, {"values.date": "2023-12-31", "values.frequency": 12}],
    "survival": [
        {"survival.analyses": ["km", "test"], "survival.by": ["sex"]},
        {"survival.analyses": ["cox", "parametric"], "survival.covariates": ["smoker"]},
    ],
}
# These say how a file is to be read, or what it holds, so that most values are simply wrong.
NOT_AT_RANDOM = ("data.", "standard.", "life_table.", "paper.", "survival.ties")
SWITCHES = {
    path: [*field.about.choices] if field.about.choices else [not default]
    for path, field, default in walk(Study())
    if (field.about.choices or isinstance(default, bool)) and not path.startswith(NOT_AT_RANDOM)
} | {"data.business": ["pensions"], "standard.adjust_q": [True]}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("random")
    policies = office.policies(1_500)
    policies.to_csv(folder / "policies.csv", index=False)
    dead = policies[policies["status"] == "death"]
    delays = np.random.default_rng(0).exponential(30, len(dead)).astype("timedelta64[D]")
    reported = pd.to_datetime(dead["exit_date"]) + delays
    claims = {"policy_id": dead["policy_id"], "death_date": dead["exit_date"], "reported": reported}
    pd.DataFrame(claims).to_csv(folder / "claims.csv", index=False)
    office.write_table(folder / "table.csv")
    office.write_select(folder / "select.csv")
    office.write_scale(folder / "scale.csv")
    return folder


def settings_of(seed):
    chance = random.Random(seed)
    settings = {f"exposure.{end}": day for end, day in office.STUDY.items()}
    settings |= {"data.files": ["policies.csv"], "standard.table": "table.csv"}
    for ways in FEATURES.values():
        settings |= chance.choice(ways) if chance.random() < 0.5 else {}
    for path in chance.sample(sorted(SWITCHES), 4):
        settings.setdefault(path, chance.choice(SWITCHES[path]))
    return settings | {"decisions.accept": ["all"]}


def round_trip(settings, folder):
    """The steps that gave a result."""
    study = Study()
    for path, value in settings.items():
        try:
            study = changed(study, {path: value})
        except InputError:
            continue  # It contradicts an earlier setting, and the window would refuse it too.
    write_study(study, folder / "study.toml")
    study = read_study(folder / "study.toml")
    found = results(Run(study))
    save_project(Project(study, embed_data=True).with_results(found), folder / "study.mortdesk")
    reopened = open_project(folder / "study.mortdesk")
    assert reopened.study == study, settings
    assert reopened.current_results == found, settings
    write_report(reopened.current_results, folder / "report.xlsx")
    outcome = verify(folder / "report.xlsx")
    assert outcome.agrees, (outcome.verdict, settings)
    return set(found.exhibits)


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
def test_random_settings(inputs, tmp_path, monkeypatch, seed):
    monkeypatch.chdir(inputs)
    assert "data" in round_trip(settings_of(seed), tmp_path)


def test_every_step_at_once_with_an_estimated_variance_ratio(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(inputs)
    settings = {"data.files": ["policies.csv"], "standard.table": "table.csv"}
    settings |= {f"exposure.{end}": day for end, day in office.STUDY.items()}
    for name in ("claims", "model", "trends", "basis", "values", "survival"):
        settings |= FEATURES[name][0]
    settings |= FEATURES["graduation"][5] | {"comparison.estimate_variance_ratio": True}
    assert round_trip(settings | {"decisions.accept": ["all"]}, tmp_path) == set(STEPS)

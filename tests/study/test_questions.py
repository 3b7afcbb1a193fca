"""Questions, answers and acceptances, on the command line, in Python and in what is written."""

import pickle
import re
import shlex
from datetime import date

import openpyxl
import pytest
from docx import Document

import mortdesk
from mortdesk.core.errors import Questions
from mortdesk.core.notices import Remedy, doubt, limitation, question
from mortdesk.core.settings import changed
from mortdesk.project.file import open_project, save_project
from mortdesk.project.project import Project
from mortdesk.project.roll_forward import rolled_forward, with_evidence_noted
from mortdesk.steps import Study, results
from mortdesk.steps.exposure.stages import headline
from mortdesk.steps.notices import require_answers
from mortdesk.steps.questions import settled
from mortdesk.study.decisions import DecisionSettings
from mortdesk.study.run import Cache, Run, stage
from tests.truth.asking import crude_rate, write_purged

CODE = "deaths-start-late"
END = ("--end", "2024-12-31")


@pytest.fixture
def records(tmp_path):
    return tmp_path / "records.csv"


@pytest.fixture
def deaths(records):
    return write_purged(records)


def study_of(records, **more):
    return changed(Study(), {"data.files": str(records), "exposure.end": "2024-12-31", **more})


def test_each_answer_has_the_figure_that_it_gives_and_options_that_give_it(cli, records, deaths):
    asked = cli("expose", records, *END, "--json")
    assert (asked.code, asked.out) == (2, "")
    answers = re.findall(r"^  .+ \(crude rate per 1,000 ([\d.]+)\): (.+)$", asked.err, re.M)
    assert len(answers) == 2
    for (figure, options), start in zip(answers, (deaths[0], date(2015, 1, 1)), strict=True):
        totals = cli("expose", records, *END, *shlex.split(options), "--json").json["totals"]
        assert 1000 * totals["deaths"] / totals["central"] == pytest.approx(
            float(figure), abs=0.006
        )
        assert float(figure) == pytest.approx(crude_rate(deaths, start), rel=0.003)


@pytest.mark.parametrize("output", ["--xlsx=r.xlsx", "--paper=p.docx", "--export=t.csv"])
def test_nothing_is_written_from_an_open_question(cli, records, deaths, output, monkeypatch):
    monkeypatch.chdir(records.parent)
    asked = cli("graduate", records, *END, "--formula", "gompertz", output)
    assert (asked.code, asked.out) == (2, "")
    assert CODE in asked.err
    assert [*records.parent.iterdir()] == [records]


def test_python_raises_the_questions_and_takes_an_acceptance(records, deaths):
    with pytest.raises(mortdesk.InputError) as raised:
        mortdesk.compare(records, "us_2014_male", end="2024-12-31")
    (asked,) = pickle.loads(pickle.dumps(raised.value)).questions
    assert (asked.code, asked.figures[:4]) == (CODE, "A/E ")
    for accept in (CODE, "all", [f"{CODE};reason=Checked"]):
        found = mortdesk.expose(records, end="2024-12-31", accept=accept)
        assert found.cells["deaths"].sum() == len(deaths)
    with pytest.raises(mortdesk.InputError, match=CODE):
        mortdesk.expose(records, end="2024-12-31", accept="another-code")


def test_a_step_that_does_not_rest_on_the_question_has_its_results(records, deaths):
    found = results.results(Run(study_of(records, **{"standard.table": "us_2014_male"})))
    assert ([*found.exhibits], [*found.errors]) == (
        ["data", "standard"],
        ["exposure", "comparison"],
    )


def test_the_reason_is_in_the_report_and_the_paper_and_the_report_verifies(cli, records, deaths):
    report, paper = records.with_name("r.xlsx"), records.with_name("p.docx")
    accept = f"--accept={CODE};reason=A medically selected group."
    ran = cli("expose", records, *END, accept, "--xlsx", report, "--paper", paper)
    assert (ran.code, "Warning:" in ran.err) == (0, False)
    said = "The data is right as it stands. A medically selected group."
    assert any(said in row for row in openpyxl.load_workbook(report)["Summary"].values)
    assert any(said in paragraph.text for paragraph in Document(paper).paragraphs)
    assert cli("verify", report).code == 0


def test_a_doubt_is_a_question_only_if_an_answer_moves_the_figure_by_one_per_cent(records, deaths):
    run = Run(study_of(records, **{"exposure.start": deaths[0]}))

    def outcome(make, end):
        found = make("a-code", "Text.", Remedy("End", {"exposure.end": end}), size=0.5)
        return settled(run, "exposure", [found])[0]

    # A later end adds exposure and no deaths: 0.4% for ten days, and 3% for three months.
    assert outcome(doubt, "2025-01-10").kind == "note"
    assert outcome(question, "2025-01-10").is_open_question
    assert outcome(doubt, "2025-03-31").is_open_question
    longer, now = (
        crude_rate(deaths, deaths[0], day) for day in (date(2025, 3, 31), date(2024, 12, 31))
    )
    assert outcome(doubt, "2025-03-31").effect == pytest.approx(1 - longer / now, abs=1e-6)
    # An answer that fails leaves it to the check's own estimate.
    assert outcome(doubt, "2001-01-01").effect == 0.5


def test_questions_are_in_order_of_effect(records, deaths):
    asked = [question(code, "Text.", size=size) for code, size in (("a", 0.1), ("b", 0.3))]
    error = Questions(settled(Run(study_of(records)), "exposure", asked))
    assert [each.code for each in error.questions] == ["b", "a"]


def test_all_accepts_every_question_but_no_limitation():
    thin, asked = limitation("thin-data", "Few deaths."), question("odd", "Odd.", size=1)
    every = changed(DecisionSettings(), {"accept": "all"})
    assert [every.applied_to(each).warning for each in (thin, asked)] == [True, False]
    assert every.accepting(thin, "Known.").applied_to(thin).reason == "Known."


def test_an_acceptance_is_of_its_own_column_only():
    first, second = (question("odd", "Odd.", size=0.1, about=name) for name in "ab")
    decisions = DecisionSettings().accepting(first, "Known.")
    assert [decisions.applied_to(each).warning for each in (first, second)] == [False, True]


@pytest.mark.parametrize(("purged_years", "asks_again"), [(2, False), (6, True)])
def test_an_acceptance_rolls_forward_until_the_evidence_grows(records, purged_years, asks_again):
    write_purged(records, 2)
    study = study_of(records, **{"decisions.accept": "all"})
    save_project(
        Project(study, results.results(Run(study))), saved := records.with_name("p.mortdesk")
    )
    write_purged(later := records.with_name("later.csv"), purged_years)
    rolled = Run(rolled_forward(with_evidence_noted(open_project(saved)), [later], 0))
    if asks_again:
        with pytest.raises(Questions, match=CODE):
            require_answers(rolled, "exposure")
    else:
        assert results.exhibit(rolled, "exposure")


def test_a_trial_is_repeated_only_when_something_that_it_read_changes(records, deaths):
    calls, cache = [], Cache()

    @stage
    def from_2020(run):
        calls.append(1)
        return run.trial({"exposure.start": "2020-01-01"}, headline)[0].value

    def rate(**changes):
        return from_2020(Run(study_of(records, **changes), cache)), len(calls)

    recent = [day for day in deaths if day.year >= 2020]
    assert rate() == (pytest.approx(crude_rate(recent, date(2020, 1, 1))), 1)
    assert rate(**{"exposure.start": "2016-01-01", "report.title": "New"})[1] == 1
    assert rate(**{"exposure.end": "2023-12-31"})[1] == 2

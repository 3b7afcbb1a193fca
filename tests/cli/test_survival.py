import openpyxl
import pytest

from tests.survival import made

COLUMNS = ("--time", "weeks", "--event", "relapsed")
POLICIES = """sex,birth_date,entry_date,exit_date,status
M,1950-01-01,2010-01-01,2020-03-01,dead
F,1950-01-01,2010-01-01,,in force
F,1950-01-01,2010-01-01,2020-06-01,dead
"""


@pytest.fixture
def write(tmp_path):
    def written(text, name="trial.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return written


@pytest.fixture
def trial(write):
    rows = zip(made.LEUKAEMIA.time, made.LEUKAEMIA.died, made.ARM, strict=True)
    return write("weeks,relapsed,arm\n" + "".join(f"{t:g},{d:d},{arm}\n" for t, d, arm in rows))


def test_curves_for_all_and_for_each_group(cli, trial):
    found = cli("survival", "km", trial, *COLUMNS, "--by", "arm", "--json").json
    assert (found["curve"][0]["at_risk"], found["events"]) == (42, 30)
    assert {g["group"]: g["median"] for g in found["groups"]} == {"arm=6-MP": 23, "arm=placebo": 8}
    assert found["groups"][1]["curve"][-1]["se"] is None


def test_fleming_harrington_powers_are_part_of_the_weights(cli, trial):
    test = ("survival", "test", trial, *COLUMNS, "--by", "arm", "--json", "--weights")
    assert cli(*test, "fh:0,0").json["statistic"] == pytest.approx(16.792941)
    assert "fh:P,Q" in cli(*test, "fh:1").err


def test_cox_prints_a_table_and_writes_a_workbook(cli, trial, tmp_path):
    report = tmp_path / "cox.xlsx"
    ran = cli("survival", "cox", trial, *COLUMNS, "--covariate", "arm", "--xlsx", report)
    assert ran.code == 0
    assert "1.57213" in ran.out
    rows = openpyxl.load_workbook(report, data_only=True)["Survival analysis"].iter_rows(
        values_only=True
    )
    row = next(row for row in rows if "arm=placebo" in row)
    assert next(cell for cell in row if isinstance(cell, float)) == pytest.approx(1.57212515)


def test_parametric_and_discrete_models_report_their_rivals(cli, trial):
    model = (trial, *COLUMNS, "--covariate", "arm", "--json")
    weibull = cli("survival", "parametric", *model, "--distribution", "weibull").json
    assert weibull["log_likelihood"] == pytest.approx(-106.57949158)
    assert [each["parameters"] for each in weibull["models"]] == [2, 3, 3]
    discrete = cli("survival", "discrete", *model, "--period", "10").json
    likelihood = {each["model"]: each["log_likelihood"] for each in discrete["models"]}
    test = discrete["tests"]["linear_against_free"]
    assert test["statistic"] == pytest.approx(2 * (likelihood["free"] - likelihood["linear"]))
    assert test["df"] == 2


def test_dated_records_are_told_from_their_columns(cli, write):
    found = cli("survival", "km", write(POLICIES), "--where", "sex=F", "--json").json
    assert (found["rows"], found["events"]) == (2, 1)
    assert found["curve"][0]["time"] == pytest.approx(70.42, abs=0.01)


def test_a_continental_spreadsheet_export_is_read(cli, write):
    path = write("Étude\n\ntime;status\n1,5;2\n2,5;1\n;\n0,5;2\n", encoding="utf-16")
    curve = cli("survival", "km", path, "--death", "2", "--json").json["curve"]
    assert [(row["time"], row["at_risk"]) for row in curve] == [(0.5, 3), (1.5, 2)]


def test_the_decimal_mark_can_be_given(cli, write):
    path = write("time;event\n1.250;1\n")
    times = [
        cli("survival", "km", path, "--decimal-mark", mark, "--json").json["median"]
        for mark in ("point", "comma")
    ]
    assert times == [1.25, 1250]


def test_a_covariate_from_the_dates_needs_no_column(cli, write):
    found = cli("survival", "km", write(POLICIES), "--by", "issue_year", "--json").json
    assert [each["group"] for each in found["groups"]] == ["issue_year=2010"]


def test_rejected_rows_are_announced_or_refused(cli, write):
    path = write("entry,time,event\n0,1,1\n2,2,1\n0,3,0\n")
    assert "survival-rows-lost" in cli("survival", "km", path).err
    ran = cli("survival", "km", path, "--json", "--accept", "survival-rows-lost")
    assert ran.json["rows"] == 2
    assert "rejected" in ran.err
    assert "row 3" in ran.err
    assert cli("survival", "km", path, "--strict").code == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("km",), "Use --time."),
        (("km", "--time", "weeks", "--event", "arm"), "Use --death."),
        (("km", *COLUMNS, "--end", "2020-01-01"), "--end is for dated records"),
        (("km", *COLUMNS, "--given", "99"), "Use --given."),
        (("km", *COLUMNS, "--where", "relapsed=0"), "no events in the rows used from trial.csv"),
        (("test", *COLUMNS), "Use --by."),
        (("cox", *COLUMNS), "Use --covariate."),
        (("cox", *COLUMNS, "--covariate", "dose"), "Its columns are weeks, relapsed, arm."),
        (("discrete", *COLUMNS, "--period", "0"), "Use --period."),
    ],
)
def test_bad_input_names_its_remedy(cli, trial, arguments, words):
    ran = cli("survival", arguments[0], trial, *arguments[1:])
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_transitions(cli, write):
    path = write("State,to,time\nwell,ill,2\nwell,,6\nill,well,1\nill,dead,1\n")
    equal = ("--equal", "ill:well", "--equal", "ill:dead")
    found = cli("transitions", path, *equal, "--json").json
    assert {(m["from"], m["to"]): m["rate"] for m in found["transitions"]} == {
        ("well", "ill"): 1 / 8,
        ("ill", "well"): 1 / 2,
        ("ill", "dead"): 1 / 2,
    }
    assert found["equal"] == {"rate": 0.5, "statistic": 0, "df": 1, "p": 1}


def test_a_study_file_holds_several_analyses(cli, trial, write):
    study = write(
        '[survival]\nanalyses = ["test", "cox"]\nfile = "trial.csv"\ntime = "weeks"\n'
        'event = "relapsed"\nby = ["arm"]\ncovariates = ["arm"]\nties = "exact"\n',
        "study.toml",
    )
    found = cli("run", study, "--json").json["survival"]
    # With exact ties, Cox's score test is the log-rank test.
    assert found["cox"]["tests"]["score"]["statistic"] == pytest.approx(16.792941)
    assert found["test"]["statistic"] == pytest.approx(16.792941)


def test_a_median_is_called_an_age_only_if_it_is_one(cli, trial):
    assert "12.00 is the median survival time." in cli("survival", "km", trial, *COLUMNS).out
    aged = cli("survival", "km", trial, *COLUMNS, "--scale", "age")
    assert "12.00 is the age that half survive to." in aged.out

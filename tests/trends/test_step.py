import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.sample import PORTFOLIO
from mortdesk.steps import Study
from mortdesk.steps.trends.stages import scale_for
from mortdesk.study.run import Run
from mortdesk.tables.loading import load_scale
from tests.trends.population import AGES, YEARS, exact, force, frame, noisy

OLD = np.arange(60, 101)


@pytest.fixture
def sexes(tmp_path):
    path = tmp_path / "sexes.csv"
    both = [frame(exact(OLD, improvement=i), sex=sex) for sex, i in (("F", 0.01), ("M", 0.02))]
    pd.concat(both).to_csv(path, index=False)
    return str(path)


def fall(age, year, improvement=0.02):
    q = 1 - np.exp(-force(np.array([age]), np.array([YEARS[0], year - 1, year]), improvement)[0])
    return 1 - q[2] / q[1]


def test_expectancies_follow_the_cohort():
    found = mortdesk.forecast(frame(exact(OLD)), trend="lc", limiting_age=101, show_age=65)
    mu = force(OLD[5:], np.arange(1990, 2060))[:, 25:]
    first = found.expectancies.iloc[0]
    assert (first["age"], first["year"]) == (65, 2015)
    for name, path in (("period", mu[:, 0]), ("cohort", np.diag(mu))):
        assert first[name] == pytest.approx(np.exp(-np.cumsum(path)).sum() + 0.5)
    assert found.rates["year"].max() == 2064


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_scale_reads_back(cli, sexes, tmp_path, suffix):
    options = ["--by", "sex", "--trend", "cbd", "--horizon", "5", "--save-as", "Ours"]
    assert cli("forecast", sexes, *options, "--export", tmp_path / f"s.{suffix}").code == 0
    for reference in (str(tmp_path / f"s-M.{suffix}"), "library:Ours M"):
        scale = load_scale(reference)
        assert (scale.first_age, scale.first_year, scale.rates.shape) == (60, 1991, (41, 29))
        assert scale.rates[20, [0, -1]] == pytest.approx([fall(80, 1991), fall(80, 2019)])


def test_a_basis_gets_the_scale_of_its_sex(sexes):
    def run(**more):
        return Run(changed(Study(), {"data.files": [sexes], "trends.model": "lc"} | more))

    split = run(**{"exposure.by": ["sex"]})
    assert scale_for(split, "female").rates[0, -1] == pytest.approx(fall(60, 2064, 0.01))
    assert scale_for(split, "male").rates[0, -1] == pytest.approx(fall(60, 2064))
    with pytest.raises(InputError, match="no one scale for all lives"):
        scale_for(split, None)
    with pytest.raises(InputError, match="no one scale for female lives"):
        scale_for(run(**{"exposure.where": {"sex": ["M"]}}), "female")
    with pytest.raises(InputError, match="no forecast"):
        scale_for(Run(Study()), None)


@pytest.mark.parametrize(
    "source",
    [
        {"trend": "lc"},
        {"over": "year", "formula": "whittaker", "lambda": 10, "lambda_over": 10},
    ],
)
def test_a_fit_or_a_surface_converges(source):
    found = mortdesk.forecast(frame(exact(OLD)), long_term={60: 0.01, 120: 0.01}, **source)
    rates = found.improvement.set_index(["age", "year"])["rate"]
    assert rates[70, 2014] == pytest.approx(fall(70, 2014), rel=1e-3)
    along = (fall(70, 2014) - 0.01) / 2 + (fall(65, 2014) - 0.01) * 27 / 32
    assert rates[70, 2019] == pytest.approx(0.01 + along / 2, rel=1e-3)
    assert rates[70, 2034] == pytest.approx(0.01)
    assert (found.expectancies["cohort"] > found.expectancies["period"]).all()


def test_a_scale_converges_with_no_data(cli):
    found = cli(
        "forecast", "--improvement", "3%", "--jump-off", "2020", "--long-term", "1%", "--json"
    )
    rates = {(x["age"], x["year"]): x["rate"] for x in found.json["improvement"]}
    assert rates[65, 2030] == pytest.approx(0.015)


def test_the_report_is_performed_again(cli, tmp_path):
    path, report = tmp_path / "data.csv", tmp_path / "report.xlsx"
    both = [frame(noisy(OLD[30:], YEARS[:14], seed=seed), sex=sex) for seed, sex in enumerate("FM")]
    pd.concat(both).to_csv(path, index=False)
    options = ["--by", "sex", "--own-trend", "--back-test", "3", "--drop-cohorts", "3"]
    found = cli("forecast", path, *options, "--horizon", "5", "--json", "--xlsx", report).json
    for group in found["groups"]:
        bics = [each["bic"] for each in group["models"]]
        assert bics == sorted(bics)
        assert (len(bics), group["bic"]) == (4, bics[0])
    with pd.ExcelFile(report, engine="calamine") as workbook:
        assert "Trends" in workbook.sheet_names
    assert cli("verify", report).code == 0


def test_part_years_of_records_are_left_out(cli):
    ran = cli("forecast", PORTFOLIO, "--start", "2019-07-01", "--end", "2022-12-31")
    assert "Part years are left out of the trend, since the seasons would bias it: 2019" in ran.err
    assert "Too short to tell" in ran.out


def test_a_pandemic_at_the_end_is_noticed_and_can_be_given_no_weight():
    data = frame(noisy(OLD))
    data.loc[data["year"] == 2014, "deaths"] *= 1.3
    with pytest.raises(InputError, match="exceptional-year"):
        mortdesk.forecast(data, trend="lc", horizon=1)
    without = mortdesk.forecast(data, trend="lc", horizon=2, last_year=2013).improvement
    for option in ({"skip_year": 2014}, {"year_weight": {"2014+": 0}}):
        found = mortdesk.forecast(data, trend="lc", horizon=1, **option).improvement
        pd.testing.assert_frame_equal(found, without)


def test_the_human_mortality_database_opens_as_published(cli, tmp_path):
    ages, years = np.arange(111), YEARS[:12]
    mu = np.minimum(force(ages, years[:1]), 0.6) * 0.98 ** (years - years[0])
    for name, title, each in (("Deaths", "Deaths", mu), ("Exposures", "Exposure to risk", mu**0)):
        lines = [
            f"Erewhon, {title} (period 1x1), \tLast modified: 03 Apr 2023;  Methods Protocol: v6"
        ]
        lines += ["", "  Year          Age             Female            Male           Total"]
        for (t, x), value in np.ndenumerate(each.T * 1e7):
            male, age = value * (1.5 if name == "Deaths" else 1), f"{x:4}{'+' if x == 110 else ' '}"
            lines.append(f"  {years[t]} {age:>12} {value:16.2f} {male:15.2f} {value + male:15.2f}")
        (tmp_path / f"{name}_1x1.txt").write_text("\n".join(lines), encoding="utf-8")
    files = sorted(tmp_path.glob("*.txt"))
    ran = cli("forecast", *files, "--by", "sex", "--trend", "lc", "--horizon", "1", "--json")
    assert "Warning" not in ran.err
    for group, times in zip(ran.json["groups"], (1, 1.5), strict=True):
        last = group["rates"][-1]
        assert (last["age"], last["year"]) == (110, 2002)
        assert last["rate"] == pytest.approx(times * 0.6 * 0.98**12, rel=1e-5)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (frame(exact(np.arange(60), np.arange(1500, 2000))), {"trend": "lc"}, "too large"),
        (frame(exact()).drop(columns="year"), {}, "no calendar years"),
        (frame(exact(AGES[::5])), {"trend": "lc", "age_width": 5}, "bands of age"),
        (frame(exact()), {"trend": "lc", "jump_off": 2020, "long_term": "1%"}, "1991–2014"),
        (frame(exact()), {"trend": "lc", "first_year": 2020}, "no whole year"),
        (None, {"improvement": "1%", "long_term": "1%"}, "Give the jump-off year"),
        (None, {"improvement": "1%", "jump_off": 2020}, "needs long-term rates"),
        (None, {"long_term": "1.5"}, "150% a year is not a credible"),
        (None, {"long_term": "1,5%"}, "not a list of long-term rates"),
        (None, {"long_term": "1%"}, "no improvement rates to converge from"),
        (None, {}, "nothing to find a trend in"),
    ],
)
def test_refusals_name_the_cause(data, options, message):
    with pytest.raises(InputError, match=message):
        mortdesk.forecast(data, **options)

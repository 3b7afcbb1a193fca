"""With default settings a survival analysis is right, or it asks."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.survival.stages import notices
from mortdesk.study.run import Run
from tests.survival import made

pytestmark = pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")


def table(count=2000, seed=6):
    lives, a, _ = made.simulated(count, seed)
    return pd.DataFrame({"entry": lives.entry, "time": lives.time, "event": lives.died, "a": a})


def codes(data, analysis="km", **settings):
    given = {f"survival.{name}": value for name, value in settings.items()}
    study = changed(Study(), {"survival.file": "lives", "survival.analyses": analysis, **given})
    found = notices(Run(study, frames={"survival": data}))
    return [each.code for each in found if each.kind != "note"]


def asked(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return {each.code: each for each in caught.value.questions}


def book(count=6000, seed=2):
    """Policies issued in 2015–2024 at 60–85, with a force of 0.08 at every age."""
    random = np.random.default_rng(seed)

    def days(values):
        return pd.to_timedelta(values.astype(int), "D")

    entry = pd.Timestamp("2015-01-01") + days(random.uniform(0, 3650, count))
    death = entry + days(random.exponential(365.25 / 0.08, count).clip(1, 20_000))
    columns = {
        "policy": np.arange(count),
        "birth_date": entry - days(random.uniform(60, 85, count) * 365.25),
        "entry_date": entry,
        "death_date": death.where(death <= "2024-12-31"),
    }
    return pd.DataFrame(columns)


def test_a_death_long_before_the_others_enter_does_not_move_the_median():
    clean = table()
    data = pd.concat([clean, pd.DataFrame([{"entry": 30, "time": 31, "event": True, "a": 0}])])
    found, right = (mortdesk.survival_curves(each).summary.iloc[0] for each in (data, clean))
    assert found["median"] == pytest.approx(right["median"], abs=0.1)
    assert 50 < found["origin"] < 52
    assert codes(data) == ["early-deaths-left-out"]
    assert codes(data, given=0) == ["few-at-risk-after-start"]
    assert mortdesk.survival_curves(data, given=0).summary["median"].item() == 31
    groups = mortdesk.survival_curves(data, by="a").summary
    assert (groups["median"] > 70).all()
    assert mortdesk.cox_model(data, "a").baseline["time"].min() > 50


def test_the_median_says_what_it_is_conditional_on(cli, tmp_path):
    data = book(30_000)
    data.loc[0, ["birth_date", "entry_date", "death_date"]] = pd.to_datetime(
        ["1980-01-01", "2016-01-01", "2017-01-01"]
    )
    data.to_csv(path := tmp_path / "book.csv", index=False)
    found = cli("survival", "km", path, "--table", "us_2014_male", "--json").json
    assert found["given"] == 61
    assert found["median"] == pytest.approx(61 + np.log(2) / 0.08, abs=1)
    assert "of those alive at age 61" in cli("survival", "km", path).out


def test_clean_cohorts_are_left_alone():
    assert sum(bool(codes(table(count, seed))) for seed in range(25) for count in (400, 3000)) <= 1


def test_a_long_stretch_with_nobody_at_risk_is_asked_about():
    young = pd.DataFrame({"entry": 20.0, "time": np.linspace(25, 30, 50), "event": False})
    data = pd.concat([young, table(500).drop(columns="a")])
    (answer,) = asked(mortdesk.survival_curves, data)["few-at-risk"].remedies
    assert answer.changes["survival.given"] == pytest.approx(50, abs=0.5)


def test_a_flag_that_is_one_for_survivors_is_asked_about():
    time = np.random.default_rng(1).exponential(20, 500).round().clip(max=24)
    alive = time == 24
    alive[np.flatnonzero(alive)[:3]] = False
    data = pd.DataFrame({"time": time, "event": alive.astype(int)})
    (answer,) = asked(mortdesk.survival_curves, data)["event-flag-reversed"].remedies
    assert answer.changes == {"survival.death": ["0"]}
    assert codes(data, death=["0"]) == codes(data.assign(event=~alive)) == []


def test_words_that_say_who_died_are_not_doubted():
    data = pd.DataFrame({"time": [1, 2], "Survival status": ["Dead", "Alive"]})
    assert codes(data, event="Survival status") == []


@pytest.mark.parametrize("heading", ["entry", "agein", "x"])
def test_an_entry_column_that_is_not_used_is_asked_about(heading):
    data = table().rename(columns={"entry": heading})
    question = asked(mortdesk.survival_curves, data, time="time")["entry-column-unused"]
    assert question.remedies[0].changes == {"survival.entry": heading}


@pytest.mark.parametrize("entry", [0, "2020-01-05", 2020])
def test_an_entry_column_that_cannot_matter_is_not(entry):
    assert codes(table(200).assign(entry=entry), time="time") == []


def test_spells_with_an_unused_start_are_asked_about():
    spells = pd.DataFrame({"from": "a", "to": ["b", ""], "start": [1, 2], "time": [2, 5]})
    question = asked(mortdesk.transitions, spells)["entry-column-unused"]
    assert question.remedies[0].changes == {"survival.spells_columns.entry": "start"}
    assert "0.2500" in question.remedies[0].figures


def test_rejected_rows_are_asked_about_once_they_hold_over_one_death_in_a_hundred():
    data = table()
    deaths = np.flatnonzero(data["event"])
    data.loc[deaths[:2], "time"] = np.nan
    assert mortdesk.survival_curves(data).summary["rows"].item() > 1990
    data.loc[deaths[:40], "time"] = np.nan
    assert list(asked(mortdesk.survival_curves, data)) == ["survival-rows-lost"]


def test_values_that_are_missing_for_the_dead_are_asked_about():
    data = table()
    tenth = data.index % 10 == 0
    at_random, for_dead = (data.assign(a=data["a"].mask(x)) for x in (tenth, tenth & data["event"]))
    assert codes(at_random, by=["a"]) == ["survival-values-missing"]
    assert codes(for_dead, by=["a"]) == ["missing-with-outcome"]


def test_part_periods_count_for_the_share_observed():
    data = pd.DataFrame({"entry": [0.5, 0, 0.25], "time": [1.25, 1.5, 2], "event": [0, 1, 0]})
    found = mortdesk.discrete_model(data, period=1)
    assert found.periods["at_risk"].tolist() == [2.25, 2.25]


def test_the_discrete_hazard_of_dated_records_is_not_understated():
    found = mortdesk.discrete_model(book(20_000), start="2022-01-01", end="2024-12-31")
    hazard = found.periods["deaths"].sum() / found.periods["at_risk"].sum()
    assert hazard == pytest.approx(1 - np.exp(-0.08), rel=0.05)


def test_deaths_reported_late_do_not_lengthen_lives():
    data = book(20_000)
    delay = np.random.default_rng(4).exponential(180, len(data)).astype(int)
    reported = data["death_date"] + pd.to_timedelta(delay, "D")
    known = reported <= "2024-12-31"
    data = data.assign(death_date=data["death_date"].where(known), reported=reported.where(known))

    def force(**options):
        period = {"start": "2021-01-01", "end": "2024-12-31"}
        found = mortdesk.parametric_model(data, distribution="exponential", **period, **options)
        return found.parameters["value"].item()

    assert force() == pytest.approx(0.08, rel=0.04)
    assert force(no_late_allowance=True) < 0.072


def test_dated_records_meet_the_questions_that_the_exposure_does():
    data = book()
    data = data[~(data["death_date"] < "2020-01-01")]
    expected = asked(mortdesk.expose, data)
    assert "deaths-start-late" in expected
    assert asked(mortdesk.survival_curves, data).keys() == expected.keys()


def test_duplicate_policies_widen_a_curve_and_stop_a_model():
    once = book(1500)
    twice = pd.concat([once, once.assign(policy=once["policy"] + 5000)])
    twice["life"] = twice["policy"] % 5000
    single = mortdesk.survival_curves(once, given=65).curve
    double = mortdesk.survival_curves(twice, given=65, same_life="life").curve
    assert double["se"].tolist() == pytest.approx(single["se"].tolist(), nan_ok=True)
    assert list(asked(mortdesk.parametric_model, twice, same_life="life")) == [
        "policies-taken-for-lives"
    ]

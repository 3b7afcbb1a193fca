"""Slips and unsettled points in counts by age, planted in deaths that follow a known law."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.stats.strays import code_questions, misprints

AGES = np.arange(40, 110)
FORCE = 0.01 * np.exp(0.095 * (AGES - 60))
ALIVE = np.exp(-np.cumsum(FORCE) + FORCE / 2)
E65 = ALIVE[25:].sum() / np.exp(-FORCE[:25].sum())
TABLE = pd.DataFrame({"age": AGES, "mx": FORCE})


def counts(growth=0.0, open_from=None):
    lives = 1e5 * ALIVE * np.exp(-growth * (AGES - 40))
    frame = pd.DataFrame({"age": AGES, "deaths": (lives * FORCE).round(), "exposure": lives})
    if open_from is None:
        return frame[frame["age"] < 100].copy()
    frame = frame.assign(age=np.minimum(AGES, open_from)).groupby("age", as_index=False).sum()
    return frame.assign(age=[*map(str, frame["age"][:-1]), f"{open_from}+"])


def asked(function, *given, **options):
    with pytest.raises(mortdesk.InputError) as error:
        function(*given, **options)
    return {each.code: each for each in error.value.questions}


def e65(data, **options):
    return mortdesk.life_table(data, **options).table.set_index("age")["e"][65]


def ratio(data, **options):
    total = mortdesk.compare(data, TABLE, **options).total
    return total["actual"] / total["expected"]


@pytest.mark.parametrize(("column", "times"), [("deaths", 10), ("deaths", 0), ("exposure", 10)])
def test_a_mistyped_count_is_asked_about_and_the_answer_gives_the_truth(column, times):
    data = counts()
    data.loc[data["age"] == 75, column] *= times
    (answer,) = asked(mortdesk.compare, data, TABLE)["age-out-of-line"].remedies
    assert answer.changes == {"exposure.without.age": ["75"]}
    assert ratio(data, without={"age": ["75"]}) == pytest.approx(1, abs=0.002)
    mend, _ = asked(mortdesk.life_table, data)["misprint"].remedies
    assert mend.changes == {"life_table.misprints": "mend"}
    assert e65(data, misprints="mend") == pytest.approx(E65, rel=0.003)


def test_a_published_tables_misprint_has_an_answer_in_a_life_table(tmp_path):
    q = -np.expm1(-FORCE)
    q[35] *= 10
    rows = "\n".join(f"{age},{rate}" for age, rate in zip(AGES, q, strict=True))
    (path := tmp_path / "rates.csv").write_text(f"Age,Rate\n{rows}\n")
    mend, _ = asked(mortdesk.life_table, path)["misprint"].remedies
    assert mend.changes == {"life_table.misprints": "mend"}
    assert e65(path, misprints="mend") == pytest.approx(E65, rel=0.003)


@pytest.mark.parametrize("size", [20, 300, 1e4])
def test_chance_is_not_taken_for_a_slip(size):
    random, lives = np.random.default_rng(3), size * ALIVE
    for _ in range(300):
        assert np.isnan(misprints(AGES, random.poisson(lives * FORCE) / lives, lives)).all()


def test_a_wide_open_group_of_a_growing_population_is_asked_about():
    data = counts(0.025, open_from=70)
    assert list(asked(mortdesk.life_table, data)) == ["open-group-or-tail"]
    assert e65(data, last_row="tail") == pytest.approx(E65, rel=0.03)
    assert e65(data, accept="open-group-or-tail") > 1.08 * E65
    assert list(asked(mortdesk.compare, data, TABLE)) == ["open-band-out-of-line"]
    assert ratio(counts(open_from=85)) == pytest.approx(1, abs=0.005)


def test_a_period_is_asked_about_only_where_the_rows_name_others():
    period = {"start": "2015-01-01", "end": "2019-12-31"}
    assert ratio(counts(), **period) == pytest.approx(1, abs=0.002)
    both = pd.concat([counts().assign(span=each) for each in ("2010 to 2014", "2015 to 2019")])
    assert list(asked(mortdesk.compare, both, TABLE, **period)) == ["period-not-applied"]
    assert ratio(both, where={"span": "2015 to 2019"}, **period) == pytest.approx(1, abs=0.002)


def test_counts_that_do_not_fix_the_exposure_are_asked_about():
    deaths = pd.DataFrame({"age": [70, 71], "deaths": [20, 22]})
    period = {"deaths": deaths, "start": "2020-01-01", "end": "2021-12-31"}

    def census(*lives):
        rows = [(day, age, count) for day, count in lives for age in (70, 71)]
        return pd.DataFrame(rows, columns=["date", "age", "count"])

    middle = mortdesk.expose(census(("2021-01-01", 500)), **period)
    assert middle.cells["central"].sum() == pytest.approx(2000)
    assert list(asked(mortdesk.expose, census(("2020-01-01", 500)), **period)) == ["one-count"]
    # The second year has 750 lives on the line and 700 if level: 100 years in 2 × 2 × 650.
    rising = census(("2020-01-01", 600), ("2021-01-01", 700))
    found = asked(mortdesk.expose, rising, **period)["counts-extrapolated"]
    assert found.size == pytest.approx(100 / 2600, rel=0.01)


def test_a_code_for_unknown_is_told_from_a_long_tail():
    random = np.random.default_rng(1)
    mass = random.normal(26, 4, 500).round(1)
    for code in (999, -9):
        assert code_questions("bmi", np.append(mass, [code] * 10))[0].size == 10 / 510
    assert not code_questions("age", np.append(random.integers(60, 97, 500), [99] * 6))
    lives = pd.DataFrame({"time": random.exponential(5, 500), "event": 1, "bmi": mass})
    lives.loc[:9, "bmi"] = 999
    assert list(asked(mortdesk.cox_model, lives, ["bmi"])) == ["code-for-unknown"]


def test_rates_that_stop_at_70_come_near_the_whole_tables_expectation():
    whole = mortdesk.standard_table("us_2014_male").rates[["age", "q"]]
    truth = 0.5 + np.cumprod(1 - whole["q"][65:]).sum()
    # Their own slope would give 19% too much.
    assert e65(whole[:71]) == pytest.approx(truth, rel=0.06)

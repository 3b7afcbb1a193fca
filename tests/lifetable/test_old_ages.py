"""Files cut from one law of mortality, whose expectation of life is known by integration."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError

STEP = 0.01
TIME = np.arange(0, 140, STEP)
ALIVE = np.exp(-np.cumsum(np.r_[0, 3e-4 + 1 / (1 + np.exp(-0.11 * (TIME[1:] - 105)))]) * STEP)
AHEAD = np.cumsum(ALIVE[::-1])[::-1] * STEP - ALIVE * STEP / 2
L, T = ALIVE[::100], AHEAD[::100]
E65 = T[65] / L[65]
SINGLE, ABRIDGED = np.arange(20, 81), np.r_[0, 1, 5:81:5]


def frame(ages, columns, *, is_open=False, mark=""):
    ends = np.r_[ages[1:], 139 if is_open else 2 * ages[-1] - ages[-2]]
    dying, lived = L[ages] - L[ends], T[ages] - T[ends]
    every = {
        "qx": np.round(dying / L[ages], 9),
        "mx": dying / lived,
        "lx": 1e5 * L[ages],
        "Lx": 1e5 * lived,
        "ex": T[ages] / L[ages],
        "deaths": 1e6 * dying,
        "exposure": 1e6 * lived,
    }
    labels = [*map(str, ages[:-1]), f"{ages[-1]}{mark}"]
    return pd.DataFrame({"age": labels, **{name: every[name] for name in columns.split()}})


def e65(rates, **options):
    table = mortdesk.life_table(rates, **options).table
    return table.set_index("age")["e"][65]


def asked(rates):
    with pytest.raises(InputError) as error:
        mortdesk.life_table(rates)
    (question,) = error.value.questions
    return question


def answering(remedy):
    names = {"yearly": "yearly_q", "mapping": "map"}
    changes = {path.split(".")[1]: to for path, to in remedy.changes.items()}
    return {names.get(name, name): to for name, to in changes.items()}


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED], ids=["single", "abridged"])
@pytest.mark.parametrize("columns", ["qx", "mx", "lx", "deaths exposure"])
@pytest.mark.parametrize(("is_open", "mark"), [(False, ""), (True, ""), (True, "+")])
def test_a_file_that_ends_at_80_gives_the_laws_expectation(ages, columns, is_open, mark):
    assert e65(frame(ages, columns, is_open=is_open, mark=mark)) == pytest.approx(E65, rel=0.01)


@pytest.mark.parametrize("proof", ["ex", "lx Lx"])
def test_an_open_row_takes_the_files_own_years(proof):
    rates = frame(SINGLE, f"qx {proof}", is_open=True, mark=" y más")
    rates.iloc[-1, -1] *= 1.2
    table = mortdesk.life_table(rates).table
    assert table["e"].iloc[-1] == pytest.approx(1.2 * T[80] / L[80])


def test_the_last_row_can_be_said_to_be_open_or_single():
    closed = mortdesk.life_table(frame(SINGLE, "qx", is_open=True), last_row="single").table
    assert closed["e"].iloc[-1] == 0.5
    rates = frame(SINGLE, "mx")
    table = mortdesk.life_table(rates, last_row="open").table
    assert table["e"].iloc[-1] == pytest.approx(1 / rates["mx"].iloc[-1])


def test_yearly_probabilities_in_bands_are_asked_about():
    rates = frame(ABRIDGED, "qx")
    rates["qx"] = 1 - (1 - rates["qx"]) ** (1 / np.r_[np.diff(ABRIDGED), 5])
    question = asked(rates)
    assert question.code == "life-table-unlike-any-population"
    assert "period e65" in question.remedies[0].figures
    assert e65(rates, **answering(question.remedies[0])) == pytest.approx(E65, rel=0.01)
    assert e65(rates, **answering(question.remedies[1])) == pytest.approx(E65, rel=0.03)


def test_a_population_in_thousands_is_asked_about():
    rates = frame(SINGLE, "deaths exposure", is_open=True, mark="+")
    rates["exposure"] /= 1000
    (answer,) = asked(rates).remedies
    assert e65(rates, **answering(answer)) == pytest.approx(E65, rel=0.01)


def test_an_m_that_contradicts_q_is_asked_about():
    rates = frame(SINGLE, "qx mx")
    rates["qx"] /= 2
    question = asked(rates)
    assert question.code == "m-disagrees-with-q"
    assert e65(rates, map={"m": "mx", "q": ""}) == pytest.approx(E65, rel=0.01)


def test_few_deaths_still_give_a_sound_tail():
    rates, random = frame(SINGLE[35:], "deaths exposure"), np.random.default_rng(2)
    rates[["deaths", "exposure"]] /= 10_000
    found = [e65(rates.assign(deaths=random.poisson(rates["deaths"]))) for _ in range(25)]
    assert np.mean(found) == pytest.approx(E65, rel=0.05)


def test_a_tail_after_counts_is_reported_and_verified(cli, tmp_path):
    frame(SINGLE, "deaths exposure").to_csv(tmp_path / "counts.csv", index=False)
    ran = cli("lifetable", tmp_path / "counts.csv", "--xlsx", tmp_path / "report.xlsx", "--json")
    assert [row["age"] for row in ran.json["table"] if row["extended"]] == list(range(81, 101))
    assert cli("verify", tmp_path / "report.xlsx").code == 0

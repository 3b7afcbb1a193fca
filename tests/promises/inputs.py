"""Synthetic files of every kind that mortdesk reads, the same on every run."""

import math
import random
from datetime import date, timedelta
from pathlib import Path

AGES = range(50, 90)
END = date(2023, 12, 31)

STUDY = """format = 1
[data]
files = ["records.csv"]
[exposure]
start = 2016-01-01
end = 2023-12-31
by = ["sex"]
[standard]
by = ["sex"]
tables = { F = "us_2014_female", M = "us_2014_male" }
[comparison]
ages = "55-89"
ratio_by = ["smoker", "year"]
rank = ["us_2014_female", "us_2014_male"]
[graduation]
formula = "gompertz"
pinned = ["whittaker"]
[survival]
analyses = ["km", "test", "cox", "parametric", "discrete", "transitions"]
baseline = "constant"
file = "times.csv"
by = ["arm"]
covariates = ["arm", "dose"]
spells_file = "spells.csv"
"""


def force(age):
    return 0.00004 * math.exp(0.09 * age)


def _records(chance):
    yield "policy_id,sex,smoker,birth_date,entry_date,exit_date,status,amount"
    for number in range(4000):
        entry = date(2014, 1, 1) + timedelta(int(chance() * 2200))
        age = 50 + 35 * chance()
        birth = entry - timedelta(int(age * 365.25))
        life = math.log(1 - 0.09 * math.log(1 - chance()) / force(age)) / 0.09
        years, status = min((life, "death"), (-25 * math.log(1 - chance()), "lapse"))
        left = entry + timedelta(1 + int(years * 365.25))
        ending = f"{left},{status}" if left <= END else ",in force"
        factors = f"{'FM'[number % 2]},{'yes' if chance() < 0.3 else 'no'}"
        yield f"P{number:04},{factors},{birth},{entry},{ending},{1000 * (10 + int(chance() * 90))}"
    yield "P9999,F,no,1950-01-01,2018-01-01,2017-01-01,lapse,10000"


def _grouped(chance):
    yield "age,deaths,exposure"
    for age in AGES:
        mean = 9000 * force(age + 0.5)
        yield f"{age},{round(mean + (chance() - 0.5) * 3.4 * mean**0.5)},9000"


def _select(_):
    yield "age,q[x],q[x]+1,q x+2"
    for age in range(45, 101):
        rates = (force(age + years) * share for years, share in enumerate((0.6, 0.8, 1)))
        yield f"{age}," + ",".join(f"{rate:.6f}" for rate in rates)


def _times(chance):
    yield "time,event,arm,dose"
    for number in range(160):
        dose = round(3 * chance(), 1)
        time = -math.log(1 - chance()) * 9 / math.exp(0.5 * (number % 2) + 0.2 * dose)
        yield f"{min(time + 0.01, 10):.2f},{int(time < 9.99)},{'AB'[number % 2]},{dose}"


def _spells(chance):
    yield "from,to,time"
    moves = ("well,ill", "well,dead", "well,", "ill,well", "ill,dead", "ill,")
    for number in range(90):
        yield f"{moves[number % 6]},{0.1 + 4 * chance():.2f}"


def _counts(_):
    yield "date,age,count"
    yield from (f"{year}-01-01,{age},{5000 - 9 * age}" for year in (2020, 2021) for age in AGES)


def _deaths(_):
    yield "age,deaths"
    yield from (f"{age},{round(4400 * force(age))}" for age in AGES)


def _rates(_):
    yield "age,q"
    yield from (f"{age},{1 - math.exp(-force(age + 0.5)):.6f}" for age in range(50, 110))
    yield "110,1"


def write_inputs(folder: Path) -> None:
    for lines in (_records, _grouped, _select, _times, _spells, _counts, _deaths, _rates):
        text = "\n".join(lines(random.Random(1).random)) + "\n"
        (folder / f"{lines.__name__[1:]}.csv").write_text(text, encoding="utf-8")
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")

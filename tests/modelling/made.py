"""Data with a known truth: Gompertz's law, times 1.4 for men and 1.8 for smokers.

Smokers mostly buy whole life, but product has no effect.
"""

import math

import numpy as np
import pandas as pd

from mortdesk.core.factors import Factor
from mortdesk.modelling.cube import FACTOR, Cube, Variable
from mortdesk.modelling.fitting import fit
from mortdesk.modelling.settings import ModelSettings
from mortdesk.mortality.effects import Axis

B, C = 6e-5, 1.095
PERIOD = {"start": "2018-01-01", "end": "2023-12-31"}
_AGES = np.arange(20, 111)
TABLE = pd.DataFrame({"age": _AGES, "mx": B * C ** (_AGES + 0.5)})


def write_select(path):
    """Select for two years."""
    rows = (
        [age, *(1 - math.exp(-(0.6 + 0.2 * n) * B * C ** (age + n + 0.5)) for n in range(3))]
        for age in range(20, 105)
    )
    pd.DataFrame(rows, columns=["age", "q[x]", "q[x]+1", "qx+2"]).to_csv(path, index=False)
    return path


def policies(count=6000, seed=1):
    random = np.random.default_rng(seed)
    sex, smoker = random.choice(["F", "M"], count), random.choice(["N", "N", "S"], count)
    whole = random.random(count) < np.where(smoker == "S", 0.85, 0.15)
    issue, age = random.uniform(2012, 2022, count), random.uniform(55, 80, count)
    force = B * C**age * np.where(sex == "M", 1.4, 1) * np.where(smoker == "S", 1.8, 1)
    life = np.log1p(random.exponential(size=count) * math.log(C) / force) / math.log(C)
    stay = np.minimum(life, random.exponential(20, count))

    def dates(years):
        days = np.round((years - 2000) * 365.25).astype("timedelta64[D]")
        return (np.datetime64("2000-01-01") + days).astype(str)

    left = issue + stay < 2023.99
    return pd.DataFrame(
        {
            "policy_id": np.arange(count),
            "birth_date": dates(issue - age),
            "entry_date": dates(issue),
            "exit_date": np.where(left, dates(issue + stay), ""),
            "status": np.where(left, np.where(stay == life, "death", "lapse"), "in force"),
            "sum_assured": np.round(random.lognormal(11, 0.8, count), -2),
            "sex": sex,
            "smoker": smoker,
            "product": np.where(whole, "Whole life", random.choice(["Term", "Endowment"], count)),
            "region": np.char.add("R", random.integers(1, 6, count).astype(str)),
            "bmi": random.normal(26, 4, count).round(3),
        }
    )


def grouped(seed=1):
    """Here scheme C is 130% of A and B, and channel has no effect."""
    levels = {
        "age": range(60, 85),
        "year": range(2019, 2024),
        "sex": ["F", "M"],
        "scheme": ["A", "B", "C"],
        "channel": ["agent", "bank"],
    }
    cells = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    random = np.random.default_rng(seed)
    cells["exposure"] = random.uniform(50, 400, len(cells))
    times = np.where(cells.sex == "M", 1.4, 1) * np.where(cells.scheme == "C", 1.3, 1)
    cells["deaths"] = random.poisson(expected(cells) * times)
    return cells


def expected(cells):
    return cells.exposure * B * C ** (cells.age + 0.5)


def fitted(codes, sums, by_amounts=False, **settings):
    """A model of every factor in `codes`, straight from the cells' sums."""
    variables = {}
    for name, each in codes.items():
        factor = Factor(name, each, tuple(map(str, range(each.max() + 1))))
        places = np.arange(len(factor))
        variables[name] = Variable(FACTOR, factor, Axis(name, factor.levels), places)
    cube = Cube(variables, pd.DataFrame({"variance": sums["expected"], **sums}), by_amounts)
    return fit(cube, ModelSettings(terms=tuple(codes), **settings))

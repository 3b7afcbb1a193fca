"""A life office whose true mortality is known, and tables to set a basis on."""

import math

import numpy as np
import pandas as pd

STUDY = {"start": "2018-01-01", "end": "2023-12-31"}
PRODUCTS = ["Term", "Whole life, par", "=Endowment"]
FEMALE, SMOKER = 0.7, 1.8


def force(age):
    """Gompertz's, over the year of age."""
    return 3e-5 * np.exp(0.1 * age) * math.expm1(0.1) / 0.1


def q(age):
    return -np.expm1(-force(age))


def policies(count=4_000, seed=1, factors=0):
    random = np.random.default_rng(seed)
    sex, smoker = random.choice(["F", "M"], count), random.choice(["N", "S"], count, p=[0.7, 0.3])
    entry = np.datetime64("2013-01-01") + random.integers(0, 3_800, count)
    age = random.uniform(55, 85, count)
    level = 3e-5 * np.where(sex == "F", FEMALE, 1) * np.where(smoker == "S", SMOKER, 1)
    death = np.log1p(0.1 * random.exponential(size=count) / (level * np.exp(0.1 * age))) / 0.1
    lapse = random.exponential(30, count)
    leaves = entry + (np.minimum(death, lapse) * 365.25).astype(int)
    stays = leaves > np.datetime64(STUDY["end"])
    return pd.DataFrame(
        {
            "policy_id": np.arange(1, count + 1),
            "birth_date": (entry - (age * 365.25).astype(int)).astype(str),
            "entry_date": entry.astype(str),
            "exit_date": np.where(stays, "", leaves.astype(str)),
            "status": np.where(stays, "active", np.where(death < lapse, "death", "lapse")),
            "amount": np.ceil(random.lognormal(3, 0.7, count)) * 1000,
            "sex": sex,
            "smoker": smoker,
            "product": random.choice(PRODUCTS, count),
            **{f"f{at}": random.choice(list("abcd"), count) for at in range(factors)},
        }
    )


def write_table(path, times=1.0, ages=range(20, 121)):
    rates = [1 if age == 120 else -math.expm1(-times * force(age)) for age in ages]
    pd.DataFrame({"age": ages, "qx": rates}).to_csv(path, index=False)
    return str(path)


def write_select(path):
    """60% and 80% of the ultimate q in the first two years."""
    ages = np.arange(20, 109)
    rates = {"age": ages, "q[x]": 0.6 * q(ages), "q[x]+1": 0.8 * q(ages + 1), "qx+2": q(ages + 2)}
    pd.DataFrame(rates).to_csv(path, index=False)
    return str(path)


def write_scale(path):
    """By age and year."""
    ages = np.arange(20, 121)
    rates = {str(year): 0.03 - ages / 5000 + (year - 2020) / 2000 for year in range(2015, 2031)}
    pd.DataFrame({"age": ages, **rates}).to_csv(path, index=False)
    return str(path)

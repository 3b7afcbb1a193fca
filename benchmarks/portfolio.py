"""Seeded synthetic portfolios: the benchmarks' input, and the application's sample.

`python benchmarks/portfolio.py` rewrites the sample in resources/sample.

Policies are issued from 2005 to 2024 at ages 30 to 80 and observed to the end of 2024. Deaths
follow Makeham's law, scaled for women and for smokers; product and amount have no effect.
"""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

START, END = "2015-01-01", "2024-12-31"
A, B, C = 0.0006, 3.2e-5, 1.095
FEMALE, SMOKER, LAPSES = 0.68, 1.9, 0.04
COLUMNS = ["policy_id", "sex", "birth_date", "entry_date", "exit_date", "status", "amount"]
_CHUNK = 1_000_000


def policies(count, seed, first_id=1, since="2005-01-01", youngest=30):
    random = np.random.default_rng(seed)
    first, last = np.array([since, END], "datetime64[D]").astype(int)
    entry = random.integers(first, last + 1, count)
    age = random.uniform(youngest, 80, count)
    female, smoker = random.random(count) < 0.48, random.random(count) < 0.16
    scale = np.where(female, FEMALE, 1) * np.where(smoker, SMOKER, 1)

    accident, ageing, lapse = random.exponential(size=(3, count))
    gompertz = np.log1p(ageing * np.log(C) / (scale * B * C**age)) / np.log(C)
    death = np.minimum(accident / (scale * A), gompertz)
    leaves = entry + np.minimum(death, lapse / LAPSES) * 365.25 // 1
    status = np.where(leaves > last, 0, np.where(death < lapse / LAPSES, 1, 2))

    def dates(days, missing=None):
        return pa.array(days.astype(np.int32), mask=missing).cast(pa.date32())

    return pa.table(
        {
            "policy_id": np.arange(first_id, first_id + count),
            "sex": pa.array(["M", "F"]).take(female.astype(int)),
            "smoker": pa.array(["no", "yes"]).take(smoker.astype(int)),
            "product": pa.array(["Term", "Whole life", "Endowment"]).take(
                random.choice(3, count, p=[0.5, 0.3, 0.2])
            ),
            "birth_date": dates(entry - age * 365.25 // 1),
            "entry_date": dates(entry),
            "exit_date": dates(leaves, status == 0),
            "status": pa.array(["active", "death", "lapse"]).take(status),
            "amount": np.ceil(random.lognormal(4.2, 0.8, count)).astype(int) * 1000,
        }
    )


def write_portfolio(path, count, seed=1):
    """A seven-column CSV of any length, written in bounded memory."""
    with Path(path).open("wb") as file:
        file.write(",".join(COLUMNS).encode() + b"\n")
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        for done in range(0, count, _CHUNK):
            chunk = policies(min(_CHUNK, count - done), [seed, done], done + 1)
            csv.write_csv(chunk.select(COLUMNS), file, options)


def write_wide(path, count, seed=1):
    """Issued from 2000 and from age 20, with six factors of 2 to 12 levels."""
    with Path(path).open("wb") as file:
        for done in range(0, count, _CHUNK):
            chunk = policies(min(_CHUNK, count - done), [seed, done], done + 1, "2000-01-01", 20)
            random, chunk = np.random.default_rng([seed, done, 1]), chunk.drop(["product"])
            for name, levels in {"product": 8, "channel": 4, "risk_class": 5, "region": 12}.items():
                names = pa.array([f"{name[0].upper()}{n}" for n in range(levels)])
                chunk = chunk.append_column(
                    name, names.take(random.integers(0, levels, len(chunk)))
                )
            csv.write_csv(
                chunk, file, csv.WriteOptions(include_header=not done, quoting_style="none")
            )


def sample():
    """50,000 policies, with 12 repeated and 7 spoilt."""
    frame = policies(50_000, 2024).to_pandas().fillna("").astype(str)
    frame["policy_id"] = "SYN" + frame["policy_id"].str.zfill(6)
    frame.loc[[1200, 31000], "birth_date"] = ""
    frame.loc[5400, "birth_date"] = "1961-02-30"
    frame.loc[[9000, 44000], ["exit_date", "status"]] = "2001-06-30", "lapse"
    frame.loc[[17000, 23000], ["exit_date", "status"]] = "", "death"
    return pd.concat([frame, frame[2000::4000]]).sort_index(kind="stable")


if __name__ == "__main__":
    target = Path(__file__).parents[1] / "resources" / "sample" / "synthetic_portfolio.csv.gz"
    text = sample().to_csv(index=False, lineterminator="\n")
    target.write_bytes(gzip.compress(text.encode(), mtime=0))

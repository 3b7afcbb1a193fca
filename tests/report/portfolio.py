"""A small synthetic portfolio, and a study of it."""

import numpy as np
import pandas as pd

from mortdesk.core.settings import changed
from mortdesk.steps import Study

_END = np.datetime64("2024-01-01")


def write_portfolio(path, lives=400):
    """Gompertz deaths and steady lapses. Row 2 is unusable, and a product is called =1+1."""
    chance = np.random.default_rng(7)
    entry = np.datetime64("2013-01-01") + chance.integers(0, 1500, lives)
    age = chance.uniform(72, 82, lives)
    force = 0.0001 * np.exp(0.085 * age)
    lifetime = np.log1p(0.085 * chance.exponential(size=lives) / force) / 0.085
    lapse = chance.exponential(40, lives)
    leaves = entry + np.ceil(365.25 * np.minimum(lifetime, lapse)).astype(int)
    gone = leaves < _END
    frame = pd.DataFrame(
        {
            "policy_id": [f"POL{number:05}" for number in range(lives)],
            "date_of_birth": (entry - (365.25 * age).astype(int)).astype(str),
            "entry_date": entry.astype(str),
            "exit_date": np.where(gone, leaves.astype(str), ""),
            "status": np.where(gone, np.where(lifetime < lapse, "death", "lapse"), "in force"),
            "sex": chance.choice(["F", "M"], lives),
            "product": chance.choice(["Term", "=1+1"], lives),
            "amount": chance.integers(1, 50, lives) * 1000,
        }
    )
    frame.loc[0, ["exit_date", "status"]] = "2001-01-01", "lapse"
    frame.to_csv(path, index=False, lineterminator="\n")
    return path


def study_of(path, more=()):
    settings = {
        "data.files": [path],
        "exposure.start": "2014-01-01",
        "exposure.end": "2023-12-31",
        "standard.table": "us_2014_male",
        "comparison.ages": "74-89",
    }
    return changed(Study(), settings | dict(more))

"""How often 95% intervals of values on a smoothed select surface cover the truth.

python benchmarks/select_coverage.py [TRIALS]
"""

import sys

import numpy as np
import pandas as pd

import mortdesk

SHARES = np.array([0.5, 0.7, 0.85, 1.0])
AGE, YEARS = 60, 3


def force(age: np.ndarray, duration: np.ndarray) -> np.ndarray:
    return np.asarray(4e-5 * 1.1 ** (age + 0.5) * SHARES[duration])


def covers(seed: int) -> bool:
    """For a term assurance on a newly selected life."""
    age, duration = (each.ravel() for each in np.meshgrid(np.arange(50, 80), np.arange(4)))
    exposure = np.where(duration < 3, 1_500.0, 15_000.0)
    deaths = np.random.default_rng(seed).poisson(exposure * force(age, duration))
    cells = pd.DataFrame({"age": age, "duration": duration, "exposure": exposure, "deaths": deaths})
    found = mortdesk.value(
        cells,
        over="duration",
        select_period=3,
        at_age=[AGE],
        entry_age=AGE,
        years=YEARS,
        interest=0,
    ).values.iloc[-1]
    truth = 1 - np.exp(-force(AGE + np.arange(YEARS), np.arange(YEARS)).sum())
    return bool(abs(found["assurance"] - truth) < 1.96 * found["assurance_se"])


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 300
    print(f"{sum(map(covers, range(trials)))} of {trials} intervals cover the truth")

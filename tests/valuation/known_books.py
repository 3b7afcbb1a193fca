"""Books whose true mortality and value are known, taken through each route to a basis.

`python -m tests.valuation.known_books 40 [office|scheme]` measures the coverage in docs/values.md.
"""

import sys
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.basis.stages import grid
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.values.stages import interval, values
from mortdesk.study.run import Run
from tests.basis import office

START, END, MONTHS = np.datetime64("2018-01-01"), np.datetime64("2023-12-31"), 72
MONTH = (END - START + 1).astype(int) / MONTHS
BY_SEX = {"basis.by": "sex"}
GRADUATED = {"basis.base": "graduation", "graduation.formula": "gompertz", "exposure.by": "sex"}
ROUTES = {
    "A/E": BY_SEX | {"basis.fill": "ae"},
    "credibility": {"basis.by": ["sex", "region"], "basis.fill": "credibility"},
    "model": {"basis.base": "model", "model.terms": ["sex", "region"]},
    "graduation": GRADUATED,
    "grading": BY_SEX | {"basis.fill": "ae", "basis.grade_ages": (80, 100)},
    "improvement": GRADUATED | {"basis.improvement": "1.5%"},
}
KINDS = ("office", "scheme")


def times(route, level, age):
    """The true multiple of the table, in the year of age that starts at `age`."""
    return 1 + (level - 1) * (np.clip((100 - age) / 20, 0, 1) if route == "grading" else 1)


def book(kind, route, seed, count=6_000, gap=0.15):
    """The records, and the true value of those in force at 4%."""
    random = np.random.default_rng([seed, KINDS.index(kind), [*ROUTES].index(route)])
    sex, is_scheme = random.choice(["F", "M"], count), kind == "scheme"
    amount = np.ceil(random.lognormal(3, 0.6, count)) * (300 if is_scheme else 5_000)
    # In a scheme, those with the larger pensions live longer.
    size = np.where(amount > np.median(amount), 1 - gap, 1 + gap) if is_scheme else 1
    level = np.where(sex == "F", 0.6, 0.85) * size
    first = np.where(random.random(count) < 0.7, 0, random.integers(0, MONTHS, count))
    entry = START + np.ceil(first * MONTH).astype(int)
    ages = random.uniform(*((60, 88) if is_scheme else (50, 80)), count)
    birth = entry - (ages * 365.25).astype(int)
    fall = 0.985 if route == "improvement" else 1.0

    months = np.arange(MONTHS) + 0.5
    age = ((START - birth).astype(int)[:, None] + months * MONTH) / 365.25
    force = 3e-5 * np.exp(0.1 * age) * times(route, level[:, None], np.floor(age))
    force *= fall ** (months // 12 - 2) * (months > first[:, None])
    dead = np.cumsum(force / 12, axis=1) > random.exponential(size=count)[:, None]
    died = dead.any(axis=1)
    death = START + ((dead.argmax(axis=1) + random.random(count)) * MONTH).astype(int)
    term = random.integers(5, 21, count)
    records = pd.DataFrame(
        {
            "Policy number": np.arange(count),
            "Date of birth": birth.astype(str),
            "Date of entry": entry.astype(str),
            "Date of exit": np.where(died, np.maximum(death, entry).astype(str), ""),
            "Status": np.where(died, "Died", "In force"),
            "sex": sex,
            "region": random.choice(list("ABC"), count),
            "Pension" if is_scheme else "Sum assured": amount,
        }
    )
    if not is_scheme:
        records["Expiry date"] = [f"{2023 + years}-12-31" for years in term]

    k = np.arange(70)
    age = np.rint((END - birth).astype(int) / 365.25)[:, None] + k
    q = -np.expm1(-office.force(age) * times(route, level[:, None], age)) * fall ** (4 + k)
    alive = np.cumprod(np.column_stack([np.ones(count), 1 - q[:, :-1]]), axis=1)
    paid = alive if is_scheme else alive * q * (k < term[:, None]) / 1.04
    return records, float((paid @ 1.04**-k * amount)[~died].sum())


def trial(kind, route, seed, table):
    """A/E on the new basis, its value's standard errors from the truth, and if it covers that."""
    records, truth = book(kind, route, seed)
    given = {"data.files": "book", "standard.table": table, "values.date": str(END)}
    given |= {"exposure.start": str(START), "exposure.end": str(END)}
    run = Run(changed(Study(), given | ROUTES[route]), frames={"data": records})
    # Any question would be raised here.
    list(notices_behind(run, ["values"]))
    own, found = grid(run).own, values(run).portfolio["Proposed"]
    low, high = interval(run)
    return (
        own.actual.sum() / own.expected.sum(),
        (found.value - truth) / found.error,
        low < truth < high,
    )


def main(trials, kinds):
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        table, every = office.write_table(Path(folder, "table.csv")), []
        for route, kind in product(ROUTES, kinds):
            ratios, z, covered = np.transpose(
                [trial(kind, route, 100 + at, table) for at in range(trials)]
            )
            every += covered.tolist()
            print(
                f"{route:12} {kind:7} A/E {ratios.min():.2%} to {ratios.max():.2%}, covered "
                f"{covered.sum():.0f} of {trials} ({np.sum(abs(z) < 1.96)} unstretched), "
                f"mean z {z.mean():+.2f}, sd {z.std():.2f}",
                flush=True,
            )
        print(f"In all, {sum(every):.0f} of {len(every)}")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:] or KINDS)

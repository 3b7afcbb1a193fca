"""Seeded life offices and pension schemes whose every life is known. Nothing here uses mortdesk.

A book is drawn whole, then `faults.py` spoils what its extract will say. `Book.truth` counts the
lives as they really were.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

YEAR = 365.25
DAY = pd.Timedelta(days=1)
AGES = np.arange(121)
FORCES = {sex: 0.0004 + scale * 1.102**AGES for sex, scale in (("M", 2.4e-5), ("F", 1.5e-5))}
FORCES = {sex: np.minimum(force, 0.9) for sex, force in FORCES.items()}

# The headings that systems use for the identifier, birth, entry, exit, status and amount.
HEADINGS = {
    "office": [
        ("Policy number", "Date of birth", "Issue date", "Exit date", "Status", "Sum assured"),
        ("policy_id", "dob", "entry_date", "exit_date", "status", "sum_assured"),
        ("POLICY NO", "BIRTH DATE", "START DATE", "TERMINATION DATE", "STATUS", "SUM ASSURED"),
    ],
    "scheme": [
        ("Member number", "Date of birth", "Entry date", "Exit date", "Status", "Pension"),
        ("member_id", "birth_date", "start_date", "end_date", "status", "annual_pension"),
    ],
}
ROLES = ("id", "birth", "entry", "exit", "status", "amount")
DATE_FORMATS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d")


@dataclass
class Book:
    """`lives` are the truth. `records`, `claims` and `changes` are what the extract says."""

    random: np.random.Generator
    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    lives: pd.DataFrame
    records: pd.DataFrame
    claims: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    settings: dict = field(default_factory=dict)

    @property
    def dead(self):
        return self.records["status"] == "Death"

    def separate_the_claims(self):
        """The records then show the dead as in force."""
        if self.claims is None:
            dead = self.dead
            claims = self.records.loc[dead].filter(["id", "exit", "reported"])
            self.claims = claims.rename(columns={"exit": "death"})
            self.records = self.records.drop(columns="reported", errors="ignore")
            self.records.loc[dead, ["exit", "status"]] = pd.NaT, "In force"

    def truth(self, start=None, end=None, weighting="lives"):
        """Actual and expected deaths, counted by the day, by age last birthday."""
        lives = self.lives
        start, end = pd.Timestamp(start or self.start), pd.Timestamp(end or self.end)
        died = (lives["status"] == "Death").to_numpy()
        weight = lives["amount"].to_numpy() if weighting == "amounts" else np.ones(len(lives))
        actual = weight[died & lives["exit"].between(start, end)].sum()
        # The day of death is exposed, and that of any other exit is not.
        stop = (
            (lives["exit"] + died.astype(int) * DAY)
            .fillna(end + DAY)
            .clip(upper=end + DAY)
            .to_numpy()
        )
        first = lives["entry"].clip(lower=start).to_numpy()
        month = lives["birth"].to_numpy().astype("datetime64[M]")
        into = lives["birth"].to_numpy() - month
        born, expected = lives["birth"].dt.year.to_numpy(), 0.0
        for year in range(start.year - 1, end.year + 1):
            age = year - born
            opens, closes = (month + 12 * years + into for years in (age, age + 1))
            days = (np.minimum(stop, closes) - np.maximum(first, opens)) / np.timedelta64(1, "D")
            force = np.where(lives["sex"] == "M", *(f[age.clip(0, 120)] for f in FORCES.values()))
            expected += (weight * force * days.clip(0) / YEAR).sum()
        return actual, expected

    def write(self, folder: Path):
        """The extract and the tables, and the settings that name them."""
        random = np.random.default_rng(len(self.lives))
        names = dict(zip(ROLES, map(str, random.choice(HEADINGS[self.kind])), strict=True))
        names |= {"death": "Date of death", "reported": "Date reported", "sex": "Sex"}
        form = str(random.choice(DATE_FORMATS))
        settings = {
            "exposure.start": self.start.date(),
            "exposure.end": self.end.date(),
            "standard.by": ["Sex"],
        }
        files = {
            "data.files": self.records,
            "preparation.claims": self.claims,
            "preparation.changes": self.changes,
        }
        for setting, frame in files.items():
            if frame is not None:
                settings[setting] = str(folder / f"{setting.partition('.')[2]}.csv")
                shuffled = frame.sample(frac=1, random_state=random).rename(columns=names)
                shuffled.to_csv(settings[setting], index=False, date_format=form)
        for sex, force in FORCES.items():
            settings[f"standard.tables.{sex}"] = path = str(folder / f"table {sex}.csv")
            pd.DataFrame({"age": AGES, "qx": -np.expm1(-force)}).to_csv(path, index=False)
        return settings | self.settings


def draw(seed, least=300, most=20_000):
    """A clean book: open, closed or new, with seasons, and heavier or lighter than its table."""
    random = np.random.default_rng(seed)
    kind = str(random.choice(["office", "scheme"]))
    count = int(np.exp(random.uniform(np.log(least), np.log(most))))
    end = pd.Timestamp(int(random.integers(2019, 2026)), int(random.choice([3, 6, 12, 12])), 1)
    end += pd.offsets.MonthEnd()
    start = end + DAY - pd.DateOffset(years=int(random.integers(4, 11)))
    span = (end - start).days
    shape = random.choice(["open", "open", "closed", "new"])
    joins = {
        "open": random.uniform(-1.5 * span, span, count),
        "closed": random.uniform(-2 * span, -1, count),
        "new": span * np.sqrt(random.uniform(size=count)),
    }[shape].astype(int)
    age = random.uniform(*((55, 68) if kind == "scheme" else (35, 75)), count)
    amount = np.round(random.lognormal(9 if kind == "scheme" else 11, 0.7, count), -1)
    sex = random.choice(["M", "F"], count)
    # Those with more live longer.
    level = random.uniform(0.7, 1.3) * (amount / np.median(amount)) ** -random.uniform(0, 0.3)
    dies = _days_of_death(random, start, joins, age, sex, level, span)
    yearly_lapses = random.uniform(0.01, 0.08) if kind == "office" else 1e-9
    lapses = joins + 1 + random.exponential(YEAR / yearly_lapses, count)
    leaves = np.minimum(dies, lapses)
    lives = pd.DataFrame(
        {
            "id": [f"P{number}" for number in 100_000 + random.permutation(count)],
            "birth": start + (joins - age * YEAR).astype(int) * DAY,
            "sex": sex,
            "entry": start + joins * DAY,
            "exit": start + pd.to_timedelta(np.where(leaves < span + 1, leaves // 1, np.nan), "D"),
            "status": np.select(
                [leaves >= span + 1, dies < lapses], ["In force", "Death"], "Lapse"
            ),
            "amount": amount,
        }
    )
    # Many extracts leave out those who had gone before the study.
    lives = lives[(leaves >= 0) | (random.random() < 0.5)].reset_index(drop=True)
    book = Book(random, kind, start, end, lives, lives.copy())
    if kind == "scheme" and random.random() < 0.5:
        book.settings["data.business"] = "pensions"
    return book


def _days_of_death(random, start, joins, age, sex, level, span):
    """Month by month, with winters that are heavier than summers."""
    dies, winter = np.full(len(joins), np.inf), random.uniform(0, 0.2)
    for day in range(joins.min(), span + 1, 30):
        attained = (age + (day - joins) / YEAR).clip(0, 120).astype(int)
        force = level * np.where(sex == "M", FORCES["M"][attained], FORCES["F"][attained])
        force *= 1 + winter * np.cos(2 * np.pi * (start.day_of_year + day) / YEAR)
        when = np.maximum(day, joins) + random.exponential(YEAR / force)
        dies = np.where(np.isinf(dies) & (when < day + 30), when, dies)
    return dies

"""A small book of pensioners whose force of mortality is known, and runs of it in one process."""

import numpy as np
import pandas as pd

from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.notices import own_notices
from mortdesk.study.run import Run

START, END = np.datetime64("2018-01-01"), np.datetime64("2024-12-31")
FORCE = 0.06


def book(size, seed=0, mean_delay=60, wealth=0.0, force=FORCE):
    """Every life, with the days of its death and report however far off. The rich live longer."""
    rng = np.random.default_rng(seed)
    entry, rich = START + rng.integers(0, 730, size), rng.normal(0, 0.5, size)
    death = entry + rng.exponential(365.25 / force * np.exp(wealth * rich)).astype(int)
    return pd.DataFrame(
        {
            "policy": np.arange(size) + 100_001,
            "dob": entry - rng.integers(75 * 365, 85 * 365, size),
            "entry": entry,
            "pension": (5000 * np.exp(rich)).round(),
            "died": death.clip(max=END + 9999),
            "reported": death.clip(max=END + 9999) + rng.exponential(mean_delay, size).astype(int),
        }
    )


def policies_of(lives):
    return lives[["policy", "dob", "entry"]]


def claims_of(lives, extract=END):
    return lives.loc[lives["reported"] <= extract, ["policy", "died", "reported"]]


def true_rate(lives, end=END):
    """Deaths over years exposed, had every death been reported."""
    dead = lives["died"] <= end
    days = (lives["died"].where(dead, end) - lives["entry"]).dt.days + 1
    return dead.sum() / days.sum() * 365.25


class Ran:
    """The exposure of some files, and the preparation's notices by code. No question is raised."""

    def __init__(self, folder, policies, changes_to_study=(), **files):
        settings = {}
        for name, table in {"policies": policies, **files}.items():
            path = folder / f"{name}.csv"
            text = table.replace("|", "\n") if isinstance(table, str) else table.to_csv(index=False)
            path.write_text(text, encoding="utf-8")
            settings["data.files" if name == "policies" else f"preparation.{name}"] = str(path)
        self._run(changed(Study(), settings | dict(changes_to_study)))

    def _run(self, study):
        self.run = run = Run(study)
        every = (*own_notices(run, "preparation"), *own_notices(run, "exposure"))
        self.notices = {each.code: each for each in every}
        self.asked = {each.code for each in own_notices(run, "preparation") if each.warning}
        self.corrected = {each.code for each in every if each.kind == "correction"}
        self.cells = exposure(run).experience.cells
        self.deaths, self.days = self.cells["deaths"].sum(), self.cells["days"].sum()
        self.rate = self.deaths / self.cells["central"].sum()

    def answered(self, code, answer=0):
        """The same study with that answer, which must end the notice and raise no other."""
        other = object.__new__(Ran)
        other._run(changed(self.run.study, self.notices[code].remedies[answer].changes))
        assert code not in other.notices
        assert other.asked <= self.asked
        return other

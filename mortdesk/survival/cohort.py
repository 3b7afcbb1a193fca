"""The lives in a survival analysis, and the part of them that one model can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import MISSING, Factor, crossed
from mortdesk.core.notices import (
    MATERIAL,
    Notice,
    counted,
    first_rows,
    limitation,
    listed,
    note,
    question,
)
from mortdesk.stats.design import Design, Number, design
from mortdesk.stats.strays import code_questions
from mortdesk.survival.curves import kaplan_meier
from mortdesk.survival.lives import Lives
from mortdesk.survival.source import Variables, row_list

_MOST_GROUPS = 50
_UNLIKELY = 1e-4


class Dates(NamedTuple):
    """At time 0 on the chosen scale, each source row's age, duration and calendar time."""

    age: Floats
    duration: Floats
    year: Floats


@dataclass(frozen=True)
class Cohort:
    """`rows` are the lives' positions in `source`; `axis` says what time is.

    `variance_ratio` is what lives with several policies imply.
    """

    source: Variables
    rows: Ints
    lives: Lives
    axis: str
    notices: tuple[Notice, ...] = ()
    dates: Dates | None = None
    variance_ratio: float = 1.0

    @property
    def row(self) -> Ints:
        """The lives' row numbers in their file."""
        return self.source.row[self.rows]

    def given(self, time: float | None) -> "Cohort":
        """The experience after `time` alone."""
        if time is None:
            return self
        later = self.lives.time > time
        if not later.any():
            raise InputError(
                f"Nobody in {self.source.name} is observed beyond {time:g}.",
                f"Choose a time before {self.lives.time.max():g}.",
                setting="survival.given",
            )
        lost = size(self.lives[~later])
        text = f"Results are conditional on reaching {time:g}, which leaves out {lost}."
        said = note("survival-conditional", text, setting="survival.given")
        return replace(self.after(time), notices=(*self.notices, said))

    def after(self, time: float) -> "Cohort":
        return replace(self, rows=self.rows[self.lives.time > time], lives=self.lives.after(time))


@dataclass(frozen=True)
class Sample:
    """The lives with every value that an analysis needs."""

    cohort: Cohort
    groups: Factor | None
    strata: Factor | None
    design: Design

    @property
    def lives(self) -> Lives:
        return self.cohort.lives


def sample(
    cohort: Cohort,
    by: Sequence[str] = (),
    strata: Sequence[str] = (),
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
) -> Sample:
    source = cohort.source
    coded = {source.find(name) for name in categorical}

    def covariate(heading: str, setting: str) -> Factor | Number:
        return (source.factor if heading in coded else source.variable)(heading, setting)

    def headings(names: Sequence[str], setting: str) -> list[tuple[str, str]]:
        return list(dict.fromkeys((source.heading(name, setting), setting) for name in names))

    grouping = [source.factor(*each) for each in headings(by, "survival.by")]
    layers = [source.factor(*each) for each in headings(strata, "survival.strata")]
    terms = [covariate(*each) for each in headings(covariates, "survival.covariates")]
    cohort = _complete(cohort, [*grouping, *layers, *terms])
    cohort.lives.require_deaths(source.name)
    rows = cohort.rows
    numbers = (each for each in terms if isinstance(each, Number))
    asked = (x for each in numbers for x in code_questions(each.name, each.values[rows]))
    cohort = replace(cohort, notices=(*cohort.notices, *asked))

    def together(factors: list[Factor]) -> Factor | None:
        return crossed([each[rows] for each in factors], len(rows), named=True) if factors else None

    groups = together(grouping)
    if groups and len(groups) > _MOST_GROUPS:
        raise InputError(
            f"{listed(by)} makes {len(groups):,} groups; the most is {_MOST_GROUPS}.",
            "Band its values, or use it as a covariate.",
            setting="survival.by",
        )
    return Sample(
        cohort,
        groups,
        together(layers),
        design([each[rows] for each in terms], len(rows), "survival.covariates"),
    )


def size(lives: Lives) -> str:
    return f"{counted(len(lives), 'row')} with {counted(lives.deaths, 'event')}"


def _complete(cohort: Cohort, variables: Sequence[Factor | Number]) -> Cohort:
    gaps = {each.name: _missing(each)[cohort.rows] for each in variables}
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    if not gaps:
        return cohort
    missing = np.any(list(gaps.values()), axis=0)
    names = listed(f"{name} ({gap.sum():,})" for name, gap in gaps.items())
    if missing.all():
        raise InputError(
            f"Every row of {cohort.source.name} has a missing value in {names}.",
            "Leave out the column that is empty.",
        )
    return replace(
        cohort,
        rows=cohort.rows[~missing],
        lives=cohort.lives[~missing],
        notices=(*cohort.notices, _left_out(cohort, missing, names, listed(gaps))),
    )


def _left_out(cohort: Cohort, missing: Bools, names: str, about: str) -> Notice:
    """Leaving rows out does harm where a value is missing because the life died, or did not."""
    lives = cohort.lives
    text = (
        f"Left out for missing values in {names}: {size(lives[missing])} "
        f"({row_list(cohort.row[missing])})."
    )
    actual = lives[missing].deaths
    share = max(float(missing.mean()), actual / max(lives.deaths, 1))
    if share <= MATERIAL or not lives.deaths:
        return note("few-survival-values-missing", text)
    curve = kaplan_meier(lives)
    hazard = np.append(0, curve.cumulative_hazard)
    accrued = hazard[np.searchsorted(curve.time, lives.time, "right")]
    if lives.entry is not None:
        accrued -= hazard[np.searchsorted(curve.time, lives.entry, "right")]
    part = min(accrued[missing].sum() / accrued.sum(), 1.0)
    if 2 * min(bdtr(actual, lives.deaths, part), bdtrc(actual - 1, lives.deaths, part)) > _UNLIKELY:
        return limitation("survival-values-missing", text, about=about)
    expected = part * lives.deaths
    text += (
        f" They would have {expected:,.1f} if they were like the rest, so the result may be "
        "biased. Fill the values in, or leave the column out."
    )
    evidence = first_rows(
        ("Value", "Rows", "Events", "Expected"),
        [
            ("Missing", missing.sum(), actual, f"{expected:.1f}"),
            ("Known", (~missing).sum(), lives.deaths - actual, f"{lives.deaths - expected:.1f}"),
        ],
    )
    return question("missing-with-outcome", text, size=share, about=about, evidence=evidence)


def _missing(variable: Factor | Number) -> Bools:
    return (
        np.isnan(variable.values)
        if isinstance(variable, Number)
        else np.equal(variable.codes, MISSING)
    )

"""The lives in a survival analysis, and the part of them that one model can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import MISSING, Factor, crossed
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.stats.design import Design, Number, design
from mortdesk.survival.lives import Lives
from mortdesk.survival.source import Variables, row_list

_MOST_GROUPS = 50


class Dates(NamedTuple):
    """At time 0 on the chosen scale, each source row's age, duration and calendar time."""

    age: Floats
    duration: Floats
    year: Floats


@dataclass(frozen=True)
class Cohort:
    """`rows` are the lives' positions in `source`; `axis` says what time is."""

    source: Variables
    rows: Ints
    lives: Lives
    axis: str
    notices: tuple[Notice, ...] = ()
    dates: Dates | None = None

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
        lives = self.lives[later]
        text = f"Results are conditional on reaching {time:g}, which leaves out"
        return replace(
            self,
            rows=self.rows[later],
            lives=replace(lives, entry=np.maximum(lives.start, time)),
            notices=(*self.notices, Notice(f"{text} {size(self.lives[~later])}.")),
        )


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
    text = (
        f"Left out for missing values in {names}: {size(cohort.lives[missing])} "
        f"({row_list(cohort.row[missing])})."
    )
    return replace(
        cohort,
        rows=cohort.rows[~missing],
        lives=cohort.lives[~missing],
        notices=(*cohort.notices, Notice(text, warning=True)),
    )


def _missing(variable: Factor | Number) -> Bools:
    return (
        np.isnan(variable.values)
        if isinstance(variable, Number)
        else np.equal(variable.codes, MISSING)
    )

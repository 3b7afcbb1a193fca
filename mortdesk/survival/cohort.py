"""The lives in a survival analysis, and the part of them that one model can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.survival.design import Design, design
from mortdesk.survival.lives import Groups, Lives, Variable, crossed
from mortdesk.survival.source import Source, row_list

_MOST_GROUPS = 50


class Dates(NamedTuple):
    """At time 0 on the chosen scale, each source row's age, duration and calendar time."""

    age: Floats
    duration: Floats
    year: Floats


@dataclass(frozen=True)
class Cohort:
    """`rows` are the lives' positions in `source`; `axis` says what time is."""

    source: Source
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
    groups: Groups | None
    strata: Groups | None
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

    def covariate(heading: str, setting: str) -> Variable:
        return (source.factor if heading in coded else source.variable)(heading, setting)

    def headings(names: Sequence[str], setting: str) -> list[tuple[str, str]]:
        return list(dict.fromkeys((source.heading(name, setting), setting) for name in names))

    parts = (
        [source.factor(*each) for each in headings(by, "survival.by")],
        [source.factor(*each) for each in headings(strata, "survival.strata")],
        [covariate(*each) for each in headings(covariates, "survival.covariates")],
    )
    cohort = _complete(cohort, [variable for part in parts for variable in part])
    cohort.lives.require_deaths(source.name)
    grouping, layers, terms = ([each[cohort.rows] for each in part] for part in parts)
    groups = crossed(grouping)
    if groups and len(groups) > _MOST_GROUPS:
        raise InputError(
            f"{listed(by)} makes {len(groups):,} groups; the most is {_MOST_GROUPS}.",
            "Band its values, or use it as a covariate.",
            setting="survival.by",
        )
    return Sample(cohort, groups, crossed(layers), design(terms, len(cohort.rows)))


def size(lives: Lives) -> str:
    return f"{counted(len(lives), 'row')} with {counted(lives.deaths, 'event')}"


def _complete(cohort: Cohort, variables: Sequence[Variable]) -> Cohort:
    gaps = {each.name: np.isnan(each.values)[cohort.rows] for each in variables}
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

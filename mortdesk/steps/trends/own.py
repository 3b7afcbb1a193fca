"""The data's own trend, for each group and for all together."""

from dataclasses import replace
from functools import partial

import numpy as np

from mortdesk.adherence.settings import age_range
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, Remedy, correction, listed, note
from mortdesk.exposure.experience import YEAR
from mortdesk.mortality.standard import group_key, sex_of_group
from mortdesk.steps.comparison.tested import lined_up_notices
from mortdesk.steps.comparison.variance import duplicate_notices, given_ratio, variance_ratio
from mortdesk.steps.standard.stages import scale, standard
from mortdesk.steps.trends.cells import TrendCells, ages_given, trend_cells
from mortdesk.steps.trends.groups import ByGroup, for_each
from mortdesk.study.run import Run, stage
from mortdesk.tables.loading import blaming
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.table import Scale
from mortdesk.trends.mix import mix_matters
from mortdesk.trends.own import Cells, OwnTrend, own_trend
from mortdesk.trends.settings import ALLOW_FOR

TOGETHER = "All together"
IGNORE_MIX = Remedy("Allow for age alone", {ALLOW_FOR: ["age"]})


def measured(run: Run, cells: Cells) -> OwnTrend:
    """With the study's variance ratio; or that of the scatter, unless one was typed."""
    confidence = run.setting(lambda study: study.exposure.confidence)
    return own_trend(cells, confidence, variance_ratio(run), estimate=given_ratio(run) is None)


@stage
def own_trends(run: Run) -> ByGroup[OwnTrend] | None:
    if (data := trend_cells(run, True)) is None:
        return None
    experience, notices, every = data.experience, list(data.notices), np.arange(len(data.used))
    groups = list(experience.crossed(data.by).groups()) if data.by else [(Group(), every)]
    ages, years = data.column("age"), data.column(YEAR)
    level: Floats = np.ones(len(every))
    assumed: Floats = np.ones(len(every))
    if tables := standard(run):
        forces = tables.forces(experience)
        still = replace(experience, cells=experience.cells.assign(**{YEAR: int(np.median(years))}))
        level, assumed = tables.forces(still).force, forces.force
        notices += [*forces.notices, *lined_up_notices(run, tables, age_range(ages_given(run)))]
        data = replace(data, used=data.used & (level > 0) & (assumed > 0))
    else:
        for group, rows in groups:
            if given := _scale_alone(run, group):
                assumed[rows] = given.factor(ages[rows], int(years.min()), years[rows] * 1.0)
                notices += given.notices

    def trend(data: TrendCells, rows: Ints) -> tuple[OwnTrend, list[Notice]]:
        improves = not np.array_equal(level[rows], assumed[rows], equal_nan=True)
        try:
            found = measured(run, data.regression(rows, True, level, assumed if improves else None))
        except InputError as error:
            if not data.allowed:
                raise
            measured(run, data.regression(rows, False, level))
            raise InputError(
                f"The trend cannot be told apart from the effect of {listed(data.allowed)}.",
                "Use more years, or a standard with select rates; or allow for age alone.",
                setting=ALLOW_FOR,
            ) from error
        said = _scatter_notes(found, variance_ratio(run))
        if data.allowed and len(rows) == len(every):
            said += _mix_notices(data, found, measured(run, data.regression(rows, False, level)))
        return replace(found, allowed=data.allowed), said

    if groups[1:]:
        groups.insert(0, (Group(label=TOGETHER), every))
    notices += duplicate_notices(run)
    return for_each([(g, partial(trend, data, rows)) for g, rows in groups], notices, "trend")


def _mix_notices(data: TrendCells, allowing: OwnTrend, ignoring: OwnTrend) -> list[Notice]:
    if not mix_matters(allowing, ignoring):
        return []
    text = (
        f"The mix of lives changes over the years, so the trend allows for {listed(data.allowed)}. "
        f"The improvement is {allowing.improvement:.2%} a year, and would seem to be "
        f"{ignoring.improvement:.2%} by age alone."
    )
    return [correction("trend-allows-for-mix", text, IGNORE_MIX, setting=ALLOW_FOR)]


def _scatter_notes(trend: OwnTrend, before: float) -> list[Notice]:
    if trend.variance_ratio <= before:
        return []
    text = (
        f"Deaths vary {trend.variance_ratio:.2f} times as much as chance would make them, so the "
        "trend's interval uses that variance ratio."
    )
    return [note("trend-overdispersed", text, setting="comparison.variance_ratio")]


def _scale_alone(run: Run, group: Group) -> Scale | None:
    """The group's scale, where one is given with no table."""
    settings, name = run.setting(lambda study: study.standard), GROUP_SEPARATOR.join(group.values())
    own = {group_key(key): reference for key, reference in settings.improvements.items()}
    if not (reference := own.get(group_key(name), settings.improvement)):
        return None
    with blaming("standard.improvement"):
        return scale(run, reference, sex_of_group(name) or settings.sex, settings.improvement_sheet)

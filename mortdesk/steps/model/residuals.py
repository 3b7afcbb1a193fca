"""Actual against fitted deaths by every factor, in the model or not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from mortdesk.adherence.battery import Battery, battery
from mortdesk.adherence.cells import AMOUNT
from mortdesk.adherence.margins import Breakdown, Margin, cell_margin, one_way_margins
from mortdesk.adherence.ratios import claim_size
from mortdesk.adherence.signals import Variation
from mortdesk.modelling.fitting import Model
from mortdesk.mortality.standard import Standard
from mortdesk.steps.comparison.summing import apart, cells_on, totals_on
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.counting import POISSON
from mortdesk.study.run import Run


@dataclass(frozen=True)
class Residual:
    """A/E on the fitted deaths by one factor."""

    breakdown: Breakdown
    variation: Variation
    fitted: bool

    @property
    def name(self) -> str:
        return self.breakdown.by[0]


def margins(run: Run, fitted: Standard, names: Sequence[str]) -> tuple[dict[str, Margin], Margin]:
    """By each of the factors, with ages in bands; and by single age."""
    parts = apart(run, fitted, POISSON)
    band = run.setting(lambda study: study.comparison.ratio_band)
    fixed = [name for name in names if exposure.is_fixed(run, name)]
    timed = [name for name in names if name not in fixed and name in ("age", "year", "duration")]
    cells = cells_on(run, parts, timed, POISSON)[0]
    found = {name: cell_margin(cells, [name], band) for name in timed}
    if fixed and (totals := totals_on(run, parts, POISSON, cells)):
        factors = [replace(exposure.records(run).factor(name), name=name) for name in fixed]
        found |= one_way_margins(totals, factors, run.progress)
    for name in (name for name in names if name not in found):
        found[name] = cell_margin(cells_on(run, parts, [name], POISSON)[0], [name], band)
    return {name: found[name] for name in names}, cell_margin(cells, ["age"], 1)


def tests_by_age(run: Run, model: Model, by_age: Margin) -> Battery:
    """The classical tests, less a degree of freedom for each parameter that age alone takes."""
    settings = run.setting(
        lambda study: structs.replace(study.comparison, rank=(), ratio_by=(), views=(), beside=())
    )
    (ages,), suffix = by_age.factors, AMOUNT if model.cube.by_amounts else ""
    sums = by_age.sums.groupby(ages.codes).sum()
    deaths, expected, variance = (
        sums[name + suffix].to_numpy(float) for name in ("deaths", "expected", "variance")
    )
    own = (each for each in model.codings if each.variable.axis.name == "age")
    return battery(
        np.array(ages.levels, int),
        deaths,
        expected,
        variance,
        settings,
        parameters=1 + sum(len(each.columns) for each in own),
        claim=float(claim_size(sums.sum().to_frame().T)[0]) if suffix else 1.0,
    )

"""Actual against fitted deaths by every factor, in the model or not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from mortdesk.adherence.battery import Battery, battery
from mortdesk.adherence.cells import AMOUNT, Cells, expected_cells
from mortdesk.adherence.margins import Breakdown, Margin, cell_margin, one_way_margins
from mortdesk.adherence.ratios import claim_size
from mortdesk.adherence.signals import Variation
from mortdesk.core.factors import Cut, Factor
from mortdesk.core.names import folded
from mortdesk.exposure.experience import Experience
from mortdesk.modelling.cube import FACTOR
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.settings import TERMS
from mortdesk.mortality.effects import CLOCKS
from mortdesk.mortality.standard import Standard
from mortdesk.steps.comparison.summing import Apart, apart, needed_by, scaled, totals_on
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.beneath import ages_counted
from mortdesk.steps.model.counting import POISSON
from mortdesk.steps.model.uses import amount_name
from mortdesk.study.run import Run, stage

_SHARES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.97)


@dataclass(frozen=True)
class Residual:
    """A/E on the fitted deaths by one factor."""

    breakdown: Breakdown
    variation: Variation
    fitted: bool

    @property
    def name(self) -> str:
        return self.breakdown.by[0]


def margins(
    run: Run, fitted: Standard, model: Model, names: Sequence[str]
) -> tuple[dict[str, Margin], Margin]:
    """By each of the factors, with ages and other numbers in bands; and by single age."""
    parts, by_amounts = apart(run, fitted, POISSON), model.cube.by_amounts
    band = run.setting(lambda study: study.comparison.ratio_band)
    fixed = [name for name in names if exposure.is_fixed(run, name)]
    timed = [name for name in names if name not in fixed and name in CLOCKS]
    cells = _cells(run, parts, timed, by_amounts)
    found = {name: cell_margin(cells, [name], band) for name in timed}
    if totals := totals_on(run, parts, POISSON, cells):
        factors = [replace(exposure.records(run).factor(name), name=name) for name in fixed]
        own = [each.variable for each in model.codings]
        numbers = [v.name for v in own if v.kind != FACTOR and exposure.is_fixed(run, v.name)]
        for name in dict.fromkeys((*numbers, amount_name(run, (v.name for v in own)))):
            if name and folded(name) not in map(folded, names) and (bands := _banded(run, name)):
                factors.append(bands)
        found |= one_way_margins(totals, factors, run.progress)
    for name in (name for name in names if name not in found):
        cells_by = _cells(run, parts, [name], by_amounts)
        split = next(each for each in cells_by.keys.splits if folded(each) == folded(name))
        found[name] = cell_margin(cells_by, [split], band)
    return {name: found[name] for name in (*names, *found)}, cell_margin(cells, ["age"], 1)


def _cells(run: Run, parts: Apart, names: Sequence[str], by_amounts: bool) -> Cells:
    """As `cells_on`, but counting again only what a change of model changes."""
    splits = {folded(name): name for name in (*names, *needed_by(run, parts.rest))}
    whole = _experience(run, tuple(name for key, name in sorted(splits.items()) if key != "age"))
    if not by_amounts:
        unused = [name for name in whole.measures if AMOUNT in name]
        whole = replace(whole, cells=whole.cells.drop(columns=unused))
    whole = scaled(run, whole, parts.multiplier)
    inside = whole.cells["age"].between(*ages_counted(run))
    whole = replace(whole, cells=whole.cells[inside].reset_index(drop=True))
    return expected_cells(whole, parts.rest.forces(whole).force, POISSON)


@stage
def _experience(run: Run, splits: tuple[str, ...]) -> Experience:
    return exposure.experience_of(run, splits)


@stage
def _banded(run: Run, name: str) -> Factor | None:
    """A number of the records, cut at round figures. The top band is small, as large claims are."""
    numbers = exposure.numbers_of(run, name, TERMS)
    assert numbers is not None
    known = numbers[np.isfinite(numbers)]
    if not len(known) or known.min() == known.max():
        return None
    edges = np.quantile(known, _SHARES, method="lower")
    digits = 2 if edges[-1] > 2 * edges[0] else 4
    rounded = {float(f"{edge:.{digits}g}") for edge in edges}
    inner = sorted(edge for edge in rounded if known.min() < edge <= known.max())
    return Cut(name, tuple(inner or [float(known.max())])).factor(name, numbers)


def tests_by_age(run: Run, model: Model, by_age: Margin, ratio: float) -> Battery:
    """The classical tests, less a degree of freedom for each parameter that age alone takes."""
    settings = run.setting(
        lambda study: structs.replace(study.comparison, rank=(), ratio_by=(), views=(), beside=())
    )
    settings = structs.replace(settings, variance_ratio=ratio)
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

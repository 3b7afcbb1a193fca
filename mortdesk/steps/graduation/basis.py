"""The graduated tables as a basis, with their errors."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.graduation.extension import complete
from mortdesk.graduation.result import errors_of
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.table import GraduatedTable
from mortdesk.graduation.task import FORMULA
from mortdesk.mortality.effects import Axis, Effect, Layer
from mortdesk.mortality.improvement import rescaled
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.graduation.stages import GroupResult, graduated
from mortdesk.study.run import Run, stage
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.table import MortalityTable, Provenance, Scale, Select

LAYER = "Errors of the graduation"
# In standard errors: small enough for the change in a rate to be linear.
_NUDGE = 1e-3
# Directions of error smaller than this, against the largest, change no interval.
_NEGLIGIBLE = 3e-3


@stage
def as_standard(run: Run) -> Standard:
    if (found := graduated(run)) is None or not found.groups:
        raise InputError("There is no graduation yet.", "Choose a formula.", setting=FORMULA)
    if found.failed:
        raise InputError(
            f"There is no graduation for {listed(found.failed)}.",
            "Choose another formula for them, or leave them out of the study.",
            setting=FORMULA,
        )
    settings = run.setting(lambda study: study.graduation)
    groups = [_from_birth(group, settings) for group in found.groups]
    curves = {GROUP_SEPARATOR.join(g.table.group.values()): _curve(g) for g in groups}
    effects = tuple(filter(None, (_errors(group, settings) for group in groups)))
    by = tuple(found.groups[0].table.group)
    title = listed(dict.fromkeys(group.table.method for group in found.groups), 3)
    basis = Standard(None if by else curves.pop(""), by, curves, title=f"{title} graduation")
    return basis.with_layer(Layer(LAYER, effects))


def _from_birth(group: GroupResult, settings: GraduationSettings) -> GroupResult:
    """With a rate at every age, since a spouse or a new entrant may be younger than any member."""
    old = group.table
    whole = complete(group.task, group.graduation, settings, old.group, from_birth=True)
    return replace(group, table=replace(whole, year=old.year, scale=old.scale))


def _curve(group: GroupResult) -> TableRates:
    table, standard = group.table, group.standard
    about = Provenance(", ".join(filter(None, (table.method, table.label))))
    rates = MortalityTable(about, int(table.age[0]), table.q, select=_from_the_first_age(group))
    attained = bool(group.over) or not (
        group.graduation.estimate.tested is not None and standard and standard.table.select
    )
    # The edge of a surface is too unsure to project from, so its improvement stops there.
    scale = table.scale and replace(table.scale, rates=np.pad(table.scale.rates, ((0, 0), (0, 1))))
    curve = TableRates(rates, scale=scale, base_year=table.year or 0, by_attained=attained)
    if (later := group.task.improvement) is None or standard is None or standard.year is None:
        return curve
    if scale:
        return rescaled(curve, later, table.year, "standard")
    return _anchored(curve, later, standard.year)


def _anchored(curve: TableRates, scale: Scale, centre: float) -> TableRates:
    """Rates for the `centre` of the experience, taken to the nearest whole year to improve from."""
    year, table = round(centre), curve.table

    def moved(q: Floats, ages: Ints) -> Floats:
        return np.where(q == 1, 1, np.minimum(q / scale.factor(ages, year, np.array(centre)), 1))

    if select := table.select:
        attained = select.ages[:, None] + np.arange(select.period)
        select = replace(select, rates=moved(select.rates, attained))
    table = replace(table, rates=moved(table.rates, table.ages), select=select)
    return replace(curve, table=table, scale=scale, base_year=year)


def _from_the_first_age(group: GroupResult) -> Select | None:
    """With rows for lives that were selected before the table's first age, and have reached it."""
    table, curve = group.table, group.graduation.estimate.curve
    if (select := table.select) is None:
        return None
    first = max(select.first_age - select.period + 1, 0)
    rows = np.full((select.first_age - first, select.period), np.nan)
    for duration in range(select.period):
        places = np.arange(first, select.first_age) + duration - select.first_age
        ages, q = table.age[places[places >= 0]].astype(float), table.q[places[places >= 0]]
        if len(ages):
            share = curve.force(ages, duration) / curve.force(ages)
            rows[places >= 0, duration] = 1 - (1 - q) ** np.where(share > 0, share, 1)
    return replace(select, first_age=first, rates=np.vstack([rows, select.rates]))


def _errors(group: GroupResult, settings: GraduationSettings) -> Effect | None:
    """How each finished rate moves with each error of the fit, through the extension too."""
    if (errors := errors_of(group.graduation)) is None:
        return None

    def logs(change: Floats) -> Floats:
        estimate = group.graduation.estimate._replace(curve=errors.moved(change))
        moved = replace(group.graduation, estimate=estimate)
        return _log_forces(
            complete(group.task, moved, settings, group.table.group, from_birth=True)
        )

    centre = logs(np.zeros(len(errors.root)))
    loadings = np.stack([logs(_NUDGE * each) - centre for each in errors.root.T], -1) / _NUDGE
    flat = np.nan_to_num(loadings, posinf=0, neginf=0).reshape(-1, loadings.shape[-1])
    left, sizes, _ = np.linalg.svd(flat, full_matrices=False)
    flat = (left * sizes * np.where(left.sum(axis=0) < 0, -1, 1))[:, sizes > _NEGLIGIBLE * sizes[0]]
    loadings = flat.reshape(*centre.shape, -1)
    axes = [Axis("age", points=tuple(group.table.age.astype(float).tolist()))]
    if centre.ndim > 1:
        axes.append(Axis("duration", points=tuple(map(float, range(centre.shape[1])))))
    for name, level in group.table.group.items():
        axes, loadings = [Axis(name, (level,)), *axes], np.stack([loadings, 0 * loadings])
    source = f"graduation {group.label}".strip()
    return Effect(group.label, tuple(axes), np.zeros(loadings.shape[:-1]), loadings, source)


def _log_forces(table: GraduatedTable) -> Floats:
    """By attained age and, for a select table, by duration up to the ultimate."""
    q = table.q
    if select := table.select:
        rates = [select.at(table.age - d, np.full(len(q), d)) for d in range(select.period)]
        q = np.column_stack([*(np.where(np.isnan(each), q, each) for each in rates), q])
    return np.log(-np.log1p(-np.where(q < 1, q, np.nan)))

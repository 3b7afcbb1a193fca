"""Which table fits? Each is scaled to the deaths, so that only its shape is judged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mortdesk.adherence.battery import Battery, battery
from mortdesk.adherence.cells import Cells, expected_cells
from mortdesk.adherence.comparison import within
from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, age_ranges, limitation, listed, note
from mortdesk.exposure.experience import Experience
from mortdesk.mortality.lining_up import size_of
from mortdesk.mortality.standard import Standard

MOST_GROUPS_RANKED = 24


@dataclass(frozen=True)
class Fit:
    """A table with its force times `multiplier`. `deviance` is Poisson's, over single ages."""

    reference: str
    name: str
    multiplier: float
    deviance: float
    battery: Battery


@dataclass(frozen=True)
class Order:
    """The fits to one group, or to everyone, best first."""

    group: Group
    fits: tuple[Fit, ...]

    @property
    def label(self) -> str:
        return self.group.label


@dataclass(frozen=True)
class Ranking:
    ages: str
    orders: tuple[Order, ...]
    notices: tuple[Notice, ...]


def rank(
    experience: Experience,
    tables: Mapping[str, Standard],
    settings: ComparisonSettings,
    by: Sequence[str] = (),
) -> Ranking:
    """Rank tables, given by reference, on the cells that all of them cover."""
    experience, notices = within(experience, settings.age_range)
    forces = {name: table.forces(experience).force for name, table in tables.items()}
    short = [tables[name].name for name, force in forces.items() if not np.isfinite(force).all()]
    common = np.isfinite(np.sum(list(forces.values()), axis=0))
    if not experience.cells["deaths"][common].sum() > 0:
        raise InputError(
            "There are no deaths at the ages that every table to be ranked covers.",
            f"Remove one with missing ages: {listed(short)}." if short else "Widen the study.",
            setting="comparison.rank",
        )
    if short:
        text = (
            f"Tables are ranked where all have rates. Gaps in {listed(short)} leave out "
            f"{size_of(experience.cells, ~common)}."
        )
        notices.append(limitation("ranked-on-common-ages", text, setting="comparison.rank"))
    cells = {
        name: expected_cells(experience, np.where(common, force, np.nan), "poisson")
        for name, force in forces.items()
    }
    orders = [_order(Group(), cells, tables, settings)]
    if by and len(next(iter(cells.values())).keys.crossed(by)) > MOST_GROUPS_RANKED:
        text = f"With over {MOST_GROUPS_RANKED} groups, tables are ranked only for the whole."
        notices.append(note("too-many-groups-to-rank", text, setting="exposure.by"))
    else:
        for parts in zip(*(whole.groups(by) for whole in cells.values()), strict=True):
            named = {name: part for name, (_, part) in zip(cells, parts, strict=True)}
            orders.append(_order(parts[0][0], named, tables, settings))
    if unranked := [order.label or "everyone" for order in orders if not order.fits]:
        text = f"No table can be scaled to {listed(unranked)}, for want of deaths or exposure."
        notices.append(note("groups-not-ranked", text))
    ages = age_ranges(experience.cells["age"][common].tolist())
    return Ranking(ages, tuple(order for order in orders if order.fits), tuple(notices))


def _order(
    group: Group,
    cells: Mapping[str, Cells],
    tables: Mapping[str, Standard],
    settings: ComparisonSettings,
) -> Order:
    fits = []
    for reference, part in cells.items():
        sums = part.by_age()
        exposure, deaths, expected = (
            sums[name].to_numpy(float) for name in ("exposure", "deaths", "expected")
        )
        if not (deaths.sum() > 0 and expected.sum() > 0):
            continue
        multiplier = float(deaths.sum() / expected.sum())
        scaled = multiplier * expected
        # A death at an age with no exposure says nothing of one table against another.
        deviance = 2 * float(special.kl_div(deaths, scaled)[exposure > 0].sum())
        tests = battery(sums.index.to_numpy(int), deaths, scaled, scaled, settings, parameters=1)
        fits.append(Fit(reference, tables[reference].name, multiplier, deviance, tests))
    return Order(group, tuple(sorted(fits, key=lambda fit: fit.deviance)))

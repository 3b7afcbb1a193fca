"""The exposure of each group, side by side."""

from dataclasses import replace

import numpy as np

from mortdesk.exhibits import model as m
from mortdesk.exhibits.groups import largest_first
from mortdesk.exposure.experience import Experience

_MOST_GROUPS = 50


def largest_groups(experience: Experience) -> tuple[dict[str, Experience], int]:
    """The experience by age of the groups with most exposure, largest first; and how many exist."""
    if not (by := experience.groupings):
        return {}, 0
    summed = experience.summed(by)
    found, central = list(summed.crossed(by).groups()), summed.cells["central"].to_numpy()
    order = largest_first(central[rows].sum() for _, rows in found)[:_MOST_GROUPS]
    return {
        group.label: replace(summed, cells=summed.cells.iloc[rows].reset_index(drop=True))
        for group, rows in (found[position] for position in order)
    }, len(found)


def summary(
    experience: Experience, parts: dict[str, Experience], count: int, deaths: tuple[str, str]
) -> m.Table:
    """`deaths` is the title and number format of the decrement's column."""
    died, years = (
        np.array([part.cells[name].sum() for part in parts.values()])
        for name in ("deaths", "central")
    )
    ages = [f"{part.cells['age'].min()}–{part.cells['age'].max()}" for part in parts.values()]
    crude = died / np.where(years > 0, years, np.nan)
    columns = (
        m.column("group", ", ".join(experience.groupings), parts, m.TEXT),
        m.column("central", "Central exposure", years, m.DECIMAL),
        m.column("share", "Share", years / (experience.cells["central"].sum() or 1), m.PERCENT),
        m.column("deaths", deaths[0], died, deaths[1]),
        m.column("mu", "Crude μ", crude, m.RATE, formula="{deaths}/{central}"),
        m.column("ages", "Ages", ages, m.TEXT),
    )
    note = "Crude μ is for all ages together, so it reflects each group's mix of ages."
    if count > len(parts):
        note += f" These are the largest {len(parts)} of {count:,} groups."
    return m.Table("groups", "Groups, largest first", columns, note)

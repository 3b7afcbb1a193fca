"""Plots of exposure and crude rates."""

import pandas as pd
from msgspec.structs import replace

from mortdesk.exhibits import model as m
from mortdesk.exposure.experience import YEAR, Experience
from mortdesk.exposure.layout import laid_out
from mortdesk.exposure.rates import crude_rates
from mortdesk.exposure.settings import ExposureSettings

_MOST_SERIES = 8


def crude_points(cells: pd.DataFrame, band: int) -> m.Series:
    """Crude μ and its intervals, at the middle of each band of ages."""
    x = m.values(cells["age"] + (band - 1) / 2 if band > 1 else cells["age"])
    y, lower, upper = (m.values(cells[key]) for key in ("mu", "mu_lower", "mu_upper"))
    return m.Series("", x, y, "points", 0, lower, upper)


def rates_chart(experience: Experience, settings: ExposureSettings, table: m.Table) -> m.Chart:
    groups, band = _groups(experience), settings.age_band
    series = []
    for colour, (name, part) in enumerate(groups):
        cells = crude_rates(laid_out(part, band), settings.confidence, part.variance_ratio)
        points = crude_points(cells, band)
        by_age = band == 1 and not (experience.splits or experience.age_bands)
        source = (table.key, "age", "mu") if by_age else None
        # Past a few groups, the bars hide the points.
        if len(groups) > 4:
            points = replace(points, lower=(), upper=())
        series.append(replace(points, name=name or "Crude μ", colour=colour, source=source))
    pooled = len(groups) == 1 and experience.splits and not groups[0][0]
    return m.Chart(
        "rates_chart",
        f"Crude rates with {settings.confidence * 100:g}% intervals",
        experience.definition.label,
        "Crude μ",
        tuple(series),
        log_y=True,
        y_format=m.RATE,
        note="The chart adds the splits together; the table keeps them apart." if pooled else "",
    )


def exposure_charts(experience: Experience) -> tuple[m.Chart, ...]:
    groups = _groups(experience)
    measures = {"central": "Central exposure", "deaths": f"{experience.decrement.capitalize()}s"}
    return tuple(
        m.Chart(
            f"{key}_chart",
            f"{title} by age",
            experience.definition.label,
            title + (", years" if key == "central" else ""),
            tuple(
                m.Series(
                    name,
                    m.values(part.cells["age"]),
                    m.values(part.cells[key]),
                    "bars" if len(groups) == 1 else "line",
                    colour,
                )
                for colour, (name, part) in enumerate(groups)
            ),
            y_format=m.COUNT,
        )
        for key, title in measures.items()
    )


def heat_map(experience: Experience, settings: ExposureSettings) -> m.HeatMap | m.Text:
    title, band = "Crude μ by age and calendar year", settings.age_band
    years = experience.cells.get(YEAR)
    if years is None or years.empty or years.dtype.kind != "i":
        return m.Text("heat_map", title, "Split by year to see this heat map.")
    cells = laid_out(experience.summed([YEAR]), band)
    x = range(years.min(), years.max() + 1)
    y = range(cells["age"].min(), cells["age"].max() + 1, band)
    rates = cells.assign(mu=cells["deaths"] / cells["central"])
    grid = rates.pivot(index="age", columns=YEAR, values="mu").reindex(index=y, columns=x)
    z = tuple(map(m.values, grid.to_numpy()))
    age = experience.definition.label
    return m.HeatMap("heat_map", title, "Year", age, "Crude μ", tuple(x), tuple(y), z, log_z=True)


def _groups(experience: Experience) -> list[tuple[str, Experience]]:
    """The experience by age for as many of the file's splits as make a readable plot."""
    by = experience.groupings
    while by and len(experience.cells[by].drop_duplicates()) > _MOST_SERIES:
        by.pop()
    return [(group.label, part) for group, part in experience.summed(by).groups(by)]

"""Records that deserve a question, whose answers can be worked out by hand."""

from datetime import date, timedelta

import pandas as pd


def write_purged(path, purged_years=3):
    """2,000 lives in force from 2015, of whom 100 die each year, but early deaths are not held."""
    deaths = [date(2015, 1, 5) + timedelta(days=int(3.65 * number)) for number in range(1000)]
    deaths = [day for day in deaths if day.year >= 2015 + purged_years and day.year < 2025]
    exits = [*deaths, *[None] * 2000]
    born = [date(1935, 1, 1) + timedelta(days=number) for number in range(len(exits))]
    status = ["Death" if day else "In force" for day in exits]
    frame = {"birth": born, "entry": date(2015, 1, 1), "exit": exits, "status": status}
    pd.DataFrame(frame).to_csv(path, index=False)
    return deaths


def crude_rate(deaths, start, end=date(2024, 12, 31)):
    """Per 1,000, counting each day of death."""
    days = sum((day - start).days + 1 for day in [*deaths, *[end] * 2000])
    return 1000 * len(deaths) / (days / 365.25)

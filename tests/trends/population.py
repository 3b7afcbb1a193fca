"""Generated deaths by age and year."""

import numpy as np
import pandas as pd

from mortdesk.trends.history import History

AGES, YEARS = np.arange(60, 90), np.arange(1990, 2015)


def force(ages=AGES, years=YEARS, improvement=0.02):
    return 0.01 * np.exp(0.1 * (ages[:, None] - 60)) * (1 - improvement) ** (years - years[0])


def noisy(ages=AGES, years=YEARS, size=2e5, seed=1, binomial=False):
    """Improvement that slows with age, with shocks by year and by cohort."""
    random = np.random.default_rng(seed)
    k = np.cumsum(random.normal(-0.02, 0.015, len(years)))
    b = np.linspace(1.4, 0.6, len(ages))[:, None]
    g = np.cumsum(random.normal(0, 0.008, len(ages) + len(years)))
    born = years - ages[:, None]
    level = np.log(2e-4 + 0.01 * np.exp(0.1 * (ages[:, None] - 60)) / 2)
    exposure = np.broadcast_to(size * np.exp(-0.03 * (ages[:, None] - ages[0])), born.shape)
    deaths = random.poisson(exposure * np.exp(level + b * k + g[born - born.min()])).astype(float)
    exposure = exposure + deaths / 2 * binomial
    return History(ages, years, deaths, exposure, np.ones(born.shape, bool), binomial)


def exact(ages=AGES, years=YEARS, improvement=0.02, size=1e5):
    """Deaths exactly as expected on `force`."""
    exposure = np.full((len(ages), len(years)), size)
    return History(ages, years, exposure * force(ages, years, improvement), exposure, exposure > 0)


def frame(history, **constant):
    age, year = np.meshgrid(history.ages, history.years, indexing="ij")
    columns = {"age": age, "year": year, "deaths": history.deaths, "exposure": history.exposure}
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}).assign(**constant)

"""Simulated experiences, and an independent search for the best fit of a formula to one."""

from contextlib import suppress

import numpy as np
from scipy import optimize, special

from mortdesk.core.errors import InputError
from mortdesk.graduation.methods import graduate, recipe
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.task import Task
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.table import MortalityTable, Provenance

AGES = np.arange(60, 80)
DEATHS = [47, 39, 52, 44, 57, 49, 66, 58, 79, 72, 95, 101, 97, 124, 116, 131, 118, 121, 104, 93]
EXPOSURE = 50.0 * np.array(
    [104, 102, 101, 98, 94, 90, 87, 82, 78, 73, 68, 62, 57, 52, 46, 40, 35, 30, 25, 20]
)


def fitted(observed, formula, **basis):
    return graduate(Task(observed, **basis), recipe(formula))


def parameters(graduation):
    return {name: value for name, value, _ in graduation.estimate.parameters}


def pensioners(**more):
    return lives(AGES, DEATHS, EXPOSURE, **more)


def standard_force(age):
    return 0.0004 + 0.00001 * 1.11 ** np.asarray(age, float)


def standard(first=0, last=125):
    rates = standard_force(np.arange(first, last + 1))
    return TableRates(MortalityTable(Provenance("Standard"), first, rates, "m"))


def write_grouped(path, **groups):
    """A file of deaths and exposure, with a column `sex` for the names of the groups."""
    lines = ["age,sex,deaths,exposure"]
    for sex, observed in groups.items():
        rows = zip(observed.age, observed.deaths, observed.exposure, strict=True)
        lines += [f"{age},{sex},{deaths},{exposure}" for age, deaths, exposure in rows]
    path.write_text("\n".join(lines), encoding="utf-8")
    return str(path)


def lives(age, deaths, exposure, **more):
    age = np.asarray(age)
    return Observed(
        age, np.asarray(deaths, float), np.asarray(exposure, float), np.ones(len(age)), **more
    )


def makeham_experience(seed=1, lives_at_each_age=20_000, first=30, last=95):
    """Poisson deaths from μ = 0.0007 + 0.00002 × 1.105ˣ, by age last birthday."""
    age = np.arange(first, last + 1)
    exposure = np.full(len(age), float(lives_at_each_age))
    force = 0.0007 + 0.00002 * 1.105 ** (age + 0.5)
    return lives(age, np.random.default_rng(seed).poisson(exposure * force), exposure)


def random_experience(seed):
    """From 30 deaths to a million, of varied shape, with empty ages and ages without deaths."""
    random = np.random.default_rng(seed)
    first = random.integers(15, 71)
    age = np.arange(first, random.integers(first + 12, 106))
    x = age + 0.5
    senescent = random.uniform(0.004, 0.02) * random.uniform(1.06, 1.14) ** (x - 60)
    force = senescent / (1 + random.choice([0, 0.5, 1.5]) * senescent)
    force += random.choice([0, 0.0005, 0.003])
    force += random.choice([0, 0, 0.001]) * np.exp(-(((x - 23) / 5) ** 2))
    peak, width = random.uniform(age[0], age[-1]), random.uniform(0.2, 1) * len(age)
    exposure = np.exp(-(((x - peak) / width) ** 2)) * random.uniform(0.7, 1.3, len(age))
    exposure[1:-1] *= random.random(len(age) - 2) > random.choice([0, 0.1, 0.3])
    exposure *= np.exp(random.uniform(np.log(30), np.log(1e6))) / (exposure @ force)
    return lives(age, random.poisson(exposure * force), exposure)


def plain_formula(name, observed):
    """The formula in its own parameters and plain powers, its size, and a typical start."""
    x = observed.age[observed.exposed] + 0.5
    u = (x - x.mean()) / x.std()
    level = observed.deaths.sum() / observed.exposure.sum()
    growth = [np.log(level), 1.0]
    if name in ("perks", "beard", "kannisto"):

        def logistic(p):
            g = np.exp(p[0] + p[1] * u)
            below = 1 + (1 if name == "kannisto" else p[2]) * g
            return np.where(below > 0, ((p[3] * level if name == "perks" else 0) + g) / below, -1)

        return logistic, {"kannisto": growth, "beard": [*growth, 0], "perks": [*growth, 0, 0]}[name]
    r, s = {"gompertz": (0, 2), "makeham": (1, 2)}.get(name) or map(int, name[3:].split(","))
    powers = np.vander(u, max(r, s), increasing=True)

    def gm(p):
        return np.exp(powers[:, :s] @ p[:s]) + level * powers[:, :r] @ p[s:]

    return gm, growth + [0] * (r + s - 2)


def least_deviance(name, observed, starts):
    """The lowest Poisson deviance that MINPACK finds from this many random starts.

    Also whether that is a sound optimum: level, well determined, and clear of a rate of zero.
    """
    formula, typical = plain_formula(name, observed)
    deaths, exposure = observed.deaths[observed.exposed], observed.exposure[observed.exposed]

    def residuals(p):
        expected = exposure * formula(p)
        if not np.all((expected > 0) & (expected < 1e100)):
            return np.full(len(deaths), 1e60)
        return np.sign(deaths - expected) * np.sqrt(2 * abs(special.kl_div(deaths, expected)))

    random, lowest, best = np.random.default_rng(0), np.inf, None
    with np.errstate(all="ignore"):
        for attempt in range(starts):
            start = typical + random.normal(0, attempt and 1, len(typical))
            if residuals(start)[0] == 1e60:
                start *= np.array(typical) != 0
            found = optimize.leastsq(residuals, start, maxfev=300, full_output=True)
            if (deviance := found[2]["fvec"] @ found[2]["fvec"]) < lowest:
                lowest, best = deviance, found[0]
        rates = formula(best)
        steps = 1e-6 * np.eye(len(best))
        slopes = np.array([formula(best + step) - formula(best - step) for step in steps]) / 2e-6
        information = (slopes * exposure / rates) @ slopes.T
        score = slopes @ (deaths / rates - exposure)
        if not (np.isfinite(information).all() and np.linalg.cond(information) < 1e10):
            return lowest, False
        return lowest, score @ np.linalg.solve(information, score) < 1e-4 < rates.min() / np.median(
            rates
        )


NESTED = {
    "gompertz": ["exponential"],
    "makeham": ["gompertz"],
    "kannisto": [],
    "beard": ["gompertz", "kannisto"],
    "perks": ["makeham", "beard"],
    "gm:0,4": ["gm:0,3"],
    "gm:1,3": ["makeham", "gm:0,3"],
    "gm:2,2": ["makeham"],
    "gm:2,3": ["gm:2,2", "gm:1,3"],
}


def stress(formula, seed, starts):
    """'optimum', 'boundary' or 'refused' where MINPACK bears that out, and otherwise the fault."""
    observed = random_experience(seed)
    task = Task(observed)
    rival, sound = least_deviance(formula, observed, starts)
    try:
        found = graduate(task, recipe(formula))
    except InputError as error:
        if not any(word in error.cause for word in ("not identified", "negative")):
            return error.cause
        found = None
    if found is None or found.estimate.parameters[0].se is None:
        # A sound optimum may be passed over only for a better point, where no fit settles.
        reached = 2 * list(task.optima.values())[-1].objective
        if sound and rival < reached + 1e-5:
            return f"seed {seed} has a sound fit"
        return "boundary" if found else "refused"
    rivals = [rival]
    for inner in NESTED[formula]:
        with suppress(InputError):
            rivals.append(graduate(task, recipe(inner)).deviance)
    deviance = 2 * special.kl_div(observed.deaths, observed.exposure * found.fitted).sum()
    return "optimum" if deviance <= min(rivals) + 1e-5 else "beaten"

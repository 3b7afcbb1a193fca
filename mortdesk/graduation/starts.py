"""Starting values for formulae that are linear once the shape of one term is fixed."""

from collections.abc import Callable

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.forms import weighted_products

# Slopes on ages scaled to [−1, 1]: from nearly flat to a term that matters only at an end age.
SLOPES = np.geomspace(0.2, 60, 16)


def exponents(terms: int) -> Floats:
    """Polynomials in scaled age (Chebyshev coefficients, less the constant) of every kind.

    Neighbours in the list are alike, so that a slice of it is a region to search.
    """
    shapes = [[slope] for slope in (*-SLOPES[::-1], *SLOPES)] if terms > 1 else [[]]
    if terms > 2:
        # Humps of each width at each age, and troughs.
        for bend in (-300, -60, -12, -3, -0.7, 0.5, 2, 8, 40):
            count = 64 if bend < -50 else 16
            reach = 1 + 2 / abs(bend)
            shapes += [[-2 * bend * at, bend / 2] for at in np.linspace(-reach, reach, count)]
    table = np.array([shape + [0] * (terms - 1 - len(shape)) for shape in shapes], float)
    if terms <= 3:
        return table
    scatter = np.random.default_rng(0).standard_normal((384, terms - 1))
    return np.vstack([table, scatter * np.geomspace(0.5, 60, 384)[:, None]])


def linear_coefficients(columns: Floats, criterion: Criterion) -> Floats:
    """For each trial's columns, roughly the best coefficients, by reweighted least squares."""
    target = criterion.crude
    if criterion.binomial and criterion.scale != "q":
        capped = np.minimum(target, 0.9)
        target = capped / (1 - capped) if criterion.scale == "odds" else -np.log1p(-capped)
    weight = criterion.weight
    if criterion.fit == "mle":
        near = np.exp(-0.5 * (np.subtract.outer(*[np.arange(len(target))] * 2) / 4) ** 2)
        pilot = (near @ criterion.deaths + 0.5) / (near @ criterion.exposure)
        weight = criterion.exposure / pilot
    normal = weighted_products(columns, weight)
    normal += (1e-12 * np.einsum("kii->ki", normal) + 1e-200)[:, None] * np.eye(columns.shape[2])
    return np.linalg.solve(normal, ((weight * target) @ columns)[..., None])[..., 0]


def promising(trials: Floats, objective: Callable[[Floats], Floats], most: int) -> Floats:
    """The best trial of each of the best regions."""
    height = objective(trials)
    regions = np.array_split(np.arange(len(trials)), max(len(trials) // 8, 1))
    leaders = np.array([region[height[region].argmin()] for region in regions])
    return trials[leaders[np.argsort(height[leaders])[:most]]]

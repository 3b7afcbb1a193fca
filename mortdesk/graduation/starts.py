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


def _rough(criterion: Criterion) -> tuple[Floats, Floats, Floats]:
    """The crude rates on the form's scale, a local average of them, and their weights."""
    crude = criterion.crude
    if criterion.binomial and criterion.scale != "q":
        capped = np.minimum(crude, 0.9)
        crude = capped / (1 - capped) if criterion.scale == "odds" else -np.log1p(-capped)
    rows = np.arange(len(crude))
    near = np.exp(-0.5 * (np.subtract.outer(rows, rows) / 3) ** 2)
    pilot = (near @ (crude * criterion.exposure) + 0.5) / (near @ criterion.exposure)
    return crude, pilot, criterion.exposure / pilot if criterion.fit == "mle" else criterion.weight


def _least_squares(columns: Floats, target: Floats, weight: Floats) -> Floats:
    normal = weighted_products(columns, weight)
    normal += (1e-12 * np.einsum("kii->ki", normal) + 1e-200)[:, None] * np.eye(normal.shape[2])
    moments = (weight * target)[..., None, :] @ columns
    return np.linalg.solve(normal, moments.swapaxes(1, 2))[..., 0]


def linear_coefficients(columns: Floats, criterion: Criterion) -> Floats:
    """For each trial's columns, roughly the best coefficients."""
    crude, _, weight = _rough(criterion)
    return _least_squares(columns, crude, weight)


def along_the_ridge(design: Floats, linear: int, criterion: Criterion) -> Floats:
    """Trials in which a negative polynomial offsets a larger, flatter exponential term.

    The likelihood is nearly level in that direction, and may have a second peak far along it.
    """
    crude, pilot, weight = _rough(criterion)
    tilts = np.vstack([np.zeros(linear), 0.9 * np.eye(linear)[1:], -0.9 * np.eye(linear)[1:]])
    tilts[:, 0] = 1
    depths = (0.4, 1.5, 6) if linear == 1 else (0.5, 4)
    polynomials = np.vstack([-depth * criterion.level * tilts for depth in depths])
    rest = pilot - polynomials @ design[:, :linear].T
    logs = np.log(rest) + (crude - pilot) / rest
    found = _least_squares(design[:, linear:], logs, weight * rest**2)
    shortfall = crude - polynomials @ design[:, :linear].T - np.exp(found @ design[:, linear:].T)
    polynomials += _least_squares(design[None, :, :linear], shortfall, weight)
    return np.hstack([polynomials, found])


def promising(trials: Floats, objective: Callable[[Floats], Floats], most: int) -> Floats:
    """The best trial of each of the best regions."""
    height = objective(trials)
    regions = np.array_split(np.arange(len(trials)), max(len(trials) // 8, 1))
    leaders = np.array([region[height[region].argmin()] for region in regions])
    best: Floats = trials[leaders[np.argsort(height[leaders])[:most]]]
    return best

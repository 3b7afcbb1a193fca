"""Splines that graduations and models share."""

from collections.abc import Callable

import numpy as np

from mortdesk.core.arrays import Floats


def natural_spline(knots: Floats, heights: Floats) -> Callable[[Floats], Floats]:
    """The natural cubic spline through the points, running on straight beyond the end ones.

    `heights` may have a column for each of several splines.
    """
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, heights, bc_type="natural")

    def at(age: Floats) -> Floats:
        nearest = np.clip(age, knots[0], knots[-1])
        straight: Floats = spline(nearest) + (spline(nearest, 1).T * (age - nearest)).T
        return straight

    return at

"""An ultimate curve and its select factors, fitted together; and how long selection lasts."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, age_ranges, note
from mortdesk.graduation.curve import FittedRates
from mortdesk.graduation.methods import Recipe, graduate
from mortdesk.graduation.result import Errors, Estimate, ages_of
from mortdesk.graduation.select_period import PERIOD
from mortdesk.graduation.surface import (
    Fitted,
    Grid,
    SelectFactor,
    SelectRates,
    estimated_ratio,
)
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.stats.inference import square_root

_NUDGE = 1e-4


def with_factors(task: Task, grid: Grid, chosen: Recipe, rising: bool) -> Fitted:
    """The grid's last column is ultimate. The curve and the factors are each fitted in turn."""
    deaths = grid.deaths.sum(axis=0)
    if not deaths[-1] > 0:
        raise InputError(
            f"There are no deaths from duration {grid.across[-1]} on, to fit ultimate rates to.",
            "Shorten the select period.",
            setting=PERIOD,
        )
    factors: Floats = np.ones(len(grid.across))
    for turn in range(200):
        observed = replace(
            grid.observed, deaths=grid.deaths.sum(axis=1), exposure=grid.exposure @ factors
        )
        estimate = graduate(replace(task, observed=observed, variance_ratio=1.0), chosen).estimate
        ultimate, slopes = _linearised(grid, estimate)
        best = _best_factors(grid, ultimate @ grid.exposure, rising)
        free = _free(best, grid.exposure.sum(axis=0) > 0, rising)
        information = _information(grid.exposure * np.outer(ultimate, best), slopes, free)
        if np.allclose(best, factors, rtol=1e-7, atol=0):
            break
        factors = _hastened(factors, best, free, information) if turn < 20 else best
    else:
        raise InputError(
            f"{estimate.title} and its select factors did not converge.",
            "Shorten the select period, or choose a simpler formula.",
            setting=FORMULA,
        )
    rates, edf = np.outer(ultimate, best), estimate.edf + free.shape[1]
    ratio = task.testing.ratio_used
    if task.testing.estimate_variance_ratio:
        ratio = estimated_ratio(grid, rates, edf)
    root = square_root(ratio * np.linalg.inv(information))
    by_age, by_duration = slopes @ root[: slopes.shape[1]], free @ root[slopes.shape[1] :]
    errors = np.where(free.any(axis=1), np.linalg.norm(by_duration, axis=1), np.nan)
    shares = grid.exposure * best / np.maximum(grid.exposure @ best, 1e-300)[:, None]
    joint = _joint(estimate, grid, best, free, root)._replace(
        edf=edf, se=np.linalg.norm(by_age + shares @ by_duration, axis=1)
    )
    return Fitted(
        joint._replace(notices=(*joint.notices, *_held(grid, best, rising))),
        rates,
        np.linalg.norm(by_age[:, None] + by_duration, axis=2),
        (estimate.edf, free.shape[1] + 1),
        ratio,
        tuple(map(SelectFactor, grid.across[:-1].tolist(), best.tolist(), errors.tolist())),
        estimate.spreadsheet if estimate.standard is None else "",
    )


def _linearised(grid: Grid, estimate: Estimate) -> tuple[Floats, Floats]:
    """The ultimate μ at each age, and the change in its logarithm along each of its errors."""
    assert estimate.errors
    (root, moved, _), ages = estimate.errors, ages_of(grid.observed, estimate.curve.scale)
    ultimate = estimate.curve.value(ages)
    changes = [
        moved(_NUDGE * each).value(ages) - moved(-_NUDGE * each).value(ages) for each in root.T
    ]
    return ultimate, np.transpose(changes) / (2 * _NUDGE * ultimate[:, None])


def _best_factors(grid: Grid, expected: Floats, rising: bool) -> Floats:
    """For a given ultimate curve. A duration with no exposure takes the next one's factor."""
    deaths, seen = grid.deaths.sum(axis=0)[:-1], np.flatnonzero(expected[:-1] > 0)
    own = deaths[seen] / expected[seen]
    if rising and len(seen):
        own = np.minimum(optimize.isotonic_regression(own, weights=expected[seen]).x, 1)
    if (own <= 0).any():
        raise InputError(
            "There are no deaths at duration "
            f"{age_ranges(grid.across[seen][own <= 0].tolist())}, so "
            "its select factor would be nought.",
            "Take in more data, or smooth over age and duration.",
            setting=FORMULA,
        )
    return np.append(own, 1.0)[np.searchsorted(seen, np.arange(len(expected)))]


def _free(factors: Floats, seen: Bools, rising: bool) -> Floats:
    """A column for each factor that is estimated, marking the durations that share it."""
    shared = np.append(factors[:-1] == factors[1:], False) & (rising | ~seen)
    block = np.append(0, np.cumsum(~shared[:-1]))
    return np.asarray(np.eye(block[-1] + 1)[block][:, :-1])


def _information(expected: Floats, slopes: Floats, free: Floats) -> Floats:
    both = slopes.T @ expected @ free
    own = (slopes.T * expected.sum(axis=1)) @ slopes, (free.T * expected.sum(axis=0)) @ free
    return np.block([[own[0], both], [both.T, own[1]]])


def _hastened(factors: Floats, best: Floats, free: Floats, information: Floats) -> Floats:
    """Newton's step, which allows for how the curve will answer the change in the factors."""
    count = free.shape[1]
    step = np.log(best / factors) @ free / free.sum(axis=0)
    if not count or not np.allclose(free @ step, np.log(best / factors), atol=1e-9):
        return best
    whole = np.linalg.inv(information)[-count:, -count:] @ information[-count:, -count:] @ step
    return np.asarray(factors * np.exp(free @ np.clip(whole, -1, 1)))


def _joint(estimate: Estimate, grid: Grid, factors: Floats, free: Floats, root: Floats) -> Estimate:
    """With the factors on its curve, and with errors that allow for theirs."""
    assert estimate.errors
    assert estimate.covariance
    own, curve_after, slopes = estimate.errors
    count = own.shape[1]
    places = np.maximum(np.arange(grid.across[-1]) - grid.across[0], 0)

    def moved(change: Floats) -> FittedRates:
        curve, shares = curve_after(own @ change[:count]), factors * np.exp(free @ change[count:])
        level = (lambda age, share=share: np.full(len(age), share) for share in shares[places])
        return SelectRates(curve.value, curve.scale, shares=tuple(level))

    spread = (own if slopes is None else slopes @ own) @ root[:count]
    reported = replace(estimate.covariance, covariance=spread @ spread.T)
    return estimate._replace(
        title=f"{estimate.title} with select factors",
        equation=f"Ultimate {estimate.equation}; select μ is that times a factor for its duration",
        curve=moved(np.zeros(len(root))),
        parameters=tuple(
            each._replace(se=None if each.se is None else float(se))
            for each, se in zip(estimate.parameters, reported.se, strict=True)
        ),
        nested=(),
        covariance=reported,
        errors=Errors(root, moved),
    )


def _held(grid: Grid, factors: Floats, rising: bool) -> list[Notice]:
    tied = np.flatnonzero(factors[:-1] == factors[1:])
    if not (rising and len(tied)):
        return []
    text = (
        "To keep the factors rising to 1, that at duration "
        f"{age_ranges(grid.across[tied].tolist())} "
        "is held equal to the next."
    )
    free_them = Remedy("Free the factors", {"graduation.free_factors": True})
    return [note("select-factors-held", text, free_them, setting="graduation.free_factors")]

"""Natural cubic splines in ln μ: fitted with chosen knots, or drawn through chosen points."""

from collections.abc import Iterable, Sequence

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed, note
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import curve_through
from mortdesk.graduation.fitting import fit_form
from mortdesk.graduation.forms import Additive
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.result import Estimate, Parameter
from mortdesk.graduation.task import Task
from mortdesk.stats.splines import natural_spline

POINTS = "graduation.points"
Points = tuple[tuple[float, float], ...]


class Spline(Additive):
    """Its parameters are ln μ at each knot, the two ends included."""

    title = "Cubic spline"
    linear = 0

    def __init__(self, knots: Floats) -> None:
        self.terms = tuple(f"mu({knot:.10g})" for knot in knots)
        self.equation = f"ln μ a natural cubic spline, knots at {listed(map('{:g}'.format, knots))}"
        self._basis = natural_spline(knots, np.eye(len(knots)))

    @property
    def key(self) -> str:
        return " ".join(self.terms)

    def design(self, age: Floats) -> Floats:
        return self._basis(age)

    def starts(self, design: Floats, criterion: Criterion) -> Floats:
        return np.full((1, len(self.terms)), np.log(criterion.level))

    def reported(self, theta: Floats) -> dict[str, float]:
        return dict(zip(self.terms, np.exp(theta), strict=True))


def spline(task: Task, knots: Sequence[float] = ()) -> Estimate:
    task.require(Spline.title, len(set(knots)) + 2)
    low, high = task.observed.middle[[0, -1]]
    if outside := [f"{knot:g}" for knot in knots if not low < knot < high]:
        raise InputError(
            f"Knots must lie between exact ages {low:g} and {high:g}; {listed(outside)} do not.",
            "Move them or remove them.",
            setting="graduation.knots",
        )
    return fit_form(task, Spline(np.unique([low, *(knots or _quartiles(task.observed)), high])))


def _quartiles(observed: Observed) -> list[float]:
    """The ages that divide the deaths in four, so far as there are ages enough for knots."""
    share = np.cumsum(observed.deaths) / observed.deaths.sum()
    count = min(3, int(observed.exposed.sum()) // 5)
    rows = np.searchsorted(share, np.arange(1, count + 1) / (count + 1))
    return [float(age) for age in observed.middle[rows]]


def graphical(task: Task) -> Estimate:
    title = "Graphical"
    task.require(title, 2)
    points, notices = task.points, []
    if not points:
        points = _first_points(task)
        text = "No control points are set, so the curve starts from a fitted one."
        notices.append(note("no-control-points", text, setting=POINTS))
    ages, forces = np.array(sorted(points)).T
    if len(ages) < 2 or np.diff(ages).min() < 1e-6:
        raise InputError(
            "The graphical method needs two control points or more, each at its own age.",
            "Add a point, or move one.",
            setting=POINTS,
        )
    return Estimate(
        title,
        f"ln μ a natural cubic spline through {len(ages)} chosen points",
        curve_through(ages, forces, title),
        tuple(Parameter(f"mu({age:g})", force) for age, force in sorted(points)),
        len(ages),
        points=tuple(sorted(points)),
        notices=tuple(notices),
    )


def _first_points(task: Task) -> Points:
    observed = task.observed
    count = min(5, 2 + int(observed.exposed.sum()) // 8)
    ages = np.linspace(observed.middle[0], observed.middle[-1], count).round(1)
    for knots in (ages, ages[[0, -1]]):
        try:
            force = fit_form(task, Spline(knots)).curve.mu(ages)
            break
        except InputError:
            force = np.full(count, observed.deaths.sum() / observed.exposure.sum())
    return tuple((age, float(f"{mu:.4g}")) for age, mu in zip(ages.tolist(), force, strict=True))


def read_points(texts: Iterable[str]) -> dict[str, Points]:
    """Control points by group label; '' holds those for any group with none of its own."""
    found: dict[str, Points] = {}
    for text in texts:
        group, _, point = text.rpartition(":")
        try:
            age, force = map(float, point.split("="))
        except ValueError:
            age = force = np.nan
        if not (-1 <= age <= 150 and 1e-12 <= force <= 1e3):
            raise InputError(
                f"{text!r} is not a control point.",
                "Write an exact age and a positive μ, such as 60=0.008 or M:60=0.008.",
                setting=POINTS,
            )
        found[group.strip()] = (*found.get(group.strip(), ()), (age, force))
    return found


def with_points(texts: Iterable[str], group: str, points: Points) -> tuple[str, ...]:
    """The setting with one group's control points replaced."""
    others = [text for text in texts if text.rpartition(":")[0].strip() != group]
    prefix = f"{group}:" if group else ""
    return (*others, *(f"{prefix}{age:g}={force:.6g}" for age, force in sorted(points)))

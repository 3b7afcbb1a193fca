"""Laws of mortality. To add one, write its Form here and list it in LAWS."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, limitation
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.forms import Additive, Form, weighted_products
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.starts import (
    SLOPES,
    along_the_ridge,
    exponents,
    linear_coefficients,
    promising,
)

MOST_TERMS = 12


class Span(NamedTuple):
    """The ages fitted. Fitting on Chebyshev polynomials over them keeps the terms distinct."""

    low: float
    high: float

    @classmethod
    def of(cls, observed: Observed) -> "Span":
        return cls(float(observed.start[0]), float(observed.start[-1] + 1))

    def polynomials(self, age: Floats, terms: int) -> Floats:
        scaled = (2 * age - self.low - self.high) / (self.high - self.low)
        return chebyshev.chebvander(scaled, max(terms, 1) - 1)[:, :terms]

    def plain(self, terms: int) -> Floats:
        """The matrix that turns their coefficients into those of 1, x, x², ..."""
        scaled = (2 * np.eye(terms, k=-1) - (self.low + self.high) * np.eye(terms)) / (
            self.high - self.low
        )
        matrix = np.eye(terms)
        for degree in range(1, terms):
            # T(n) = 2 t T(n−1) − T(n−2), where `scaled` multiplies a polynomial in x by t.
            raised = scaled @ matrix[:, degree - 1]
            matrix[:, degree] = 2 * raised - matrix[:, degree - 2] if degree > 1 else raised
        return matrix


class GM(Additive):
    """A polynomial of r terms + exp(a polynomial of s terms), for μ or for q/(1 − q)."""

    def __init__(self, span: Span, r: int, s: int, odds: bool = False) -> None:
        self.span, self.linear, self.s, self.odds = span, r, s, odds
        self.scale = "odds" if odds else "mu"
        self.terms = (*(f"a{i}" for i in range(r)), *(f"b{i}" for i in range(s)))
        self.title = f"{'LGM' if odds else 'GM'}({r},{s})"
        self.extrapolates = r <= 1 and s <= 2
        a, b = self.terms[:r], self.terms[r:]
        words = filter(None, (_in_words(a), f"exp({_in_words(b)})" if b else ""))
        self.equation = f"{'q/(1 − q)' if odds else 'μ'} = {' + '.join(words)}"
        self.spreadsheet = "+".join(filter(None, (_horner(a), f"EXP({_horner(b)})" if b else "")))
        self._plain: Floats | None = None

    @property
    def key(self) -> str:
        return f"{self.scale} {self.linear},{self.s}"

    def design(self, age: Floats) -> Floats:
        return np.hstack([self.span.polynomials(age, terms) for terms in (self.linear, self.s)])

    def nested(self) -> tuple[Form, ...]:
        r, s = self.linear, self.s
        # GM(r,0) lies in GM(r,2) only as a limit, and GM(r,1) has two constants.
        orders = {(r - 1, s): r > 0 and r + s > 1, (r, s - 1): s > (2 if r else 1)}
        return tuple(gm(self.span, *order, self.odds) for order, exists in orders.items() if exists)

    def without_constant(self) -> Form | None:
        return gm(self.span, 0, self.s, self.odds) if self.linear == 1 and self.s else None

    def starts(self, design: Floats, criterion: Criterion) -> Floats:
        r, level = self.linear, min(criterion.level, 0.5)
        flat = np.zeros((1, len(self.terms)))
        flat[0, 0] = level if r else np.log(level)
        if not self.s or (not r and criterion.fit == "mle"):
            return flat  # The criterion is convex, so any start will do.
        shapes = exponents(self.s)
        exponent = shapes @ design[:, r + 1 :].T
        top = exponent.max(axis=1, keepdims=True)
        fixed = np.broadcast_to(design[:, :r], (*exponent.shape, r))
        columns = np.concatenate([fixed, np.exp(exponent - top)[..., None]], axis=2)
        found = linear_coefficients(columns, criterion)
        found[:, r] = np.maximum(found[:, r], level * 1e-3)
        if r and criterion.fit == "mle":
            lowest = (columns @ found[..., None]).min(axis=(1, 2))
            found[:, 0] += np.maximum(level / 100 - lowest, 0)
        trials = np.hstack([found[:, :r], np.log(found[:, r:]) - top, shapes])
        best = promising(trials, lambda theta: criterion(self.value(theta, design)), 4 * self.s - 3)
        return np.vstack([best, along_the_ridge(design, r, criterion)]) if r else best

    def reported(self, theta: Floats) -> dict[str, float]:
        r, s = self.linear, self.s
        if self._plain is None:
            self._plain = self.span.plain(max(r, s))
        plain = (*self._plain[:r, :r] @ theta[:r], *self._plain[:s, :s] @ theta[r:])
        return dict(zip(self.terms, plain, strict=True))

    def cautions(self, theta: Floats, covariance: Floats) -> list[Notice]:
        if self.linear and self.s and np.diag(covariance)[self.linear :].max() > 4:
            text = (
                f"The data hardly tell the two parts of {self.title} apart. Its parameters are "
                "weakly identified, and the curve should not be extrapolated."
            )
            return [limitation("weakly-identified", text)]
        return []


class Exponential(GM):
    def __init__(self, span: Span) -> None:
        super().__init__(span, 0, 1)
        self.title, self.equation, self.spreadsheet = "Exponential", "μ constant", "{mu}"

    def reported(self, theta: Floats) -> dict[str, float]:
        return {"mu": np.exp(theta[0])}


class Gompertz(GM):
    def __init__(self, span: Span) -> None:
        super().__init__(span, 0, 2)
        self.title, self.equation, self.spreadsheet = "Gompertz", "μ = B cˣ", "{B}*{c}^{x}"

    def reported(self, theta: Floats) -> dict[str, float]:
        return _growth(self.span, theta[0], theta[1])


class Makeham(GM):
    def __init__(self, span: Span) -> None:
        super().__init__(span, 1, 2)
        self.title, self.equation, self.spreadsheet = "Makeham", "μ = A + B cˣ", "{A}+{B}*{c}^{x}"

    def reported(self, theta: Floats) -> dict[str, float]:
        return {"A": theta[0], **_growth(self.span, theta[1], theta[2])}


class Perks(Form):
    """(a0 + g)/(1 + d g), where g = exp(b0 + b1 x). The rate levels off at 1/d."""

    title = "Perks"
    equation = "μ = (A + B cˣ)/(1 + D cˣ)"
    spreadsheet = "({A}+{B}*{c}^{x})/(1+{D}*{c}^{x})"
    terms: tuple[str, ...] = ("a0", "b0", "b1", "d")
    extrapolates = True

    def __init__(self, span: Span) -> None:
        self.span = span
        self._free = [Perks.terms.index(term) for term in self.terms]
        self._base = np.array([self.fixed().get(term, 0.0) for term in Perks.terms])

    def design(self, age: Floats) -> Floats:
        return self.span.polynomials(age, 2)

    def nested(self) -> tuple[Form, ...]:
        return Makeham(self.span), Beard(self.span)

    def without_constant(self) -> Form | None:
        return Beard(self.span) if "a0" in self.terms else None

    def _parts(self, theta: Floats, design: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """a0, d, g and 1/(1 + d g), which is NaN beyond a pole."""
        full = np.tile(self._base, (len(theta), 1))
        full[:, self._free] = theta
        g = np.exp(full[:, 1:3] @ design.T)
        below = 1 + full[:, 3:] * g
        return full[:, :1], full[:, 3:], g, 1 / np.where(below > 0, below, np.nan)

    def value(self, theta: Floats, design: Floats) -> Floats:
        a, _, g, share = self._parts(theta, design)
        return (a + g) * share

    def gradient(self, theta: Floats, design: Floats) -> Floats:
        a, d, g, share = self._parts(theta, design)
        by_b = (1 - a * d) * g * share**2
        every = np.stack([share, by_b, by_b * design[:, 1], -(a + g) * g * share**2], axis=2)
        return every[:, :, self._free]

    def curvature(self, theta: Floats, design: Floats, weight: Floats) -> Floats:
        a, d, g, share = self._parts(theta, design)
        common = weight * g * share**2
        half = np.zeros((len(theta), 4, 4))
        bend = common * (1 - a * d) * (2 * share - 1)
        half[:, 1:3, 1:3] = weighted_products(design, bend) / 2
        half[:, 0, 1:3] = -d * common @ design
        half[:, 0, 3] = -common.sum(axis=1)
        half[:, 3, 1:3] = -common * (a + 2 * (1 - a * d) * g * share) @ design
        half[:, 3, 3] = (common * (a + g) * g * share).sum(axis=1)
        return (half + half.swapaxes(1, 2))[:, self._free][:, :, self._free]

    def starts(self, design: Floats, criterion: Criterion) -> Floats:
        """S-curves of every steepness, turning at every age."""
        grid = np.meshgrid(np.linspace(-1.2, 2, 33), SLOPES[3::2], indexing="ij")
        turn, slope = (axis.reshape(-1, 1) for axis in grid)
        if "a0" not in self.terms:
            turn, slope = np.vstack([turn, -turn]), np.vstack([slope, -slope])
        risen = 1 / (1 + np.exp(slope * (turn - design[:, 1])))
        columns = np.stack([1 - risen, risen] if "a0" in self.terms else [risen], axis=2)
        found = np.maximum(linear_coefficients(columns, criterion), criterion.level / 100)
        plateau = found[:, -1:]
        trials = np.hstack([found[:, :1], np.log(plateau) - slope * turn, slope, 1 / plateau])
        return promising(
            trials[:, self._free], lambda theta: criterion(self.value(theta, design)), 6
        )

    def reported(self, theta: Floats) -> dict[str, float]:
        term = dict(zip(self.terms, theta, strict=True))
        growth = _growth(self.span, term["b0"], term["b1"])
        constant = {"A": term["a0"]} if "a0" in term else {}
        return constant | growth | ({"D": term["d"] * growth["B"]} if "d" in term else {})

    def cautions(self, theta: Floats, covariance: Floats) -> list[Notice]:
        if self.terms[-1] == "d" and theta[-1] < 0:
            text = f"D is negative: these rates do not level off as {self.title} supposes."
            return [limitation("negative-d", text)]
        return []


class Beard(Perks):
    title = "Beard"
    equation = "μ = B cˣ/(1 + D cˣ)"
    spreadsheet = "{B}*{c}^{x}/(1+{D}*{c}^{x})"
    terms = ("b0", "b1", "d")

    def nested(self) -> tuple[Form, ...]:
        return Gompertz(self.span), Kannisto(self.span)


class Kannisto(Perks):
    title = "Kannisto"
    equation = "μ = B cˣ/(1 + B cˣ)"
    spreadsheet = "{B}*{c}^{x}/(1+{B}*{c}^{x})"
    terms = ("b0", "b1")

    def fixed(self) -> Mapping[str, float]:
        return {"d": 1.0}

    def nested(self) -> tuple[Form, ...]:
        return ()


class Law(NamedTuple):
    label: str
    meaning: str
    form: Callable[[Span], Form]


LAWS = {
    "exponential": Law("Exponential", "A constant force.", Exponential),
    "gompertz": Law("Gompertz", "B cˣ: a straight line on the log scale.", Gompertz),
    "makeham": Law("Makeham", "A + B cˣ: Gompertz plus a constant.", Makeham),
    "perks": Law("Perks", "Makeham, levelling off at the oldest ages.", Perks),
    "beard": Law("Beard", "Gompertz, levelling off at the oldest ages.", Beard),
    "kannisto": Law("Kannisto", "Gompertz, levelling off at μ = 1.", Kannisto),
}


def check_order(r: int, s: int, setting: str) -> None:
    if not (min(r, s) >= 0 and 0 < max(r, s) <= MOST_TERMS):
        raise InputError(
            f"There is no formula of order ({r},{s}).",
            f"Give each polynomial 0 to {MOST_TERMS} terms, and one of them at least 1.",
            setting=setting,
        )
    if r and s == 1:
        raise InputError(
            f"In a formula of order ({r},1), a0 and exp(b0) are both constants, so neither is "
            "identified.",
            f"Use the order ({r},0) or ({r},2).",
            setting=setting,
        )


def gm(span: Span, r: int, s: int, odds: bool) -> GM:
    """GM(r,s), under its own name if it has one."""
    named = None if odds else {(0, 1): Exponential, (0, 2): Gompertz, (1, 2): Makeham}.get((r, s))
    return named(span) if named else GM(span, r, s, odds)


def _growth(span: Span, level: float, slope: float) -> dict[str, float]:
    yearly = 2 * slope / (span.high - span.low)
    return {"B": np.exp(level - yearly * (span.low + span.high) / 2), "c": np.exp(yearly)}


def _in_words(names: tuple[str, ...]) -> str:
    raised = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
    powers = ["", " x", *(f" x{str(power).translate(raised)}" for power in range(2, len(names)))]
    return " + ".join(name + power for name, power in zip(names, powers, strict=False))


def _horner(names: tuple[str, ...]) -> str:
    return "+{x}*(".join(f"{{{name}}}" for name in names) + ")" * (len(names) - 1)

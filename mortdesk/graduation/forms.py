"""What a formula must provide in order to be fitted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.notices import Notice
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import Scale


class Form(ABC):
    """A family of curves. `theta` holds a row of working parameters for each of several trials.

    `terms` names the working parameters; a nested form's carry over to those of the same name.
    `spreadsheet` is the value as a formula in {x}, {standard} and the reported parameters.
    """

    title: str
    equation: str
    terms: tuple[str, ...]
    scale: Scale = "mu"
    spreadsheet: str = ""
    # Whether the curve can be relied on far beyond the ages fitted.
    extrapolates: bool = False

    @property
    def key(self) -> str:
        """Equal for forms that are the same family with the same working parameters."""
        return self.title

    @abstractmethod
    def design(self, age: Floats) -> Floats:
        """Whatever depends on age alone, a row for each age."""

    @abstractmethod
    def value(self, theta: Floats, design: Floats) -> Floats:
        """By trial and age."""

    @abstractmethod
    def gradient(self, theta: Floats, design: Floats) -> Floats:
        """The value's derivatives, by trial, age and parameter."""

    @abstractmethod
    def curvature(self, theta: Floats, design: Floats, weight: Floats) -> Floats:
        """The value's second derivatives, weighted and summed over ages; a matrix a trial."""

    @abstractmethod
    def starts(self, design: Floats, criterion: Criterion) -> Floats:
        """Where to search from, beside the optima of the nested forms."""

    @abstractmethod
    def reported(self, theta: Floats) -> dict[str, float]:
        """One trial's parameters for plain ages. Complex ones are passed to differentiate it."""

    def nested(self) -> tuple["Form", ...]:
        """The special cases with one parameter fewer."""
        return ()

    def without_constant(self) -> "Form | None":
        """The nested form that lacks this one's first term, if that is a constant rate."""
        return None

    def fixed(self) -> Mapping[str, float]:
        """The values of a wider form's terms that make it this one, where they are not 0."""
        return {}

    def cautions(self, theta: Floats, covariance: Floats) -> list[Notice]:
        return []


class Additive(Form):
    """A linear function of the first `linear` design columns + exp(one of the others)."""

    linear: int

    def _exponential(self, theta: Floats, design: Floats) -> Floats:
        if self.linear == len(self.terms):
            return np.zeros((len(theta), len(design)))
        return np.exp(theta[:, self.linear :] @ design[:, self.linear :].T)

    def value(self, theta: Floats, design: Floats) -> Floats:
        straight = theta[:, : self.linear] @ design[:, : self.linear].T
        return straight + self._exponential(theta, design)

    def gradient(self, theta: Floats, design: Floats) -> Floats:
        gradient = self._exponential(theta, design)[:, :, None] * design
        gradient[:, :, : self.linear] = design[:, : self.linear]
        return gradient

    def curvature(self, theta: Floats, design: Floats, weight: Floats) -> Floats:
        bent = design * (np.arange(len(self.terms)) >= self.linear)
        return weighted_products(bent, weight * self._exponential(theta, design))


def weighted_products(columns: Floats, weight: Floats) -> Floats:
    """XᵀWX, for each trial if either has trials."""
    return columns.swapaxes(-1, -2) @ (columns * weight[..., None])

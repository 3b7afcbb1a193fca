"""Covariates as the terms of a model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import listed

_MOST_LEVELS = 100


@dataclass(frozen=True)
class Number:
    """A covariate that enters a model as a slope. NaN is a missing value."""

    name: str
    values: Floats

    def __getitem__(self, rows: Bools | Ints) -> "Number":
        return Number(self.name, self.values[rows])


@dataclass(frozen=True)
class Covariate:
    """`terms` is its share of the model's terms. The first of any `levels` is the reference."""

    name: str
    terms: slice
    levels: tuple[str, ...] | None


@dataclass(frozen=True)
class Design:
    """`x` has a row for each term, less its `centre` and over its `scale`, and a column a life."""

    covariates: tuple[Covariate, ...]
    terms: tuple[str, ...]
    x: Floats
    centre: Floats
    scale: Floats

    def __len__(self) -> int:
        return len(self.terms)

    def scores(self, beta: Floats) -> Floats:
        """β′x. Term by term, since a matrix product need not give equal lives equal scores."""
        total = np.zeros(self.x.shape[1])
        for coefficient, values in zip(beta, self.x, strict=True):
            total += coefficient * values
        return total

    def profile(self, given: Mapping[str, str], setting: str) -> "Profile":
        """A life with these values; a covariate not given takes its mean or its first level."""
        names = [covariate.name for covariate in self.covariates]
        chosen = {}
        for name, text in given.items():
            chosen[_match(name, names, "a covariate of the model", setting)] = text
        values, words = np.zeros(len(self)), {}
        for covariate in self.covariates:
            name, start, levels = covariate.name, covariate.terms.start, covariate.levels
            if levels is None:
                number = _number(chosen[name], name, setting) if name in chosen else None
                values[start] = self.centre[start] if number is None else number
                words[name] = f"{values[start]:.6g}"
            else:
                level = _match(chosen.get(name, levels[0]), levels, f"a value of {name}", setting)
                values[covariate.terms] = [level == other for other in levels[1:]]
                words[name] = level
        return Profile(words, values)


@dataclass(frozen=True)
class Profile:
    """`values` are the model's terms, in their own units."""

    covariates: Mapping[str, str]
    values: Floats

    def __str__(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self.covariates.items())


def design(variables: Sequence[Factor | Number], rows: int, setting: str = "") -> Design:
    """A number is one term; a category has a term for each level present but the first."""
    covariates: list[Covariate] = []
    terms: list[str] = []
    columns: list[Floats] = []
    for variable in variables:
        name, start, levels = variable.name, len(terms), None
        values = variable.codes if isinstance(variable, Factor) else variable.values
        if values.min() == values.max():
            only = (
                variable.levels[int(values[0])]
                if isinstance(variable, Factor)
                else f"{values[0]:g}"
            )
            raise InputError(
                f"The covariate {name} is constant: it is {only} in every row used.",
                "Remove it from the model.",
                setting=setting,
            )
        if isinstance(variable, Number):
            terms.append(name)
            columns.append(variable.values)
        else:
            present = np.flatnonzero(np.bincount(variable.codes))
            levels = tuple(variable.levels[code] for code in present)
            if len(levels) > _MOST_LEVELS:
                raise InputError(
                    f"The covariate {name} has {len(levels):,} levels ({listed(levels, 3)}); "
                    f"the most is {_MOST_LEVELS}.",
                    "Band its values, or use it as strata.",
                    setting=setting,
                )
            terms += [f"{name}={level}" for level in levels[1:]]
            columns += [values == code for code in present[1:]]
        covariates.append(Covariate(name, slice(start, len(terms)), levels))
    x = np.array(columns, float).reshape(len(terms), rows)
    centre, scale = x.mean(axis=1), x.std(axis=1)
    x -= centre[:, None]
    x /= scale[:, None]
    return Design(tuple(covariates), tuple(terms), x, centre, scale)


def _match(text: str, options: Sequence[str], what: str, setting: str) -> str:
    if text in options:
        return text
    for option in options:
        if folded(option) == folded(text):
            return option
    remedy = f"Choose from {listed(options)}." if options else "Remove it."
    raise InputError(f"{text!r} is not {what}.", remedy, setting=setting)


def _number(text: str, name: str, setting: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} cannot be {text!r}.", "Give a number.", setting=setting)
    return number

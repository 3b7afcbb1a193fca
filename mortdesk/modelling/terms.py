"""A model's terms as columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.modelling.cube import FACTOR, SLOPE, Cube, Variable
from mortdesk.modelling.settings import MERGED, TERMS, ModelSettings, names_in
from mortdesk.stats.glm import Block

MOST_LEVELS, MOST_PARAMETERS = 300, 600
_MOST_ENTRIES = 40_000_000
# Numbers whose greatest is this many times their least are smoothed on a log scale.
_WIDE = 50


def hierarchy(terms: Sequence[str]) -> list[tuple[str, ...]]:
    """Each term once, by its variables, after every term that it contains."""
    found: dict[frozenset[str], tuple[str, ...]] = {}
    spelt: dict[str, str] = {}
    for term in terms:
        names = tuple(spelt.setdefault(folded(name), name) for name in names_in(term))
        if not all(names) or len({*names}) < len(names) or len(names) > 4:
            raise InputError(
                f"{term!r} is not a term.",
                "Name a factor, or join up to four different ones, as in sex:smoker.",
                setting=TERMS,
            )
        for size in range(1, len(names) + 1):
            for part in combinations(names, size):
                found.setdefault(frozenset(part), part)
    return sorted(found.values(), key=len)


def key_of(names: Sequence[str]) -> frozenset[str]:
    return frozenset(map(folded, names))


@dataclass(frozen=True, eq=False)
class Coding:
    """A variable's columns: `table` has a row for each of its levels.

    A factor's levels fall into `groups`, named by `labels`, of which one is the `reference`. A
    slope is fitted less its `centre` and over its `scale`.
    """

    variable: Variable
    table: Floats
    columns: tuple[str, ...]
    groups: Ints
    labels: tuple[str, ...] = ()
    reference: int = 0
    centre: float = 0.0
    scale: float = 1.0

    @property
    def name(self) -> str:
        return self.variable.name


def coding(variable: Variable, cube: Cube, settings: ModelSettings) -> Coding:
    name, factor, numbers = variable.name, variable.factor, variable.numbers
    if len(factor) < 2:
        only = factor.labels[0] if numbers is None else f"{numbers[0]:g}"
        raise InputError(
            f"{name} is {only} for everyone in the study.",
            "Remove it from the model.",
            setting=TERMS,
        )
    if variable.kind == FACTOR or numbers is None:
        return _factor(variable, settings)
    groups = np.arange(len(factor))
    if variable.kind == SLOPE:
        weights = variable.total(cube.counts.expected)
        centre = float(np.average(numbers, weights=weights))
        scale = math.sqrt(np.average((numbers - centre) ** 2, weights=weights)) or 1.0
        table = (numbers[:, None] - centre) / scale
        return Coding(variable, table, (name,), groups, centre=centre, scale=scale)
    deaths = np.cumsum(variable.total(cube.sums["deaths"].to_numpy(float)))
    # The end knots stand inside the data, so that a few extreme lives cannot bend the curve.
    shares = np.linspace(0.025, 0.975, settings.smooth_df + 1)
    at = np.unique(np.searchsorted(deaths, shares * deaths[-1]))
    at = at if len(at) > 1 else np.array([0, len(numbers) - 1])
    wide = (
        not variable.axis.is_clock and numbers[0] >= 0 and numbers[-1] > _WIDE * max(numbers[0], 1)
    )
    x = np.log(np.maximum(numbers, numbers[numbers > 0][0])) if wide else numbers
    at = at[np.unique(x[at], return_index=True)[1]]
    table = _spline_columns(x[at], x)[:, 1:]
    return Coding(variable, table, tuple(f"{name}@{knot:.10g}" for knot in numbers[at[1:]]), groups)


def _spline_columns(knots: Floats, x: Floats) -> Floats:
    """For each knot, the natural cubic spline that is 1 there and 0 at the others.

    Not by SciPy, whose import takes longer than a refit.
    """
    knots, x = ((each - knots[0]) / (knots[-1] - knots[0]) for each in (knots, x))

    def powers(at: Floats) -> Floats:
        cubes = np.maximum(at[:, None] - knots, 0) ** 3
        bends = (cubes[:, :-1] - cubes[:, -1:]) / (1 - knots[:-1])
        return np.column_stack([np.ones(len(at)), at, bends[:, :-1] - bends[:, -1:]])

    columns: Floats = np.linalg.solve(powers(knots).T, powers(x).T).T
    return columns


def _factor(variable: Variable, settings: ModelSettings) -> Coding:
    name, factor = variable.name, variable.factor
    groups = np.arange(len(factor))
    for merge in (each for each in settings.merged if folded(each.factor) == folded(name)):
        joined = groups[[_code(variable, level, MERGED) for level in merge.levels]]
        groups[np.isin(groups, joined)] = joined.min()
    groups = np.unique(groups, return_inverse=True)[1]
    if (count := int(groups.max()) + 1) > MOST_LEVELS:
        raise InputError(
            f"{name} has {count:,} levels ({listed(factor.labels, 3)}); the most is {MOST_LEVELS}.",
            "Band or group it, and use that in its place.",
            setting=TERMS,
        )
    if count < 2:
        raise InputError(
            f"Every level of {name} is merged.", "Remove it from the model.", setting=MERGED
        )
    members = [np.flatnonzero(groups == group).tolist() for group in range(count)]
    levels = ["|".join(factor.levels[code] for code in codes) for codes in members]
    labels = tuple(", ".join(factor.labels[code] for code in codes) for codes in members)
    chosen = {folded(key): level for key, level in settings.references.items()}.get(folded(name))
    reference = 0 if chosen is None else int(groups[_code(variable, chosen, "model.references")])
    others = [group for group in range(count) if group != reference]
    columns = tuple(f"{name}={levels[group]}" for group in others)
    return Coding(variable, np.eye(count)[groups][:, others], columns, groups, labels, reference)


def _code(variable: Variable, level: str, setting: str) -> int:
    if (code := variable.factor.code_of(level)) is None:
        raise InputError(
            f"Nobody in the study has {variable.name} = {level!r}.",
            f"Its levels are {listed(variable.factor.levels)}.",
            setting=setting,
        )
    return code


@dataclass(frozen=True, eq=False)
class Term:
    """The products of its codings' columns, the last running fastest, that are `kept`."""

    codings: tuple[Coding, ...]
    kept: Bools

    @property
    def name(self) -> str:
        return ":".join(each.name for each in self.codings) or "intercept"

    @property
    def key(self) -> frozenset[str]:
        return key_of([each.name for each in self.codings])

    @property
    def parts(self) -> list[tuple[str, ...]]:
        """For each column, the codings' columns that it is the product of."""
        every = product(*(each.columns for each in self.codings))
        return [part for part, kept in zip(every, self.kept, strict=True) if kept]

    def rows(self, tables: Sequence[Floats]) -> Floats:
        """The columns, from each coding's own for the same lives."""

        def times(a: Floats, b: Floats) -> Floats:
            both = a[..., :, None] * b[..., None, :]
            return both.reshape(*both.shape[:-2], -1)

        one: Floats = np.ones(1)
        return reduce(times, tables, one)[..., self.kept]

    def block(self, cube: Cube) -> Block:
        """The cube may be another than that of the fit, if its variables have the same levels."""
        codes, levels = combined([cube.variables[folded(c.name)] for c in self.codings], len(cube))
        if levels and len(levels[0]) * len(self.kept) > _MOST_ENTRIES:
            raise too_large([self])
        rows = self.rows([each.table[at] for each, at in zip(self.codings, levels, strict=True)])
        return Block(codes, np.atleast_2d(rows))


def combined(variables: Sequence[Variable], cells: int) -> tuple[Ints, list[Ints]]:
    """A code for each cell's levels, and each code's level of each variable."""
    if len(variables) < 2:
        codes = variables[0].factor.codes if variables else np.zeros(cells, np.intp)
        return codes, [np.arange(len(each.factor)) for each in variables]
    shape = [len(each.factor) for each in variables]
    keys = np.ravel_multi_index([each.factor.codes for each in variables], shape)
    codes, distinct = pd.factorize(keys, sort=True)
    return codes, list(np.unravel_index(distinct, shape))


def term_of(codings: Sequence[Coding]) -> Term:
    width = math.prod(len(each.columns) for each in codings)
    term = Term(tuple(codings), np.ones(min(width, MOST_PARAMETERS + 1), bool))
    if width > MOST_PARAMETERS:
        raise too_large([term])
    return term


def too_large(terms: Sequence[Term]) -> InputError:
    widths = {t.name: math.prod(len(each.columns) for each in t.codings) for t in terms}
    widest = max(widths, key=widths.__getitem__)
    return InputError(
        f"The model is too large: {widest} alone has {widths[widest]:,} parameters, and the most "
        f"in all is {MOST_PARAMETERS}.",
        "Remove that term, or band or group its factors.",
        setting=TERMS,
    )


def in_own_units(terms: Sequence[Term]) -> Floats:
    """The matrix that turns coefficients of centred slopes into those of the numbers themselves."""
    slopes = {c.name: c for term in terms for c in term.codings if c.variable.kind == SLOPE}
    parts = [part for term in terms for part in term.parts]
    place = {frozenset(part): at for at, part in enumerate(parts)}
    change = np.zeros((len(parts), len(parts)))
    for at, part in enumerate(parts):
        own = [slopes[name] for name in part if name in slopes]
        scale = math.prod(each.scale for each in own)
        for gone in (each for size in range(len(own) + 1) for each in combinations(own, size)):
            left = frozenset(part) - {each.name for each in gone}
            if left not in place:
                raise InputError(
                    f"There is too little data for {':'.join(part)}.",
                    "Remove that interaction.",
                    setting=TERMS,
                )
            change[place[left], at] += math.prod(-each.centre for each in gone) / scale
    return change

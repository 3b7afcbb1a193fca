"""The spouse that each life is taken to have."""

from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.mortality.lives import ULTIMATE, Lives
from mortdesk.mortality.sexes import Sexes
from mortdesk.mortality.standard import Standard
from mortdesk.reading.cells import words
from mortdesk.tables.sexes import sex_coded
from mortdesk.valuation.meanings import is_description, means

_OTHER = {"male": "female", "female": "male"}


@dataclass(frozen=True)
class Marriage:
    """A husband is older by `gap`. `coding` is how the data gives each life's sex."""

    gap: int
    coding: Sexes

    def sexes(self, name: str, factor: Factor) -> list[str]:
        """The sex of each level, or ''."""
        sex_of = self.coding.of_level if name == folded(self.coding.column) else sex_coded
        return list(map(sex_of, factor.levels))

    def sex_factors(self, lives: Lives, basis: Standard) -> dict[str, Factor]:
        """The factors that are the lives' sex, with a level for each even if all are of one."""
        found: dict[str, Factor] = {}
        for name, factor in _factors(lives).items():
            own = {*self.sexes(name, factor)} & {*_OTHER}
            named = {sex_coded(level): level for level in basis.levels(name)}
            if len(own) == 2:
                found[name] = factor
            elif own and (other := _OTHER[own.pop()]):
                is_sex = other in named or name in ("sex", "gender", folded(self.coding.column))
                spelt = other[0] if any(len(level) == 1 for level in factor.levels) else other
                levels = (*factor.levels, named.get(other, spelt))
                found |= {name: Factor(factor.name, factor.codes, levels)} if is_sex else {}
        return found

    def changes(self, lives: Lives, basis: Standard) -> set[str]:
        """The factors in which a spouse differs from the life."""
        return {*self.sex_factors(lives, basis), *_with_dependants(lives)}

    def spouses(self, lives: Lives, basis: Standard) -> Lives:
        """Of the other sex, on ultimate rates, among any dependants, and otherwise alike."""
        factors, is_wife = dict(lives.factors), np.ones(len(lives), bool)
        for name, factor in self.sex_factors(lives, basis).items():
            sexes = self.sexes(name, factor)
            swapped = [sexes.index(_OTHER[x]) if x in _OTHER else at for at, x in enumerate(sexes)]
            factors[name] = replace(factor, codes=np.array(swapped)[factor.codes])
            is_wife = np.not_equal(sexes, "female")[factor.codes]
        for name, factor in _with_dependants(lives).items():
            factors[name] = replace(factor, codes=_survivors(factor, is_wife))
        age = np.maximum(lives.age - np.where(is_wife, self.gap, -self.gap), 0)
        return Lives(age, np.full(len(lives), ULTIMATE), lives.year, factors)


def are_dependants(lives: Lives) -> Bools:
    """They leave no spouse's pension."""
    found = np.zeros(len(lives), bool)
    for factor in _with_dependants(lives).values():
        found |= np.array([means(level, "dependant") for level in factor.levels])[factor.codes]
    return found


def _factors(lives: Lives) -> dict[str, Factor]:
    return {name: each for name, each in lives.factors.items() if isinstance(each, Factor)}


def _with_dependants(lives: Lives) -> dict[str, Factor]:
    """The factors that have a level for members' widows."""
    return {
        name: factor
        for name, factor in _factors(lives).items()
        if is_description(factor.name) and _widowed(factor)
    }


def _widowed(factor: Factor) -> list[int]:
    levels = enumerate(factor.levels)
    return [at for at, level in levels if means(level, "dependant") and not means(level, "child")]


def _survivors(factor: Factor, is_wife: Bools) -> Ints:
    """Widows and widowers may have a level each."""
    codes = _widowed(factor)
    men = [at for at in codes if {"widower", "widowers"} & {*words(factor.levels[at])}]
    women = [at for at in codes if at not in men]
    return np.where(is_wife, (women or men)[0], (men or women)[0])

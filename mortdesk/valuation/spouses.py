"""The spouse that each life is taken to have."""

from dataclasses import replace

import numpy as np

from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.mortality.lives import ULTIMATE, Lives
from mortdesk.mortality.standard import Standard
from mortdesk.tables.sexes import sex_coded

_SEXES = {"male", "female"}


def sex_factors(lives: Lives, basis: Standard) -> dict[str, Factor]:
    """The factors that are the lives' sex, with a level for each even if the lives are of one."""
    found: dict[str, Factor] = {}
    for name, factor in lives.factors.items():
        if not isinstance(factor, Factor):
            continue
        own = {*map(sex_coded, factor.levels)} & _SEXES
        named = {sex_coded(level): level for level in basis.levels(name)}
        if len(own) == 1 and (other := (_SEXES - own).pop()):
            is_sex = other in named or folded(name) in ("sex", "gender")
            spelt = other[0] if any(len(level) == 1 for level in factor.levels) else other
            levels = (*factor.levels, named.get(other, spelt))
            found |= {name: Factor(factor.name, factor.codes, levels)} if is_sex else {}
        elif own:
            found[name] = factor
    return found


def spouses_of(lives: Lives, gap: int, basis: Standard) -> Lives:
    """Of the other sex if the lives have one, on ultimate rates, and otherwise alike."""
    factors, younger = dict(lives.factors), np.full(len(lives), gap)
    for name, factor in sex_factors(lives, basis).items():
        sexes = list(map(sex_coded, factor.levels))
        other = {"male": sexes.index("female"), "female": sexes.index("male")}
        swapped = np.array([other.get(sex, code) for code, sex in enumerate(sexes)])
        factors[name] = replace(factor, codes=swapped[factor.codes])
        younger = np.where(np.equal(sexes, "female")[factor.codes], -gap, gap)
    age = np.maximum(lives.age - younger, 0)
    return Lives(age, np.full(len(lives), ULTIMATE), lives.year, factors)

"""Why a model cannot be fitted, in terms of its own terms."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.modelling.cube import FACTOR, Cube
from mortdesk.modelling.settings import SHRUNK, TERMS
from mortdesk.modelling.terms import Term, combined

_ALIASED = 1e-10
# To have no deaths where this many are due is not chance.
_NO_CHANCE = 20


class NoDeaths(InputError):
    """A level of the `term` has none."""

    term = ""


def check_deaths(term: Term, cube: Cube) -> None:
    """The multiplier of a level with no deaths runs off to nought."""
    factors = [each for each in term.codings if each.variable.kind == FACTOR]
    if not factors or len(factors) < len(term.codings):
        return
    codes, levels = combined([each.variable for each in factors], len(cube))
    shape = [len(each.labels) for each in factors]
    groups = [each.groups[at] for each, at in zip(factors, levels, strict=True)]
    keys = np.ravel_multi_index(groups, shape)
    deaths, expected = (np.bincount(keys, np.bincount(codes, of)) for of in cube.counts[:2])
    if not len(none := np.flatnonzero((deaths <= 0) & (expected > 0))):
        return
    empty = (
        repr(" with ".join(each.labels[at] for each, at in zip(factors, key, strict=True)))
        for key in zip(*np.unravel_index(none, shape), strict=True)
    )
    text, share = (
        f"{term.name} has no deaths in {listed(empty, 6)}",
        expected[none] / expected.sum(),
    )
    if len(factors) == 1 and share.max() > max(0.5, _NO_CHANCE / cube.sums["deaths"].sum()):
        raise InputError(
            f"{text}, where most are expected. It may be filled in only after a death.",
            "Remove it from the model, or leave those lives out.",
            setting=TERMS,
        )
    error = NoDeaths(
        f"{text}, so no multiplier can be estimated there.",
        f"Shrink the thin levels of {term.name}, merge them with others, or remove the term.",
        setting=SHRUNK,
    )
    error.term = term.name
    raise error


def identified(
    terms: Sequence[Term], information: Floats, shrunk: Collection[frozenset[str]]
) -> tuple[list[Term], list[str]]:
    """The terms without the interactions' columns that nobody has, and the names of those."""
    owners = [at for at, term in enumerate(terms) for _ in term.parts]
    names = [":".join(part) for term in terms for part in term.parts]
    size = np.sqrt(np.diag(information))
    size[size == 0] = 1
    correlation = information / np.outer(size, size)
    # A penalty settles whatever the data leaves open.
    correlation += np.diag([float(terms[owner].key in shrunk) for owner in owners])
    remainder, kept = correlation.copy(), np.ones(len(names), bool)
    for k, owner in enumerate(owners):
        if remainder[k, k] > _ALIASED:
            remainder[k:, k:] -= np.outer(remainder[k:, k], remainder[k, k:] / remainder[k, k])
            continue
        kept[k] = False
        earlier = np.flatnonzero(kept[:k])
        mix = np.abs(
            np.linalg.solve(correlation[np.ix_(earlier, earlier)], correlation[earlier, k])
        )
        causes = [terms[owners[at]] for at in earlier[mix > 1e-4 * mix.max()]]
        term, whole = terms[owner], not kept[np.equal(owners, owner)].any()
        if len(term.codings) < 2 or whole or any(not each.key <= term.key for each in causes):
            raise _aliased(term, names[k], causes)
    found = []
    for at, term in enumerate(terms):
        own = term.kept.copy()
        own[term.kept] = kept[np.equal(owners, at)]
        found.append(replace(term, kept=own))
    return found, [name for name, stays in zip(names, kept, strict=True) if not stays]


def _aliased(term: Term, column: str, causes: Sequence[Term]) -> InputError:
    others = [*dict.fromkeys(each.name for each in causes if each.key not in ({*()}, term.key))]
    if not others:
        return InputError(
            f"There is no data to estimate {column} from.", f"Remove {term.name}.", setting=TERMS
        )
    return InputError(
        f"{listed(others)} and {term.name} determine each other: knowing {listed(others)} settles "
        f"{column}, so their effects cannot be told apart.",
        "Remove one of them.",
        setting=TERMS,
    )


def no_convergence(terms: Sequence[Term], running: Bools) -> InputError:
    columns = [(term.name, ":".join(part)) for term in terms for part in term.parts]
    running = running if len(running) == len(columns) else np.ones(len(columns), bool)
    blamed = [each for each, runs in zip(columns[1:], running[1:], strict=True) if runs]
    blamed = blamed or columns
    return InputError(
        f"The fit does not converge: {listed((column for _, column in blamed), 5)} cannot be "
        "estimated from so few deaths.",
        f"Remove or simplify {listed(dict.fromkeys(name for name, _ in blamed))}, or shrink it.",
        setting=TERMS,
    )

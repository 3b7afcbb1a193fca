"""Finding the data's column of sex, and what its codes mean."""

from contextlib import suppress

from mortdesk.basis.settings import MALE
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import folded, level_key
from mortdesk.core.notices import listed
from mortdesk.mortality.sexes import BOTH, Sexes
from mortdesk.reading.cells import words
from mortdesk.study.run import Run, stage
from mortdesk.tables.headings import key_of
from mortdesk.tables.sexes import sex_coded

_OF_ANOTHER = {"spouse", "partner", "second", "2", "dependant", "dependent"}


@stage
def in_the_data(run: Run, any_heading: bool = False) -> Sexes:
    """From a column headed as sex, or a factor of the study whose levels are the two sexes.

    With `any_heading`, any other column of those will do. Codes such as 1 and 2 mean what the
    user says. Until then the first is assumed to be male.
    """
    from mortdesk.steps.exposure.stages import banded

    if (data := banded(run)) is None:
        return Sexes()
    given = run.setting(lambda study: (*study.standard.by, *study.exposure.by, *study.basis.by))
    named = [name for name in given if data.find_column(name) or name in data.bands]
    own = [n for n, c in data.columns.items() if c.factor and not _OF_ANOTHER & {*words(n)}]
    headed = [name for name in own if "sex" in map(key_of, words(name))]
    others = [n for n in own if any_heading and len(data.factor(n)) <= 3]
    # The heading comes first, since M and W may also be married and widowed.
    likeliest = [name for name in named if name in data.bands or data.find_column(name) in headed]
    for name in (*likeliest, *sorted(headed, key=lambda n: key_of(n) != "sex"), *named, *others):
        levels = tuple(x for x in data.factor(name).levels if x != BLANK)
        known = _by_word(levels)
        if len({*known.values()}) == 2 or data.find_column(name) in headed:
            # One word may be known and the other not, as with M and K.
            if len(levels) == 2 and len(known) == 1 and not any(map(str.isdigit, levels)):
                other = BOTH[BOTH[0] in known.values()]
                known = {level: known.get(level, other) for level in levels}
            if known := known or _as_typed(run, name, levels):
                return Sexes(name, levels, tuple(known.items()))
            return Sexes(name, levels, tuple(zip(levels, BOTH, strict=False)), assumed=True)
    return Sexes()


@stage
def in_the_study(run: Run) -> Sexes:
    """For the standard: the levels that the filter keeps, blanks too, and no sex assumed."""
    from mortdesk.steps.exposure.stages import banded

    # The steps that read the data, or the code for male, say what is wrong with them.
    with suppress(InputError):
        if (found := in_the_data(run, True)).column and (data := banded(run)) is not None:
            kept = (x for x in data.factor(found.column).levels if _is_kept(run, found.column, x))
            known = tuple((x, "") for x in found.levels) if found.assumed else found.known
            return found._replace(levels=tuple(kept), known=known)
    return Sexes()


def _by_word(levels: tuple[str, ...]) -> dict[str, str]:
    """H is a man beside F. Beside it, M may be a woman, as in Spanish, so neither is known."""
    known = {x: sex_coded(x) for x in levels if sex_coded(x) in BOTH}
    if (men := [x for x in levels if folded(x) == "h"]) and len({*known.values()}) == 1:
        return known | dict.fromkeys(men, "male") if "female" in known.values() else {}
    return known


def _as_typed(run: Run, name: str, levels: tuple[str, ...]) -> dict[str, str]:
    if not (male := run.setting(lambda study: study.basis.male)):
        return {}
    if len(levels) > 1 and level_key(male) not in map(level_key, levels):
        raise InputError(
            f"No row has {male!r} in the column {name}.",
            f"Its values are {listed(levels)}.",
            setting=MALE,
        )
    return {x: BOTH[level_key(x) != level_key(male)] for x in levels}


def _is_kept(run: Run, column: str, level: str) -> bool:
    where, without = (
        {level_key(x) for name, of in each.items() if folded(name) == folded(column) for x in of}
        for each in run.setting(lambda study: (study.exposure.where, study.exposure.without))
    )
    return level_key(level) not in without and (not where or level_key(level) in where)

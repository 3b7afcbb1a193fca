"""The lives' sex, which decides their improvement scale and the rates of their spouses."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mortdesk.basis.settings import FORECAST, MALE
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import folded, level_key
from mortdesk.core.notices import Notice, Remedy, listed, question
from mortdesk.reading.cells import words
from mortdesk.steps.exposure.stages import banded
from mortdesk.steps.standard import stages as standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.sexes import sex_coded

_BOTH = ("male", "female")
_HEADINGS = {"sex", "gender", "sexe", "sexo", "geschlecht", "geslacht"}
_OF_ANOTHER = {"spouse", "partner", "second", "2", "dependant", "dependent"}


class Sexes(NamedTuple):
    """The data's `column` of sex, its `levels`, and the sex that each is `known` to mean.

    Until the user says which code is male, the first is `assumed` to be.
    """

    column: str = ""
    levels: tuple[str, ...] = ()
    known: tuple[tuple[str, str], ...] = ()
    assumed: bool = False


@stage
def of_the_data(run: Run) -> Sexes:
    """Codes such as 1 and 2 mean what the user says, or else what the standard's tables say."""
    if (data := banded(run)) is None:
        return Sexes()
    named = run.setting(lambda study: (*study.standard.by, *study.exposure.by, *study.basis.by))
    headed = [n for n in data.columns if _HEADINGS & {*words(n)} and not _OF_ANOTHER & {*words(n)}]
    for name in (*named, *headed):
        if not (data.find_column(name) or name in data.bands):
            continue
        levels = tuple(x for x in data.factor(name).levels if x != BLANK)
        known = _by_word(levels)
        if len({*known.values()}) == 2 or data.find_column(name) in headed:
            # One word may be known and the other not, as with M and K.
            alone = len(levels) == 2 and len(known) == 1 and not any(map(str.isdigit, levels))
            known = _with_the_other(levels, known) if alone else known
            if known := known or _by_code(run, name, levels):
                return Sexes(name, levels, tuple(known.items()))
            return Sexes(name, levels, tuple(zip(levels, _BOTH, strict=False)), True)
    return Sexes()


def _by_word(levels: tuple[str, ...]) -> dict[str, str]:
    """H is a man beside F. Beside it, M may be a woman, as in Spanish, so neither is known."""
    known = {x: sex_coded(x) for x in levels if sex_coded(x) in _BOTH}
    if (men := [x for x in levels if folded(x) == "h"]) and len({*known.values()}) == 1:
        return known | dict.fromkeys(men, "male") if "female" in known.values() else {}
    return known


def _by_code(run: Run, name: str, levels: tuple[str, ...]) -> dict[str, str]:
    if male := run.setting(lambda study: study.basis.male):
        if len(levels) > 1 and level_key(male) not in map(level_key, levels):
            raise InputError(
                f"No row has {male!r} in the column {name}.",
                f"Its values are {listed(levels)}.",
                setting=MALE,
            )
        return {x: _BOTH[level_key(x) != level_key(male)] for x in levels}
    tables = standard.standard(run)
    if tables is None or [*map(folded, tables.by)] != [folded(name)]:
        return {}
    said = {x: curve.table.provenance.sex for x in levels if (curve := tables.table_of(x))}
    return said if {*said.values()} == {*_BOTH} else {}


def _with_the_other(levels: tuple[str, ...], known: dict[str, str]) -> dict[str, str]:
    other = _BOTH[_BOTH[0] in known.values()]
    return {level: known.get(level, other) for level in levels}


def code_notices(run: Run) -> Iterator[Notice]:
    """For where sex matters, and its codes do not say which is which."""
    found = of_the_data(run)
    if found.levels and found.assumed:
        text = (
            f"{found.column} is coded {listed(found.levels)}. Which is male? That decides the sex "
            f"of any spouse, and any improvement by sex. As it stands, {found.levels[0]} is."
        )
        answers = (Remedy(f"{level} is male", {MALE: level}) for level in found.levels[:3])
        yield question("which-code-is-male", text, *answers, size=1, setting=MALE)


def differs_by_sex(run: Run, reference: str) -> bool:
    if reference == FORECAST:
        by = run.setting(lambda study: study.exposure.by)
        return folded(of_the_data(run).column) in map(folded, by)
    return bool(reference) and standard.has_both_sexes(run, reference)


def by_code(run: Run, group: Mapping[str, str]) -> str:
    """A group's sex, where words do not give every level's; otherwise ''."""
    found, own = of_the_data(run), {folded(name): level for name, level in group.items()}
    if all(sex_coded(level) == sex for level, sex in found.known):
        return ""
    coded = {level_key(level): sex for level, sex in found.known}
    return coded.get(level_key(own.get(folded(found.column), "")), "")

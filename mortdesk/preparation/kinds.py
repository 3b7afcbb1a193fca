"""The types and statuses in a claims file, which may hold more than deaths."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from mortdesk.core.arrays import Bools
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, Remedy, listed
from mortdesk.preparation.settings import SKIP
from mortdesk.records.extracts import Extract
from mortdesk.records.status import says_death, says_off_risk

_MOST_KINDS = 20
_NO_DEATH = re.compile(
    r"(?i)critical|illness|\bc\.?i\b|\btpd\b|waiver|disab|sickness|retire|matur|surrender"
)
_NOT_PAID = re.compile(r"(?i)declin|reject|repudiat|denied|refused|revers|void|duplicate")


class Kinds:
    """The columns with few values, other than those `taken` for some role."""

    def __init__(self, file: Extract, taken: Collection[str]) -> None:
        self._file = file
        few = (
            name
            for name in file.header
            if name not in (*taken, *file.date_columns) and len({*file.filled(name)}) <= _MOST_KINDS
        )
        factors = ((name, file.column(name).factor) for name in few)
        self.columns = {name: f for name, f in factors if f and len(f.levels) <= _MOST_KINDS}

    def rows_with(self, values: Sequence[str]) -> Bools:
        keys, rows = {*map(level_key, values)}, np.zeros(len(self._file), bool)
        for factor in self.columns.values() if keys else ():
            rows |= np.array([level_key(level) in keys for level in factor.levels])[factor.codes]
        return rows

    def doubts(self, skipped: Sequence[str]) -> list[Notice]:
        """Once some kinds are left out, the user has seen the rest."""
        found, keys = [], {*map(level_key, skipped)}
        for name, factor in self.columns.items():
            typed = any(map(says_death, factor.levels))
            odd = [v for v in factor.levels if _doubted(v, typed) and level_key(v) not in keys]
            if count := int((self.rows_with(odd) & ~self.rows_with(skipped)).sum()):
                text = (
                    f"In {self._file.name}, {count:,} of the claims have the {name} "
                    f"{listed(map(repr, odd))}, and are taken as deaths."
                )
                remedy = Remedy("Leave them out", {SKIP: [*skipped, *odd]})
                seen = keys & {*map(level_key, factor.levels)}
                found.append(Notice(text, warning=not seen, setting=SKIP, remedies=(remedy,)))
        return found


def _doubted(value: str, typed: bool) -> bool:
    """In a `typed` column, some other value says death."""
    if _NOT_PAID.search(value):
        return True
    if value == BLANK or says_death(value) or "death" in value.lower():
        return False
    return typed or bool(_NO_DEATH.search(value)) or says_off_risk(value)


def offered_kinds(files: Sequence[Kinds], skipped: Sequence[str]) -> tuple[str, ...]:
    """Every value that could be left out. Those `skipped` must be among them."""
    columns = (factor.levels for kinds in files for factor in kinds.columns.values())
    values = {level_key(value): value for levels in columns for value in levels}
    if unknown := [value for value in skipped if level_key(value) not in values]:
        raise InputError(
            f"No claim is of the kind {listed(map(repr, unknown))}.",
            f"The kinds are {listed(values.values(), 30)}." if values else "Leave none out.",
            setting=SKIP,
        )
    return tuple(values.values())

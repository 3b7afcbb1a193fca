"""The sex of each group of a standard, however the data codes it."""

from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple

from mortdesk.core.names import folded, level_key
from mortdesk.mortality.standard import OTHER, group_key, sex_of_group
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.sexes import sex_coded

BOTH = ("male", "female")


class Sexes(NamedTuple):
    """The data's `column` of sex, its `levels`, and the sex that each is `known` to mean.

    If nothing says which code is male, what is `known` is only `assumed`.
    """

    column: str = ""
    levels: tuple[str, ...] = ()
    known: tuple[tuple[str, str], ...] = ()
    assumed: bool = False

    @property
    def how_to_explain(self) -> str:
        """For codes that do not say which sex is which."""
        return (
            f'Say which is which with a grouping, "{self.column}={self.column}:male=…,female=…". '
            "Or vary the table by it, and give each group its own improvement."
        )

    def of_level(self, level: str) -> str:
        coded = {level_key(code): sex for code, sex in self.known}
        return coded.get(level_key(level), sex_coded(level))

    def of_group(self, by: Sequence[str], group: str) -> str:
        """The sex of a group of the columns `by`, or ''."""
        levels = dict(zip(map(folded, by), _levels(by, group), strict=False))
        level = levels.get(folded(self.column))
        return sex_of_group(group if level is None else self.of_level(level))

    def split(
        self, by: tuple[str, ...], groups: Collection[str], has_main: bool
    ) -> tuple[tuple[str, ...], dict[str, str]]:
        """Columns and groups that keep the sexes apart, each with the group that it came from.

        A standard finds its main table's curve for a sex by the word alone. So a code such as H
        is given groups of its own, which come from the group ''.
        """
        found = {name: name for name in groups}
        if folded(self.column) not in map(folded, by):
            by = (*by, self.column)
            found = {GROUP_SEPARATOR.join((x, level)): x for x in groups for level in self.levels}
        codes = [x for x in self.levels if has_main and self.of_level(x) != sex_coded(x)]
        choices = [
            codes
            if folded(column) == folded(self.column)
            else dict.fromkeys([*(_levels(by, name)[at] for name in found), OTHER])
            for at, column in enumerate(by)
        ]
        taken, names = set(map(group_key, found)), map(GROUP_SEPARATOR.join, product(*choices))
        return by, found | {name: "" for name in names if group_key(name) not in taken}


def _levels(by: Sequence[str], group: str) -> list[str]:
    return group.split(GROUP_SEPARATOR, len(by) - 1)

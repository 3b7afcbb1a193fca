"""The standard of a study: a curve for each group, lined up with the cells of an experience."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded, level_key
from mortdesk.core.notices import Notice, listed
from mortdesk.exposure.ages import AgeDefinition
from mortdesk.exposure.experience import (
    DURATION,
    YEAR,
    Experience,
)
from mortdesk.exposure.settings import Band, Grouping
from mortdesk.mortality import coverage
from mortdesk.mortality.adjusted_rates import AdjustedRates
from mortdesk.mortality.effects import Layer, axes_of, only
from mortdesk.mortality.lining_up import adjusted, issue_split, line_up
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.sexes import sex_coded

# The level that stands for those which a basis set without data does not name.
OTHER = "(other)"


@dataclass(frozen=True)
class Forces:
    """The standard force in each cell, in the cells' order; NaN where there is none."""

    force: Floats
    notices: tuple[Notice, ...]

    @property
    def q(self) -> Floats:
        q: Floats = -np.expm1(-self.force)
        return q


@dataclass(frozen=True)
class Standard:
    """Curves for the groups of the columns `by`.

    A group takes its own curve in `groups`; failing that the one for its sex in `sexes`, which
    holds the halves of a main table that has both; failing that `main`. The `layers` then
    multiply it. A basis has a `title` and labelled lines of `provenance`, and carries the `bands`
    and `groupings` that it names.
    """

    main: TableRates | None
    by: tuple[str, ...] = ()
    groups: Mapping[str, TableRates] = field(default_factory=dict)
    sexes: Mapping[str, TableRates] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    layers: tuple[Layer, ...] = ()
    title: str = ""
    bands: tuple[Band, ...] = ()
    groupings: tuple[Grouping, ...] = ()
    provenance: tuple[tuple[str, str], ...] = ()

    @property
    def factors(self) -> tuple[str, ...]:
        """What the rates vary by, besides age, duration and year."""
        names = (*self.by, *(axis.name for axis in axes_of(self.layers) if not axis.is_clock))
        return tuple({folded(name): name for name in names}.values())

    @property
    def select_period(self) -> int:
        axes = (axis for layer in self.layers for axis in layer.axes if axis.is_clock)
        own = (math.ceil(axis.points[-1]) for axis in axes if axis.name == DURATION)
        return max((*own, *(curve.select_period for curve in self.curves.values())), default=0)

    @property
    def improves(self) -> bool:
        """Whether any table has a scale, and is not fixed at one year."""
        return any(curve.scale and curve.year is None for curve in self.curves.values())

    @property
    def varies_by_year(self) -> bool:
        return self.improves or any(a.is_clock and a.name == YEAR for a in axes_of(self.layers))

    @property
    def curves(self) -> dict[str, TableRates]:
        """Every curve, by the name of its group; the main one's is ''."""
        return {**self.sexes, **self.groups, **({"": self.main} if self.main else {})}

    @property
    def name(self) -> str:
        names = {group: curve.name for group, curve in self.curves.items()}
        each = "; ".join(f"{group or 'others'}: {name}" for group, name in names.items())
        tables = names[""] if list(names) == [""] else each
        return self.title or tables + (", adjusted" if self.layers else "")

    def splits(self, available: Collection[str], definition: AgeDefinition) -> tuple[str, ...]:
        """What to split an experience by for `forces`, given the dated splits that it can have."""
        dated = [axis.name for axis in axes_of(self.layers) if axis.is_clock]
        for curve in self.curves.values():
            if curve.scale and curve.year is None:
                dated.append(YEAR)
            if curve.table.select:
                dated += [DURATION, issue_split(curve, definition)]
        return tuple(dict.fromkeys([*self.factors, *(name for name in dated if name in available)]))

    def curve(
        self, group: Mapping[str, object] | None = None, year: float | None = None
    ) -> TableRates:
        """The curve of the group with these values, improved to `year` unless one is fixed."""
        given = {group_key(name): value for name, value in (group or {}).items()}
        if missing := [name for name in self.factors if group_key(name) not in given]:
            raise InputError(
                f"The standard table varies by {listed(missing)}, so no one table applies here.",
                f"Split this step by {listed(missing)} too, or use a single table.",
                setting="exposure.by",
            )
        name = GROUP_SEPARATOR.join(str(given[group_key(column)]) for column in self.by)
        if (curve := self.table_of(name)) is None:
            raise self._no_table([name])
        curve = replace(curve, year=year) if curve.year is None else curve
        if not self.layers:
            return curve
        levels = {folded(name): str(given[group_key(name)]) for name in self.factors}
        return AdjustedRates(**vars(curve), layers=self.layers, levels=levels, title=self.title)

    def with_curves(self, change: Callable[[TableRates], TableRates]) -> "Standard":
        return replace(
            self,
            main=self.main and change(self.main),
            groups={name: change(curve) for name, curve in self.groups.items()},
            sexes={name: change(curve) for name, curve in self.sexes.items()},
        )

    def with_layer(self, layer: Layer) -> "Standard":
        return replace(self, layers=(*self.layers, layer)) if layer.effects else self

    def as_given(self) -> "Standard":
        """Without its own errors, for rates that are estimated afresh relative to it."""

        def exact(layer: Layer) -> Layer:
            kept = only(layer, lambda effect: effect.typed or bool(np.any(effect.logs != 0)))
            return replace(kept, effects=tuple(replace(e, loadings=None) for e in kept.effects))

        return replace(self, layers=tuple(each for each in map(exact, self.layers) if each.effects))

    def forces(self, experience: Experience) -> Forces:
        """Split the experience by `splits` first, and pass only the ages that are wanted."""
        found = self.table_forces(experience)
        if not self.layers:
            return found
        force, notices = adjusted(found.force, self.layers, experience)
        return Forces(force, tuple(dict.fromkeys((*found.notices, *notices))))

    def table_forces(self, experience: Experience) -> Forces:
        """The forces of the tables alone, before any layers multiply them."""
        cells = experience.cells
        force = np.full(len(cells), np.nan)
        has_table = np.zeros(len(cells), bool)
        on_main = np.zeros(len(cells), bool)
        notices, seen, without = [], set(), []
        for name, rows in self._groups_in(experience):
            seen.add(group_key(name))
            if (curve := self.table_of(name)) is None:
                without.append(name)
                continue
            has_table[rows], on_main[rows] = True, curve is self.main
            force[rows], found = line_up(curve, replace(experience, cells=cells.iloc[rows]))
            notices += found
        if without and not has_table.any():
            raise self._no_table(without)
        if without:
            notices.append(coverage.no_table(without, cells, ~has_table))
        # A basis has a table for every segment, whether or not this data has lives in it.
        given = [] if self.title else [x for x in self.groups if OTHER not in x]
        if unused := [x for x in given if group_key(x) not in seen]:
            notices.append(coverage.unused_tables(unused, cells, on_main))
        if (uncovered := has_table & np.isnan(force)).any():
            notices.append(coverage.no_rates(cells, uncovered))
        return Forces(force, tuple(dict.fromkeys(notices)))

    def table_of(self, group: str) -> TableRates | None:
        """The curve of a group of `by`, before any layers."""
        key = group_key(group)
        if key not in self._keyed and len(parts := key.split(GROUP_SEPARATOR)) >= len(self.by) > 0:
            parts = [key] if len(self.by) == 1 else parts
            pairs = zip(parts, self._named, strict=False)
            key = GROUP_SEPARATOR.join(x if x in named else group_key(OTHER) for x, named in pairs)
        return self._keyed.get(key) or self.sexes.get(sex_of_group(group)) or self.main

    def levels(self, factor: str) -> list[str]:
        """Those of a factor's levels that the tables or the multipliers name."""
        named, by = [], list(map(folded, self.by))
        if folded(factor) in by:
            at = by.index(folded(factor))
            named += [group.split(GROUP_SEPARATOR, len(by) - 1)[at] for group in self.groups]
            named += list(self.sexes) if len(by) == 1 else []
        axes = (axis for layer in self.layers for axis in layer.axes)
        return named + [
            x for axis in axes if folded(axis.name) == folded(factor) for x in axis.levels
        ]

    @cached_property
    def _keyed(self) -> dict[str, TableRates]:
        return {group_key(name): curve for name, curve in self.groups.items()}

    @cached_property
    def _named(self) -> list[set[str]]:
        """The levels of each column of `by` that have a table."""
        split = [key.split(GROUP_SEPARATOR, len(self.by) - 1) for key in self._keyed]
        return [{parts[at] for parts in split} for at in range(len(self.by))]

    def _groups_in(self, experience: Experience) -> Iterator[tuple[str, Ints]]:
        if not self.by:
            yield "", np.arange(len(experience.cells))
            return
        split = {folded(name): name for name in experience.splits}
        if missing := [name for name in self.by if folded(name) not in split]:
            raise InputError(
                f"The standard table varies by {listed(missing)}, but the experience does not.",
                "Name columns that the data has.",
                setting="standard.by",
            )
        columns = [split[folded(name)] for name in self.by]
        for group, rows in replace(experience, select_period=None).crossed(columns).groups():
            yield GROUP_SEPARATOR.join(group.values()), rows

    def _no_table(self, groups: list[str]) -> InputError:
        return InputError(
            f"No table is given for {GROUP_SEPARATOR.join(self.by)} {listed(map(repr, groups))}.",
            "Give each group a table, spelling the group as the data does.",
            setting="standard.tables",
        )


def sex_of_group(group: str) -> str:
    """The one sex among a group's values, or ''."""
    named = {sex_coded(value) for value in group.split(GROUP_SEPARATOR)} & {"male", "female"}
    return named.pop() if len(named) == 1 else ""


def group_key(name: str) -> str:
    return GROUP_SEPARATOR.join(map(level_key, name.split(GROUP_SEPARATOR)))

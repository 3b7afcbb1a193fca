"""The standard of a study: a curve for each group, lined up with the cells of an experience."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded, level_key
from mortdesk.core.notices import Notice, Remedy, age_ranges, counted, listed
from mortdesk.exposure.ages import AgeDefinition
from mortdesk.exposure.experience import (
    DURATION,
    ISSUE_AGE_LAST,
    ISSUE_AGE_NEAREST,
    YEAR,
    Experience,
)
from mortdesk.mortality.table_rates import TableRates
from mortdesk.records.dataset import OLDEST
from mortdesk.tables.settings import GROUP_SEPARATOR
from mortdesk.tables.sexes import sex_coded

# How much the mean exact age at issue exceeds each kind of issue age.
_ISSUE_SHIFTS = {ISSUE_AGE_NEAREST: 0.0, ISSUE_AGE_LAST: 0.5}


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
    holds the halves of a main table that has both; failing that `main`.
    """

    main: TableRates | None
    by: tuple[str, ...] = ()
    groups: Mapping[str, TableRates] = field(default_factory=dict)
    sexes: Mapping[str, TableRates] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    @property
    def curves(self) -> dict[str, TableRates]:
        """Every curve, by the name of its group; the main one's is ''."""
        return {**self.sexes, **self.groups, **({"": self.main} if self.main else {})}

    @property
    def name(self) -> str:
        names = {group: curve.name for group, curve in self.curves.items()}
        if list(names) == [""]:
            return names[""]
        return "; ".join(f"{group or 'others'}: {name}" for group, name in names.items())

    def splits(self, available: Collection[str], definition: AgeDefinition) -> tuple[str, ...]:
        """What to split an experience by for `forces`, given the dated splits that it can have."""
        dated = []
        for curve in self.curves.values():
            if curve.scale and curve.year is None:
                dated.append(YEAR)
            if curve.table.select:
                dated += [DURATION, _issue_split(curve, definition)]
        return tuple(dict.fromkeys([*self.by, *(name for name in dated if name in available)]))

    def curve(
        self, group: Mapping[str, object] | None = None, year: float | None = None
    ) -> TableRates:
        """The curve of the group with these values, improved to `year` unless one is fixed."""
        given = {group_key(name): value for name, value in (group or {}).items()}
        if missing := [name for name in self.by if group_key(name) not in given]:
            raise InputError(
                f"The standard table varies by {listed(missing)}, so no one table applies here.",
                f"Split this step by {listed(missing)} too, or use a single table.",
                setting="standard.by",
            )
        name = GROUP_SEPARATOR.join(str(given[group_key(column)]) for column in self.by)
        if (curve := self._curve_of(name)) is None:
            raise self._no_table([name])
        return replace(curve, year=year) if curve.year is None else curve

    def forces(self, experience: Experience) -> Forces:
        """Split the experience by `splits` first, and pass only the ages that are wanted."""
        cells = experience.cells
        force = np.full(len(cells), np.nan)
        has_table = np.zeros(len(cells), bool)
        notices, seen, without = [], set(), []
        for name, rows in self._groups_in(experience):
            seen.add(group_key(name))
            if (curve := self._curve_of(name)) is None:
                without.append(name)
                continue
            has_table[rows] = True
            force[rows], found = _line_up(curve, replace(experience, cells=cells.iloc[rows]))
            notices += found
        if without and not has_table.any():
            raise self._no_table(without)
        if without:
            text = f"No table is given for {listed(map(repr, without))}. Left out"
            notices.append(
                Notice(
                    f"{text}: {size_of(cells, ~has_table)}.",
                    warning=True,
                    setting="standard.tables",
                )
            )
        if unused := [name for name in self.groups if group_key(name) not in seen]:
            text = f"A table is given for {listed(unused)}, but the data has no such group."
            notices.append(Notice(text, warning=True, setting="standard.tables"))
        if (uncovered := has_table & np.isnan(force)).any():
            ages = age_ranges(cells["age"][uncovered].tolist())
            text = f"The table has no usable rate at ages {ages}. Left out of actual and expected"
            notices.append(
                Notice(
                    f"{text}: {size_of(cells, uncovered)}.", warning=True, setting="standard.table"
                )
            )
        return Forces(force, tuple(dict.fromkeys(notices)))

    def _curve_of(self, group: str) -> TableRates | None:
        own = {group_key(name): curve for name, curve in self.groups.items()}
        return own.get(group_key(group)) or self.sexes.get(sex_of_group(group)) or self.main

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


def _issue_split(curve: TableRates, definition: AgeDefinition) -> str:
    """The issue age that indexes a curve's select rows. A policy age implies its own."""
    if definition.interval == "policy":
        return ""
    return ISSUE_AGE_NEAREST if curve.table.basis == "exact" else ISSUE_AGE_LAST


def _line_up(curve: TableRates, experience: Experience) -> tuple[Floats, list[Notice]]:
    """In a band of ages, the mean force of a population that follows the curve through it."""
    force, notices = _at_first_ages(curve, experience)
    cells = experience.cells
    for first, last in experience.age_bands.items():
        if not (rows := (cells["age"] == first).to_numpy()).any():
            continue
        alive, lived, died = np.ones(rows.sum()), 0.0, 0.0
        for age in range(first, last + 1):
            older = replace(experience, cells=cells[rows].assign(age=age))
            mu = _at_first_ages(curve, older)[0]
            if last == OLDEST and age > first and np.isnan(mu).all():
                break
            years = alive * np.where(mu > 0, -np.expm1(-mu) / np.where(mu > 0, mu, 1), 1)
            alive, lived, died = alive * np.exp(-mu), lived + years, died + years * mu
        force[rows] = died / lived
        if last == OLDEST:
            text = (
                f"Those aged {first} and over are taken to thin out with age as the table does. If "
                "they are younger than that, as in a growing book, too many deaths are expected."
            )
            remedy = Remedy("Leave them out", {"comparison.ages": f"0-{first - 1}"})
            notices.append(
                Notice(text, warning=True, setting="comparison.ages", remedies=(remedy,))
            )
    return force, notices


def _at_first_ages(curve: TableRates, experience: Experience) -> tuple[Floats, list[Notice]]:
    cells = experience.cells
    start = cells["age"].to_numpy(float) + experience.definition.shift
    year, notices = _years(curve, experience)
    force = curve.force(start, None, year)
    if (select := curve.table.select) is None:
        return force, notices
    if DURATION not in experience.splits:
        text = f"The data has no durations, so the ultimate rates of {curve.table.name} are used."
        return force, [*notices, Notice(text)]
    duration = cells[DURATION].to_numpy(int)
    if (issue := _issue_split(curve, experience.definition)) in experience.splits:
        selected_at = cells[issue].to_numpy(float) + _ISSUE_SHIFTS[issue]
    else:
        # Whatever the age definition, this is the cell's mean exact age at selection.
        selected_at = start - duration
    is_select = duration < select.period
    force = np.where(is_select, curve.force(selected_at + duration, duration, year), force)
    notices.append(
        Notice(
            f"The select rates of {curve.table.name} apply by age at selection for "
            f"{counted(select.period, 'policy year')}, and its ultimate rates after that."
        )
    )
    lacking = ~curve.is_select(selected_at + duration, duration)
    if (stand_in := is_select & lacking & ~np.isnan(force)).any():
        text = f"Ultimate rates stand in where {curve.table.name} has no select rate"
        notices.append(Notice(f"{text}: {size_of(cells, stand_in)}.", warning=True))
    return force, notices


def _years(curve: TableRates, experience: Experience) -> tuple[Floats | None, list[Notice]]:
    """The calendar years to improve to, where the curve does not fix one."""
    if curve.scale is None or curve.year is not None:
        return None, []
    if YEAR in experience.splits:
        return experience.cells[YEAR].to_numpy(float), []
    if (year := middle_year(experience)) is None:
        raise InputError(
            "The data has no calendar years, so the improvement scale cannot be applied.",
            "Give the year to improve the table to.",
            setting="standard.to_year",
        )
    text = "The data is not split by year, so rates are improved to the middle of the study."
    return np.array(year), [Notice(text, setting="standard.to_year")]


def middle_year(experience: Experience) -> float | None:
    """The year that best stands for an experience; 2020 is the middle of 2020."""
    cells = experience.cells
    if YEAR in experience.splits and cells["central"].sum() > 0:
        return float(np.average(cells[YEAR], weights=cells["central"]))
    if experience.period is None:
        return None
    days = sum(day.year + (day.timetuple().tm_yday - 0.5) / 365.25 for day in experience.period)
    return days / 2 - 0.5


def size_of(cells: pd.DataFrame, chosen: Bools) -> str:
    exposure, deaths = (float(cells[name][chosen].sum()) for name in ("central", "deaths"))
    return f"{exposure:,.1f} years of exposure and {counted(deaths, 'death')}"


def group_key(name: str) -> str:
    return GROUP_SEPARATOR.join(map(level_key, name.split(GROUP_SEPARATOR)))

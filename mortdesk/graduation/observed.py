"""The deaths and exposure that one graduation is fitted to."""

from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, counted, doubt, limitation, note
from mortdesk.exposure.experience import Experience
from mortdesk.graduation.settings import AGES
from mortdesk.records.dataset import OLDEST


def named_ages(ages: Ints | Floats) -> str:
    """'age 18', 'ages 18–20, 99'."""
    return f"{'age' if len(ages) == 1 else 'ages'} {age_ranges(map(int, ages))}"


@dataclass(frozen=True)
class Observed:
    """One group's experience at consecutive age labels, some of which may be empty.

    `exposure` is central or, for the binomial model, initial. On amounts, deaths and exposure
    are counted in a `unit` for each age, the exposure-weighted Σa²/Σa: that leaves the crude rate
    as it is, and gives the deaths the variance that the model assumes. For lives it is 1.
    """

    age: Ints
    deaths: Floats
    exposure: Floats
    unit: Floats
    shift: float = 0.0
    binomial: bool = False
    amounts: bool = False
    notices: tuple[Notice, ...] = ()

    @property
    def start(self) -> Floats:
        """The exact age at which each rate interval starts."""
        return self.age + float(self.shift)

    @property
    def middle(self) -> Floats:
        return self.start + 0.5

    @property
    def exposed(self) -> Bools:
        return self.exposure > 0

    @property
    def crude(self) -> Floats:
        return self.deaths / np.where(self.exposed, self.exposure, np.nan)

    def variance(self, rate: Floats) -> Floats:
        """The variance of the deaths if `rate` is true, before any variance ratio."""
        return self.exposure * rate * (1 - rate if self.binomial else 1)

    def size_of(self, ages: Bools) -> str:
        """'ages 18–20 (2 deaths, exposure 40.5)'."""
        dead, exposure = (part[ages] @ self.unit[ages] for part in (self.deaths, self.exposure))
        deaths = f"claims of {dead:,.0f}" if self.amounts else counted(float(dead), "death")
        return f"{named_ages(self.age[ages])} ({deaths}, exposure {exposure:,.1f})"

    def within(self, kept: Bools, why: str, *notices: Notice) -> "Observed":
        """Without the other ages, which `notices` report as left out because of `why`."""
        used = np.flatnonzero(kept & self.exposed)
        if not used.size:
            raise InputError(
                f"No ages are left to graduate: {why}.", "Choose other ages.", setting=AGES
            )
        span = slice(used[0], used[-1] + 1)
        return replace(
            self,
            age=self.age[span],
            deaths=np.where(kept, self.deaths, 0.0)[span],
            exposure=np.where(kept, self.exposure, 0.0)[span],
            unit=self.unit[span],
            notices=(*self.notices, *notices),
        )


def at_middle_ages(experience: Experience) -> tuple[Experience, list[Notice]]:
    """Each band of ages as the single age in its middle. An open band has none, and is left out."""
    if not (bands := experience.age_bands):
        return experience, []
    cells, notices = experience.cells, []
    closed = {first: last for first, last in bands.items() if last < OLDEST}
    if (is_open := cells["age"].isin(bands.keys() - closed.keys())).any():
        deaths = counted(cells["deaths"][is_open].sum(), "death")
        text = f"The graduation leaves out the open age group {max(bands)}+ ({deaths})."
        notices.append(note("open-age-not-graduated", text))
    cells = cells[~is_open]
    # The middle of an even number of ages lies half a year beyond that of one of them.
    even = all((closed.get(age, age) - age) % 2 for age in cells["age"].unique())
    definition = replace(experience.definition, shift=experience.definition.shift + even / 2)
    middles = cells["age"].map(lambda age: (age + closed.get(age, age)) // 2)
    cells = cells.assign(age=middles).reset_index(drop=True)
    return replace(experience, cells=cells, definition=definition, age_bands={}), notices


def observe(
    experience: Experience,
    ages: tuple[int, int] | None = None,
    *,
    binomial: bool = False,
    amounts: bool = False,
) -> Observed:
    """An experience summed by age, over `ages` if they are given."""
    if amounts and not experience.has_amounts:
        raise InputError(
            "The data has no amounts to graduate on.",
            "Map a column of the records as the amount, or graduate on lives.",
            setting="comparison.weighting",
        )
    experience, notices = at_middle_ages(experience)
    cells = experience.summed().cells.set_index("age")
    if ages:
        outside = cells[(cells.index < ages[0]) | (cells.index > ages[1])]
        cells = cells.drop(outside.index)
        if len(outside):
            notices.append(
                note(
                    "ages-not-graduated",
                    f"Outside the ages graduated: {age_ranges(outside.index.tolist())} "
                    f"({counted(outside['deaths'].sum(), 'death')}).",
                    setting=AGES,
                )
            )
    if cells.empty:
        raise InputError(
            "There is no exposure at the ages to graduate.", "Choose other ages.", setting=AGES
        )
    age = np.arange(cells.index.min(), cells.index.max() + 1)
    cells = cells.reindex(age, fill_value=0)
    suffix = "_amount" if amounts else ""
    measure = ("initial" if binomial else "central") + suffix
    deaths = cells["deaths" + suffix].to_numpy(float)
    exposure = cells[measure].to_numpy(float)
    unit = np.ones(len(age))
    if amounts:
        squared = cells[measure + "_squared"].to_numpy(float)
        np.divide(squared, exposure, out=unit, where=exposure > 0)
        deaths, exposure = deaths / unit, exposure / unit
    if binomial and (short := (deaths > exposure) & (exposure > 0)).any():
        exposure = np.where(short, deaths, exposure)
        notices.append(
            limitation(
                "initial-exposure-raised",
                f"Deaths exceed the initial exposure at {named_ages(age[short])}, "
                "which the binomial model cannot allow, so it is raised to equal them.",
            )
        )
    shift = experience.definition.shift
    whole = Observed(age, deaths, exposure, unit, shift, binomial, amounts, tuple(notices))
    why, lost = "there is no exposure at those ages", ~whole.exposed & (deaths > 0)
    if not lost.any():
        return whole.within(whole.exposed, why)
    text = f"The graduation leaves out {whole.size_of(lost)}: {why}."
    share = deaths[lost] @ unit[lost] / (deaths @ unit)
    stray = doubt("graduation-deaths-unexposed", text, size=share, setting=AGES)
    return whole.within(whole.exposed, why, stray)

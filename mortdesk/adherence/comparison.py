"""An experience against its standard: in total, by each factor, and tested for each group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mortdesk.adherence.battery import Battery, battery
from mortdesk.adherence.cells import AMOUNT, Cells, expected_cells
from mortdesk.adherence.credibility import Credibility, credibility, full_credibility
from mortdesk.adherence.margins import Breakdown, Margin, cell_margin
from mortdesk.adherence.ratios import Ratios, claim_size, per
from mortdesk.adherence.settings import AgeRange, ComparisonSettings
from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, age_ranges, doubt, first_rows, limitation, note, question
from mortdesk.exposure.experience import Experience
from mortdesk.exposure.rates import poisson_interval
from mortdesk.mortality.lining_up import size_of
from mortdesk.mortality.standard import Standard
from mortdesk.records.age_labels import band_label

MOST_GROUPS_TESTED = 200


@dataclass(frozen=True)
class Tested:
    """The tests of one group, or of everyone. `exposure` and `rate` follow the battery's ages.

    Where `mixed`, lives of one age have different standard rates, and `rate` is their mean.
    """

    group: Group
    exposure: Floats
    rate: Floats
    mixed: bool
    battery: Battery

    @property
    def label(self) -> str:
        return self.group.label


@dataclass(frozen=True)
class Comparison:
    """`groups` are the combinations of `by`. `factors` are all that A/E is shown by, but age.

    The `cells` are split by few of those. `margins` holds the sums by the others.
    """

    table: str
    settings: ComparisonSettings
    confidence: float
    cells: Cells
    by: tuple[str, ...]
    factors: tuple[str, ...]
    overall: Tested
    groups: tuple[Tested, ...]
    notices: tuple[Notice, ...]
    counts_policies: bool = False
    margins: Mapping[frozenset[str], Margin] = field(default_factory=dict)

    @property
    def variance_ratio(self) -> float:
        return self.overall.battery.variance_ratio

    @property
    def by_amounts(self) -> bool:
        return self.settings.weighting == "amounts"

    @property
    def ages(self) -> str:
        """Those that have both experience and a standard rate, such as '40–90'."""
        first, last = int(self.cells.ages.min()), int(self.cells.ages.max())
        last = self.cells.keys.age_bands.get(last, last)
        return f"{first}" if first == last else band_label(first, last)

    @property
    def pooled_over(self) -> str:
        """What a figure for everyone adds together, as the end of a sentence."""
        return f", pooled over {' and '.join(self.by)}" if self.by else ""

    @property
    def full_credibility(self) -> float:
        settings = self.settings
        return full_credibility(settings.credibility_error, settings.credibility_probability)

    @property
    def groupings(self) -> list[tuple[str, ...]]:
        """Each factor alone, then the groups if they combine several."""
        return [(name,) for name in self.factors] + ([self.by] if len(self.by) > 1 else [])

    def breakdown(self, by: Sequence[str] = ()) -> Breakdown:
        """`by` holds factors, or "age" for the age bands."""
        margin = self.margins.get(frozenset(by))
        margin = margin or cell_margin(self.cells, by, self.settings.ratio_band)
        return margin.breakdown(by, self.confidence, self.variance_ratio)

    def weighted(self, breakdown: Breakdown) -> Ratios:
        """The breakdown's A/E by lives or by amounts, as the settings choose."""
        return (breakdown.amounts if self.by_amounts else None) or breakdown.lives

    def credibility(self, breakdown: Breakdown) -> Credibility:
        return credibility(self.weighted(breakdown), self.variance_ratio, self.full_credibility)


def compare(
    experience: Experience,
    standard: Standard,
    settings: ComparisonSettings,
    by: Sequence[str] = (),
    factors: Sequence[str] = (),
    confidence: float = 0.95,
) -> Comparison:
    """The experience must be split by `by`, by `factors` and by whatever the standard needs."""
    if settings.weighting == "amounts" and not experience.has_amounts:
        raise InputError(
            "The data has no amounts to weight by.",
            "Map a column to the amount role, or weight by lives.",
            setting="comparison.weighting",
        )
    experience, notices = within(experience, settings.age_range)
    forces = standard.forces(experience)
    cells = expected_cells(experience, forces.force, settings.model)
    if not cells.measures["expected" + _suffix(settings)].sum() > 0:
        ages = age_ranges(experience.cells["age"].tolist())
        raise InputError(
            f"{standard.name} expects no deaths at the ages compared ({ages}): it has no rates "
            "there, or nothing is exposed.",
            "Choose a table that covers these ages.",
            setting="standard.table",
        )
    overall = _tested(Group(), cells, settings, None)
    notices += [*forces.notices, *overall.battery.notices, *_unexpected(overall)]
    notices += far_from_the_standard(cells, standard.name, overall.battery.variance_ratio)
    groups: tuple[Tested, ...] = ()
    if by and (count := len(cells.keys.crossed(by))) > MOST_GROUPS_TESTED:
        text = f"With {count:,} groups (over {MOST_GROUPS_TESTED}), only the whole is tested."
        notices.append(note("too-many-groups-to-test", text, setting="exposure.by"))
    else:
        ratio = overall.battery.variance_ratio
        groups = tuple(_tested(group, part, settings, ratio) for group, part in cells.groups(by))
    return Comparison(
        standard.name,
        settings,
        confidence,
        cells,
        tuple(by),
        tuple(dict.fromkeys([*by, *factors])),
        overall,
        groups,
        tuple(notices),
    )


def within(experience: Experience, ages: AgeRange) -> tuple[Experience, list[Notice]]:
    """The experience at these ages, and a notice of what that leaves out."""
    cells = experience.cells
    if cells.empty:
        raise InputError(
            "There is no exposure to compare.", "Check the study period and the filters."
        )
    kept = cells["age"].between(*ages).to_numpy()
    if not kept.any():
        raise InputError(
            f"Nobody is exposed at ages {ages}; the data has {age_ranges(cells['age'].tolist())}.",
            "Choose ages that the data has.",
            setting="comparison.ages",
        )
    if kept.all():
        return experience, []
    text = f"Only ages {ages} are compared. That leaves out {size_of(cells, ~kept)}."
    inside = replace(experience, cells=cells[kept].reset_index(drop=True))
    return inside, [note("ages-compared", text, setting="comparison.ages")]


def _suffix(settings: ComparisonSettings) -> str:
    return AMOUNT if settings.weighting == "amounts" else ""


def _tested(
    group: Group,
    cells: Cells,
    settings: ComparisonSettings,
    variance_ratio: float | None,
) -> Tested:
    sums, suffix = cells.by_age(), _suffix(settings)
    exposure, deaths, expected, variance = (
        sums[name + suffix].to_numpy(float)
        for name in ("exposure", "deaths", "expected", "variance")
    )
    mixed = not cells.one_rate_per_age()
    first_cells = np.unique(cells.ages, return_index=True)[1]
    rate = cells.rate[first_cells]
    if mixed:
        rate = np.where(exposure > 0, per(expected, exposure), rate)
    tests = battery(
        sums.index.to_numpy(int),
        deaths,
        expected,
        variance,
        settings,
        parameters=settings.parameters,
        rates=None if mixed else rate,
        variance_ratio=variance_ratio,
        claim=float(claim_size(cells.total())[0]) if suffix else 1.0,
    )
    return Tested(group, exposure, rate, mixed, tests)


def _unexpected(tested: Tested) -> list[Notice]:
    ages = tested.battery.ages
    if not (rows := (ages.expected <= 0) & (ages.deaths > 0)).any():
        return []
    text = (
        f"Ages {age_ranges(ages.first[rows].tolist())} have deaths where none are expected, for "
        "want of exposure or of a rate above zero. They have no z, and are pooled for the tests."
    )
    if not (no_rate := rows & (tested.exposure > 0)).any():
        return [limitation("deaths-at-unexposed-ages", text)]
    size = ages.deaths[no_rate].sum() / ages.deaths.sum()
    return [doubt("deaths-at-a-rate-of-zero", text, size=size, setting="standard.table")]


def far_from_the_standard(cells: Cells, name: str, variance_ratio: float) -> list[Notice]:
    """A misread file or table is likelier than an A/E that is surely under 25% or over 400%."""
    deaths, expected = (float(cells.measures[key].sum()) for key in ("deaths", "expected"))
    low, high = poisson_interval(deaths, 0.999, variance_ratio)
    # If the crude rates are asked about already, this adds nothing.
    asked = any(notice.code == "implausible-rates" for notice in cells.keys.notices)
    if asked or not expected > 0 or (low <= 4 * expected and high >= expected / 4):
        return []
    text = (
        f"The deaths are {'over four times' if deaths > expected else 'under a quarter of'} those "
        f"that {name} expects, which almost no real experience is. What do the columns hold? Check "
        "the units of the table and of the exposure, and which exits are counted."
    )
    sums = cells.by_age()
    sums = sums.groupby(sums.index // 20 * 20)[["exposure", "deaths", "expected"]].sum()
    shown = (
        (f"{age}–{age + 19}", *(f"{figure:,.1f}" for figure in row))
        for age, row in zip(sums.index, sums.to_numpy(), strict=True)
    )
    rows = first_rows(("Ages", "Exposure", "Deaths", "Expected"), shown)
    return [question("far-from-the-standard", text, size=1, setting="data.mapping", evidence=rows)]

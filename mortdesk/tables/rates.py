"""From a column of published figures to a rate for each single age."""

from dataclasses import dataclass, field, replace

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, limitation, note
from mortdesk.tables.table import Measure, MortalityTable, Provenance, Scale

OLDEST = 150
# No yearly improvement has come near this; cumulative factors and percentages pass it.
MOST_IMPROVEMENT = 0.2
# A force above this would leave one life in 22,000 after a year.
_MOST_FORCE = 10.0


@dataclass(frozen=True)
class Figures:
    """Numbers by age as a file has them, NaN for a blank. `source` names them in messages.

    `measure` is one of settings.MEASURES. A `banded` row stands for all ages up to the next row's,
    and the last row for `last_width` years, 0 if it is open-ended.
    """

    source: str
    ages: Ints
    values: Floats
    measure: str = "q"
    per: float = 1.0
    banded: bool = False
    last_width: int | None = None
    notices: list[Notice] = field(default_factory=list)

    def without_first_blanks(self) -> "Figures":
        kept = self.ages >= self.ages.min(where=~np.isnan(self.values), initial=self.ages.max())
        return replace(self, ages=self.ages[kept], values=self.values[kept])


def single_ages(figures: Figures, provenance: Provenance) -> MortalityTable:
    figures = _in_order(figures)
    ages, values, notices = figures.ages, figures.values, figures.notices
    measure: Measure = "m" if figures.measure == "m" else "mu" if figures.measure == "mu" else "q"
    if figures.measure == "l":
        rates = _from_survivors(figures)
    else:
        values = values / figures.per
        check_rates(figures.source, ages, values, measure)
        if figures.per != 1:
            notices.append(note("rates-per", f"The rates are read as per {figures.per:,g}."))
        if figures.measure == "nq" or (figures.banded and is_stepped(ages)):
            rates = _from_bands(replace(figures, values=values))
        elif is_stepped(ages):
            rates = between(ages, values)
            text = "Rates are given at intervals of age; those between are interpolated in logs."
            notices.append(note("rates-interpolated", text))
        else:
            rates = spread(ages, values)
            if figures.last_width == 0 and measure == "m" and len(ages) > 1:
                # It is the mean over all those ages, and so too heavy for the first of them.
                rates = rates[:-1]
                notices.append(_open_ended(ages[-1]))
            elif figures.last_width == 0 and values[-1] != 1:
                text = f"The rate for ages {ages[-1]} and over is used at age {ages[-1]} only."
                notices.append(note("open-group-at-one-age", text))
    first, rates = _trimmed(figures, rates, measure)
    return MortalityTable(provenance, first, rates, measure, notices=tuple(notices))


def check_rates(source: str, ages: Ints, values: Floats, measure: str) -> None:
    """`values` has a row, or one number, for each age."""
    wrong = (values < 0) | (values > (1 if measure == "q" else _MOST_FORCE))
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0])
        cause = f"{source} has {values[at]:g} at age {ages[at[0]]}, which is not a death rate."
        if values[at] < 0:
            raise InputError(cause, "Correct it, or choose another table.")
        remedy = "If the rates are per 1,000 or some other number of lives, say so."
        raise InputError(cause, remedy, setting="standard.per")


def check_ages(source: str, ages: Ints) -> None:
    if not len(ages):
        raise InputError(f"{source} has no rates.", "Choose another table.")
    if (outside := ages[(ages < 0) | (ages > OLDEST)]).size:
        raise InputError(f"{source} has a row for age {outside[0]}.", "Check its column of ages.")
    distinct, counts = np.unique(ages, return_counts=True)
    if (counts > 1).any():
        raise InputError(
            f"{source} has more than one row for ages {age_ranges(distinct[counts > 1].tolist())}.",
            "Keep one row for each age, or add a column such as sex or year to tell them apart.",
        )


def is_stepped(ages: Ints) -> bool:
    """Whether ages go in steps of several years, as against single years with a few missing."""
    steps = np.diff(np.sort(ages))
    return bool(len(steps) and ((steps > 1).mean() >= 0.5 or (steps > 1)[-3:].sum() == 3))


def looks_like_survivors(values: Floats) -> bool:
    given = values[~np.isnan(values)]
    return bool(len(given) > 2 and given[0] >= 100 and (np.diff(given) <= 0).all())


def spread(ages: Ints, values: Floats) -> Floats:
    """A row for every age from the first to the last, NaN where none is given."""
    rows = np.full((ages[-1] - ages[0] + 1, *values.shape[1:]), np.nan)
    rows[ages - ages[0]] = values
    return rows


def between(ages: Ints, values: Floats) -> Floats:
    """The same, interpolating log-linearly."""
    every = np.arange(ages[0], ages[-1] + 1)
    below = np.searchsorted(ages, every, "right") - 1
    above = np.minimum(below + 1, len(ages) - 1)
    weight = (every - ages[below]) / np.maximum(ages[above] - ages[below], 1)
    weight = weight.reshape(-1, *[1] * (values.ndim - 1))
    rows: Floats = values[below] ** (1 - weight) * values[above] ** weight
    return rows


def improvement(
    source: str, provenance: Provenance, ages: Ints, rates: Floats, years: Ints | None
) -> Scale:
    """A scale from `rates`, which has a row for each age and a column for each year."""
    check_ages(source, ages)
    order = np.argsort(ages)
    ages, rates = ages[order], rates[order]
    if np.isnan(rates).any():
        age = ages[np.isnan(rates).any(axis=1)][0]
        raise InputError(f"{source} lacks an improvement rate at age {age}.", "Fill it in.")
    if (largest := np.abs(rates).max()) > MOST_IMPROVEMENT:
        raise InputError(
            f"{source} holds {largest:g}, which is too large for a yearly rate of improvement.",
            "Give yearly rates as fractions, such as 0.015, or with a percent sign.",
        )
    if years is not None and (np.diff(years) != 1).any():
        raise InputError(f"{source} skips some calendar years.", "Give a rate for every year.")
    notices = []
    if len(ages) <= ages[-1] - ages[0]:
        every = np.arange(ages[0], ages[-1] + 1)
        rates = np.column_stack([np.interp(every, ages, column) for column in rates.T])
        text = "Improvement between the scale's ages is interpolated linearly."
        notices.append(note("scale-interpolated", text))
    first_year = None if years is None else int(years[0])
    return Scale(provenance, int(ages[0]), rates, first_year, tuple(notices))


def _in_order(figures: Figures) -> Figures:
    check_ages(figures.source, figures.ages)
    order = np.argsort(figures.ages)
    if np.isnan(figures.values).all():
        raise InputError(f"{figures.source} has no rates.", "Choose another table.")
    ages, values = figures.ages[order], figures.values[order]
    return replace(figures, ages=ages, values=values, notices=list(figures.notices))


def _from_survivors(figures: Figures) -> Floats:
    given = ~np.isnan(figures.values)
    ages, alive = figures.ages[given], figures.values[given]
    if (wrong := (np.diff(alive) > 0) | (alive[1:] < 0)).any():
        raise InputError(
            f"{figures.source} is read as survivors, but goes from {alive[:-1][wrong][0]:g} to "
            f"{alive[1:][wrong][0]:g} at age {ages[1:][wrong][0]}.",
            "Correct it, or say what its values are.",
            setting="standard.measure",
        )
    widths = np.diff(ages)
    with np.errstate(invalid="ignore"):
        dying = -np.diff(alive) / alive[:-1]
    text = "The table gives survivors; q is worked out from them."
    figures.notices.append(note("q-from-survivors", text))
    rates = _even_force(dying, widths, figures.notices)
    return np.concatenate([np.full(ages[0] - figures.ages[0], np.nan), rates])


def _from_bands(figures: Figures) -> Floats:
    widths, values = np.diff(figures.ages), figures.values
    last = figures.last_width
    if last is None:
        closes = figures.measure == "nq" and values[-1] == 1
        last = 0 if closes or not len(widths) else int(widths[-1])
    if last == 0:
        figures.notices.append(_open_ended(figures.ages[-1]))
    widths = np.r_[widths, last]
    if figures.measure == "nq":
        return _even_force(values, widths, figures.notices)
    text = "Each band's yearly rate is used at every age in the band."
    figures.notices.append(note("band-rate-at-each-age", text))
    return np.repeat(values, widths)


def _open_ended(age: int) -> Notice:
    text = f"The open-ended group from age {age} gives no rate for a single age."
    return note("open-group-has-no-rate", text)


def _even_force(dying: Floats, widths: Ints, notices: list[Notice]) -> Floats:
    """Yearly q from the probabilities of dying within bands."""
    if (widths > 1).any():
        text = "The table is abridged; the force is taken as level in each band."
        notices.append(note("level-force-in-bands", text))
    yearly = np.where(widths == 1, dying, 1 - (1 - dying) ** (1 / np.maximum(widths, 1)))
    return np.repeat(yearly, widths)


def _trimmed(figures: Figures, rates: Floats, measure: Measure) -> tuple[int, Floats]:
    """Without the blanks at either end, or the zeros that pad out a table past its last age."""
    positive = np.flatnonzero(rates > 0)
    if not len(positive):
        raise InputError(f"{figures.source} has no rate above zero.", "Choose another table.")
    start, stop = int(np.flatnonzero(~np.isnan(rates))[0]), int(positive[-1]) + 1
    ages = figures.ages[0] + np.arange(len(rates))
    kept = (ages >= ages[start]) & (ages <= ages[stop - 1])
    # Whatever follows a q of 1 is expected to be empty.
    after_close = (ages > ages[stop - 1]) & (measure == "q" and rates[stop - 1] == 1)
    if blank := age_ranges(ages[np.isnan(rates) & ~after_close].tolist()):
        figures.notices.append(note("table-blanks", f"The table has no rate at ages {blank}."))
    if zero := age_ranges(ages[kept & (rates == 0)].tolist()):
        text = f"The table's rate is zero at ages {zero}, so it expects no deaths there."
        figures.notices.append(limitation("table-zeros", text, about=figures.source))
    if padding := age_ranges(ages[~kept & (rates == 0) & ~after_close].tolist()):
        text = f"The zeros at ages {padding} are taken as no rate."
        figures.notices.append(note("table-padding", text))
    return int(ages[start]), rates[start:stop]

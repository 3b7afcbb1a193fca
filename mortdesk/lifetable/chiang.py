"""Life tables from q, from m and a, or from deaths and exposures, by Chiang's method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, age_ranges, counted, limitation, note
from mortdesk.lifetable.old_ages import LAST_ROW, is_one_interval, tail_instead, with_tail
from mortdesk.lifetable.table import LifeTable
from mortdesk.tables.table import ends_abruptly

# An open interval that starts younger than this holds too much of a lifetime for one rate.
_OLD_AGE = 80


@dataclass(frozen=True, kw_only=True)
class Rates:
    """What is known of each interval of age; the first of q, m and the counts that is there rules.

    `last_width` is None if the last interval is marked as open. `a` is in years or in fractions
    of the interval, with NaN where it is not given. `last_expectation` is the file's own e in its
    last row, and `columns` has the heading that each role was read from.
    """

    name: str
    age: Ints
    last_width: int | None = 1
    q: Floats | None = None
    m: Floats | None = None
    a: Floats | None = None
    deaths: Floats | None = None
    exposure: Floats | None = None
    last_expectation: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    def first(self, count: int, *notices: Notice) -> "Rates":
        """The youngest `count` intervals."""
        cut: dict[str, Any] = {
            name: None if (items := getattr(self, name)) is None else items[:count].copy()
            for name in ("age", "q", "m", "a", "deaths", "exposure")
        }
        return replace(self, **cut, last_expectation=None, notices=(*self.notices, *notices))


def life_table(
    rates: Rates, radix: float = 100_000, open_age: int | None = None, last_row: str | None = None
) -> LifeTable:
    """`last_row` says whether an unmarked last row is "open" or "single"; else its figures do."""
    if last_row in ("open", "tail") or open_age is not None:
        rates = replace(rates, last_width=None)
    if rates.q is None and rates.m is None:
        crude = _with_crude_m(rates, open_age)
        summed = len(rates.age) - len(crude.age) + 1
        table = replace(_from_m(crude, last_row, summed), made_from="counts")
    elif open_age is not None:
        raise InputError(
            f"{rates.name} gives rates, which cannot be added up into an open interval.",
            "Map its deaths and exposure columns, or leave the open interval unset.",
            setting="life_table.open_age",
        )
    elif rates.q is None:
        table = _from_m(rates, last_row)
    else:
        table = _from_q(rates, rates.q, last_row)
    if last_row == "tail" and table.extended is None and table.q[:-1].any():
        text = f"The figures for {table.age[-1]} and over are set aside."
        told = note("open-group-set-aside", text, setting=LAST_ROW)
        table = with_tail(replace(table, notices=(*table.notices, told)))
    # A file's own expectation is its publisher's judgement, and an option is the user's.
    settled = bool(rates.last_expectation or rates.q is not None or last_row or open_age)
    return replace(table, radix=radix, notices=(*table.notices, *_cautions(table, settled)))


def _with_crude_m(rates: Rates, open_age: int | None) -> Rates:
    deaths, exposure, age = rates.deaths, rates.exposure, rates.age
    if deaths is None or exposure is None or not deaths.any():
        raise InputError(f"{rates.name} has no deaths.", "A life table needs some.")
    if open_age is not None and open_age not in age:
        raise InputError(
            f"No interval in {rates.name} starts at age {open_age}.",
            f"Choose one of {age_ranges(age.tolist())}.",
            setting="life_table.open_age",
        )
    # With no deaths in the open interval, its lives would be expected to live for ever.
    last_death = int(np.flatnonzero(deaths)[-1])
    last = last_death if open_age is None else min(last_death, int(np.searchsorted(age, open_age)))
    notices = []
    if last < len(age) - 1:
        why = ", the last age with a death" if age[last] != open_age else ""
        text = f"Deaths and exposures are added up from age {age[last]}{why}."
        notices.append(note("ages-added-up", text, setting="life_table.open_age"))
    kept = rates.first(last + 1, *notices)
    deaths, exposure = (np.append(x[:last], x[last:].sum()) for x in (deaths, exposure))
    if (empty := exposure <= 0).any():
        raise InputError(
            f"{rates.name} has no exposure at ages {age_ranges(kept.age[empty].tolist())}.",
            "Group the ages more widely, or start the open interval before them.",
            setting="life_table.open_age",
        )
    return replace(kept, m=deaths / exposure, deaths=deaths, exposure=exposure)


def _from_m(rates: Rates, last_row: str | None, summed: int = 1) -> LifeTable:
    table = _ending_open(rates)
    if (width := rates.last_width) is None:
        return table
    age, says_open = rates.age[-1], (rates.last_expectation or 0) * (table.open_rate or 0)
    if last_row != "single" and (abs(says_open - 1) < 0.02 or not is_one_interval(table, summed)):
        text = f"The last age is taken as the open interval {age}+."
        return replace(table, notices=(*table.notices, note("last-row-open", text)))
    if last_row is None:
        text = f"To judge by the rows before it, the last row is not for all ages from {age}."
        undo = Remedy(f"It is for {age} and over", {LAST_ROW: "open"})
        told = note("last-row-single", text, undo, setting=LAST_ROW)
        rates = replace(rates, notices=(*rates.notices, told))
    assert rates.m is not None
    # The tail takes the place of the row that is added, so any rate will do there.
    longer = replace(_one_longer(rates, width), m=np.append(rates.m, 1.0))
    return with_tail(_ending_open(longer))


def _ending_open(rates: Rates) -> LifeTable:
    assert rates.m is not None
    m, width = rates.m[:-1], np.diff(rates.age)
    a, assumed, notices = _fractions(rates, width)
    if (impossible := a * width * m >= 1).any():
        if (given := impossible & ~assumed).any():
            raise InputError(
                f"In {rates.name}, m and a make q 1 or more at {_ages(rates, given)}.",
                "Correct a; or, if the rates are per 1,000 or 100,000, say so.",
                setting="life_table.per",
            )
        if rates.deaths is None and m[impossible].min() > 1 and rates.age[:-1][impossible][0] < 90:
            raise InputError(
                f"In {rates.name}, m is too high for a rate at {_ages(rates, impossible)}.",
                "If the rates are per 1,000 or 100,000, say so.",
                setting="life_table.per",
            )
        force = (width * m)[impossible]
        a[impossible] = 1 / force - np.exp(-force) / -np.expm1(-force)
        text = f"a = ½ would make q 1 or more at {_ages(rates, impossible)}, so the force is"
        notices.append(note("constant-force", f"{text} taken as constant there."))
    if rates.m[-1] <= 0:
        raise InputError(
            f"In {rates.name}, m is zero at the last age, {rates.age[-1]}, so nobody would die.",
            "End the table at an age with a rate above zero.",
        )
    q = width * m / (1 + (1 - a) * width * m)
    return replace(_table(rates, q, a, float(rates.m[-1]), notices), made_from="m")


def _from_q(rates: Rates, q: Floats, last_row: str | None) -> LifeTable:
    end = int(np.argmax(q >= 1)) if (q >= 1).any() else len(q) - 1
    if end < len(q) - 1:
        text = f"q is 1 at age {rates.age[end]}, so the {counted(len(q) - 1 - end, 'later row')}"
        told = note("rows-after-close", f"{text} cannot be reached and are left out.")
        width = int(rates.age[end + 1] - rates.age[end])
        rates, q = replace(rates.first(end + 1, told), last_width=width), q[: end + 1]
    if q[end] < 1 and rates.last_width is not None:
        return _continued(_one_longer(rates, rates.last_width), q)
    a, _, notices = _fractions(rates, np.diff(rates.age))
    years = np.nan if rates.a is None else float(rates.a[-1])
    if rates.last_expectation and not years > 1 and q[end] >= 1:
        years = rates.last_expectation / (
            1 if rates.last_expectation > 1 else rates.last_width or 1
        )
    rate = float(rates.m[-1]) if rates.m is not None and rates.m[-1] > 0 else None
    if rates.last_width is not None and np.isnan(years) and last_row is None and (rate or 0) < 1:
        yearly = np.append(1 - (1 - q[:-1]) ** (1 / np.diff(rates.age)), 1.0)
        if ends_abruptly(rates.age, yearly):
            rates = _taken_as_open(rates)
    if rates.last_width == 1 and q[end] >= 1 and not years > 1:
        table = _table(rates, q[:end], a, None, notices)
        return replace(table, a=np.append(a, 0.5 if np.isnan(years) else years))
    if rate is None and (years > 1 or (years > 0 and rates.last_width is None and q[end] >= 1)):
        rate = 1 / years
    elif rate is None and q[end] >= 1 and rates.last_width is not None:
        rate = 1 / (rates.last_width * (years if years > 0 else 0.5))
    elif rate is None and q[end] < 1:
        # A yearly q is given for every age from there on.
        rate = float(-np.log1p(-q[end])) or None
    return _table(rates, q[:end], a, rate, notices) if rate else _continued(rates, q[:end])


def _taken_as_open(rates: Rates) -> Rates:
    age = rates.age[-1]
    text = (
        f"q jumps to 1 at age {age} while many still live, so that row is taken as {age} and "
        "over. Its lives would otherwise all die at once."
    )
    undo = Remedy(f"The table closes at {age}", {LAST_ROW: "single"})
    told = note("last-row-taken-as-open", text, undo, setting=LAST_ROW)
    return replace(rates, last_width=None, notices=(*rates.notices, told))


def _one_longer(rates: Rates, last_width: int) -> Rates:
    longer: dict[str, Any] = {
        name: None if (items := getattr(rates, name)) is None else np.append(items, np.nan)
        for name in ("a", "deaths", "exposure")
    }
    return replace(rates, age=np.append(rates.age, rates.age[-1] + last_width), **longer)


def _continued(rates: Rates, q: Floats) -> LifeTable:
    """`q` is for every row but the last, from which a tail goes on."""
    if not (len(q) and q[-1] > 0):
        raise InputError(
            f"{rates.name} ends with no rate that could close the table.",
            "End it with a q above zero, or give m for the last age.",
        )
    a, _, notices = _fractions(rates, np.diff(rates.age))
    return with_tail(_table(rates, q, a, 1.0, notices))


def _fractions(rates: Rates, width: Ints) -> tuple[Floats, Bools, list[Notice]]:
    """a as a fraction of each closed interval, and where ½ had to be assumed."""
    a = np.full(len(width), np.nan) if rates.a is None else rates.a[:-1].copy()
    notices = []
    if (a > 1).any():
        a /= width
        if (beyond := a > 1).any():
            raise InputError(
                f"In {rates.name}, a is longer than the interval at {_ages(rates, beyond)}.",
                "Give the years, or the fraction of the interval, lived by those who die in it.",
            )
        text = "a is read as years lived, and shown as a fraction of its interval."
        notices.append(note("a-in-years", text))
    if (assumed := np.isnan(a)).any():
        where = "" if assumed.all() else f" at {_ages(rates, assumed)}"
        text = f"Deaths are taken to fall evenly over each interval (a = ½){where}."
        if assumed[0] and rates.age[0] == 0:
            text += " Infants mostly die sooner; a column headed a allows for that."
        notices.append(note("deaths-fall-evenly", text))
    return np.where(assumed, 0.5, a), assumed, notices


def _table(
    rates: Rates, q: Floats, a: Floats, open_rate: float | None, notices: list[Notice]
) -> LifeTable:
    return LifeTable(
        name=rates.name,
        age=rates.age,
        q=np.append(q, 1.0),
        a=np.append(a, np.nan),
        open_rate=open_rate,
        deaths=rates.deaths,
        exposure=rates.exposure,
        notices=(*rates.notices, *notices),
    )


def _cautions(table: LifeTable, settled: bool) -> list[Notice]:
    notices = []
    if not table.is_complete:
        text = "The table is abridged: each q is for its whole interval of ages."
        notices.append(note("abridged-table", text))
    left = table.survivors[-1] / table.survivors[0]
    is_given = table.open_rate is not None and table.extended is None
    if is_given and left > (0.01 if table.age[-1] < _OLD_AGE else 0.7):
        text = (
            f"{left:.0%} of lives reach the open interval, {table.age[-1]}+. Expectations of life "
            "rest on its one rate, and hold only if that is the rate of all those ages together."
        )
        asked = None if settled else tail_instead(table)
        notices.append(asked or limitation("wide-open-interval", text))
    if table.deaths is not None and (none := table.deaths[:-1] == 0).any():
        text = f"No deaths at ages {age_ranges(table.age[:-1][none].tolist())}"
        notices.append(
            note("ages-without-deaths", f"{text}, so the standard errors there are understated.")
        )
    return notices


def _ages(rates: Rates, closed_rows: Bools) -> str:
    ages = rates.age[:-1][closed_rows].tolist()
    return f"age{'s' * (len(ages) > 1)} {age_ranges(ages)}"

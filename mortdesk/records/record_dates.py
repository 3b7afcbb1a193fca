"""The dates of a batch of policy records, from whichever columns hold them."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.days import DAYS_IN_YEAR, day_of
from mortdesk.core.notices import Notice, listed, note, question
from mortdesk.reading.cells import MISSING, words
from mortdesk.reading.date_columns import (
    DateReader,
    Dates,
    century_before,
    is_short,
    nearest_century,
)
from mortdesk.reading.dates import NO_DATE, OTHER_ORDER, UNREADABLE, Style, number_style
from mortdesk.reading.numbers import parse_number, parse_numbers
from mortdesk.reading.sheets import EPOCH_1904
from mortdesk.reading.source import InputTable
from mortdesk.records.dataset import OLDEST
from mortdesk.records.layout import Layout
from mortdesk.records.mending import Mending
from mortdesk.records.roles import DATE_ROLES
from mortdesk.records.settings import DataSettings

# With no study period to go by, two-digit years are 1940 to 2039. Today's date is never used, so
# that a study gives the same results whenever it is run.
USUAL_NEAR_YEAR = 1990
_DECADES = 40 * 365
_NOMINAL_BIRTH = day_of(date(1901, 3, 1))
_AGE_BASES = {"last": 6, "nearest": 0, "next": -6}


def is_date(days: Ints) -> Bools:
    return np.asarray((days > OTHER_ORDER) & (days != NO_DATE))


class RecordDates:
    """Reads the date columns of one file in a given `order`.

    The layout's other exits and spare dates come under the roles `other_exits` and `spare`.
    """

    def __init__(
        self,
        source: InputTable,
        layout: Layout,
        order: str,
        near_year: int | None,
        settings: DataSettings,
        mending: Mending | None = None,
    ) -> None:
        self._epoch = source.sheet.epoch
        self._near_year = near_year or USUAL_NEAR_YEAR
        self._future = day_of(date(max(USUAL_NEAR_YEAR + 50, self._near_year + 25), 1, 1))
        self._columns = {
            role: layout.date_columns(role) for role in DATE_ROLES if layout.has_date(role)
        }
        self.other_exits = {f"exit {n}": name for n, name in enumerate(layout.other_exits, 2)}
        self._columns |= {role: [name] for role, name in self.other_exits.items()}
        self.spare = {f"spare {n}": name for n, name in enumerate(layout.spare)}
        self._columns |= {role: [name] for role, name in self.spare.items()}
        self._exit_age = layout.roles.get("exit_age", "")
        self._entry_by_age = not (layout.has_date("entry") or layout.has_date("issue"))
        styles = {
            role: number_style(source.sample(names[0])[:200])
            for role, names in self._columns.items()
            if role in layout.roles or role in self.other_exits or role in self.spare
        }
        whole = [self._columns[role][0] for role in styles if role not in self.spare]
        self.mending = mending or Mending(source, whole, settings)
        # A column that starts empty is taken to be like the others.
        usual = next((style for style in styles.values() if style is not None), "")
        self._styles = {role: usual if style is None else style for role, style in styles.items()}
        self._whole_years = [
            self._columns[role][0]
            for role in ("entry", "issue")
            if styles.get(role) == "years"
            and not any(
                (parse_number(text) or 0) % 1 for text in source.sample(self._columns[role][0])
            )
        ]
        self._readers = {
            role: DateReader(
                Style(self._styles.get(role, ""), self._epoch), order if role in styles else "ymd"
            )
            for role in self._columns
        }
        self._age = layout.roles.get("entry_age", "")
        self._age_words = {*words(self._age)}
        ages = [parse_number(text) or 0 for text in source.sample(self._age)] if self._age else []
        self._exact_ages = sum(age % 1 > 0 for age in ages) > len(ages) / 4
        self._basis = next((basis for basis in _AGE_BASES if basis in self._age_words), "last")
        self._basis = "nearest" if "anb" in self._age_words else self._basis

    def read(self, cells: dict[str, pa.Array]) -> tuple[dict[str, Ints], dict[str, Ints], bool]:
        """Each role's days, its clues to the date order, and whether any year had two digits."""
        days: dict[str, Ints] = {}
        clues = {}
        for role in self._columns:
            days[role], own = self._read(role, cells)
            if role in self._styles and role not in self.spare:
                clues[role] = own
        if self._entry_by_age:
            return self._by_ages(cells, days), clues, False
        if "entry" not in days:
            days["entry"] = days.pop("issue")
        short = [role for role in days if is_short(days[role]).any()]
        if short:
            self._place_centuries(days, short)
        if "issue" in days:
            np.copyto(days["entry"], days["issue"], where=days["entry"] == NO_DATE)
            np.copyto(days["issue"], days["entry"], where=days["issue"] == NO_DATE)
        if "birth" in short:
            century_before(days["birth"], days.get("issue", days["entry"]))
        if self._age:
            since = days.get("issue" if "issue" in self._age_words else "entry", days["entry"])
            days["birth"] = self._births(cells[self._age], since)
        if self._exit_age:
            days["exit"] = _at_age(days["birth"], cells[self._exit_age])
        return days, clues, bool({*short} - {*self.spare})

    def _by_ages(self, cells: dict[str, pa.Array], days: dict[str, Ints]) -> dict[str, Ints]:
        """With no date of birth, all are given a nominal one: only their ages mean anything."""
        if not self._age:
            return days
        birth = days.setdefault("birth", np.full(len(cells[self._age]), _NOMINAL_BIRTH, np.int32))
        for own in days.values():
            own[is_short(own)] = UNREADABLE
        days["entry"] = _at_age(birth, cells[self._age])
        if self._exit_age:
            days["exit"] = _at_age(birth, cells[self._exit_age])
        return days

    def partial_births(self, cells: dict[str, pa.Array]) -> Bools | None:
        """Of births in three columns, those with a year but no day."""
        names = self._columns.get("birth", ())
        return _blank(cells[names[2]]) & ~_blank(cells[names[0]]) if len(names) == 3 else None

    def any_given(self, cells: dict[str, pa.Array], size: int) -> Bools:
        """Which rows have something in any of the date columns."""
        given = np.zeros(size, bool)
        for role in self._columns:
            given |= self._read(role, cells).days != NO_DATE
        return given

    def notices(self) -> list[Notice]:
        texts, asked = [], [*self.mending.notices()]
        system = "1904" if self._epoch == EPOCH_1904 else "1900"
        for style, meaning in (
            ("serials", f"spreadsheet serial numbers ({system} date system)"),
            ("years", "decimal years, in which a whole number is 1 January"),
        ):
            if names := [
                self._columns[r][0]
                for r, own in self._styles.items()
                if own == style and r not in self.spare and self.mending.origin is None
            ]:
                texts.append(f"The dates in {listed(map(repr, names))} were read as {meaning}.")
        for name in self._whole_years[:1]:
            text = (
                f"The dates in {name!r} are only years, and each is taken as 1 January. If lives "
                "entered through the year, the exposure of those in force is half a year out. Give "
                "full dates, or write mid-year as 2018.5 and set the study's end."
            )
            asked.append(question("years-for-dates", text, size=0.1))
        for role, names in self._columns.items():
            if role not in self._styles and len(names) < 3:
                taken = "1 July of its year" if len(names) == 1 else "the 15th of its month"
                texts.append(f"The file has no day of {role}; each is taken to be {taken}.")
        if self._exit_age:
            names = [self._age, self._exit_age] if self._entry_by_age else [self._exit_age]
            texts.append(f"The figures in {listed(map(repr, names))} are taken as exact ages.")
        if self._entry_by_age:
            text = (
                "The ages at entry are all whole, and are taken as exact. If they are ages last "
                "birthday, lives are half a year older and expected deaths about 5% too low."
            )
            asked += [] if self._exact_ages else [question("whole-ages", text, size=0.05)]
        elif self._age and self._exact_ages:
            texts.append(f"There is no date of birth. {self._age!r} is taken as an exact age.")
        elif self._age:
            exact = {"last": "x + ½", "nearest": "x", "next": "x − ½"}[self._basis]
            texts.append(
                f"There is no date of birth. {self._age!r} is taken as age {self._basis} birthday, "
                f"and a life aged x there as aged exactly {exact}."
            )
        return [*(note("dates-read", text) for text in texts), *asked]

    def _read(self, role: str, cells: dict[str, pa.Array]) -> Dates:
        names = self._columns[role]
        if role in self._styles:
            return self._readers[role].read(self.mending(names[0], cells[names[0]]))
        return self._readers[role].read(_joined([cells[name] for name in names], role == "birth"))

    def _place_centuries(self, days: dict[str, Ints], short: list[str]) -> None:
        given = {role: days[role].copy() for role in short}
        for role in ("entry", "issue", "exit", "death", *self.other_exits, *self.spare):
            if role in short:
                earlier = given[role].copy()
                nearest_century(days[role], self._near_year)
                # Nothing has happened that far ahead, though an exit may be due then.
                ahead = is_short(earlier) & (days[role] >= self._future)
                century_before(earlier, np.broadcast_to(self._future - 1, len(earlier)))
                if role.startswith(("exit", "spare")):
                    ahead &= earlier >= days["entry"]
                days[role][ahead] = earlier[ahead]
        # A start decades after its own exit belongs to the century before.
        end = np.minimum(days.get("exit", NO_DATE), days.get("death", NO_DATE))
        for role in ("entry", "issue"):
            if role in short:
                late = is_short(given[role]) & is_date(end) & (days[role] - _DECADES > end)
                century_before(given[role], end)
                days[role][late] = given[role][late]

    def _births(self, cells: pa.Array, since: Ints) -> Ints:
        ages, unreadable = parse_numbers(cells)
        births = np.where(np.isnan(ages) & ~unreadable, NO_DATE, UNREADABLE).astype(np.int32)
        sound = (ages >= 0) & (ages <= 2 * OLDEST)
        ages, start = ages[sound], np.where(is_date(since), since, 0)[sound]
        born = start - np.round(ages * DAYS_IN_YEAR).astype(np.int32)
        back = 12 * ages.astype(int) + (0 if self._exact_ages else _AGE_BASES[self._basis])
        month = start.astype("datetime64[D]").astype("datetime64[M]")
        first, following = ((month - back + i).astype("datetime64[D]").astype(int) for i in (0, 1))
        day = start - month.astype("datetime64[D]").astype(int)
        by_calendar = np.minimum(np.minimum(first + day, following - 1), start)
        births[sound] = np.where(ages % 1 > 0, born, by_calendar)
        return births


def _at_age(birth: Ints, cells: pa.Array) -> Ints:
    """The day on which each life reaches an exact age."""
    ages, unreadable = parse_numbers(cells)
    days = np.where(np.isnan(ages) & ~unreadable, NO_DATE, UNREADABLE).astype(np.int32)
    sound = (ages >= 0) & (ages <= 2 * OLDEST) & is_date(birth)
    born, (part, whole) = birth[sound].astype("datetime64[D]"), np.modf(ages[sound])
    month = born.astype("datetime64[M]")
    birthday = (month + 12 * whole.astype(int)).astype("datetime64[D]") + (born - month)
    days[sound] = birthday.astype(int) + np.minimum(np.round(part * DAYS_IN_YEAR), 364).astype(int)
    return days


def _blank(part: pa.Array) -> Bools:
    nothing = pa.array([*MISSING, "0", "00", "0000", "0.0"])
    found = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(part)), nothing)
    return np.asarray(found.to_numpy(zero_copy_only=False))


def _joined(parts: list[pa.Array], lenient: bool) -> pa.Array:
    """Year, month and day as one text. Parts that the file lacks are the middle ones.

    If `lenient`, so are those that a row lacks.
    """
    parts = [pc.utf8_trim_whitespace(part) for part in parts]
    parts = [
        pc.replace_substring_regex(part, r"\.0+$", "")
        if pc.any(pc.ends_with(part, ".0")).as_py()
        else part
        for part in parts
    ]
    blank = [_blank(part) for part in parts]
    empty = np.logical_and.reduce(blank)
    if lenient and len(parts) == 3:
        year_only = blank[1] & blank[2]
        parts[1] = pc.if_else(year_only, "7", parts[1])
        parts[2] = pc.if_else(year_only, "1", pc.if_else(blank[2], "15", parts[2]))
    middle = {1: ["7", "1"], 2: ["15"], 3: []}[len(parts)]
    return pc.if_else(empty, "", pc.binary_join_element_wise(*parts, *middle, "-"))

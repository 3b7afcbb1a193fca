"""What grouped data and census counts share: rows of numbers by age, long or wide."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.names import folded, level_key, trimmed
from mortdesk.core.notices import listed, note, question
from mortdesk.core.progress import Progress
from mortdesk.reading.cells import is_total, words
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.numbers import marks_in, parse_numbers
from mortdesk.reading.small import expected_mark, no_rows, read_whole
from mortdesk.reading.source import InputTable
from mortdesk.records import conventions
from mortdesk.records.age_labels import bands_among, span_of, stated_definition
from mortdesk.records.dataset import Finding, SetAside, Tally
from mortdesk.records.layout import Layout
from mortdesk.records.rules import RULES, announced
from mortdesk.records.settings import DataSettings
from mortdesk.records.totals import MOST_LEVELS, total_ages, total_levels

_MEASURES = ("deaths", "exposure", "initial", "count")
_NONE = ("", "-", "–", "—")


class CellsByAge:
    """The rows of some files, one for each number in a wide table, as they are being checked.

    A wide table's numbers are the `measure`. `good` marks the rows not yet set aside.
    """

    def __init__(
        self,
        sources: Sequence[InputTable],
        layout: Layout,
        measure: str,
        settings: DataSettings,
        progress: Progress,
    ) -> None:
        self.sources, self.settings = sources, settings
        self.files = tuple(source.name for source in sources)
        self.roles = dict(layout.roles)
        self.notices = [*layout.notices, *(n for source in sources for n in source.notices)]
        self._broken: dict[str, Bools] = {}
        wholes = [read_whole(source, progress) for source in sources]
        self.row = np.concatenate([whole.row for whole in wholes])
        self.file = np.repeat(np.arange(len(wholes), dtype=np.int16), [len(w.row) for w in wholes])
        self.cells = {n: pa.concat_arrays([w.cells[n] for w in wholes]) for n in sources[0].header}
        aside = np.concatenate([whole.aside for whole in wholes])
        too_long = np.concatenate([whole.too_long for whole in wholes])
        if layout.spread or layout.by_sex:
            origin = self._stack(layout, measure)
            aside, too_long = aside[origin], too_long[origin]
        self.age, last = self._ages()
        self.is_data = ~(aside | (called := self._called_totals()))
        self.values, blank = self._numbers()
        self._check_totals(called)
        self.is_data &= ~self._summing_others(last)
        if not self.is_data.any():
            raise no_rows(listed(self.files, 3))
        self.good = np.ones(len(self.row), bool)
        self.reject("not_data", ~self.is_data)
        self.reject("too_many_cells", too_long)
        self.reject("unreadable_age", self.age < 0)
        for numbers in self.values.values():
            self.reject("unreadable_number", np.isnan(numbers))
            self.reject("negative_number", numbers < 0)
        self.warn("blank_deaths", blank)
        spans = zip(self.age[self.good].tolist(), last[self.good].tolist(), strict=True)
        self.age_bands, assumed = bands_among(
            spans, settings.age_width, self.files[0], self.roles["age"]
        )
        self.notices += assumed

    @property
    def groupings(self) -> list[str]:
        """The columns that say which group a row belongs to."""
        taken = {self.roles.get(role) for role in (*_MEASURES, "age", "rate", "expected")}
        return [name for name in self.cells if name not in taken]

    def figures(self, name: str) -> Floats:
        """A column that is no measure, as numbers; NaN where a cell is not one."""
        shown = marks_in(self.cells[name]) - {"?"}
        mark = shown.pop() if len(shown) == 1 else self._mark
        return np.array(parse_numbers(self.cells[name], mark).values, float)

    def reject(self, rule: str, rows: Bools) -> None:
        self.warn(rule, rows)
        self.good &= ~rows

    def warn(self, rule: str, rows: Bools) -> None:
        self._broken[rule] = self._broken.get(rule, False) | (rows & self.good)

    def broke(self, rule: str) -> Bools:
        return self._broken[rule] & self.good

    def keys(self, names: Sequence[str]) -> list[tuple[Any, ...]]:
        """Each row's age and its values in these columns."""
        columns = []
        for name in names:
            coded = self.cells[name].dictionary_encode()
            values = np.array([level_key(text) for text in coded.dictionary.to_pylist()], object)
            columns.append(values[coded.indices.to_numpy()])
        return list(zip(self.age.tolist(), *columns, strict=True))

    def account(self) -> dict[str, Any]:
        """The fields of a Dataset of the good rows."""
        keys = self.keys(self.groupings)
        repeated = self._repeated(keys, self.file)
        if len(self.files) > 1:
            # A file for each year or region has the same ages, but not the same figures.
            repeated |= self._repeated(keys, *self.values.values())
            self.warn("cell_in_several_files", self._repeated(keys) & ~repeated)
        self.warn("repeated_cell", repeated)
        findings, read = self._findings(), self._tally(self.is_data)
        notices = announced(
            findings,
            self.files,
            read.records,
            self.settings.strict,
            share=self._share_rejected(),
            told=("deaths_without_exposure",),
        )
        mark = expected_mark(self.sources[0])
        columns = {name: TextColumn([cells], mark) for name, cells in self.cells.items()}
        bad = ~self.good
        return {
            "files": self.files,
            "formats": tuple(source.sheet.format for source in self.sources),
            "header": tuple(self.cells),
            "roles": self.roles,
            "row": self.row[self.good],
            "file": self.file[self.good],
            "age": self.age[self.good],
            "age_bands": self.age_bands,
            "stated_age": stated_definition(self._age_heading(), self.sources[0].titles),
            "columns": {name: column.filter(self.good) for name, column in columns.items()},
            "read": read,
            "rejected": self._tally(self.is_data & bad),
            "findings": findings,
            "set_aside": SetAside(
                self.row[bad], self.file[bad], {n: c.filter(bad) for n, c in columns.items()}
            ),
            "notices": tuple(dict.fromkeys(notices + self.notices)),
            "decrement": (self.settings.decrement or "").strip() or "death",
        }

    def _findings(self) -> tuple[Finding, ...]:
        index = np.where(self.good, np.cumsum(self.good) - 1, -np.cumsum(~self.good))
        return tuple(
            Finding(name, *rule, self.row[rows], self.file[rows], index[rows])
            for name, rule in RULES.items()
            if (rows := self._broken.get(name)) is not None and rows.any()
        )

    def _share_rejected(self) -> float:
        """The largest share that rejected rows hold of any measure, where it could be read."""
        sizes = (np.abs(np.nan_to_num(of, posinf=0, neginf=0)) for of in self.values.values())
        rejected = self.is_data & ~self.good
        return max((of[rejected].sum() / (of[self.is_data].sum() or 1) for of in sizes), default=0)

    def _repeated(self, keys: Sequence[object], *columns: Floats | Ints) -> Bools:
        """The rows that agree with another good row in their key and in these columns."""
        seen: dict[object, int] = {}
        rows = zip(keys, *(column.tolist() for column in columns), strict=True)
        firsts = np.array([seen.setdefault(row, len(seen)) for row in rows])
        return np.asarray(np.bincount(firsts, self.good)[firsts] > 1)

    def _age_heading(self) -> str:
        """With the word in any column, such as "Age basis", that says the same of every row."""
        about_age = (name for name in self.groupings if "age" in words(name))
        levels = (self.cells[name].filter(self.good).unique().to_pylist() for name in about_age)
        return " ".join([self.roles["age"], *(each[0] for each in levels if len(each) == 1)])

    def _tally(self, rows: Bools) -> Tally:
        deaths = self.values["deaths"][rows] if "deaths" in self.values else np.empty(0)
        return Tally(int(np.count_nonzero(rows)), float(np.nansum(deaths)))

    def _stack(self, layout: Layout, measure: str) -> Ints:
        """Make a row of each number in a wide table, and return the row that each came from."""
        wide = layout.by_sex or {name: {measure: name} for name in layout.spread}
        height, across = len(self.row), layout.across or "sex"
        origin, heading = np.divmod(np.arange(height * len(wide)), len(wide))
        numbers = {
            role: pa.concat_arrays([self.cells.pop(columns[role]) for columns in wide.values()])
            for role in next(iter(wide.values()))
        }
        if totals := [name for name in self.cells if is_total(name)]:
            text = f"The column {totals[0]!r} was left out, as it repeats {listed(wide, 3)}."
            self.notices.append(note("total-column", text))
        self.cells = {n: cells.take(origin) for n, cells in self.cells.items() if n not in totals}
        self.cells[across] = pa.array(list(wide)).take(heading)
        self.cells |= {role: each.take(heading * height + origin) for role, each in numbers.items()}
        self.row, self.file = self.row[origin], self.file[origin]
        self.roles |= {role: role for role in (*numbers, across) if role != "sex"}
        return origin

    def _called_totals(self) -> Bools:
        """Rows such as those for sex "Total", which would count the other rows twice."""
        totals = np.zeros(len(self.row), bool)
        for name in (self.roles["age"], *self.groupings):
            coded = self.cells[name].dictionary_encode()
            values = coded.dictionary.to_pylist()
            labels = np.array([is_total(text) or folded(text) == "persons" for text in values])
            if sum(bool(text.strip()) for text in values) - labels.sum() > 1:
                totals |= labels[coded.indices.to_numpy()]
        return totals

    def _check_totals(self, totals: Bools) -> None:
        deaths = np.nan_to_num(self.values.get("deaths", np.zeros(len(totals))))
        if 0 < (lost := deaths[totals].sum()) < 0.5 * deaths[~totals].sum():
            text = (
                f"The rows called totals are left out, but their {lost:,.0f} deaths are too few to "
                "be the sum of the others. If they are a group of their own, give it another name."
            )
            self.notices.append(question("totals-too-small", text, size=lost / deaths.sum()))

    def _summing_others(self, last: Ints) -> Bools:
        """Rows under any other label whose figures are the sums of other rows'."""
        figures = np.nan_to_num(np.column_stack(list(self.values.values())), posinf=0)
        figures *= self.is_data[:, None]
        totals = total_ages(self.age, last, figures)
        for name in self.groupings:
            coded = self.cells[name].dictionary_encode()
            rows, codes = self.is_data & ~totals & (self.age >= 0), coded.indices.to_numpy()
            if 2 < len(coded.dictionary) <= MOST_LEVELS and rows.any():
                found = total_levels(codes[rows], self.age[rows], figures[rows])
                totals |= np.isin(codes, found)
                labels = listed(repr(coded.dictionary[code].as_py()) for code in found)
                text = f"The rows with {name} {labels} are sums of other rows, and are left out."
                self.notices += [note("rows-that-sum-others", text)] if found else []
        return totals

    def _ages(self) -> tuple[Ints, Ints]:
        """Each row's first and last age; -1 if they cannot be read."""
        coded = self.cells[self.roles["age"]].dictionary_encode()
        spans = np.array([span_of(text) for text in coded.dictionary.to_pylist()], int)
        first, last = spans.reshape(-1, 2)[coded.indices.to_numpy()].T
        return first, last

    def _numbers(self) -> tuple[dict[str, Floats], Bools]:
        """The measures, and the rows whose deaths are blank."""
        names = {role: self.roles[role] for role in _MEASURES if role in self.roles}
        values: dict[str, Floats] = {role: np.empty(len(self.row)) for role in names}
        for file, source in enumerate(self.sources):
            rows = self.file == file
            cells = {name: self.cells[name].filter(rows) for name in names.values()}
            marks = self._marks(source, cells)
            for role, name in names.items():
                values[role][rows] = parse_numbers(cells[name], marks[name]).values
        blank = np.zeros(len(self.row), bool)
        if "deaths" in names:
            coded = self.cells[names["deaths"]].dictionary_encode()
            empty = np.array([trimmed(text) in _NONE for text in coded.dictionary.to_pylist()])
            blank = empty.astype(bool)[coded.indices.to_numpy()]
            values["deaths"][blank] = 0
        return values, blank

    def _marks(self, source: InputTable, cells: dict[str, pa.Array]) -> dict[str, str]:
        if self.settings.decimal_mark:
            self._mark = conventions.MARKS[self.settings.decimal_mark]
            return dict.fromkeys(cells, self._mark)
        shown = {name: marks_in(column) for name, column in cells.items()}
        self._mark = default = expected_mark(source)
        rates = (self.roles.get(role) for role in ("rate", "expected"))
        others = {name: marks_in(self.cells[name]) for name in rates if name in self.cells}
        shown |= {name: marks for name, marks in others.items() if len(marks - {"?"}) == 1}
        if set().union(*shown.values()) == {"?"} and not source.sheet.implies_mark:
            # Lives and deaths come in whole numbers, which is evidence for the usual mark.
            whole = {self.roles.get("count"), self.roles.get("deaths")}
            doubtful = [name for name, marks in shown.items() if marks]
            if {*doubtful} - whole or any(
                (np.nan_to_num(parse_numbers(cells[name], default).values) % 1).any()
                for name in doubtful
            ):
                self.notices.append(conventions.mark_notice(default, source.name))
        return conventions.decimal_marks(shown, default, source.name)

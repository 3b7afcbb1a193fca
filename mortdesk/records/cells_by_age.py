"""What grouped data and census counts share: rows of numbers by age, long or wide."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed
from mortdesk.core.progress import Progress
from mortdesk.reading.cells import is_total
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.numbers import marks_in, parse_numbers
from mortdesk.reading.small import expected_mark, no_rows, read_whole
from mortdesk.reading.source import InputTable
from mortdesk.records import conventions
from mortdesk.records.dataset import OLDEST, Finding, SetAside, Tally
from mortdesk.records.layout import Layout
from mortdesk.records.rules import RULES, announced
from mortdesk.records.settings import DataSettings

_MEASURES = ("deaths", "exposure", "initial", "count")
_AGE = re.compile(
    r"(?:age ?)?([0-9]{1,3})(?:[.,]0+)?(?: ?years?)? ?(\+|(?:and|or|&) (?:over|above|older))?"
)
_BAND = re.compile(r"[0-9]+ ?(?:-|–|to) ?[0-9]+")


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
        self.notices = [*layout.notices, *(n for source in sources for n in source.sheet.notices)]
        self._broken: dict[str, Bools] = {}
        wholes = [read_whole(source, progress) for source in sources]
        self.row = np.concatenate([whole.row for whole in wholes])
        self.file = np.repeat(np.arange(len(wholes), dtype=np.int16), [len(w.row) for w in wholes])
        self.cells = {n: pa.concat_arrays([w.cells[n] for w in wholes]) for n in sources[0].header}
        aside = np.concatenate([whole.aside for whole in wholes])
        too_long = np.concatenate([whole.too_long for whole in wholes])
        if layout.spread:
            origin = self._stack(layout, measure)
            aside, too_long = aside[origin], too_long[origin]
        self.is_data = ~(aside | self._totals())
        if not self.is_data.any():
            raise no_rows(listed(self.files, 3))
        self.good = np.ones(len(self.row), bool)
        self.reject("not_data", ~self.is_data)
        self.reject("too_many_cells", too_long)
        self.age = self._ages()
        self.values = self._numbers()

    @property
    def groupings(self) -> list[str]:
        """The columns that say which group a row belongs to."""
        taken = {self.roles.get(role) for role in (*_MEASURES, "age")}
        return [name for name in self.cells if name not in taken]

    def reject(self, rule: str, rows: Bools) -> None:
        self.warn(rule, rows)
        self.good &= ~rows

    def warn(self, rule: str, rows: Bools) -> None:
        self._broken[rule] = self._broken.get(rule, False) | (rows & self.good)

    def keys(self, names: Sequence[str]) -> list[tuple[Any, ...]]:
        """Each row's age and its values in these columns."""
        columns = []
        for name in names:
            coded = self.cells[name].dictionary_encode()
            values = np.array([folded(text) for text in coded.dictionary.to_pylist()], object)
            columns.append(values[coded.indices.to_numpy()])
        return list(zip(self.age.tolist(), *columns, strict=True))

    def account(self) -> dict[str, Any]:
        """The fields of a Dataset of the good rows."""
        seen: dict[tuple[Any, ...], int] = {}
        firsts = np.array([seen.setdefault(key, len(seen)) for key in self.keys(self.groupings)])
        self.warn("repeated_cell", np.bincount(firsts, self.good)[firsts] > 1)
        findings, read = self._findings(), self._tally(self.is_data)
        notices = announced(findings, self.files, read.records, self.settings.strict)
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

    def _tally(self, rows: Bools) -> Tally:
        deaths = self.values["deaths"][rows] if "deaths" in self.values else np.empty(0)
        return Tally(int(np.count_nonzero(rows)), float(np.nansum(deaths)))

    def _stack(self, layout: Layout, measure: str) -> Ints:
        """Make a row of each number in a wide table, and return the row that each came from."""
        height, width = len(self.row), len(layout.spread)
        origin, heading = np.divmod(np.arange(height * width), width)
        numbers = pa.concat_arrays([self.cells.pop(name) for name in layout.spread])
        if totals := [name for name in self.cells if is_total(name)]:
            text = (
                f"The column {totals[0]!r} was left out, as it repeats {listed(layout.spread, 3)}."
            )
            self.notices.append(Notice(text))
        self.cells = {n: cells.take(origin) for n, cells in self.cells.items() if n not in totals}
        self.cells[layout.across] = pa.array(layout.spread).take(heading)
        self.cells[measure] = numbers.take(heading * height + origin)
        self.row, self.file = self.row[origin], self.file[origin]
        self.roles[measure] = measure
        if layout.across != "sex":
            self.roles[layout.across] = layout.across
        return origin

    def _totals(self) -> Bools:
        """Rows such as those for sex "Total", which would count the other rows twice."""
        totals = np.zeros(len(self.row), bool)
        for name in (self.roles["age"], *self.groupings):
            coded = self.cells[name].dictionary_encode()
            values = coded.dictionary.to_pylist()
            labels = np.array([is_total(text) or folded(text) == "persons" for text in values])
            if sum(bool(text.strip()) for text in values) - labels.sum() > 1:
                totals |= labels[coded.indices.to_numpy()]
        return totals

    def _ages(self) -> Ints:
        coded = self.cells[self.roles["age"]].dictionary_encode()
        values = [folded(text) for text in coded.dictionary.to_pylist()]
        if bands := list(filter(_BAND.fullmatch, values)):
            raise InputError(
                f"{listed(self.files, 3)} has ages in bands, such as {bands[0]}.",
                "Give deaths and exposures by single years of age.",
            )
        matches = [_AGE.fullmatch(text) for text in values]
        for text, match in zip(values, matches, strict=True):
            if match and match[2]:
                self.notices.append(
                    Notice(f"The open age group {text} is taken as age {match[1]}.")
                )
        age = np.array([int(m[1]) if m else -1 for m in matches])[coded.indices.to_numpy()]
        self.reject("unreadable_age", (age < 0) | (age > OLDEST))
        return np.asarray(age)

    def _numbers(self) -> dict[str, Floats]:
        names = {role: self.roles[role] for role in _MEASURES if role in self.roles}
        values = {role: np.empty(len(self.row)) for role in names}
        for file, source in enumerate(self.sources):
            rows = self.file == file
            cells = {name: self.cells[name].filter(rows) for name in names.values()}
            marks = self._marks(source, cells)
            for role, name in names.items():
                values[role][rows] = parse_numbers(cells[name], marks[name]).values
        for numbers in values.values():
            self.reject("unreadable_number", np.isnan(numbers))
            self.reject("negative_number", numbers < 0)
        return dict(values)

    def _marks(self, source: InputTable, cells: dict[str, pa.Array]) -> dict[str, str]:
        if self.settings.decimal_mark:
            return dict.fromkeys(cells, conventions.MARKS[self.settings.decimal_mark])
        shown = {name: marks_in(column) for name, column in cells.items()}
        default = expected_mark(source)
        if set().union(*shown.values()) == {"?"} and not source.sheet.implies_mark:
            self.notices.append(conventions.mark_notice(default, source.name))
        return conventions.decimal_marks(shown, default, source.name)

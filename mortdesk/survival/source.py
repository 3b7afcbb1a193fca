"""The columns of a file, a DataFrame or the study's records, read as variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK, MISSING, Factor
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, counted, doubt, first_rows, listed, note
from mortdesk.reading.cells import cell_text, find_name, is_missing
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.limits import MOST_GROUPS
from mortdesk.reading.numbers import marks_in, parse_number, parse_numbers
from mortdesk.stats.design import Number

# In a column of dates these mean nothing was entered; as a level, such as of treatment, they don't.
_REAL_LEVELS = ("none", "nil")


@dataclass(frozen=True)
class Variables:
    """`row` is each row's number as its file shows it; `header` includes columns not loaded."""

    name: str
    row: Ints
    columns: Mapping[str, TextColumn | Floats | Factor]
    header: tuple[str, ...]
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.row)

    def find(self, *names: str) -> str | None:
        return next(filter(None, (find_name(name, self.columns) for name in names)), None)

    def heading(self, name: str, setting: str) -> str:
        if found := self.find(name):
            return found
        raise self.lacks(f"column called {name!r}", setting)

    def lacks(self, what: str, setting: str) -> InputError:
        return InputError(
            f"{self.name} has no {what}.",
            f"Its columns are {listed(self.header, 30)}.",
            setting=setting,
            choices=self.header,
        )

    def times(self, heading: str, setting: str) -> Floats:
        """A column of numbers, with NaN for a cell that is not one."""
        column = self.columns[heading]
        assert not isinstance(column, Factor)
        if not isinstance(column, TextColumn):
            return column
        if (values := column.numbers()) is None:
            texts = [chunk.cast("string") for chunk in column.chunks]
            marks = set().union(*map(marks_in, texts)) - {"?"}
            mark = marks.pop() if len(marks) == 1 else column.mark
            values = np.concatenate([parse_numbers(text, mark).values for text in texts])
        if len(values) and np.isnan(values).all():
            raise InputError(
                f"The column {heading!r} of {self.name} holds no numbers: row {self.row[0]} has "
                f"{column[0]!r}.",
                "Choose a column of times. Records with dates need no time or event column.",
                setting=setting,
            )
        return values

    def levels(self, heading: str, setting: str) -> Factor:
        """A column's distinct values, of which the blank is one."""
        column = self.columns[heading]
        if isinstance(column, Factor):
            return column
        if isinstance(column, TextColumn):
            groups = column.factor
        else:
            values, codes = np.unique(column, return_inverse=True)
            labels = (BLANK if np.isnan(value) else cell_text(value) for value in values.tolist())
            groups = Factor(heading, codes, tuple(labels)) if len(values) <= MOST_GROUPS else None
        if groups is None:
            raise InputError(
                f"The column {heading!r} of {self.name} has over {MOST_GROUPS:,} different values.",
                "Choose a column that sorts the rows into groups, or band this one first.",
                setting=setting,
            )
        return groups

    def factor(self, name: str, setting: str) -> Factor:
        """A column as levels, from which its blanks are missing."""
        heading = self.heading(name, setting)
        every = self.levels(heading, setting)
        codes = np.where([is_blank(level) for level in every.levels], MISSING, range(len(every)))
        return replace(every, name=heading, codes=codes[every.codes])

    def variable(self, name: str, setting: str) -> Factor | Number:
        """A column as numbers if it holds them, or else as levels."""
        heading = self.heading(name, setting)
        column = self.columns[heading]
        if isinstance(column, Factor):
            return self.factor(heading, setting)
        values = column.numbers() if isinstance(column, TextColumn) else column
        if values is not None:
            return Number(heading, values)
        # One slip in a column of numbers must not turn each of its values into a level.
        every = self.levels(heading, setting)
        codes, labels = every.codes, every.levels
        texts = [k for k, x in enumerate(labels) if not is_blank(x) and parse_number(x) is None]
        if 2 * len(texts) < sum(not is_blank(label) for label in labels):
            first = np.flatnonzero(np.isin(codes, texts))[0]
            raise InputError(
                f"The column {heading!r} of {self.name} is mostly numbers, but row "
                f"{self.row[first]} has {labels[codes[first]]!r}.",
                "Correct or empty that cell, or treat the column as categories.",
                setting="survival.categorical",
            )
        return self.factor(heading, setting)

    def matching(self, where: Mapping[str, Sequence[str]]) -> Bools:
        """The rows whose columns hold one of the values given for them."""
        kept = np.ones(len(self), bool)
        for name, values in where.items():
            kept &= self.holding(self.heading(name, "survival.where"), values, "survival.where")
        return kept

    def holding(self, heading: str, values: Sequence[str], setting: str) -> Bools:
        groups = self.levels(heading, setting)
        numbers = np.array([parse_number(label) for label in groups.labels], float)
        chosen = np.zeros(len(groups.labels), bool)
        for value in values:
            if (code := groups.code_of(value)) is not None:
                chosen[code] = True
            elif (equal := numbers == parse_number(value)).any():
                chosen |= equal
            else:
                raise InputError(
                    f"No row of {self.name} has {value!r} in the column {heading!r}.",
                    f"Its values are {listed(groups.labels)}.",
                    setting=setting,
                    choices=groups.labels[:100],
                )
        return chosen[groups.codes]

    def reject(
        self, kept: Bools, faults: Mapping[str, Bools], strict: bool, events: Bools, harmless: Bools
    ) -> tuple[Bools, list[Notice]]:
        """The kept rows that have none of these faults, and an account of the others.

        A `harmless` row has no time at risk and no event, so nothing is lost with it.
        """
        notices, before, shown = [], kept, list[tuple[int, str]]()
        for fault, faulty in faults.items():
            if len(rows := self.row[kept & faulty]):
                text = f"{counted(len(rows), 'row')} of {self.name}"
                why = f"{fault}: {row_list(rows)}."
                if strict:
                    raise InputError(f"{text} would be rejected {why}", "Correct or remove them.")
                notices.append(note("survival-rows-rejected", f"{text} rejected {why}"))
                shown += [(row, fault) for row in self.row[kept & faulty & ~harmless][:3]]
                kept = kept & ~faulty
        if not kept.any():
            cause = " ".join(notice.text for notice in notices)
            raise InputError(
                f"{self.name} has no rows that can be used. {cause}".strip(),
                "Check the columns chosen, and any filter.",
            )
        if (lost := before & ~kept & ~harmless).any():
            gone = int(events[lost].sum())
            rows_share, share = lost.sum() / before.sum(), gone / max(events[before].sum(), 1)
            text = (
                f"{rows_share:.1%} of the rows of {self.name} cannot be used. They hold "
                f"{counted(gone, 'event')}, or {share:.1%} of all."
            )
            size, evidence = max(rows_share, share), first_rows(("Row", "Rejected"), shown)
            notices.append(
                doubt("survival-rows-lost", text, size=size, about=self.name, evidence=evidence)
            )
        return kept, notices


def frame_source(frame: pd.DataFrame, name: str) -> Variables:
    """Rows are numbered from 1. Columns of numbers stay as they are; others are read as text."""
    header = tuple(map(cell_text, frame.columns))
    if len(set(header)) < len(header):
        raise InputError(f"Two columns of {name} have the same name.", "Rename or drop one.")
    columns: dict[str, TextColumn | Floats] = {}
    for heading, (_, series) in zip(header, frame.items(), strict=True):
        if series.dtype.kind in "iuf":
            values = series.to_numpy(float, na_value=np.nan)
            columns[heading] = np.where(np.isinf(values), np.nan, values)
        else:
            codes, distinct = pd.factorize(series)
            texts = pa.array([*map(cell_text, distinct.tolist()), ""], pa.string())
            cells = pa.DictionaryArray.from_arrays(codes % len(texts), texts)
            columns[heading] = TextColumn([cells])
    return Variables(name, np.arange(1, len(frame) + 1), columns, header)


def is_blank(label: str) -> bool:
    return label == BLANK or (is_missing(label) and folded(label) not in _REAL_LEVELS)


def row_list(rows: Ints) -> str:
    """'rows 3, 9 and 40 more'."""
    more = f" and {len(rows) - 12:,} more" if len(rows) > 12 else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows[:12].tolist())}{more}"

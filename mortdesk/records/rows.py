"""Views of source rows, with their original text, that cost nothing until they are looked at."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.records.dataset import Dataset, Finding

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_A_TIME = 20_000


@dataclass(frozen=True)
class Rows:
    """Rows of a data set: all that were accepted, or those at `index`.

    A negative index i stands for the row set aside at -1 - i. `rule` indexes the findings.
    """

    dataset: Dataset
    index: Ints | None = None
    rule: Ints | None = None

    def __len__(self) -> int:
        return len(self.dataset if self.index is None else self.index)

    @property
    def header(self) -> tuple[str, ...]:
        file = ("File",) if len(self.dataset.files) > 1 else ()
        reason = () if self.rule is None else ("Rule", "Reason")
        return (*file, "Row", *reason, *self._names)

    def cells(self, start: int, stop: int) -> list[list[str]]:
        """The text of some rows, in a time that depends only on their number."""
        return [list(row) for row in zip(*self._columns(start, stop), strict=True)]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        starts = range(0, max(len(self), 1), _ROWS_AT_A_TIME)
        parts = [
            pd.DataFrame(self.cells(at, at + _ROWS_AT_A_TIME), columns=self.header) for at in starts
        ]
        frame = pd.concat(parts, ignore_index=True)
        position = self.header.index("Row")
        frame.isetitem(position, frame.iloc[:, position].astype(int))
        return frame

    @property
    def _names(self) -> Sequence[str]:
        """Rejected rows keep every column, even where the accepted ones do not."""
        return tuple(self.dataset.columns) if self.rule is None else self.dataset.header

    def _columns(self, start: int, stop: int) -> list[list[str]]:
        data, aside = self.dataset, self.dataset.set_aside
        index = (
            np.arange(start, min(stop, len(self))) if self.index is None else self.index[start:stop]
        )
        accepted = index >= 0
        here, there = index[accepted], -1 - index[~accepted]

        def gathered(own: Sequence[object], other: Sequence[object]) -> list[str]:
            cells = np.empty(len(index), object)
            cells[accepted], cells[~accepted] = own, other
            return [str(cell) for cell in cells]

        columns = [gathered(data.row[here].tolist(), aside.row[there].tolist())]
        if len(data.files) > 1:
            files = gathered(data.file[here].tolist(), aside.file[there].tolist())
            columns.insert(0, [data.files[int(file)] for file in files])
        if self.rule is not None:
            findings = [data.findings[rule] for rule in self.rule[start:stop]]
            columns += [[f.rule for f in findings], [f.message for f in findings]]
        for name in self._names:
            own = data.columns[name].take(here) if len(here) else []
            columns.append(gathered(own, aside.columns[name].take(there) if len(there) else []))
        return columns


def loaded_rows(dataset: Dataset, indexes: Ints | None = None) -> Rows:
    """The accepted rows, or those at these positions."""
    return Rows(dataset, indexes)


def finding_rows(dataset: Dataset, finding: Finding) -> Rows:
    return Rows(dataset, _located(dataset, finding))


def rejected_rows(dataset: Dataset) -> Rows:
    """Every rejected row in file order, with the rule that it broke."""
    rules = [rule for rule, finding in enumerate(dataset.findings) if finding.rejected]
    found = [_located(dataset, dataset.findings[rule]) for rule in rules]
    index = np.concatenate([np.empty(0, np.intp), *found])
    order = np.argsort(-index, kind="stable")
    return Rows(dataset, index[order], np.repeat(np.array(rules, int), [*map(len, found)])[order])


def _located(dataset: Dataset, finding: Finding) -> Ints:
    if finding.index is not None:
        return finding.index
    aside = dataset.set_aside
    wanted, keys = _keys(finding.file, finding.row), _keys(aside.file, aside.row)
    index = np.empty(len(wanted), np.intp)
    elsewhere = np.zeros(len(wanted), bool)
    if len(keys):
        order = np.argsort(keys, kind="stable")
        places = order.take(np.searchsorted(keys[order], wanted), mode="clip")
        elsewhere = keys[places] == wanted
        index[elsewhere] = -1 - places[elsewhere]
    for file in range(len(dataset.files)):
        first, last = (bisect_left(dataset.file, number) for number in (file, file + 1))
        mine = (finding.file == file) & ~elsewhere
        index[mine] = first + np.searchsorted(dataset.row[first:last], finding.row[mine])
    return index


def _keys(file: Ints, row: Ints) -> Ints:
    return (file.astype(np.int64) << 32) + row

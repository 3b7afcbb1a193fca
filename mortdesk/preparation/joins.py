"""Choosing the columns that join a file to the records, and the account of each join."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, listed, note, question
from mortdesk.preparation.settings import SideFile
from mortdesk.reading.cells import find_name, words
from mortdesk.records.dataset import Dataset
from mortdesk.records.extracts import Extract
from mortdesk.records.headings import suggestions
from mortdesk.records.matching import Matches, match

# Rows that are no data have no outcome.
SKIPPED = -1
_SAMPLE = 1000
_ENDINGS = ("code", "cd", "id", "no", "nr", "num", "number", "ref", "reference")
_GENERIC = (*_ENDINGS, "new", "revised")

# A source row's file, number, outcome and text.
Line = tuple[str, int, str, str]


class Link(NamedTuple):
    """The file's column `key` is matched to the records' column `on`."""

    key: str
    on: str
    matches: Matches
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Join:
    """What became of each row of a file. `outcome` indexes `outcomes`, the first being success.

    `roles` says which column was taken for what, and `amounts` holds money to total by outcome.
    """

    part: str
    file: Extract
    link: Link
    roles: Mapping[str, str]
    outcomes: Mapping[str, str]
    outcome: Ints
    amounts: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def tally(self) -> dict[str, int]:
        counts = np.bincount(self.outcome[self.outcome >= 0], minlength=len(self.outcomes))
        return {"read": int(counts.sum()), **dict(zip(self.outcomes, counts.tolist(), strict=True))}

    def lines(self, rows: Ints) -> list[Line]:
        said = [*self.outcomes.values(), "no data"]
        cells = zip(*(self.file.column(name).take(rows) for name in self.file.header), strict=True)
        return [
            (self.file.name, int(self.file.row[at]), said[self.outcome[at]], ", ".join(own))
            for at, own in zip(rows.tolist(), cells, strict=True)
        ]

    @property
    def unused(self) -> Ints:
        """The rows of data that did nothing. A claim that ends its record with no death is used."""
        idle = [code for code, name in enumerate(self.outcomes) if code and name != "no_death"]
        return np.flatnonzero(np.isin(self.outcome, idle))

    @property
    def notices(self) -> list[Notice]:
        tally = self.tally
        parts = (f"{tally[name]:,} {said}" for name, said in self.outcomes.items() if tally[name])
        text = (
            f"{self.part.capitalize()} in {self.file.name}, joined on {self.link.on!r}: "
            f"{counted(tally['read'], 'row')} read; {', '.join(parts)}."
        )
        return [*self.file.source.notices, *self.link.notices, note("file-joined", text)]


def how_to_say(item: SideFile, field: str) -> str:
    return f'Change the file\'s entry in the window, or write it as "FILE;{field}=COLUMN".'


def link(file: Extract, data: Dataset, item: SideFile, dates: Sequence[str]) -> Link:
    """The identifiers that the user names, or else those whose values match best."""
    own = [file.heading(item.key, item.section)] if item.key else own_identifiers(file, dates)
    theirs = [data.column_name(item.on, item.section)] if item.on else data.identifiers
    pairs = sorted(
        ((key, on) for key in own for on in theirs),
        key=lambda pair: _heading_evidence(pair[0], pair[1], data),
        reverse=True,
    )
    if not pairs:
        raise InputError(
            f"No column of {file.name} can be matched to one of {listed(data.files, 3)}.",
            f"Say which hold the identifier. {how_to_say(item, 'key=COLUMN;on')}",
            setting=item.section,
        )
    notices: list[Notice] = []
    if len(pairs) > 1:
        pairs, notices = _by_content(pairs, file, data, item)
    return linked(file, data, item, *pairs[0], notices)


def linked(
    file: Extract, data: Dataset, item: SideFile, key: str, on: str, notices: Sequence[Notice] = ()
) -> Link:
    lookup = item.section.endswith("lookups")
    found = match(file.cells[key], data.columns[on], both_ways=lookup)
    if not len(found.row):
        ours = dict.fromkeys(data.columns[on].take(np.arange(min(len(data), _SAMPLE))))
        raise InputError(
            f"No row of {file.name} matches a record. Its {key!r} holds "
            f"{_examples(file.filled(key))}; the records' {on!r} holds {_examples(list(ours))}.",
            f"Check that the files belong together. {how_to_say(item, 'key=COLUMN;on')}",
            setting=item.section,
        )
    if loosely := len(np.unique(found.row[found.loosely])):
        text = (
            f"{counted(loosely, 'row')} of {file.name} matched only without leading zeros, a final "
            ".0 or capitals."
        )
        notices = [*notices, note("matched-loosely", text)]
    return Link(key, on, found, tuple(notices))


def _examples(cells: Sequence[str]) -> str:
    return ", ".join(repr(text[:30]) for text in list(dict.fromkeys(cells))[:3]) or "nothing"


def _is_id(heading: str) -> bool:
    return any(hint.role == "id" for hint in suggestions(heading))


def own_identifiers(file: Extract, dates: Sequence[str]) -> list[str]:
    def varied(name: str) -> bool:
        cells = file.filled(name)
        money = any(hint.role == "amount" for hint in suggestions(name))
        return (
            not money and len(set(cells)) > len(cells) / 5 and 2 * len(cells) > min(len(file), 200)
        )

    return [name for name in file.header if name not in dates and (_is_id(name) or varied(name))]


def subject(heading: str) -> tuple[str, ...]:
    """What a heading is about: "client" for both Client No and CLIENT_REF."""
    return tuple(word for word in words(heading) if word not in _GENERIC)


def spellings_of(heading: str) -> list[str]:
    """The headings that the records might give the same column, the likeliest first."""
    bare = " ".join(subject(heading)) or heading
    return [heading, bare, *(f"{bare} {ending}" for ending in _ENDINGS)]


def _alike(key: str, on: str) -> bool:
    return bool(find_name(key, [on])) or subject(key) == subject(on) != ()


def _heading_evidence(key: str, on: str, data: Dataset) -> tuple[bool, ...]:
    same, main = bool(find_name(key, [on])), on == data.roles.get("id")
    alike = _alike(key, on)
    return same and main, alike and main, same, alike, _is_id(key) and main, main


def _by_content(
    pairs: list[tuple[str, str]], file: Extract, data: Dataset, item: SideFile
) -> tuple[list[tuple[str, str]], list[Notice]]:
    """Among the pairs that match about as well as the best, the headings decide."""
    found = {
        (key, on): match(file.cells[key][:_SAMPLE], data.columns[on]) for key, on in pairs[:40]
    }
    shares = [each.found.mean() for each in found.values()]
    good = [pair for pair, share in zip(pairs, shares, strict=False) if share >= 0.8 * max(shares)]
    # A file's own serial numbers will match any policies that are numbered from 1.
    good.sort(key=lambda pair: _counts_up(file.filled(pair[0])))
    (key, on), rivals = good[0], [pair for pair in good[1:] if not _alike(*pair)]
    rivals = [pair for pair in rivals if not _agree(found[key, on], found[pair])]
    if not rivals or not max(shares) or (_alike(key, on) and not _counts_up(file.filled(key))):
        return good, []
    text = (
        f"{file.name} is joined by its {key!r} to the records' {on!r}, but its {rivals[0][0]!r} "
        f"matches their {rivals[0][1]!r} about as well. {how_to_say(item, 'key=COLUMN;on')}"
    )
    return good, [question("join-unclear", text, size=1, setting=item.section, about=file.name)]


def _agree(one: Matches, other: Matches) -> bool:
    """Whether two joins mostly reach the same records, as those on a policy and on its life do."""
    pairs = [each.row.astype(np.int64) << 32 | each.record for each in (one, other)]
    return len(np.intersect1d(pairs[0], pairs[1])) >= 0.9 * min(map(len, pairs))


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and cells == [str(number + 1) for number in range(len(cells))]

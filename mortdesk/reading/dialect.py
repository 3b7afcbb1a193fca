"""How the lines of a text file divide into records, and the records into cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from mortdesk.reading.header import is_value


@dataclass(frozen=True)
class Dialect:
    """`tidy` rewrites a line that Arrow could not read as it stands."""

    separator: str
    title: str
    quote: str = '"'
    tidy: Callable[[str], str] | None = None

    def tidied(self, lines: bytes) -> bytes:
        if self.tidy is None:
            return lines
        return "".join(f"{self.tidy(line.decode())}\n" for line in lines.splitlines()).encode()

    def cells(self, record: str) -> list[str]:
        if self.quote not in record:
            return record.split(self.separator)
        return [
            quoted.replace(2 * self.quote, self.quote) + rest
            for quoted, rest in self._cell.findall(self.separator + record)
        ]

    def records(self, lines: list[str], width: int) -> Iterator[tuple[int, str]]:
        """Each record, with the index of its first line.

        A quote that is never properly closed is dropped, or it would swallow the rows below.
        """
        index = 0
        while index < len(lines):
            record, used = lines[index], 1
            if self.is_open(record):
                record, used = self._continued(lines, index, width)
            yield index, record
            index += used

    def is_open(self, text: str) -> bool:
        """Whether text that starts a record ends inside quotes."""
        return self.quote in text and bool(self._open.fullmatch(text))

    def _continued(self, lines: list[str], first: int, width: int) -> tuple[str, int]:
        for last in range(first + 1, len(lines)):
            if self.quote in lines[last] and not self.is_open(self.quote + lines[last]):
                spanned = lines[first : last + 1]
                record = "\n".join(spanned)
                if self._well_formed.fullmatch(record) and not self._are_rows(spanned, width):
                    return record, len(spanned)
                break
        record = lines[first]
        while opening := self._open.fullmatch(record):
            record = record[: opening.start(1)] + record[opening.end(1) :]
        return record, 1

    def _are_rows(self, lines: list[str], width: int) -> bool:
        """Whether lines are each a whole row like the first, joined by ditto marks or slips."""
        rows = [
            line.replace(self.quote, "").split(self.separator) for line in (lines[0], lines[-1])
        ]
        if width < 3 or any(len(row) != width for row in rows):
            return False
        alike = [
            is_value(one) == is_value(other)
            for one, other in zip(*rows, strict=True)
            if one and other
        ]
        return all(alike) and any(
            is_value(one) and is_value(other) for one, other in zip(*rows, strict=True)
        )

    @cached_property
    def _cell(self) -> re.Pattern[str]:
        return self._pattern("[S](?:Q((?:[^Q]|QQ)*+)Q?)?([^S]*)")

    @cached_property
    def _open(self) -> re.Pattern[str]:
        return self._pattern("(?:(?:Q(?:[^Q]|QQ)*+Q[^S]*+|[^QS][^S]*+)?[S])*+(Q)(?:[^Q]|QQ)*+")

    @cached_property
    def _well_formed(self) -> re.Pattern[str]:
        cell = "(?:Q(?:[^Q]|QQ)*+Q *|[^QS\n][^S\n]*+)?"
        return self._pattern(f"{cell}(?:[S]{cell})*+")

    def _pattern(self, template: str) -> re.Pattern[str]:
        parts = {ord("Q"): self.quote, ord("S"): re.escape(self.separator)}
        return re.compile(template.translate(parts))

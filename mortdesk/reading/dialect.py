"""How the lines of a text file divide into records, and the records into cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

# A quoted cell may run over this many lines. Past that, its opening quote is a stray one.
MOST_LINES_IN_A_CELL = 200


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
        record = lines[first]
        for used, line in enumerate(lines[first + 1 : first + MOST_LINES_IN_A_CELL], 2):
            record += "\n" + line
            if self.quote in line and not self.is_open(record):
                # Two lines that are each a whole record hold ditto marks, not one cell.
                both = min(text.count(self.separator) for text in (lines[first], line))
                if both < max(width - 1, 2) and self._well_formed.fullmatch(record):
                    return record, used
                break
        record = lines[first]
        while opening := self._open.fullmatch(record):
            record = record[: opening.start(1)] + record[opening.end(1) :]
        return record, 1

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

"""The exporter of rates: it names each group's file, spares the inputs, and writes or saves.

A step lists its `Exportable`s, which know their own formats.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mortdesk.core.guard import guard_all
from mortdesk.core.notices import Notice, note
from mortdesk.core.settings import named
from mortdesk.exhibits.export import check_format
from mortdesk.study.run import Run
from mortdesk.study.step import Export

if TYPE_CHECKING:
    from mortdesk.tables.table import MortalityTable, Scale


class Exportable(NamedTuple):
    """One file's worth of rates. Where there are several, `tag` is added to the name of each."""

    tag: str
    # Writes in the format that the name ends in, and may give notices about that format.
    write: Callable[[Path], Sequence[Notice] | None]
    # The rates as the library would keep them under a name, if it can.
    for_library: Callable[[str], MortalityTable | Scale] | None = None

    def path(self, given: str | Path) -> Path:
        path = Path(given)
        return path.with_stem(f"{path.stem}-{self.tag}") if self.tag and path.name else path

    def name(self, given: str) -> str:
        return " ".join(f"{given} {self.tag}".split())


def write_files(
    parts: Sequence[Exportable],
    paths: Sequence[str | Path],
    suffixes: Sequence[str],
    inputs: Sequence[str],
) -> Iterator[tuple[Path, Sequence[Notice]]]:
    """Write each part to each path, once every name is known to be safe. Yields each file."""
    files = [(part, part.path(path)) for part in parts for path in paths]
    guard_all([(str(file), "") for _, file in files], inputs)
    for path in paths:
        check_format(path, suffixes)
    for part, file in files:
        yield file, part.write(file) or ()


def export_rates(
    noun: str,
    parts: Sequence[Exportable],
    wanted: Export,
    suffixes: Sequence[str],
    inputs: Sequence[str],
) -> Iterator[Notice]:
    """Write the files and save in the library, saying where each table has gone."""
    from mortdesk.tables import library

    for file, notices in write_files(parts, wanted.paths, suffixes, inputs):
        yield note("table-exported", f"The {noun} is in {file}.")
        yield from notices
    for part in parts:
        if wanted.name and part.for_library:
            name = part.name(wanted.name)
            saved = library.save(part.for_library(name), name, wanted.replace)
            yield note("table-saved", f"The {noun} is saved as {saved}.")


def file_tags(labels: Iterable[str]) -> list[str]:
    """A word for each group that is fit for a file name, and unlike the others in any case."""
    tags = [re.sub(r"[^\w+]+", "-", label).strip("-")[:40] for label in labels]
    if all(tags) and len({tag.casefold() for tag in tags}) == len(tags):
        return tags
    return [f"{number}-{tag}".rstrip("-") for number, tag in enumerate(tags, 1)]


def inputs_of(run: Run) -> tuple[str, ...]:
    """The files that the run has read, and any others that its study names."""
    return (
        *run.files,
        *(name for kind in ("personal", "table") for name, _ in named(run.study, kind)),
    )

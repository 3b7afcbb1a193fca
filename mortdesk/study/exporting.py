"""What every step's export shares: a name for each group's file, and sparing the inputs."""

import re
from collections.abc import Iterable
from pathlib import Path

from mortdesk.core.guard import guard_all
from mortdesk.core.settings import named
from mortdesk.study.run import Run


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


def tagged(path: str | Path, tag: str) -> Path:
    """The name of one group's file."""
    path = Path(path)
    return path.with_stem(f"{path.stem}-{tag}") if tag and path.name else path


def guard_exports(run: Run, paths: Iterable[str | Path]) -> None:
    guard_all([(str(path), "") for path in paths], inputs_of(run))

"""What every step's export shares: a name for each group's file, and sparing the inputs."""

import re
from collections.abc import Iterable
from pathlib import Path

from mortdesk.core.errors import InputError
from mortdesk.core.files import is_among
from mortdesk.study.run import Run


def file_tags(labels: Iterable[str]) -> list[str]:
    """A word for each group that is fit for a file name, and unlike the others in any case."""
    tags = [re.sub(r"[^\w+]+", "-", label).strip("-")[:40] for label in labels]
    if all(tags) and len({tag.casefold() for tag in tags}) == len(tags):
        return tags
    return [f"{number}-{tag}".rstrip("-") for number, tag in enumerate(tags, 1)]


def refuse_input(run: Run, path: str | Path, remedy: str = "Export to another name.") -> None:
    if is_among(Path(path), run.files):
        raise InputError(f"{path} is an input file.", remedy)

"""Turning a Python call's arguments into a run, and its notices into text and warnings."""

import inspect
import os
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import pandas as pd

from mortdesk.core.errors import StudyWarning
from mortdesk.core.notices import Notice
from mortdesk.core.settings import always_tuple, changed, flagged, walk
from mortdesk.steps import Study
from mortdesk.steps.naming import with_tables_found
from mortdesk.study.run import Run

File = str | os.PathLike[str]
Data: TypeAlias = pd.DataFrame | File | list[File] | tuple[File, ...]


@contextmanager
def calling(
    source: Data | None,
    options: Mapping[str, Any],
    sections: Iterable[str],
    fixed: Mapping[str, Any] | None = None,
) -> Iterator[Run]:
    """A run on `source`, to be used inside the `with`.

    `options` are the command line's for those sections, with _ for -. `fixed` sets dotted paths.
    Wherever a setting names a file, a DataFrame will do.
    """
    flags = flagged(Study(), (*sections, "decisions"))
    keywords = {flag[2:].replace("-", "_"): paths for flag, paths in flags.items()}
    aliases = ((field.about.alias, path) for path, field, _ in walk(Study()) if field.about.alias)
    keywords |= {alias[2:]: [path] for alias, path in aliases if [path] in keywords.values()}
    changes = dict(fixed or {})
    for keyword, value in options.items():
        if keyword not in keywords:
            raise TypeError(f"unexpected keyword {keyword!r}; choose from {', '.join(keywords)}")
        changes |= {} if value is None else dict.fromkeys(keywords[keyword], value)
    frames = {}
    if isinstance(source, pd.DataFrame):
        frames["data"], source = source, "the DataFrame"
        if isinstance(changes.get("data.deaths_file"), pd.DataFrame):
            frames["deaths"] = changes.pop("data.deaths_file")
        elif changes.get("data.deaths_file"):
            raise TypeError("give the counts and the deaths both as DataFrames or both as files")
    if source is not None:
        changes["data.files"] = always_tuple(source)
    with TemporaryDirectory() as folder:
        changes = {path: _filed(value, Path(folder, path)) for path, value in changes.items()}
        yield Run(
            with_tables_found(changed(Study(), changes)), lean=True, also=("id",), frames=frames
        )


def warned(notices: Iterable[Notice]) -> tuple[str, ...]:
    """The notices as text. Warnings are also issued, so that none passes unseen."""
    distinct = dict.fromkeys(notices)
    package = str(Path(__file__).parents[1]) + os.sep
    callers = (
        frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
    level = 1 + sum(1 for _ in takewhile(lambda name: name.startswith(package), callers))
    for notice in distinct:
        if notice.warning:
            warnings.warn(notice.text, StudyWarning, stacklevel=level)
    return tuple(notice.text for notice in distinct)


def _filed(value: Any, stem: Path) -> Any:
    """A DataFrame as a file for the usual reader."""
    if isinstance(value, Mapping):
        items = enumerate(value.items())
        return {key: _filed(item, Path(f"{stem}.{number}")) for number, (key, item) in items}
    if isinstance(value, list | tuple):
        return [_filed(item, Path(f"{stem}.{number}")) for number, item in enumerate(value)]
    if not isinstance(value, pd.DataFrame):
        return value
    path = f"{stem}.csv"
    value.to_csv(path, index=any(value.index.names), encoding="utf-8")
    return path

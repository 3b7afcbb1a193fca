"""The words in which each step speaks to this study's user."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import TypeVar

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.settings import named
from mortdesk.exhibits.wording import CEASED, NOTIFIED, TOUCHED, Wording
from mortdesk.steps import Study
from mortdesk.study.run import Run, stage

T = TypeVar("T")

_ON_RECORDS = ("data", "preparation", "exposure")
# These show what a table or a file of the user's says of itself, and nothing about the scheme.
_AS_WRITTEN = ("standard", "life_table", "survival")


def wording(study: Study, step: str, own: Iterable[str] = ()) -> Wording:
    """Without the user's `own` texts, it is fit only for labels that hold none."""
    return _wording(step, own) if study.data.is_scheme else Wording()


def worded(run: Run, step: str, part: T) -> T:
    """A step's exhibit or notices."""
    if step in _AS_WRITTEN or not run.setting(lambda study: study.data.is_scheme):
        return part
    own = (*run.setting(_in_settings), *_in_files(run))
    if step not in _ON_RECORDS:
        own += _table_names(run)
    return _wording(step, own).throughout(part, cells=step in (*_ON_RECORDS, "comparison"))


def _wording(step: str, own: Iterable[str]) -> Wording:
    return Wording(NOTIFIED if step in _ON_RECORDS else CEASED, own)


def _in_settings(study: Study) -> frozenset[str]:
    def texts(value: object) -> Iterator[str]:
        if isinstance(value, str):
            yield value
        elif isinstance(value, msgspec.Struct):
            yield from texts(msgspec.structs.astuple(value))
        elif isinstance(value, Mapping | tuple):
            for item in value.items() if isinstance(value, Mapping) else value:
                yield from texts(item)

    files = (PurePath(path).name for path, _ in named(study, "personal"))
    tables = (PurePath(path).stem for path, _ in named(study, "table"))
    typed = (*texts(study), *files, *tables)
    # A level of a grouping is written NAME=VALUE|VALUE.
    parts = (part for text in typed for part in text.replace("=", "|").split("|"))
    return frozenset(part for part in parts if re.search(TOUCHED, part))


@stage
def _in_files(run: Run) -> tuple[str, ...]:
    """The headings and values that rewording could touch."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from mortdesk.steps.data.stages import dataset
    from mortdesk.steps.preparation.files import side_file

    found: list[str] = []
    chunks = []
    with suppress(InputError):
        if (data := dataset(run)) is not None:
            found += (*data.header, *data.files, *re.findall(r"'(.+?)'", " ".join(data.formats)))
            # Identifiers are shown only in quotations and personal columns, and may be millions.
            columns = (c for name, c in data.columns.items() if name != data.roles.get("id"))
            chunks += [chunk for column in columns for chunk in column.chunks]
    for item in run.setting(lambda study: study.preparation.side_files):
        with suppress(InputError):
            file = side_file(run, item)
            found += (file.name, *file.header)
            chunks += file.cells.values()
    for chunk in chunks:
        text = chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk
        found += text.filter(pc.match_substring_regex(text, TOUCHED)).unique().to_pylist()
    return tuple(dict.fromkeys(found))


@stage
def _table_names(run: Run) -> tuple[str, ...]:
    from mortdesk.steps.standard.stages import standard

    with suppress(InputError):
        if chosen := standard(run):
            return chosen.name, *(curve.name for curve in chosen.curves.values())
    return ()

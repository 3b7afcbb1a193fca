"""Running a Study, reusing each stage whose inputs have not changed.

A stage is a function of a Run. It reads settings through `run.setting`, declares files through
`run.file`, and calls other stages. Those three are recorded as its inputs, so nobody has to list
them, and its result (or its InputError) is kept until one of them differs.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress, silent
from mortdesk.core.settings import changed

if TYPE_CHECKING:
    from mortdesk.steps import Study

P = ParamSpec("P")
T = TypeVar("T")

# A stage that takes arguments keeps the results of this many calls.
_KEPT = 8


@dataclass(eq=False)
class _Entry:
    unchanged: list[Callable[[Run], bool]] = field(default_factory=list)
    # The same for the settings and files alone, but including those of the stages that it called.
    reads: dict[Callable[[Run], bool], None] = field(default_factory=dict)
    files: dict[str, None] = field(default_factory=dict)
    value: Any = None
    error: InputError | None = None


class Cache:
    """Stage results shared by successive runs. One thread uses it at a time."""

    def __init__(self) -> None:
        self.entries: dict[Callable[..., Any], dict[Hashable, _Entry]] = {}


class Run:
    """One Study being worked out.

    A `lean` run loads only the columns that the study names, and those in `also`. `frames`
    holds DataFrames that stand in for the "data" and "deaths" files. `asked` are the keys of
    blocks to make even where they would be left out. A run with any of these must not share its
    cache.
    """

    def __init__(
        self,
        study: Study,
        cache: Cache | None = None,
        progress: Progress = silent,
        *,
        lean: bool = False,
        also: tuple[str, ...] = (),
        frames: Mapping[str, Any] | None = None,
        asked: Collection[str] = (),
    ) -> None:
        self.study = study
        self.progress = progress
        self.lean = lean
        self.also = also
        self.asked = asked
        self.frames = frames or {}
        self._cache = cache or Cache()
        self._current: dict[Hashable, _Entry] = {}
        self._open = [_Entry()]

    def setting(self, read: Callable[[Study], T]) -> T:
        """Part of the study. Read no more than is needed, so that less is recomputed."""
        value = read(self.study)
        self._depend(lambda run: read(run.study) == value)
        return value

    def file(self, path: str | Path) -> None:
        """Declare an input file, before reading it."""
        stamp = _stamp(path)
        self._depend(lambda _: _stamp(path) == stamp)
        self._open[-1].files[str(path)] = None

    @property
    def files(self) -> tuple[str, ...]:
        """The files behind the stages called so far."""
        return tuple(self._open[-1].files)

    def trial(self, changes: Mapping[str, Any], work: Callable[[Run], T]) -> T:
        """What `work` would give with these settings changed.

        It reuses this run's stages and adds none, so a second copy of the data is not kept.
        """
        other = self._with(changes)
        reads = other._open[0].reads

        def unchanged(run: Run) -> bool:
            again = run._with(changes)
            return all(check(again) for check in reads)

        try:
            return work(other)
        finally:
            self._depend(unchanged)

    def _with(self, changes: Mapping[str, Any]) -> Run:
        other = copy(self)
        other.study = changed(self.study, changes)
        other._cache, other._current, other._open = Cache(), {}, [_Entry()]
        other._cache.entries = {each: dict(kept) for each, kept in self._cache.entries.items()}
        return other

    def _depend(self, unchanged: Callable[[Run], bool]) -> None:
        self._open[-1].unchanged.append(unchanged)
        self._open[-1].reads[unchanged] = None

    def _result(self, compute: Callable[..., Any], arguments: tuple[Hashable, ...]) -> Any:
        entry = self._entry(compute, arguments)
        # A token, not the entry: a stale entry must not keep a superseded data set in memory.
        token = entry.unchanged
        self._open[-1].unchanged.append(
            lambda run: run._entry(compute, arguments).unchanged is token
        )
        self._open[-1].reads.update(entry.reads)
        self._open[-1].files.update(entry.files)
        if entry.error:
            raise entry.error
        return entry.value

    def _entry(self, compute: Callable[..., Any], arguments: tuple[Hashable, ...]) -> _Entry:
        if (compute, arguments) in self._current:
            return self._current[compute, arguments]
        kept = self._cache.entries.setdefault(compute, {})
        entry = kept.get(arguments)
        valid = entry is not None and all(check(self) for check in entry.unchanged)
        kept.pop(arguments, None)
        if entry is None or not valid:
            entry = _Entry()
            self._open.append(entry)
            try:
                entry.value = compute(self, *arguments)
            except InputError as error:
                entry.error = error
            finally:
                self._open.pop()
        kept[arguments] = self._current[compute, arguments] = entry
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
        return entry


def stage(compute: Callable[Concatenate[Run, P], T]) -> Callable[Concatenate[Run, P], T]:
    """Make a function a stage. Further arguments must be positional and hashable."""

    @wraps(compute)
    def cached(run: Run, *arguments: Hashable) -> Any:
        return run._result(compute, arguments)

    return cast(Callable[Concatenate[Run, P], T], cached)


def _stamp(path: str | Path) -> tuple[int, int, int] | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns

"""Noticing that an input file is no longer the one that results were made from."""

from collections.abc import Iterable
from pathlib import Path

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint, fingerprint
from mortdesk.core.progress import Progress
from mortdesk.steps import Study
from mortdesk.study.run import Cache, Run

Stamp = tuple[int, int, int]


class InputChanged(Exception):
    """Not an InputError, which a stage would keep as its result or pass over."""

    def __init__(self, path: str, *, missing: bool) -> None:
        name = Path(path).name
        super().__init__(
            f"{name} is no longer in {Path(path).parent}."
            if missing
            else f"{name} has changed since the results were calculated."
        )
        self.path = path
        self.missing = missing


class Inputs:
    """What each file was when first used. `check` reads files, so it belongs on the worker."""

    def __init__(self, expected: Iterable[Fingerprint] = ()) -> None:
        self.expected = {file.path: file for file in expected}
        self._accepted: dict[str, Stamp] = {}
        self._refused: dict[str, Stamp] = {}

    def expect(self, files: Iterable[Fingerprint]) -> None:
        self.expected.update({file.path: file for file in files})

    def forget(self, path: str) -> None:
        """Take the file as it is when next read."""
        for known in (self.expected, self._accepted, self._refused):
            known.pop(path, None)

    def check(self, path: str) -> None:
        stamp, expected = stamp_of(path), self.expected.get(path)
        if stamp == self._accepted.get(path) and (stamp or not expected):
            return
        if stamp is None:
            raise InputChanged(path, missing=True)
        known = expected or path in self._accepted
        if known and (stamp == self._refused.get(path) or not _same(path, stamp, expected)):
            self._refused[path] = stamp
            raise InputChanged(path, missing=False)
        self._accepted[path] = stamp


class CheckedRun(Run):
    """A Run that stops rather than read a file that has changed."""

    def __init__(self, study: Study, cache: Cache, progress: Progress, inputs: Inputs) -> None:
        super().__init__(study, cache, progress)
        self._inputs = inputs

    def file(self, path: str | Path) -> None:
        self._inputs.check(str(path))
        super().file(path)


def _same(path: str, stamp: Stamp, expected: Fingerprint | None) -> bool:
    if expected is None or stamp[0] != expected.size:
        return False
    try:
        return fingerprint(path).sha256 == expected.sha256
    except InputError:
        return False


def stamp_of(path: str | Path) -> Stamp | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns

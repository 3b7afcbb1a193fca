"""A study with its results and its history: what the window works on and a project file holds."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import msgspec
from msgspec.structs import replace

from mortdesk.core.files import Fingerprint
from mortdesk.core.notices import listed
from mortdesk.core.settings import with_files
from mortdesk.project.inputs import (
    InputState,
    file_name,
    input_state,
    is_file,
    library_files,
    named_files,
)
from mortdesk.project.words import changes
from mortdesk.steps import Study
from mortdesk.steps.results import Results


class LogEntry(msgspec.Struct, frozen=True):
    time: datetime
    text: str


class Project(msgspec.Struct, frozen=True):
    """`inputs` are the files as last used; `results` may be older than `study`.

    With `embed_data`, saving copies the source data into the file. Tables are always copied.
    `changed_originals` gives, for each such copy in use, the original that now differs from it.
    """

    study: Study = msgspec.field(default_factory=Study)
    results: Results | None = None
    inputs: tuple[Fingerprint, ...] = ()
    log: tuple[LogEntry, ...] = ()
    embed_data: bool = False
    changed_originals: Mapping[str, str] = {}

    @property
    def current_results(self) -> Results | None:
        """The results, unless a setting that bears on them has changed since."""
        wording = {"report": self.study.report, "paper": self.study.paper}
        if self.results and replace(self.results.study, **wording) == self.study:
            return replace(self.results, study=self.study)
        return None

    def logged(self, *texts: str) -> "Project":
        now = datetime.now(UTC).replace(microsecond=0)
        return replace(self, log=(*self.log, *(LogEntry(now, text) for text in texts)))

    def with_study(self, study: Study) -> "Project":
        """The project with new settings, each change logged."""
        return replace(self, study=study).logged(*map(str, changes(self.study, study)))

    def with_results(self, results: Results) -> "Project":
        """The project with new results, whose inputs become the recorded ones."""
        recorded = {file.path: file for file in self.inputs}
        news = self.logged(*(f"{text} The results now use it." for text in self.altered(results)))
        recorded |= {file.path: file for file in results.inputs}
        return replace(news, results=results, inputs=tuple(recorded.values()))

    def altered(self, results: Results) -> list[str]:
        """A sentence for each input of `results` that is not as this project recorded it."""
        recorded = {file.path: file.sha256 for file in self.inputs}
        return [
            f"{file_name(file.path)} has changed (SHA-256 {before[:12]}… → {file.sha256[:12]}…)."
            for file in results.inputs
            if (before := recorded.get(file.path, file.sha256)) != file.sha256
        ]

    def input_problems(self) -> list[InputState]:
        """The study's files that are missing or changed. Reads them all, so it can be slow."""
        named = {*named_files(self.study), *library_files(self.study).values()}
        states = (input_state(file) for file in self.inputs if file.path in named)
        return [state for state in states if state.state != "same"]

    def located(self, missing: str, found: str | Path) -> "Project":
        """The project with a file at its new place, and any others that moved with it.

        The recorded fingerprints stay, so `input_problems` tells whether it is the same file.
        """
        found = Path(found).absolute()
        moves = {missing: str(found)}
        for file in self.inputs:
            beside = found.with_name(file_name(file.path))
            if not is_file(file.path) and is_file(beside):
                moves.setdefault(file.path, str(beside))
        texts = (f"Located {file_name(old)} at {new}." for old, new in moves.items())
        return self.moved(moves).logged(*texts)

    def with_originals(self) -> "Project":
        """The project on the changed files, in place of its own copies of what they were."""
        names = (file_name(path) for path in self.changed_originals.values())
        texts = (f"The changed {name} is used in place of the project's copy." for name in names)
        return replace(self.moved(self.changed_originals), changed_originals={}).logged(*texts)

    @property
    def copies_in_use(self) -> str:
        return (
            f"{listed(map(file_name, self.changed_originals.values()))} has changed since the "
            "project was saved. The project's own, earlier copy is being used."
        )

    def moved(self, moves: Mapping[str, str]) -> "Project":
        """The same project with new paths for its files."""
        results = self.results and replace(
            self.results,
            study=with_files(self.results.study, moves),
            inputs=_moved(self.results.inputs, moves),
        )
        study, inputs = with_files(self.study, moves), _moved(self.inputs, moves)
        return replace(self, study=study, results=results, inputs=inputs)


def _moved(files: tuple[Fingerprint, ...], moves: Mapping[str, str]) -> tuple[Fingerprint, ...]:
    return tuple(replace(file, path=moves.get(file.path, file.path)) for file in files)

"""Everything a study produced, as plain data: what a project stores and a report prints."""

import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata

import msgspec
from msgspec.structs import replace

from mortdesk.core.errors import InputError, Questions
from mortdesk.core.files import Fingerprint, fingerprint
from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import Exhibit
from mortdesk.steps import STEPS, Study
from mortdesk.steps.notices import earlier_notices, own_notices, require_answers
from mortdesk.steps.wording import worded
from mortdesk.study.run import Run, stage
from mortdesk.version import __version__

LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "pymort", "python-calamine", "XlsxWriter")


class Results(msgspec.Struct, frozen=True):
    """`exhibits` holds the steps that gave results, `errors` those that could not."""

    study: Study
    exhibits: dict[str, Exhibit]
    errors: dict[str, str]
    inputs: tuple[Fingerprint, ...]
    versions: dict[str, str]


def exhibit(run: Run, step: str) -> Exhibit | None:
    """A step's exhibit, with the warnings that it inherits; None if the step is not asked for."""
    return _exhibit_stage(step)(run)


@cache
def _exhibit_stage(step: str) -> Callable[[Run], Exhibit | None]:
    @stage
    def with_inherited(run: Run) -> Exhibit | None:
        work = STEPS[step].work
        # A step that is not asked for has no use for an answer.
        with suppress(InputError):
            if work.notices(run) is None:
                return None
        require_answers(run, step)
        if (own := work.exhibit(run)) is None:
            return None
        notices = tuple(own_notices(run, step, own.notices))
        inherited = tuple(
            replace(notice, text=f"{STEPS[name].title}: {notice.text}")
            for name, notice in earlier_notices(run, step)
            if notice.warning and notice not in notices
        )
        own = worded(run, step, replace(own, notices=()))
        return replace(own, notices=notices, inherited=inherited)

    return with_inherited


def results(run: Run) -> Results:
    exhibits, errors = {}, {}
    for step in STEPS:
        try:
            if found := exhibit(run, step):
                exhibits[step] = found
        except InputError as error:
            errors[step] = str(error)
    return Results(run.study, exhibits, errors, fingerprints(run), versions())


def answered_results(run: Run) -> Results:
    """The results, for writing out: no question may be open, although a step may have failed."""
    questions: list[Notice] = []
    for step in STEPS:
        try:
            exhibit(run, step)
        except InputError as error:
            questions += error.questions
    if questions:
        raise Questions(questions)
    return results(run)


def complete_results(run: Run) -> Results:
    """The results; or all the open questions, or the error of the first step that has one."""
    found = answered_results(run)
    for step in found.errors:
        exhibit(run, step)
    return found


def fingerprints(run: Run) -> tuple[Fingerprint, ...]:
    """Of the files that the run has read so far."""
    return tuple(filter(None, (_fingerprint(run, path) for path in run.files)))


@stage
def _fingerprint(run: Run, path: str) -> Fingerprint | None:
    run.file(path)
    run.progress("Fingerprinting the input files", 0.0)
    try:
        return fingerprint(path)
    except InputError:
        return None  # The step that needs the file has already said so.


def versions() -> dict[str, str]:
    found = {"mortdesk": __version__, "Python": platform.python_version()}
    for name in LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found

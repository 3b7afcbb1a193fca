"""Everything a study produced, as plain data: what a project stores and a report prints."""

import platform
from importlib import import_module, metadata
from typing import NamedTuple

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint, fingerprint
from mortdesk.exhibits.model import Exhibit
from mortdesk.steps import Study
from mortdesk.study.run import Run, stage
from mortdesk.version import __version__

LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "pymort", "python-calamine", "XlsxWriter")


class Step(NamedTuple):
    """`name` is both its section of the Study and its module in this package."""

    name: str
    title: str

    def exhibit(self, run: Run) -> Exhibit | None:
        """None where the study does not ask for this step."""
        # Imported on demand, so that a command pays only for the libraries its steps use.
        found: Exhibit | None = import_module(f"mortdesk.steps.{self.name}.exhibit").exhibit(run)
        return found


STEPS = {
    step.name: step
    for step in (
        Step("data", "Data"),
        Step("exposure", "Exposure"),
        Step("standard", "Standard table"),
        Step("comparison", "Compare"),
        Step("graduation", "Graduate"),
        Step("life_table", "Life table"),
        Step("survival", "Durations"),
    )
}


class Results(msgspec.Struct, frozen=True):
    """`exhibits` holds the steps that gave results, `errors` those that could not."""

    study: Study
    exhibits: dict[str, Exhibit]
    errors: dict[str, str]
    inputs: tuple[Fingerprint, ...]
    versions: dict[str, str]


def results(run: Run) -> Results:
    exhibits, errors = {}, {}
    for step in STEPS.values():
        try:
            if exhibit := step.exhibit(run):
                exhibits[step.name] = exhibit
        except InputError as error:
            errors[step.name] = str(error)
    inputs = tuple(filter(None, (_fingerprint(run, path) for path in run.files)))
    return Results(run.study, exhibits, errors, inputs, versions())


def complete_results(run: Run) -> Results:
    """The results, or the error of the first step that could not give any."""
    for step in STEPS.values():
        step.exhibit(run)
    return results(run)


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

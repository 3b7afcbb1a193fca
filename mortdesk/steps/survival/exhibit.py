"""What the Durations step shows."""

from importlib import import_module

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import Exhibit, Section, Text
from mortdesk.study.run import Run, stage
from mortdesk.survival.settings import ANALYSES


@stage
def exhibit(run: Run) -> Exhibit | None:
    """An analysis that fails gives its reason in its place, unless all of them do."""
    asked = run.setting(lambda study: study.survival.analyses)
    parts, errors = [], []
    for name in (name for name in ANALYSES if name in asked):
        try:
            parts.append(_analysis(run, name))
        except InputError as error:
            errors.append(error)
            parts.append(_failure(name, error))
    if not parts:
        return None
    if len(errors) == len(parts):
        raise errors[0]
    return Exhibit(
        tuple(section for part in parts for section in part.sections),
        tuple(dict.fromkeys(notice for part in parts for notice in part.notices)),
        tuple(conclusion for part in parts for conclusion in part.conclusions),
    )


def failures(run: Run) -> tuple[InputError, ...]:
    """Why any of the analyses asked for gave no result."""
    errors = []
    for name in run.study.survival.analyses:
        try:
            _analysis(run, name)
        except InputError as error:
            errors.append(error)
    return tuple(errors)


def _analysis(run: Run, name: str) -> Exhibit:
    """One of the analyses that the study asks for; each has its module here."""
    # Imported on demand, so that a study with no duration analysis never loads the engine.
    shown: Exhibit = import_module(f"{__package__}.{name}").exhibit(run)
    return shown


def _failure(name: str, error: InputError) -> Exhibit:
    title = ANALYSES[name].label
    section = Section(
        name, title, (Text(f"{name}_failed", f"{title}: no result", str(error)),), "Durations"
    )
    return Exhibit((section,), (Notice(f"{title}: no result. {error}", True, error.setting),))

"""The study in a study file or a project, for running without the window."""

import os
from pathlib import Path

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, limitation, note
from mortdesk.project.file import SUFFIX, open_project
from mortdesk.project.roll_forward import with_evidence_noted
from mortdesk.project.study_file import read_study
from mortdesk.steps import Study


def open_study(
    path: str | os.PathLike[str], accept_changes: bool = False
) -> tuple[Study, list[Notice]]:
    """A project whose inputs have changed is refused or, if that is accepted, announced."""
    if Path(path).suffix.lower() != SUFFIX:
        return read_study(Path(path)), []
    project = open_project(Path(path))
    if accept_changes:
        project = replace(project, study=with_evidence_noted(project))
    notices = []
    if project.changed_originals and accept_changes:
        project = project.with_originals()
    elif project.changed_originals:
        text = f"{project.copies_in_use} To use the changed file, give --accept-changes."
        notices.append(limitation("copy-of-changed-file", text))
    problems = project.input_problems()
    for problem in problems:
        if problem.state == "missing":
            raise InputError(str(problem), "Put it back, or open the project and locate it.")
        if not accept_changes:
            remedy = "Restore it, or accept the change: in the window, or with --accept-changes."
            raise InputError(str(problem), remedy)
    accepted = (note("changed-file-used", f"{each} It is used as it now is.") for each in problems)
    return project.study, [*notices, *accepted]

"""A whole study at once."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from mortdesk.project.opening import open_study
from mortdesk.project.study_file import study_from
from mortdesk.steps import STEPS
from mortdesk.steps.calls import File, warned
from mortdesk.steps.naming import with_tables_found
from mortdesk.steps.results import Results, complete_results, fingerprints
from mortdesk.study.run import Run


class Investigation:
    """Each step's result, as its own function returns it; None for a step not asked for."""

    def __init__(self, run: Run) -> None:
        self._run = run
        for name, step in STEPS.items():
            asked = step.work.notices(run) is not None
            if step.functions:
                setattr(self, name, step.work.result(run) if asked else None)
        # Now, so that a report written later describes the files that were read.
        fingerprints(run)

    def write_report(self, path: File) -> None:
        """Write the Excel report."""
        from mortdesk.report.workbook import write_report

        write_report(self._results, Path(path))

    def write_paper(self, path: File) -> tuple[str, ...]:
        """Write the paper, as .docx or .pdf. Returns any notes on it; warnings are also issued."""
        from mortdesk.paper.write import write_paper

        return warned(write_paper(self._results, Path(path)))

    @cached_property
    def _results(self) -> Results:
        """The exhibits, which only a report or a paper looks at."""
        return complete_results(self._run)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_results": self._results, "_run": None}


def run(study: File | Mapping[str, Any]) -> Investigation:
    """Run a study file, a saved project, or a dict laid out like a study file."""
    chosen = study_from(study) if isinstance(study, Mapping) else open_study(study)[0]
    return Investigation(Run(with_tables_found(chosen), lean=True))

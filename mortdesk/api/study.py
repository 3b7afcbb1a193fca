"""A whole study at once."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from mortdesk.api.calls import File
from mortdesk.core.settings import from_plain
from mortdesk.project.opening import open_study
from mortdesk.steps import Study
from mortdesk.steps.results import STEPS, complete_results
from mortdesk.study.run import Run


class Investigation:
    """Each step's result, as its own function returns it; None for a step not asked for."""

    def __init__(self, run: Run) -> None:
        self._results = complete_results(run)
        self.exposure = self._step(run, "exposure")
        self.standard = self._step(run, "standard")
        self.comparison = self._step(run, "comparison")
        self.graduation = self._step(run, "graduation")
        self.life_table = self._step(run, "life_table")
        self.survival = self._step(run, "survival")

    def write_report(self, path: File) -> None:
        """Write the Excel report."""
        from mortdesk.report.workbook import write_report

        write_report(self._results, Path(path))

    @staticmethod
    def _step(run: Run, name: str) -> Any:
        asked = STEPS[name].exhibit(run)
        return asked and import_module(f"mortdesk.api.{name}").result(run)


def run(study: File | Mapping[str, Any]) -> Investigation:
    """Run a study file, a saved project, or a dict laid out like a study file."""
    chosen = from_plain(study, Study) if isinstance(study, Mapping) else open_study(study)[0]
    return Investigation(Run(chosen, lean=True))

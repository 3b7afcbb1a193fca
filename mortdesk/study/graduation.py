"""The graduation stages."""

from mortdesk.graduation.table import GraduatedTable
from mortdesk.study.run import Run, stage


@stage
def graduated_tables(run: Run) -> tuple[GraduatedTable, ...] | None:
    """Each group's table, extended and closed; None where no graduation is asked for."""
    return None

"""What the comparison step shows."""

from mortdesk.exhibits.model import Exhibit
from mortdesk.study.run import Run, stage


@stage
def exhibit(run: Run) -> Exhibit | None:
    return None

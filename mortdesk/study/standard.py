"""The standard table of a study."""

from msgspec.structs import replace

from mortdesk.study.run import Run, stage
from mortdesk.tables.assemble import assemble
from mortdesk.tables.standard import Standard


@stage
def standard(run: Run) -> Standard | None:
    settings = run.setting(lambda study: replace(study.standard, entry_age=None))
    return assemble(settings, run.file)

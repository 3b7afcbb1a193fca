"""Every rejected row, for the report. The results themselves list only the first."""

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress
from mortdesk.report.summary import Blocks
from mortdesk.steps.data.exhibit import rejected_table
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.results import Results, fingerprints
from mortdesk.study.run import Run


def with_rejected_rows(results: Results, progress: Progress) -> Results:
    """With their contents too, if personal details are asked for. That reads the data again."""
    blocks, settings = Blocks(results), results.study.report
    listed, count = blocks.table("data", "rejected"), blocks.figures("data", "rows").get("rejected")
    if not (listed and count and isinstance(count.value, int) and "rejected" in settings.included):
        return results
    if len(listed.table) >= count.value and not settings.personal_details:
        return results
    run = Run(results.study, progress=progress, lean=not settings.personal_details)
    try:
        data = dataset(run)
    except InputError:
        return results  # The list says how many of the rows it has.
    if data is None or not {*fingerprints(run)} <= {*results.inputs}:
        return results
    whole = rejected_table(data, None if settings.personal_details else count.value)
    exhibit = results.exhibits["data"]
    sections = tuple(
        replace(each, blocks=tuple(whole if b is listed.table else b for b in each.blocks))
        for each in exhibit.sections
    )
    exhibits = results.exhibits | {"data": replace(exhibit, sections=sections)}
    return replace(results, exhibits=exhibits)

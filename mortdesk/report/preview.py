"""What a report would say and hold, to show before it is written."""

from mortdesk.core.notices import limitation
from mortdesk.exhibits.model import COUNT, TEXT, Chart, Exhibit, Section, Table, column
from mortdesk.report import front
from mortdesk.report.arranging import step_sheets
from mortdesk.report.decisions import decisions_table
from mortdesk.steps import STEPS
from mortdesk.steps.results import Results


def preview(results: Results) -> Exhibit:
    sheets = [sheet for sheet in step_sheets(results) if sheet.name != front.SETTINGS]
    names = [front.SUMMARY, front.SETTINGS, *(sheet.name for sheet in sheets), front.AUDIT]
    about = front.CONTENTS | {sheet.name: sheet.about for sheet in sheets}
    charts = {s.name: sum(isinstance(part.block, Chart) for part in s.parts) for s in sheets}
    contents = Table(
        "contents",
        "The workbook's sheets",
        (
            column("sheet", "Sheet", names, TEXT),
            column("charts", "Charts", [charts.get(name) or None for name in names], COUNT),
            column("holds", "Holds", [about[name] for name in names], TEXT),
        ),
    )
    failed = (
        limitation(
            "step-not-reported",
            f"{STEPS[step].title} has no results, and the report will say so. {error}",
        )
        for step, error in results.errors.items()
    )
    warnings = front.notices_by_step(results, warnings=True)
    sections = [Section("contents", "Contents", (contents,))]
    if log := decisions_table(results):
        sections.append(Section(log.key, "Decisions", (log,)))
    return Exhibit(tuple(sections), (*failed, *warnings))

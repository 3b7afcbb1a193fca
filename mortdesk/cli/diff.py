"""`mortdesk diff`: what changed between two projects or reports."""

from typing import TYPE_CHECKING

import click

from mortdesk.cli import terminal
from mortdesk.cli.output import print_json
from mortdesk.core.notices import note
from mortdesk.exhibits.model import Exhibit, Section, Table, Text

if TYPE_CHECKING:
    from mortdesk.change.analysis import Analysis
    from mortdesk.change.walk import Walk
    from mortdesk.report.diff import Changes

_CHART_WIDTH = 48


@click.command()
@click.argument("first")
@click.argument("second")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not sentences.")
@click.option("--export", metavar="PATH", help="Also write the analysis, as .xlsx or .csv.")
@click.option("--brief", is_flag=True, help="Leave out the list of results that changed.")
def diff(first: str, second: str, as_json: bool, export: str | None, brief: bool) -> None:
    """Analyse the change in A/E between two projects or reports, and list what differs."""
    from mortdesk.change import tables
    from mortdesk.change.analysis import analyse
    from mortdesk.change.export import check_target, export_analysis
    from mortdesk.report import diff as comparing

    if export:
        check_target(export)
    sides = [comparing.read_investigation(path) for path in (first, second)]
    found, analysis = comparing.diff(*sides), analyse(sides[0], sides[1], terminal.progress)
    terminal.announce((*analysis.notices, *found.notices))
    if export:
        export_analysis(analysis, found, export)
        terminal.announce([note("analysis-written", f"The analysis is in {export}.")])
    analysed = bool(analysis.walks) and not found.none
    if as_json:
        lists = {kind: [each._asdict() for each in listed] for kind, listed in found.kinds.items()}
        print_json(({"analysis": tables.layout(analysis)} if analysed else {}) | lists)
        return
    if analysed:
        _print_analysis(analysis)
    _print_changes(found, brief)


def _print_analysis(analysis: "Analysis") -> None:
    from mortdesk.change import tables

    blocks: list[Table | Text] = [Text("headline", "", tables.headline(analysis))]
    for weighting in tables.weightings(analysis):
        whole, *others = tables.segments(analysis, weighting)
        blocks += [tables.walk_table(analysis, whole), Text("chart", "", _drawn(whole))]
        blocks += [tables.segment_table(analysis, weighting)] if others else []
    terminal.print_exhibit(Exhibit((Section("change", "", tuple(blocks)),)))


def _drawn(walk: "Walk") -> str:
    """A waterfall in characters that any console has."""
    from mortdesk.change.waterfall import FALL, RISE, TOTAL, waterfall

    labels, bars, low, high = waterfall(walk)
    width, lines = max(map(len, labels)), []
    for bar in bars:
        left, right = sorted(round(_CHART_WIDTH * (x - low) / (high - low)) for x in bar[2:4])
        mark = {TOTAL: "#", RISE: ">", FALL: "<"}[bar.kind] * (right - left) or "|"
        lines.append(f"{labels[bar.place]:<{width}}  {' ' * left}{mark} {bar.text}")
    return "\n".join([*lines, f"{'':<{width}}  The bars start at {low:.1%}."])


def _print_changes(found: "Changes", brief: bool) -> None:
    click.echo(terminal.printable(found.verdict))
    for kind, changes in found.kinds.items():
        if not changes or (brief and kind == "results"):
            continue
        click.secho(f"\n{kind.capitalize()}", bold=True)
        for subject, before, after, detail, step in changes:
            what = f"{step}, {subject}" if step else subject
            line = f"  {what}: {before} → {after}{f' ({detail})' if detail else ''}"
            click.echo(terminal.printable(line))

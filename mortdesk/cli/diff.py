"""`mortdesk diff`: what changed between two projects or reports."""

import click

from mortdesk.cli import terminal
from mortdesk.cli.output import print_json


@click.command()
@click.argument("first")
@click.argument("second")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not sentences.")
def diff(first: str, second: str, as_json: bool) -> None:
    """Show the settings, data and results that differ between two projects or reports."""
    from mortdesk.report import diff as comparing

    found = comparing.diff(*map(comparing.read_investigation, (first, second)))
    terminal.announce(found.notices)
    kinds = found.kinds
    if as_json:
        print_json({kind: [each._asdict() for each in changes] for kind, changes in kinds.items()})
        return
    click.echo(terminal.printable(found.verdict))
    for kind, changes in kinds.items():
        if changes:
            click.secho(f"\n{kind.capitalize()}", bold=True)
        for subject, before, after, detail, step in changes:
            what = f"{step}, {subject}" if step else subject
            line = f"  {what}: {before} → {after}{f' ({detail})' if detail else ''}"
            click.echo(terminal.printable(line))

"""`mortdesk verify`: re-perform a report."""

import click

from mortdesk.cli import terminal
from mortdesk.cli.output import print_json
from mortdesk.core.errors import InputError

_DIFFERS = 1
_MOST_PRINTED = 50


@click.command()
@click.argument("report")
@click.option(
    "--data",
    multiple=True,
    metavar="FILE",
    help="An input file that is neither where the report says nor beside it. May be repeated.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not sentences.")
def verify(report: str, data: tuple[str, ...], as_json: bool) -> None:
    """Recompute a report and compare it with the workbook's cells.

    Exits 0 if they agree, 1 if they differ, and 2 if the check could not be completed.
    """
    from mortdesk.report.verify import verify as verified

    outcome = verified(report, data, terminal.progress)
    terminal.announce(outcome.exhibit().notices)
    differences = outcome.differences
    if outcome.obstacle and not differences:
        hint = "Use --data FILE." if outcome.obstacle.setting else ""
        raise InputError(outcome.verdict, hint)
    if as_json:
        listed = [each._asdict() for each in differences]
        summary = {"agrees": outcome.agrees, "numbers": outcome.numbers}
        print_json({**summary, "superseded": outcome.superseded or None, "differences": listed})
    else:
        for line in (outcome.verdict, *map(str, differences[1:_MOST_PRINTED])):
            click.echo(terminal.printable(line))
        if len(differences) > _MOST_PRINTED:
            click.echo(f"… and {len(differences) - _MOST_PRINTED:,} more; --json lists them all.")
    if differences:
        click.get_current_context().exit(_DIFFERS)

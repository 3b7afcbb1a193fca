"""Where a command's results go: the terminal, JSON or a workbook."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click
import msgspec

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, Command
from mortdesk.core.notices import Notice
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.results import STEPS, complete_results
from mortdesk.study.run import Run


def start(changes: Changes, study: Study | None = None, also: tuple[str, ...] = ()) -> Run:
    """A run of the default study, or of `study`, with the options that were given."""
    study = changed(study or Study(), changes)
    return Run(study, progress=terminal.progress, lean=True, also=also)


@dataclass(frozen=True)
class Output:
    json: bool
    xlsx: str | None
    everything: bool

    def show(self, run: Run, steps: Sequence[str], as_json: Callable[[Run], Any]) -> None:
        """Print these steps, or `as_json(run)`, after announcing every notice behind them."""
        notices: list[Notice] = []
        try:
            for notice in _notices(run, steps):
                notices.append(notice)
            summary = as_json(run) if self.json else None
            exhibits = [] if self.json else [STEPS[step].exhibit(run) for step in steps]
        finally:
            # Even before an error: rejected rows are often its cause.
            terminal.announce(notices)
        if self.xlsx:
            _write_report(run, self.xlsx)
        if self.json:
            print_json(summary)
        for exhibit in filter(None, exhibits):
            terminal.print_exhibit(exhibit, self.everything)


def output_options(command: Command) -> Command:
    """Give a command --json, --xlsx and --all. It receives them as `output`."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not tables.")
    @click.option("--xlsx", metavar="PATH", help="Also write the Excel report.")
    @click.option("--all", "everything", is_flag=True, help="Print the supporting tables too.")
    @wraps(command)
    def with_output(as_json: bool, xlsx: str | None, everything: bool, **given: Any) -> Any:
        return command(output=Output(as_json, xlsx, everything), **given)

    return with_output


def print_json(summary: Any) -> None:
    """NaN becomes null. The text is ASCII, so no console's code page can spoil it."""
    encoded = msgspec.json.encode(summary, enc_hook=lambda value: value.tolist())
    click.echo(encoded.decode() if encoded.isascii() else json.dumps(json.loads(encoded)))


def rows(**columns: Iterable[Any]) -> list[dict[str, Any]]:
    """Arrays or Series of one length as JSON's list of objects."""
    lists = (items.tolist() if hasattr(items, "tolist") else items for items in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _notices(run: Run, steps: Sequence[str]) -> Iterator[Notice]:
    if run.study.data.files:
        from mortdesk.steps.data import stages as data
        from mortdesk.steps.exposure import stages as exposure

        # Not from their exhibits, which a JSON run of a large file has no need to build.
        yield from data.notices(run)
        if not set(steps) <= {"data", "survival"} and (exposed := exposure.exposure(run)):
            yield from exposed.experience.notices
    for step in steps:
        if step not in ("data", "exposure") and (exhibit := STEPS[step].exhibit(run)):
            yield from exhibit.notices


def _write_report(run: Run, path: str) -> None:
    from mortdesk.report.workbook import write_report

    write_report(complete_results(run), path)
    terminal.announce([Notice(f"The report is in {path}.")])

"""Where a command's results go: the terminal, JSON or a workbook."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click
import msgspec

from mortdesk.cli import size, terminal
from mortdesk.cli.options import Changes, Command
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit
from mortdesk.steps import STEPS, Study
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.results import complete_results
from mortdesk.study.layout import Layout, as_json
from mortdesk.study.run import Run
from mortdesk.study.step import Export

_FEWER_ROWS = "Split by fewer columns, or shorten them with --band, --grouping or --age-band."


def start(changes: Changes, study: Study | None = None, also: tuple[str, ...] = ()) -> Run:
    """A run of the default study, or of `study`, with the options that were given."""
    study = changed(study or Study(), changes)
    return Run(study, progress=terminal.progress, lean=True, also=also)


@dataclass(frozen=True)
class Output:
    json: bool
    xlsx: str | None
    everything: bool

    def show(
        self,
        run: Run,
        steps: Sequence[str],
        pick: Callable[[Layout], Layout] = dict,
        export: Export | None = None,
        unasked: InputError | None = None,
    ) -> None:
        """Print these steps after announcing every notice behind them.

        `pick` chooses the JSON from their layouts. `unasked` is the error if none has a result.
        """
        if self.xlsx:
            from mortdesk.report import size as report_size

            size.check_exposure(run, report_size.MOST_CELLS, _FEWER_ROWS)
        elif "exposure" in steps and not (self.json or (export and (export.paths or export.name))):
            size.check_exposure(run, size.MOST_CELLS, _FEWER_ROWS)
        # The last step knows the finest count that is needed, from which the others are summed.
        with suppress(InputError):
            STEPS[steps[-1]].work.notices(run)
        notices: list[Notice] = []
        try:
            notices.extend(notices_behind(run, steps))
        finally:
            # Even before an error: rejected rows are often its cause.
            terminal.announce(notices)
        works = {name: STEPS[name].work for name in steps}
        asked = [name for name, work in works.items() if work.notices(run) is not None]
        if unasked and not asked:
            raise unasked
        exports = export and (export.paths or export.name)
        if self.xlsx:
            _write_report(run, self.xlsx)
        if self.json:
            layouts = {name: works[name].layout(run) for name in asked}
            print_json(pick({name: found for name, found in layouts.items() if found}))
        else:
            exhibits = list(filter(None, [works[name].exhibit(run) for name in asked]))
            self._print(exhibits, writes_files=bool(self.xlsx or exports))
        if export and exports:
            _export(run, export)
        # The other groups and analyses have been shown, but a batch must know that one failed.
        for name in asked:
            for failure in works[name].failures(run):
                raise failure

    def _print(self, exhibits: Sequence[Exhibit], *, writes_files: bool) -> None:
        """A command that writes files has not failed for having too much to print."""
        if writes_files and (excess := size.too_large(exhibits, self.everything)):
            terminal.announce([Notice(f"The results are not printed. {excess}", warning=True)])
            return
        size.check_size(exhibits, _FEWER_ROWS, self.everything)
        for exhibit in exhibits:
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


def export_options(command: Command) -> Command:
    """Give a command --export, --save-as and --replace. It receives them as `export`."""

    @click.option(
        "--export",
        "export_paths",
        multiple=True,
        metavar="PATH",
        help="Write the life table as .xlsx, .csv or XTbML (.xml).",
    )
    @click.option("--save-as", metavar="NAME", help="Save the life table in the table library.")
    @click.option("--replace", is_flag=True, help="Let --save-as replace a table of that name.")
    @wraps(command)
    def with_export(
        export_paths: tuple[str, ...], save_as: str | None, replace: bool, **given: Any
    ) -> Any:
        return command(export=Export(export_paths, save_as, replace), **given)

    return with_export


def print_json(layout: Layout) -> None:
    """NaN becomes null. The text is ASCII, so no console's code page can spoil it."""
    encoded = msgspec.json.encode(as_json(layout), enc_hook=lambda value: value.tolist())
    click.echo(encoded.decode() if encoded.isascii() else json.dumps(json.loads(encoded)))


def _export(run: Run, wanted: Export) -> None:
    for step in STEPS.values():
        for notice in step.work.export(run, wanted) if step.work.export else ():
            terminal.announce([notice])


def _write_report(run: Run, path: str) -> None:
    from mortdesk.report.workbook import write_report

    write_report(complete_results(run), path)
    terminal.announce([Notice(f"The report is in {path}.")])

"""Where a command's results go: the terminal, JSON, a workbook or a paper."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce, wraps
from typing import Any

import click
import msgspec

from mortdesk.cli import size, terminal
from mortdesk.cli.options import Changes, Command
from mortdesk.core.errors import InputError
from mortdesk.core.guard import Kind, guard_all
from mortdesk.core.notices import Notice, note
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit
from mortdesk.steps import STEPS, Study
from mortdesk.steps.naming import with_tables_found
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.results import complete_results
from mortdesk.steps.wording import worded
from mortdesk.study.exporting import inputs_of
from mortdesk.study.layout import Layout, as_json
from mortdesk.study.run import Run
from mortdesk.study.step import Export, Work

_FEWER_ROWS = "Split by fewer columns, or shorten them with --band, --grouping or --age-band."
# Where --export and --save-basis take their results from, in order of preference.
_RATES_FROM = ("basis", "trends", "life_table")
_BASIS_FROM = ("basis", "model")


def start(changes: Changes, study: Study | None = None, also: tuple[str, ...] = ()) -> Run:
    """A run of the default study, or of `study`, with the options that were given."""
    study = with_tables_found(changed(study or Study(), changes))
    return Run(study, progress=terminal.progress, lean=True, also=also)


@dataclass(frozen=True)
class Output:
    json: bool
    xlsx: str | None
    everything: bool
    paper: str | None = None
    # Print only each step's conclusions and warnings.
    brief: bool = False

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
        self._check(run, steps, export)
        # The last step knows the finest count that is needed, from which the others are summed.
        with suppress(InputError):
            STEPS[steps[-1]].work.notices(run)
        notices: list[Notice] = []
        try:
            notices.extend(notices_behind(run, steps))
        finally:
            # Even before an error: rejected rows are often its cause.
            terminal.announce(each for each in notices if each.warning or not self.brief)
        works = {name: STEPS[name].work for name in steps}
        asked = [name for name, work in works.items() if work.notices(run) is not None]
        if unasked and not asked:
            raise unasked
        exports = export and export.wanted
        if self.brief:
            terminal.print_headlines(
                {STEPS[name].title: worded(run, name, works[name].exhibit(run)) for name in asked}
            )
        if self.xlsx:
            _write_report(run, self.xlsx)
        if self.paper:
            _write_paper(run, self.paper)
        if self.json:
            layouts = {name: works[name].layout(run) for name in asked}
            print_json(pick({name: found for name, found in layouts.items() if found}))
        elif not self.brief:
            exhibits = list(
                filter(None, [worded(run, name, works[name].exhibit(run)) for name in asked])
            )
            self._print(exhibits, writes_files=bool(self.xlsx or self.paper or exports))
        if export and exports:
            _export(run, export, steps)
        # The other groups and analyses have been shown, but a batch must know that one failed.
        for name in asked:
            for failure in works[name].failures(run):
                raise failure

    def _check(self, run: Run, steps: Sequence[str], export: Export | None) -> None:
        """Refuse early what could not be written or printed."""
        others = (self.paper, *((*export.paths, export.basis) if export else ()))
        outputs: list[tuple[str, Kind]] = [(self.xlsx, "report")] if self.xlsx else []
        guard_all([*outputs, *((path, "") for path in others if path)], inputs_of(run))
        if self.paper is not None:
            from mortdesk.paper.write import check_paper

            check_paper(run.study, self.paper)
        if self.xlsx or self.paper:
            from mortdesk.report import size as report_size

            size.check_exposure(run, report_size.MOST_CELLS, _FEWER_ROWS)
        elif "exposure" in steps and not (self.json or (export and export.wanted)):
            size.check_exposure(run, size.MOST_CELLS, _FEWER_ROWS)

    def _print(self, exhibits: Sequence[Exhibit], *, writes_files: bool) -> None:
        """A command that writes files has not failed for having too much to print."""
        if writes_files and (excess := size.too_large(exhibits, self.everything)):
            terminal.announce([note("too-much-to-print", f"The results are not printed. {excess}")])
            return
        size.check_size(exhibits, _FEWER_ROWS, self.everything)
        for exhibit in exhibits:
            terminal.print_exhibit(exhibit, self.everything)


def output_options(command: Command) -> Command:
    """Give a command --json, --xlsx, --paper and --all. It receives them as `output`."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not tables.")
    @click.option("--xlsx", metavar="PATH", help="Also write the Excel report.")
    @click.option("--paper", metavar="PATH", help="Also write the paper, as .docx or .pdf.")
    @click.option("--all", "everything", is_flag=True, help="Print the supporting tables too.")
    @wraps(command)
    def with_output(
        as_json: bool, xlsx: str | None, paper: str | None, everything: bool, **given: Any
    ) -> Any:
        return command(output=Output(as_json, xlsx, everything, paper), **given)

    return with_output


def export_options(what: str, basis: bool) -> Callable[[Command], Command]:
    """Give a command the options that export `what`, and --save-basis. It receives `export`."""
    of_tables = [
        click.option(
            "--export",
            "paths",
            multiple=True,
            metavar="PATH",
            help=f"Write {what} in the format that the name ends in, such as .xlsx or .csv.",
        ),
        click.option(
            "--save-as", "name", metavar="NAME", help=f"Save {what} in the table library."
        ),
        click.option("--replace", is_flag=True, help="Let --save-as replace a table of that name."),
    ]
    options = of_tables if what else []
    if basis:
        text = "Save the basis as a .mdbasis file."
        options.append(click.option("--save-basis", "basis", metavar="PATH", help=text))

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_export(**given: Any) -> Any:
            own = {name: given.pop(name) for name in Export._fields if name in given}
            return command(export=Export(**own), **given)

        return reduce(lambda made, option: option(made), reversed(options), with_export)

    return decorate


def print_json(layout: Layout) -> None:
    """NaN becomes null. The text is ASCII, so no console's code page can spoil it."""
    encoded = msgspec.json.encode(as_json(layout), enc_hook=lambda value: value.tolist())
    click.echo(encoded.decode() if encoded.isascii() else json.dumps(json.loads(encoded)))


def _export(run: Run, wanted: Export, steps: Sequence[str]) -> None:
    if wanted.paths or wanted.name:
        export = _source(run, _RATES_FROM, steps).export
        assert export is not None
        for notice in export(run, wanted):
            terminal.announce([notice])
    if wanted.basis:
        from mortdesk.steps.standard.saving import save_basis

        basis = _source(run, _BASIS_FROM, steps).basis
        assert basis is not None
        terminal.announce([save_basis(run, basis(run), wanted.basis)])


def _source(run: Run, preferred: Sequence[str], steps: Sequence[str]) -> Work:
    """The first of the `preferred` steps that the command runs and that has a result to give.

    Failing that it is the last, which gives a graduation's life table or says what is missing.
    """
    *others, last = [name for name in preferred if name in steps] or preferred[-1:]
    works = (STEPS[name].work for name in others)
    ready = (work for work in works if work.notices(run) is not None and work.can_export(run))
    return next(ready, None) or STEPS[last].work


def _write_report(run: Run, path: str) -> None:
    from mortdesk.report.workbook import write_report

    write_report(complete_results(run), path)
    terminal.announce([note("report-written", f"The report is in {path}.")])


def _write_paper(run: Run, path: str) -> None:
    from mortdesk.paper.write import write_paper

    notices = write_paper(complete_results(run), path)
    terminal.announce([*notices, note("paper-written", f"The paper is in {path}.")])

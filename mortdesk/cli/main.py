"""The `mortdesk` command: dispatch, and errors as messages with an exit status."""

import atexit
import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from mortdesk.cli import options, terminal
from mortdesk.cli.diff import diff
from mortdesk.cli.library import library
from mortdesk.cli.run import demo, run
from mortdesk.cli.steps import step_command, step_commands
from mortdesk.cli.trace import trace
from mortdesk.cli.verify import verify
from mortdesk.cli.wildcards import expanded
from mortdesk.core.errors import InputError
from mortdesk.core.files import is_full_disk
from mortdesk.core.places import user_folder
from mortdesk.version import __version__

# The commands that no step declares.
_TOOLS = {each.name: each for each in (demo, run, trace, library, verify, diff)}
BAD_INPUT = 2
UNEXPECTED = 3


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*step_commands(), *map(str, _TOOLS)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return step_command(cmd_name) if cmd_name in step_commands() else _TOOLS.get(cmd_name)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        is_command = args[0] in self.list_commands(ctx)
        if not is_command and (Path(args[0]).suffix or Path(args[0]).is_file()):
            return "", _window, args
        name, command, rest = super().resolve_command(ctx, args)
        if command and sys.platform == "win32":
            rest = expanded(command, rest)
        return name, command, rest


class _Context(click.Context):
    """Names the option that mends an error, while the command that has it is still in hand."""

    def invoke(self, callback: Any, /, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().invoke(callback, *args, **kwargs)
        except InputError as error:
            terminal.progress("", 1.0)
            if error.questions:
                terminal.ask(error.questions)
                self.exit(BAD_INPUT)
            flag = options.flag_of(error.setting)
            hint = f"Use {flag}." if flag else error.setting and f"The setting is {error.setting}."
            click.echo(f"Error: {terminal.printable(str(error))} {hint}".rstrip(), err=True)
            self.exit(BAD_INPUT)


@click.command()
@click.argument("file", required=False)
def _window(file: str | None) -> None:
    from mortdesk.cli.window import open_window

    sys.exit(open_window(file))


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="[FILE | COMMAND ...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="mortdesk")
@click.pass_context
def mortdesk(context: click.Context) -> None:
    """Actuarial mortality investigations. Without a command, opens the window."""
    if context.invoked_subcommand is None:
        context.invoke(_window)


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Redirected on Windows, these default to a code page that lacks μ and χ².
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # The matrices here are small; BLAS threads would only slow start-up and crowd the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status: list[object] = []
    if arguments is None:
        _tune_process(status)
    try:
        _perform(arguments)
    except SystemExit as ending:
        status.append(ending.code)
        raise


def _tune_process(status: list[object]) -> None:
    if sys.platform == "linux":
        # Clearing huge pages, and a second allocator's memory, took a sixth of a run.
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Collecting over the libraries' objects, as they load and again at exit, frees nothing.
    gc.set_threshold(500_000)

    @atexit.register
    def leave() -> None:
        gc.freeze()
        # Nor does taking them apart, unless they are Qt's, which save the preferences as they go.
        if status and isinstance(status[0], int) and "PySide6" not in sys.modules:
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status[0])


def _perform(arguments: Sequence[str] | None) -> None:
    click.Command.context_class = _Context
    try:
        # Click's own expansion would read extract1.csv when asked for extract[1].csv.
        mortdesk.main(arguments, prog_name="mortdesk", windows_expand_args=False)
    except MemoryError:
        click.echo("Error: out of memory. Use fewer splits, or filter the records.", err=True)
        sys.exit(BAD_INPUT)
    except Exception as error:  # noqa: BLE001
        if is_full_disk(error):
            click.echo("Error: the disk is full. Free some space, or write elsewhere.", err=True)
            # Python would try again to write what is left, and fail as it exits.
            sys.stdout = io.StringIO()
            sys.exit(BAD_INPUT)
        click.echo(f"Unexpected error: {error!r}. {_logged()}", err=True)
        sys.exit(UNEXPECTED)


def _logged() -> str:
    log = user_folder("logs") / "command-line.log"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(traceback.format_exc(), encoding="utf-8")
    except OSError:
        return "Please report it."
    return f"Please report it, with {log}."

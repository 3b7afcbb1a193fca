"""The commands that the steps declare."""

from functools import partial
from typing import Any

import click

from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, export_options, output_options, start
from mortdesk.core.settings import changed
from mortdesk.steps import STEPS, Study
from mortdesk.study.layout import Layout
from mortdesk.study.run import Run
from mortdesk.study.step import Command, Export, Step


def step_commands() -> dict[str, Step]:
    """The first word of each command, with its step."""
    return {each.name.split()[0]: step for step in STEPS.values() for each in step.commands}


def step_command(word: str) -> click.Command:
    step = step_commands()[word]
    built = [_built(step, each) for each in step.commands if each.name.split()[0] == word]
    if built[0].name == word:
        return built[0]
    return click.Group(word, built, help=f"{step.title}: {', '.join(str(c.name) for c in built)}.")


def _built(step: Step, command: Command) -> click.Command:
    several = command.argument.endswith("...")

    def perform(
        argument: Any, changes: Changes, output: Output, export: Export | None = None
    ) -> None:
        if not (several or argument.strip()):
            raise click.BadParameter("it is empty.", param_hint=command.argument)
        run = start({}, (command.study or changed)(Study(), {**changes, command.sets: argument}))
        output.show(
            run,
            [*command.prints, step.name],
            partial(_json, run, step, command),
            export,
            command.unasked,
        )

    callback = output_options(export_options(command.exports, command.saves_basis)(perform))
    callback = study_options(*command.options, without=command.without)(callback)
    callback = click.argument(
        "argument",
        nargs=-1 if several else 1,
        required=not command.argument.startswith("["),
        metavar=command.argument,
    )(callback)
    name = command.name.split()[-1]
    return click.command(name, help=command.help, epilog=command.epilog())(callback)


def _json(run: Run, step: Step, command: Command, layouts: Layout) -> Layout:
    found = dict(layouts[step.name][command.part] if command.part else layouts[step.name])
    for earlier in (STEPS[name] for name in STEPS if name in command.options):
        if earlier.carried and (layout := earlier.work.layout(run)):
            found |= {key: layout[key] for key in earlier.carried if key in layout}
    return found

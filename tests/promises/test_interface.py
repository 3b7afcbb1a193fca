"""Whatever a release has offered stays: functions, arguments, options, settings and JSON keys.

`interface.json` lists them. Add to it by running this module; take from it only a default
that the upgrading page says has changed.
"""

import inspect
import json
from pathlib import Path

import click
import msgspec
from click.testing import CliRunner

import mortdesk
from mortdesk.cli.main import mortdesk as command_line
from mortdesk.core.settings import walk
from mortdesk.steps import Study

PROMISED = Path(__file__).with_name("interface.json")


def functions():
    for name in mortdesk.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(mortdesk, name)):
            signature = inspect.signature(function, eval_str=True)
            for place, argument in enumerate(signature.parameters.values()):
                if argument.kind != argument.VAR_KEYWORD:
                    yield f"python {name} argument {place} {argument.name}"
            fields = getattr(signature.return_annotation, "__dataclass_fields__", ())
            yield from (f"python {name} result {field}" for field in fields if field[0] != "_")


def options(command=command_line, name="mortdesk"):
    flags = (flag for parameter in command.params for flag in parameter.opts if flag[0] == "-")
    yield from (f"{name} {flag}" for flag in flags)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from options(command.get_command(context, word), f"{name} {word}")


def settings():
    for path, field, default in walk(Study()):
        yield f"setting {path} default {msgspec.json.encode(default).decode()}"
        yield from (f"setting {path} choice {choice}" for choice in field.about.choices or ())


def keys(value, path="json"):
    yield path
    if isinstance(value, dict):
        for key, item in value.items():
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, path)


def offered():
    demo = json.loads(CliRunner().invoke(command_line, ["demo", "--json"]).stdout)
    return {line.strip() for line in (*functions(), *options(), *settings(), *keys(demo))}


def promised():
    found = json.loads(PROMISED.read_text(encoding="utf-8"))
    return {f"{subject} {part}".strip() for subject, parts in found.items() for part in parts}


def test_nothing_promised_has_gone():
    assert sorted(promised() - offered()) == []


if __name__ == "__main__":
    grouped = {}
    for line in sorted(promised() | offered()):
        subject, _, part = line.rpartition(" ")
        grouped.setdefault(subject, []).append(part)
    lines = (f"{json.dumps(subject)}: {json.dumps(parts)}" for subject, parts in grouped.items())
    PROMISED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

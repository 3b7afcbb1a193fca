"""A notice's one-click answer, written as the options that do the same."""

import json
import re
from collections.abc import Iterator
from typing import Any

import click

from mortdesk.cli.options import SettingOption
from mortdesk.core.notices import Remedy


def as_options(remedy: Remedy) -> str:
    """Settings for which the running command has no option are given as in a study file."""
    options: list[str] = []
    settings: list[str] = []
    for path, value in remedy.changes.items():
        option, whole = _option_for(path, value)
        if option is None:
            settings.append(f"{path} = {json.dumps(value, ensure_ascii=False)}")
        else:
            options.extend(_spelled(option, whole))
    parts = [" ".join(dict.fromkeys(options))] if options else []
    if settings:
        parts.append(f"in a study file, set {', '.join(settings)}")
    return "; ".join(parts)


def _option_for(path: str, value: Any) -> tuple[SettingOption | None, Any]:
    """The option and its value. One entry of a table of values becomes a table of one."""
    context = click.get_current_context(silent=True)
    table, _, entry = path.rpartition(".")
    for option in context.command.params if context else ():
        if isinstance(option, SettingOption):
            if path in option.paths:
                return option, value
            if table in option.paths:
                return option, {entry: value}
    return None, value


def _spelled(option: SettingOption, value: Any) -> Iterator[str]:
    flag = option.opts[0]
    if value is False and option.secondary_opts:
        yield option.secondary_opts[0]
    elif value is True:
        yield flag
    elif value is None or value is False or value in ([], {}):
        yield f"(without {flag})"
    elif isinstance(value, dict):
        for name, items in value.items():
            for item in items if isinstance(items, list) else [items]:
                yield f"{flag} {_quoted(f'{name}={item}')}"
    elif isinstance(value, list) and not option.multiple:
        yield f"{flag} {'-'.join(map(str, value))}"
    else:
        for item in value if isinstance(value, list) else [value]:
            yield f"{flag} {_quoted(str(item))}"


def _quoted(text: str) -> str:
    """In double quotes, which Windows' shells share with the others, unless they would expand."""
    if re.fullmatch(r"[\w.=:+/-]+", text):
        return text
    if re.search(r'["$`\\!]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'

"""Command-line options made from the settings' own descriptions."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from functools import wraps
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import click

from mortdesk.core.settings import Field, flagged, item_group, metavar, walk
from mortdesk.steps import Study

Command = Callable[..., Any]
Changes = dict[str, Any]

_METAVARS = {date: "YYYY-MM-DD", int: "N", float: "NUMBER"}


class SettingOption(click.Option):
    """An option that sets each of the settings at `paths`."""

    paths: list[str]


def study_options(*wanted: str, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command an option for each flagged setting in these sections or dotted paths.

    The command receives `changes`: the values that were given, by dotted path. Settings that
    share a flag are set together. The paper's options go with the report's, and every such
    command has --accept.
    """
    described = {path: (field, default) for path, field, default in walk(Study())}
    also = ("decisions", "paper") if "report" in wanted else ("decisions",)
    flags = flagged(Study(), (*wanted, *also), without)

    def decorate(command: Command) -> Command:
        options = [_option(*described[paths[0]], paths) for paths in flags.values()]

        @wraps(command)
        def with_changes(**given: Any) -> Any:
            values = [(option.paths, given.pop(str(option.name))) for option in options]
            changes = {
                path: value for paths, value in values if value is not None for path in paths
            }
            return command(changes=changes, **given)

        vars(with_changes).setdefault("__click_params__", []).extend(reversed(options))
        return with_changes

    return decorate


def flag_of(setting: str) -> str:
    """The running command's option for a setting, if it has one."""
    context = click.get_current_context(silent=True)
    for option in context.command.params if context else ():
        if isinstance(option, SettingOption) and setting in option.paths:
            return option.opts[0]
    return ""


def _option(field: Field, default: Any, paths: list[str]) -> SettingOption:
    about, kind = field.about, _without_none(field.type)
    spelling = about.flag
    details: dict[str, Any] = {"help": about.help}
    if kind is bool:
        spelling += f"/--no-{about.flag[2:]}" if default is not False else ""
        details.update(is_flag=True, default=None)
    elif get_origin(kind) in (Mapping, dict):
        several = get_origin(get_args(kind)[1]) is tuple
        details.update(multiple=True, metavar="NAME=VALUE", callback=pairs(several))
    elif group := item_group(kind):
        details.update(multiple=True, metavar=metavar(group), callback=_items(str))
    elif get_origin(kind) is tuple and ... not in get_args(kind):
        details.update(metavar="A-B", callback=_range)
    elif get_origin(kind) is tuple:
        kind = get_args(kind)[0]
        details.update(multiple=True, callback=_items(kind))
    elif default not in (None, ""):
        details["help"] += f" [default: {default}]"
    if about.choices:
        details["metavar"] = "|".join(filter(None, about.choices))
    details.setdefault("metavar", "FILE" if about.is_file else _METAVARS.get(kind))
    option = SettingOption(
        [spelling, *filter(None, [about.alias]), paths[0].replace(".", "__")], **details
    )
    option.paths = paths
    return option


def _without_none(kind: Any) -> Any:
    if get_origin(kind) in (Union, UnionType):
        return next(member for member in get_args(kind) if member is not NoneType)
    return kind


def pairs(several: bool) -> Command:
    def parse(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
        pairs: dict[str, Any] = {}
        for text in texts:
            name, equals, value = (part.strip() for part in text.partition("="))
            if not (name and equals):
                raise click.BadParameter(f"write {text!r} as NAME=VALUE.")
            if not several and pairs.get(name, value) != value:
                raise click.BadParameter(f"{name!r} is given twice; keep one.")
            pairs[name] = (*pairs.get(name, ()), value) if several else value
        return pairs or None

    return parse


def _range(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if match := re.fullmatch(r"\s*([\d.]+)\s*[-–:,]\s*([\d.]+)\s*", text):
        return match.groups()
    raise click.BadParameter(f"write {text!r} as a range, such as 40-90.")


def _items(kind: Any) -> Command:
    def split(texts: tuple[str, ...]) -> Iterator[str]:
        for text in texts:
            # Users' text may hold commas; numbers may be listed with them.
            yield from text.split(",") if kind in (int, float) else (text,)

    return lambda _, __, texts: tuple(split(texts)) or None

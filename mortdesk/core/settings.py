"""Settings that describe themselves.

Each is declared once, as `name: Annotated[type, setting(...)] = default`. The window's label and
tooltip, the command line's option and the report's basis all come from that declaration.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from difflib import get_close_matches
from functools import cache
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed

_SPANS = (tuple[float, float] | None, tuple[int, int] | None)
_SPAN = re.compile(r"\s*(\d+)\s*[-–]\s*(\d+)\s*")
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_TYPE_WORDS = {
    " | null": "",
    "Expected": "expected",
    "`int`": "a whole number",
    "`float`": "a number",
    "`str`": "text",
    "`bool`": "true or false",
    "`array`": "a list",
    "`object`": "a table of names and values",
}


Names = Literal["", "column", "personal", "table"]


class Choice(NamedTuple):
    label: str
    meaning: str = ""


@dataclass(frozen=True, eq=False)
class About:
    title: str
    help: str
    flag: str
    choices: Mapping[str, Choice] | None
    minimum: float | None
    maximum: float | None
    names: Names
    unset: str
    alias: str = ""
    percent: bool = False

    @property
    def is_file(self) -> bool:
        return self.names in ("personal", "table")


def setting(
    title: str,
    help: str,
    *,
    flag: str = "",
    choices: Mapping[str, Choice] | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    names: Names = "",
    unset: str = "none",
    alias: str = "",
    percent: bool = False,
) -> About:
    """Describe a setting.

    `names` says what its text stands for. A "column" is loaded from the data. A file is
    fingerprinted, and its path is saved relative to the study: a "table" is copied into a project,
    but a file that may be "personal" only if the user asks. `unset` words None or empty.
    An `alias` is a second spelling of the flag. A `percent` is 110 for 110%.
    """
    return About(title, help, flag, choices, minimum, maximum, names, unset, alias, percent)


class Field(NamedTuple):
    name: str
    type: Any
    about: About


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A frozen group of settings. One that may be None defaults to None: TOML has no null."""

    # Where the group sits in a Study, such as "exposure".
    section: ClassVar[str] = ""
    # For a group that is an item of a list: what one is called, and how it is written on one line.
    # Settings that the spelling lacks follow it as ;name=value.
    noun: ClassVar[str] = ""
    spelling: ClassVar[str] = ""

    def __str__(self) -> str:
        def written(value: Any, between: str = ",") -> str:
            if isinstance(value, Mapping):
                return ",".join(f"{key}={written(item, '|')}" for key, item in value.items())
            return between.join(
                f"{x:.15g}" if isinstance(x, float) else str(x) for x in always_tuple(value)
            )

        values = {name: written(getattr(self, name)) for name in self.__struct_fields__}
        usual = {field.name: field.default for field in msgspec.structs.fields(self)}
        others = (
            n
            for n in values
            if f"{{{n}}}" not in self.spelling and getattr(self, n) not in (usual[n], {})
        )
        more = "".join(f";{name}={values[name]}" for name in others)
        return self.spelling.format(**values) + more if self.spelling else repr(self)

    def __post_init__(self) -> None:
        for field in fields(type(self)):
            value = getattr(self, field.name)
            for item in always_tuple(value):
                _check(item, field.about, f"{self.section}.{field.name}".lstrip("."))


S = TypeVar("S", bound=Settings)


@cache
def fields(group: type[Settings]) -> tuple[Field, ...]:
    """The described settings of a group, in the order declared."""
    hints = get_type_hints(group, include_extras=True)
    parts = ((name, get_args(hints[name])) for name in group.__struct_fields__)
    return tuple(
        Field(name, args[0], args[-1]) for name, args in parts if args and type(args[-1]) is About
    )


def walk(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Field, Any]]:
    """The dotted path, description and value of each setting, through nested groups."""
    described = {field.name: field for field in fields(type(settings))}
    for name in settings.__struct_fields__:
        value = getattr(settings, name)
        if isinstance(value, Settings):
            yield from walk(value, f"{prefix}{name}.")
        elif name in described:
            yield prefix + name, described[name], value


def item_group(kind: Any) -> type[Settings] | None:
    """For a setting that is a list of groups, their class."""
    item = get_args(kind)[0] if get_origin(kind) is tuple else None
    return item if isinstance(item, type) and issubclass(item, Settings) else None


def named(settings: Settings, *kinds: Names, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each column or file of these kinds that is named, however deep, with its setting's path."""
    for path, field, value in walk(settings, prefix):
        if item_group(field.type):
            for item in value:
                yield from ((text, path) for text, _ in named(item, *kinds))
        elif field.about.names in kinds:
            if isinstance(value, Mapping):
                value = tuple(value.values() if field.about.is_file else value)
            yield from ((text, path) for text in always_tuple(value) if text)


def with_files(settings: S, moves: Mapping[str, str]) -> S:
    """The settings with each file of `moves` at its new path."""

    def moved(value: Any) -> Any:
        if isinstance(value, Settings):
            return with_files(value, moves)
        if isinstance(value, Mapping):
            return {key: moved(item) for key, item in value.items()}
        return tuple(map(moved, value)) if isinstance(value, tuple) else moves.get(value, value)

    naming = (
        (p, v) for p, field, v in walk(settings) if field.about.is_file or item_group(field.type)
    )
    return changed(settings, {path: moved(value) for path, value in naming})


def flagged(
    settings: Settings, wanted: Iterable[str], without: Collection[str] = ()
) -> dict[str, list[str]]:
    """Each flag in these sections or dotted paths, with the paths of the settings it sets."""
    names, flags = set(wanted), defaultdict(list)
    for path, field, _ in walk(settings):
        if field.about.flag and names & {path, path.partition(".")[0]} and path not in without:
            flags[field.about.flag].append(path)
    return dict(flags)


def value_at(settings: Settings, path: str) -> Any:
    value: Any = settings
    for name in path.split("."):
        value = getattr(value, name)
    return value


def changed(settings: S, changes: Mapping[str, Any]) -> S:
    """A copy with new values at dotted paths, converted to their types and checked."""
    plain = msgspec.to_builtins(settings)
    for path, value in changes.items():
        *parents, name = path.split(".")
        group = plain
        for parent in parents:
            group = group.setdefault(parent, {})
        group[name] = msgspec.to_builtins(value, enc_hook=_plain)
    return from_plain(plain, type(settings))


def from_plain(plain: object, group: type[S]) -> S:
    """Settings from dicts, lists and scalars, as a file holds them."""
    try:
        return msgspec.convert(_fitted(plain, group), group, strict=False)
    except msgspec.ValidationError as error:
        problem, _, where = str(error).partition(" - at `$.")
        path = where.rstrip("`").partition("[")[0]
        if "unknown field" in problem:
            name = ".".join(filter(None, (path, problem.split("`")[1])))
            near = get_close_matches(name, _paths(group), 1)
            remedy = f"Did you mean {near[0]}?" if near else "Remove it."
            raise InputError(f"There is no setting called {name}.", remedy) from error
        if "date" in problem:
            problem = "it is not a real date written as year-month-day, such as 2020-12-31"
        for python, words in _TYPE_WORDS.items():
            problem = problem.replace(python, words)
        raise InputError(
            f"{f'The setting {path}' if path else 'A setting'} is not valid: {problem}.",
            "Correct it or remove it.",
            setting=path,
        ) from error


def _paths(group: type[Settings]) -> list[str]:
    paths = []
    for name in group.__struct_fields__:
        kind = _hints(group)[name]
        is_group = isinstance(kind, type) and issubclass(kind, Settings)
        inner = kind if is_group else item_group(kind)
        paths += [name, *(f"{name}.{path}" for path in (_paths(inner) if inner else ()))]
    return paths


def always_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, tuple | list) else (value,)


def _fitted(value: Any, kind: Any) -> Any:
    """Allow what people write: one value for a list of them, and a number for its text."""
    origin, members = get_origin(kind), get_args(kind)
    is_group = isinstance(kind, type) and issubclass(kind, Settings)
    if is_group and isinstance(value, str | float) and kind.spelling:
        value = _spelt(str(value), kind)
    if is_group and isinstance(value, dict):
        hints = _hints(kind)
        return {name: _fitted(item, hints.get(name)) for name, item in value.items()}
    if isinstance(value, dict) and origin is Mapping:
        return {str(name): _fitted(item, members[1]) for name, item in value.items()}
    if origin is tuple and members[-1] is ...:
        return [_fitted(item, members[0]) for item in always_tuple(value)]
    if kind in _SPANS and isinstance(value, str) and (ends := _SPAN.fullmatch(value)):
        return [int(ends[1]), int(ends[2])]
    if kind in (date, date | None) and isinstance(value, str | datetime):
        return str(value).replace("T", " ").removesuffix(" 00:00:00")
    if kind in (float, float | None) and isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
        return float(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return str(value) if is_number and kind in (str, str | None) else value


def _spelt(text: str, group: type[Settings]) -> dict[str, Any]:
    """An item from the one line that its `spelling` describes."""
    pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>.+)", re.escape(group.spelling)).replace(
        ".+", ".+?", 1
    )
    main, *more = re.split(rf";\s*({'|'.join(group.__struct_fields__)})\s*=", text)
    if not (match := re.fullmatch(pattern, main)):
        raise InputError(
            f"{text!r} is not a {group.noun}.",
            f"Write it as {metavar(group)}.",
            setting=group.section,
        )
    hints = _hints(group)
    parts = match.groupdict() | dict(zip(more[::2], more[1::2], strict=True))
    for field in (field for field in fields(group) if field.about.percent and field.name in parts):
        parts[field.name] = parts[field.name].rstrip("% ")
    return {name: _unspelt(part, hints[name]) for name, part in parts.items()}


def _unspelt(text: str, kind: Any, between: str = ",") -> Any:
    if get_origin(kind) is Mapping:
        pairs = (pair.partition("=") for pair in re.split(r",(?=[^,=|]+=)", text))
        return {key.strip(): _unspelt(value, get_args(kind)[1], "|") for key, _, value in pairs}
    return [x.strip() for x in text.split(between)] if get_origin(kind) is tuple else text.strip()


def metavar(group: type[Settings]) -> str:
    """Such as NAME=COLUMN:EDGES."""
    return group.spelling.replace("{", "").replace("}", "").upper()


@cache
def _hints(group: type[Settings]) -> dict[str, Any]:
    return get_type_hints(group)


def _plain(value: Any) -> Any:
    """numpy values and paths as built-in ones."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _check(value: object, about: About, path: str) -> None:
    if isinstance(value, str) and about.choices is not None and value not in about.choices:
        raise InputError(
            f"{about.title} cannot be {value!r}.",
            f"Choose one of {listed(about.choices, 30)}.",
            setting=path,
            choices=about.choices,
        )
    if isinstance(value, int | float):
        if not math.isfinite(value):
            remedy = "Give a finite number."
        elif about.minimum is not None and value < about.minimum:
            remedy = f"Give {about.minimum:g} or more."
        elif about.maximum is not None and value > about.maximum:
            remedy = f"Give {about.maximum:g} or less."
            if about.maximum <= 1 <= value <= 100 * about.maximum:
                remedy = f"For {value:g}%, give {value / 100:g}."
        else:
            return
        raise InputError(f"{about.title} cannot be {value:g}.", remedy, setting=path)

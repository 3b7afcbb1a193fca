"""Settings, and the differences between two studies, in words."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import msgspec

from mortdesk.core.days import in_words
from mortdesk.core.settings import About, Settings, named, walk, with_files
from mortdesk.project.inputs import file_name
from mortdesk.steps import STEPS, Study

_LONGEST = 120


class SettingChange(NamedTuple):
    """`path` is dotted, as in a study file; the rest is for reading."""

    path: str
    title: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.title}: {_short(self.before)} → {_short(self.after)}"


def section_title(path: str) -> str:
    """The step that a dotted setting belongs to."""
    section = path.partition(".")[0]
    return STEPS[section].title if section in STEPS else section.capitalize()


def value_in_words(value: Any, about: About) -> str:
    """A setting's value as a reader would say it. Files go by name, without their folders."""
    if value is None or value in ("", (), {}):
        return about.unset
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {value_in_words(item, about)}" for key, item in value.items())
    if isinstance(value, msgspec.Struct):
        return value_in_words(msgspec.structs.asdict(value), about)
    if isinstance(value, tuple):
        comma = "; " if isinstance(value[0], Settings) else ", "
        return comma.join(_item_in_words(item, about) for item in value)
    return _item_in_words(value, about)


def changes(before: Study, after: Study) -> list[SettingChange]:
    """Each setting that differs, in the order of the steps."""
    earlier = {path: value for path, _, value in walk(before)}
    found = []
    for path, field, new in walk(after):
        if (old := earlier.get(path)) != new:
            words = [value_in_words(value, field.about) for value in (old, new)]
            if words[0] == words[1]:  # Such as files of the same name in different folders.
                words = [_in_full(old), _in_full(new)]
            found.append(SettingChange(path, f"{section_title(path)}, {field.about.title}", *words))
    return found


def departures(study: Study) -> dict[str, dict[str, Any]]:
    """The settings that differ from their defaults, by section, as plain values."""
    plain, defaults = msgspec.to_builtins(study), msgspec.to_builtins(Study())
    sections = {
        name: {
            key: _brief(getattr(getattr(study, name), key), value)
            for key, value in group.items()
            if value != defaults[name][key]
        }
        for name, group in plain.items()
    }
    return {name: group for name, group in sections.items() if group}


def _brief(value: Any, plain: Any) -> Any:
    """The items of a list without their defaults, some of which TOML could not hold."""
    if not (isinstance(value, tuple) and value and isinstance(value[0], Settings)):
        return plain
    usual = {field.name: field.default for field in msgspec.structs.fields(value[0])}
    return [
        {key: each for key, each in own.items() if getattr(item, key) not in (usual[key], {})}
        for item, own in zip(value, plain, strict=True)
    ]


def item_in_words(item: Settings) -> str:
    """One of a list, with any file by its name alone."""
    files = named(item, "personal", "table")
    return str(with_files(item, {name: file_name(name) for name, _ in files})).replace(";", "; ")


def _item_in_words(item: Any, about: About) -> str:
    if isinstance(item, Settings):
        return item_in_words(item)
    if isinstance(item, bool):
        return "yes" if item else "no"
    if isinstance(item, date):
        return in_words(item)
    if isinstance(item, float):
        return f"{item:.15g}"
    if isinstance(item, tuple | msgspec.Struct):
        return f"({value_in_words(item, about)})"
    if about.choices and item in about.choices:
        return about.choices[item].label
    return file_name(item) if about.is_file else str(item) or "(blank)"


def _in_full(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"

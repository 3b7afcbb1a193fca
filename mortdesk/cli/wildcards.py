"""Expanding `*.csv` and `~` in file names, which Windows' shells leave to the program."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

import click


def expanded(command: click.Command, words: list[str]) -> list[str]:
    """The words that follow a command, with its files spelt out and every other value as typed."""
    if isinstance(command, click.Group):
        inner = command.commands.get(words[0]) if words else None
        return [words[0], *expanded(inner, words[1:])] if inner else words
    options = {
        name: option
        for option in command.params
        if isinstance(option, click.Option) and not option.is_flag
        for name in option.opts
    }
    found: list[str] = []
    rest = iter(words)
    for word in rest:
        if option := options.get(word):
            found += _with_value(word, option, next(rest, None))
        else:
            found += [word] if word.startswith("-") else _files(word)
    return found


def _with_value(name: str, option: click.Option, value: str | None) -> Iterable[str]:
    if value is None:
        return [name]
    if not (option.metavar or "").startswith("FILE"):
        return [name, _at_home(value) if option.metavar == "PATH" else value]
    files = _files(value)
    if len(files) > 1 and not option.multiple:
        # Passed on, all but the first would be taken for records.
        raise click.UsageError(f"{name} takes one file, but {value} matches {len(files)}.")
    return [word for file in files for word in (name, file)]


def _files(word: str) -> list[str]:
    """Only * and ? are wild, as in Windows itself: brackets are common in files' names."""
    if os.path.lexists(word):
        return [word]
    word = _at_home(word)
    if "*" not in word and "?" not in word:
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]  # noqa: PTH207


def _at_home(word: str) -> str:
    return str(Path.home() / word[2:]) if word.startswith(("~/", "~\\")) else word

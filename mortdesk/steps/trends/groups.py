"""A result for each group, where some groups may have none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, limitation

T = TypeVar("T")


@dataclass(frozen=True)
class ByGroup(Generic[T]):
    """`failed` has the error of each other group, by its label."""

    found: tuple[tuple[Group, T], ...] = ()
    failed: tuple[tuple[str, InputError], ...] = ()
    notices: tuple[Notice, ...] = ()


def for_each(
    parts: list[tuple[Group, Callable[[], tuple[T, list[Notice]]]]],
    notices: list[Notice],
    noun: str,
) -> ByGroup[T]:
    """One group's failure is a limitation, unless all fail."""
    found, failed, notices = [], [], list(notices)
    for group, work in parts:
        named = f"{group.label}: " if group.label else ""
        try:
            result, own = work()
        except InputError as error:
            cause = named + error.cause
            failed.append((group.label, InputError(cause, error.remedy, setting=error.setting)))
        else:
            found.append((group, result))
            notices += [replace(one, text=named + one.text, about=group.label) for one in own]
    if failed and not found:
        raise failed[0][1]
    for label, why in failed:
        text = f"No {noun} for {why}"
        notices.append(limitation("group-has-no-trend", text, setting=why.setting, about=label))
    return ByGroup(tuple(found), tuple(failed), tuple(notices))

"""Worksheets that may carry on a table: naming those left unread, and reading those asked for."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded, trimmed
from mortdesk.core.notices import Notice, Remedy, counted, listed, question
from mortdesk.reading.header import is_value
from mortdesk.reading.options import ReadOptions

if TYPE_CHECKING:
    from mortdesk.reading.source import InputTable


def unread_notices(
    chosen: "InputTable", others: Iterable["InputTable"], options: ReadOptions
) -> tuple[Notice, ...]:
    alike = [
        other
        for other in others
        if _shares_headings(chosen, other) or _first_like_row(chosen, other) is not None
    ]
    if not alike:
        return ()
    sizes = (f"{other.title!r} ({counted(other.sheet.height, 'line')})" for other in alike)
    text = (
        f"Only the sheet {chosen.title!r} of {chosen.name} is read, but rows of the same kind are "
        f"on {listed(sizes)}."
    )
    remedies = [Remedy(f"Read only {chosen.title}", {options.sheet_setting: chosen.title})]
    if more := options.setting("more_sheets"):
        titles = [other.title for other in alike]
        remedies.insert(0, Remedy("Read those too", {**remedies[0].changes, more: titles}))
    offered = tuple(remedies) if options.sheet_setting else ()
    unread = sum(other.sheet.height for other in alike)
    size, setting = unread / max(unread + chosen.sheet.height, 1), options.sheet_setting
    return (
        question("unread-sheets", text, *offered, size=size, setting=setting, about=chosen.name),
    )


def continuing(first: "InputTable", other: "InputTable", setting: str) -> "InputTable":
    """Another sheet as more of a table, under the same headings or under none."""
    sheet = copy(other.sheet)
    sheet.name = f"{sheet.name} ({other.title})"
    if _shares_headings(first, other):
        return replace(other, sheet=sheet)
    if (start := _first_like_row(first, other)) is None or (other.header_row and start):
        raise InputError(
            f"The sheet {other.title!r} does not have the columns of {first.title!r}.",
            "Give it the same headings, or leave it out.",
            setting=setting,
        )
    return replace(first, sheet=sheet, header_row=0, skip=start, title=other.title)


def _shares_headings(table: "InputTable", other: "InputTable") -> bool:
    ours, theirs = ({*map(folded, each.header)} for each in (table, other))
    most = len(ours & theirs) >= max(0.7 * len(ours | theirs), 3)
    return bool(other.header_row and other.first_rows) and (most or ours == theirs)


def _first_like_row(table: "InputTable", other: "InputTable") -> int | None:
    """Where another sheet's rows start, if most have figures and words in the table's columns.

    A column that is empty in the table's first rows may hold anything, as when exits come last.
    """

    def kinds(row: list[str]) -> list[str]:
        cells = map(trimmed, row + [""] * (table.width - len(row)))
        return [cell and ("figure" if is_value(cell) else "word") for cell in cells]

    rows = [own for row in table.sheet.top[table.skip :] if "figure" in (own := kinds(row))]
    columns = [{*column} for column in zip(*rows, strict=False)]

    def fits(own: list[str]) -> bool:
        placed = zip_longest(own, columns, fillvalue="")
        alike = all(kind in seen or seen == {""} if seen else not kind for kind, seen in placed)
        return alike and "figure" in own and len(own) - own.count("") > 2

    filled = [(at, row) for at, row in enumerate(other.sheet.top) if any(row)]
    like = [at for at, row in filled if fits(kinds(row))]
    return like[0] if len(like) >= max(len(filled) / 2, 1) else None

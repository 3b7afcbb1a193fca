"""Filter buttons on the report's long tables, and on those that groups share."""

from collections.abc import Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from mortdesk.exhibits.model import Table
from mortdesk.exhibits.xlsx import cell_text
from mortdesk.report.grid import first_row, has_total
from mortdesk.report.layout import LONG
from mortdesk.report.sheets import Part, Sheet, as_table, runs_of
from mortdesk.report.sorting import needed_in_order


def with_filters(sheets: Sequence[Sheet]) -> list[Sheet]:
    """With the tables marked that have buttons. A filter's buttons also sort, so not all may."""
    in_order = needed_in_order(sheets)

    def marked(sheet: Sheet) -> Iterator[Part]:
        for first, *others in runs_of(sheet.parts):
            table = first.shown
            if (
                isinstance(table, Table)
                and len(table)
                and first.step
                and sheet.kind != "hidden"
                and (others or sheet.kind == "list" or len(table) > LONG)
                and in_order.isdisjoint(part.key for part in (first, *others))
            ):
                # A spreadsheet extends a filter to the rows that touch it, and would sort a total.
                first = replace(first, filtered=True, gap=int(has_total(table)))
            yield from (first, *others)

    return [replace(sheet, parts=tuple(marked(sheet))) for sheet in sheets]


def add_filters(worksheet: Any, sheet: Sheet) -> None:
    """A sheet has one filter of its own. Any other needs an Excel table.

    Call it before writing the cells, since a table writes its headers unformatted.
    """
    free = True
    for run in reversed(runs_of(sheet.parts)):
        if not run[0].filtered:
            continue
        table = as_table(run[0].shown)
        top, right = first_row(run[0]) - 1, run[0].column(len(table.columns)) - 1
        bottom = first_row(run[-1]) + len(as_table(run[-1].shown)) - 1
        titles = [cell_text(each.title) for each in table.columns]
        distinct = len({*map(str.casefold, titles)} - {""}) == len(titles)
        unmerged = right == len(titles) - 1
        if sheet.kind == "page" and unmerged and distinct and all(len(t) < 250 for t in titles):
            columns = [{"header": title} for title in titles]
            worksheet.add_table(top, 0, bottom, right, {"columns": columns, "style": None})
        elif free:
            worksheet.autofilter(top, 0, bottom, right)
            free = False

"""Filter buttons on the report's long tables, and on those that groups share."""

from typing import Any

from mortdesk.exhibits.model import Table
from mortdesk.exhibits.xlsx import cell_text
from mortdesk.report.grid import first_row, has_total
from mortdesk.report.layout import LONG, end_row
from mortdesk.report.sheets import Sheet, runs_of


def add_filters(worksheet: Any, sheet: Sheet) -> None:
    """A sheet has one filter of its own. Any other needs an Excel table.

    Call it before writing the cells, since a table writes its headers unformatted.
    """
    free = True
    for first, *others in reversed(runs_of(sheet.parts)):
        table = first.shown
        if not isinstance(table, Table) or not len(table) or not first.step:
            continue
        if not (others or sheet.kind == "list" or len(table) > LONG):
            continue
        top, right = first_row(first) - 1, first.column(len(table.columns)) - 1
        bottom = end_row(others[-1]) - 1 if others else end_row(first) - 1 - has_total(table)
        titles = [cell_text(each.title) for each in table.columns]
        distinct = len({*map(str.casefold, titles)} - {""}) == len(titles)
        unmerged = right == len(titles) - 1
        if sheet.kind == "page" and unmerged and distinct and all(len(t) < 250 for t in titles):
            columns = [{"header": title} for title in titles]
            worksheet.add_table(top, 0, bottom, right, {"columns": columns, "style": None})
        elif free:
            worksheet.autofilter(top, 0, bottom, right)
            free = False

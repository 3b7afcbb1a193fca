"""Standard tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.core.errors import InputError
from mortdesk.steps.calls import File, calling, warned
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.standard.stages import listings, standard, varying_percentages
from mortdesk.study.layout import Extra, Layout, Rows, stacked
from mortdesk.study.run import Run
from mortdesk.tables.catalogue import catalogue


@dataclass(frozen=True)
class StandardResult:
    """`rates` has `q` and the mean `force` at each of the table's own ages, and marks those that
    are `select`. Where groups have tables of their own, it starts with `group`.
    """

    name: str
    rates: pd.DataFrame
    notices: tuple[str, ...]


def standard_table(table: File | pd.DataFrame, **options: Any) -> StandardResult:
    """The rates of a bundled table, "soa:ID", "library:NAME", a file or a DataFrame.

    The options are those of `mortdesk table`, with _ for -.
    """
    with calling(None, options, ("standard",), {"standard.table": table}) as run:
        found = result(run)
    if found is None:
        raise InputError("No table is named.", "Give its reference or its file.")
    return found


def search_tables(text: str = "") -> pd.DataFrame:
    """The bundled, saved and SOA tables that match every word, best first."""
    columns = ["reference", "name", "kind", "nation", "description"]
    found = catalogue().search(text)
    return pd.DataFrame([[getattr(e, key) for key in columns] for e in found], columns=columns)


def layout(run: Run) -> Layout | None:
    """The main table's keys stand at the top, and those of groups' own tables under `groups`."""
    if (chosen := standard(run)) is None:
        return None
    tables = {}
    for group, rows in listings(run).items():
        curve = chosen.curves[group]
        select = curve.table.select
        tables[group] = {
            "name": curve.name,
            "basis": curve.table.basis,
            "select": select and {"period": select.period, "layout": select.layout},
            "rates": Rows(
                {"age": rows.ages, "q": rows.q, "force": rows.force, "select": rows.select}
            ),
        }
    others = [{"group": group, **table} for group, table in tables.items() if group]
    return {
        **tables.get("", {}),
        **({"groups": others} if others else {}),
        **({"before_percentages_by": by} if (by := varying_percentages(chosen)) else {}),
        "tables": Extra(lambda: tables),
    }


def result(run: Run) -> StandardResult | None:
    if (chosen := standard(run)) is None or (found := layout(run)) is None:
        return None
    rates = stacked(
        ({"group": group} if chosen.by else {}, table["rates"])
        for group, table in found["tables"]().items()
    )
    notices = warned(notices_behind(run, ["standard"]))
    if factors := varying_percentages(chosen):
        notices += (f"These rates are before the percentages by {', '.join(factors)}.",)
    return StandardResult(chosen.name, rates, notices)

"""Standard tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.api.calls import File, calling, told
from mortdesk.core.errors import InputError
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run
from mortdesk.tables.catalogue import catalogue
from mortdesk.tables.listing import listing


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


def result(run: Run) -> StandardResult | None:
    if (chosen := standard(run)) is None:
        return None
    frames, notices = [], list(chosen.notices)
    for group, curve in chosen.curves.items():
        rows = listing(curve, run.study.standard.entry_age)
        columns = {"age": rows.ages, "q": rows.q, "force": rows.force, "select": rows.select}
        frames.append(pd.DataFrame({"group": group, **columns} if chosen.by else columns))
        notices += rows.notices
    rates = pd.concat(frames, ignore_index=True)
    return StandardResult(chosen.name, rates, told(run, notices, exposed=False))

"""The account of each join, and the allowance for late reporting."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdesk.core.errors import InputError
from mortdesk.preparation.joins import Join
from mortdesk.preparation.prepare import Prepared
from mortdesk.steps.calls import Data, calling, warned
from mortdesk.steps.exposure.stages import selection
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.preparation import stages
from mortdesk.study.layout import Later, Layout, Rows, stacked
from mortdesk.study.run import Run

_KEYS = {"claims": "claims", "changes": "changes", "look-up": "lookups"}
# Lines that only some studies can have.
_OPTIONAL = ("no_death", "reported_later", "not_entered", "skipped", "rejected")


@dataclass(frozen=True)
class PreparationResult:
    """`joins` has the rows of each file by outcome, and `exceptions` each row that was not used.

    `shares` are those reported within each delay, where late reporting is allowed for.
    """

    joins: pd.DataFrame
    exceptions: pd.DataFrame
    shares: pd.DataFrame
    notices: tuple[str, ...]


def prepare(data: Data, **options: Any) -> PreparationResult:
    """Join claims, changes and look-ups to policy records, and reconcile each join.

    The options are those of `mortdesk prepare`, with _ for -. Any file may be a DataFrame.
    """
    with calling(data, options, ("data", "preparation", "exposure.start", "exposure.end")) as run:
        found = result(run)
    if found is None:
        raise InputError("There is nothing to prepare.", "Name a file to join.")
    return found


def layout(run: Run) -> Layout | None:
    if stages.notices(run) is None or (ready := stages.prepared(run)) is None:
        return None
    found: Layout = {}
    for part, key in _KEYS.items():
        if tallies := [join.tally for join in ready.joins if join.part == part]:
            sums = {name: sum(tally[name] for tally in tallies) for name in tallies[0]}
            found[key] = {name: n for name, n in sums.items() if n or name not in _OPTIONAL}
    if "claims" in found:
        found["claims"]["deaths_without_claim"] = ready.unclaimed
    if "lookups" in found:
        found["lookups"]["no_match"] = sum(len(rows) for rows, _ in ready.unmatched.values())
    if late := stages.late_reporting(run):
        sums = selection(run).unreported(late).sum().to_dict()
        found["reporting"] = {
            "reported_by": late.cutoff,
            "shares": Rows({"months": np.arange(len(late.shares)), "share": late.shares}),
            "unreported": sums["unreported"],
            "exposure_unscaled": sums["exposure"],
            "exposure_scaled": sums["scaled"],
        }
    joins = [{"part": join.part, "file": join.file.name, **join.tally} for join in ready.joins]
    return {**found, "joins": joins, "exceptions": Later(lambda: exceptions(ready))}


def result(run: Run) -> PreparationResult | None:
    if (found := layout(run)) is None:
        return None
    lines = [
        (join["part"], join["file"], outcome, rows)
        for join in found["joins"]
        for outcome, rows in list(join.items())[3:]
    ]
    return PreparationResult(
        pd.DataFrame(lines, columns=["part", "file", "outcome", "rows"]),
        found["exceptions"].frame(),
        found["reporting"]["shares"].frame() if "reporting" in found else pd.DataFrame(),
        warned(notices_behind(run, ["preparation"])),
    )


def exceptions(ready: Prepared) -> pd.DataFrame:
    """Each row of a joined file that was not used, and each of the data that a look-up lacks."""
    parts = [({"file": join.file.name}, _unused(join)) for join in ready.joins]
    for name, (rows, values) in ready.unmatched.items():
        lost = {"row": rows, "outcome": [f"no match in {name}"] * len(rows), "identifier": values}
        parts.append(({"file": ready.data.files[0]}, Rows(lost)))
    return stacked(parts)


def _unused(join: Join) -> Rows:
    rows = join.unused
    outcomes = np.array(list(join.outcomes), object)[join.outcome[rows]]
    ids = join.file.column(join.link.key).take(rows)
    return Rows({"row": join.file.row[rows], "outcome": outcomes, "identifier": ids})

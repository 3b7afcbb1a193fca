"""Values, as JSON and as DataFrames."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdesk.steps.calls import Data, calling, warned
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.values import OPTIONS, UNASKED, stages, with_base
from mortdesk.steps.values.stages import Values
from mortdesk.study.layout import Layout
from mortdesk.study.run import Run


@dataclass(frozen=True)
class ValuesResult:
    """`values` has a row for each basis and specimen life, and `portfolio` one for each basis."""

    values: pd.DataFrame
    reserves: pd.DataFrame
    portfolio: pd.DataFrame
    sensitivities: pd.DataFrame
    specimen_sensitivities: pd.DataFrame
    notices: tuple[str, ...]


def value(data: Data | None = None, **options: Any) -> ValuesResult:
    """Life expectancies, annuities and assurances, for specimen lives and the records in force.

    The options are those of `mortdesk value`, with _ for -.
    """
    with calling(data, options, OPTIONS) as run:
        study = with_base(run.study, {f"basis.{name}": None for name in options})
        found = result(Run(study, lean=True, frames=run.frames))
    if found is None:
        raise UNASKED
    return found


def layout(run: Run) -> Layout | None:
    """The main basis's figures stand at the top, and those of every basis under `bases`."""
    if (found := stages.values(run)) is None:
        return None
    bases = {
        name: {"basis": name, "values": _values(found, name), "portfolio": _portfolio(found, name)}
        for name in found.bases.by_name
    }
    reserves = [
        {**_life(found, at), "after": after, "reserve": reserve}
        for after, each in (stages.reserves(found) if found.specimens else {}).items()
        for at, reserve in enumerate(each.tolist())
    ]
    moved = [
        {**_life(found, at), "case": case, **{key: x[at] for key, x in each.items()}}
        for case, each in (found.worth[found.bases.main].moved if found.specimens else {}).items()
        for at in range(len(each["e"]))
    ]
    top = {"interest": found.benefits.interest, **bases[found.bases.main]}
    return top | {
        "reserves": reserves,
        "specimen_sensitivities": moved,
        "bases": list(bases.values()),
    }


def result(run: Run) -> ValuesResult | None:
    if (found := layout(run)) is None:
        return None

    def flat(row: Layout) -> Layout:
        return {**row["segment"], **{key: x for key, x in row.items() if key != "segment"}}

    totals = [
        {"basis": each["basis"], **each["portfolio"]}
        for each in found["bases"]
        if each["portfolio"]
    ]
    return ValuesResult(
        pd.DataFrame(
            [{"basis": b["basis"], **flat(row)} for b in found["bases"] for row in b["values"]]
        ),
        pd.DataFrame(map(flat, found["reserves"])),
        pd.DataFrame(totals).drop(columns="sensitivities", errors="ignore"),
        pd.DataFrame(found["portfolio"]["sensitivities"] if totals else []),
        pd.DataFrame(map(flat, found["specimen_sensitivities"])),
        warned(notices_behind(run, ["values"])),
    )


def _life(found: Values, at: int) -> Layout:
    assert found.specimens is not None
    lives = found.specimens.lives
    year = None if lives.year is None else int(lives.year[at])
    return {"segment": dict(found.specimens.groups[at]), "age": int(lives.age[at]), "year": year}


def _values(found: Values, name: str) -> list[Layout]:
    if (worth := found.worth.get(name)) is None:
        return []
    return [
        {
            **_life(found, at),
            "kind": "cohort" if worth.cohort else "period",
            **{key: each[at] for key, each in worth.values.items()},
            **{f"{key}_se": each[at] for key, each in worth.errors.items()},
        }
        for at in range(worth.forces.shape[1])
    ]


def _portfolio(found: Values, name: str) -> Layout | None:
    if (book := found.in_force) is None:
        return None
    own = found.portfolio[name]
    covered = np.isfinite(own.each)
    return {
        "kind": "cohort" if found.bases.by_name[name].varies_by_year else "period",
        "records": int(book.records[covered].sum()),
        "amount": book.amounts[covered].sum(),
        "value": own.value,
        "change": stages.difference(found, name)[0],
        "change_from_improvement": stages.from_improvement(found, name),
        "unreported": own.unreported if name == found.bases.main else None,
        "se": own.error,
        "loading": own.loading,
        "sensitivities": [{"case": case, "value": x} for case, x in own.sensitivities.items()],
    }

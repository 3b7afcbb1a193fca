"""What the window's explorer asks for."""

from typing import NamedTuple

from mortdesk.adherence.settings import View
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.exhibits.model import Section, Table
from mortdesk.exposure.experience import DURATION, YEAR
from mortdesk.records.dataset import Counts, Records
from mortdesk.records.pickable import pickable
from mortdesk.steps.comparison import view_tables, views
from mortdesk.steps.comparison.margins import one_way
from mortdesk.steps.comparison.tested import tested
from mortdesk.steps.exposure.stages import available_splits, banded
from mortdesk.study.run import Run, stage

VIEW = "view"
_MOST_LEVELS, _MOST_RANKED = 500, 100


class Explored(NamedTuple):
    """`rows` and `columns` give the levels of the table's rows and of its groups of columns."""

    section: Section
    rows: tuple[Group, ...] = ()
    columns: tuple[Group, ...] = ()


@stage
def factors(run: Run) -> dict[str, bool]:
    """Each factor to offer, and whether the overview ranks it. A record's fate is no factor."""
    if (data := banded(run)) is None:
        return {}
    bands = run.setting(lambda study: [band.name for band in study.exposure.bands])
    history = run.setting(lambda study: study.preparation.changes)
    unwanted = [data.roles.get("amount"), None if history else data.roles.get("status")]
    own = {}
    for name in (*pickable(data), *data.bands):
        both = not isinstance(data, Counts) or data.deaths.find_column(name)
        factor = data.bands.get(name) or data.columns[name].factor
        if both and name not in unwanted and factor and 1 < len(factor) <= _MOST_LEVELS:
            own[name] = len(factor) <= _MOST_RANKED and name != data.roles.get("status")
    timed = {name: name in (YEAR, DURATION) for name in available_splits(run)}
    passed = {name: False for name in bands if name not in data.bands}
    known = timed if isinstance(data, Records) else {n: v for n, v in timed.items() if n not in own}
    return {"age": True, **own, **known, **passed}


def levels(run: Run, name: str) -> tuple[str, ...]:
    return tuple(group[name] for group in _viewed(run, View((name,))).breakdown([name]).groups)


@stage
def overview(run: Run) -> Explored:
    if (compared := tested(run)) is None:
        raise _nothing()
    basis = compared.confidence, compared.variance_ratio
    names = [name for name, ranked in factors(run).items() if ranked]
    margins = one_way(run, names)
    found = views.ranked(compared, [margins[name].breakdown([name], *basis) for name in names])
    table = view_tables.overview_table(compared, found, VIEW)
    return Explored(Section(VIEW, "", (table, view_tables.overview_chart(found, "chart"))))


def explored(view: View, run: Run) -> Explored:
    found = _viewed(run, view)
    columns = found.breakdown([view.columns]).groups if view.columns else ()
    section = Section(VIEW, "", view_tables.blocks(found, VIEW))
    return Explored(section, found.breakdown(view.rows).groups, columns)


def cells(view: View, run: Run) -> Table:
    return view_tables.long_table(_viewed(run, view), "cells")


def _viewed(run: Run, view: View) -> views.Viewed:
    if (found := views.viewed(run, view)) is None:
        raise _nothing()
    return found


def _nothing() -> InputError:
    return InputError("There is nothing to compare yet.", "Choose the data and a table.")

"""What a model multiplies: the standard, or a force of 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.adherence.cells import Cells
from mortdesk.adherence.settings import AgeRange, age_range
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exposure.integrals import Integrals
from mortdesk.modelling.settings import AGES
from mortdesk.mortality.given import GivenRates
from mortdesk.mortality.standard import Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.comparison.summing import Apart, apart, cells_on, totals_on
from mortdesk.steps.comparison.tested import own_standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.table import MortalityTable, Provenance

POISSON = "poisson"
NO_TABLE = "no table"
# Gives the standard to count against. It is a stage's argument, so it must be one lasting function.
Source = Callable[[Run], Standard | None]


@dataclass(frozen=True)
class Base:
    """What the model multiplies: a standard or, if there is none, a force of 1."""

    standard: Standard
    is_flat: bool
    parts: Apart
    cells: Cells
    notices: tuple[Notice, ...]


def flat(first_age: int, last_age: int) -> Standard:
    table = MortalityTable(Provenance(NO_TABLE), first_age, np.ones(last_age - first_age + 1), "m")
    return Standard(TableRates(table))


def modelled_against(run: Run) -> Standard | None:
    return None if run.setting(lambda study: study.model.no_standard) else own_standard(run)


def ages_counted(run: Run, source: Source = modelled_against) -> AgeRange:
    """The model's own ages, if it has them and this is its standard; otherwise those compared."""
    own = run.setting(lambda study: study.model.ages) if source is modelled_against else ""
    return age_range(own or run.setting(lambda study: study.comparison.ages))


def base(run: Run, source: Source = modelled_against) -> Base:
    return _base(run, source)


@stage
def _base(run: Run, source: Source) -> Base:
    table = source(run)
    table = replace(table, binomial=False) if isinstance(table, GivenRates) else table
    parts = apart(run, table or flat(-2, 160), POISSON)
    cells, notices = cells_on(run, Apart(parts.rest), (), POISSON, ages=ages_counted(run, source))
    if not cells.measures["expected"].sum() > 0:
        raise InputError(
            "No deaths are expected: nobody is exposed at ages that the standard covers.",
            "Check the study period, the ages and the table.",
            setting=AGES if source is modelled_against else "comparison.ages",
        )
    notices = (*parts.notices, *notices) if table else ()
    return Base(table or parts.rest, table is None, parts, cells, notices)


@stage
def spell_totals(run: Run, source: Source) -> Integrals | None:
    return totals_on(run, base(run, source).parts, POISSON, base(run, source).cells)

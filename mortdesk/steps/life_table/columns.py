"""The columns of a life table, with the formulas that lead from each to the next."""

from collections.abc import Callable, Iterator

import numpy as np
from msgspec.structs import replace

from mortdesk.exhibits.model import COUNT, DECIMAL, LABEL, RATE, STATISTIC, TEXT, Column, column
from mortdesk.lifetable.table import LifeTable
from mortdesk.steps.graduation.tables import select_columns

_DISCOUNT = "(1+{basis.interest})"


def columns(table: LifeTable, interest: float, origin: str = "") -> tuple[Column, ...]:
    """Formulas take interest from the block `basis`, and q and μ from any `origin` block."""
    found = [*_inputs(table), *_decrements(table), *_expectations(table, interest)]
    for place, each in enumerate(found):
        if origin and each.key in ("q", "mu"):
            cells = tuple(f"{{{origin}.{each.key}[{row}]}}" for row in range(len(table.age)))
            found[place] = replace(each, formula=cells)
    if table.source:
        found.append(column("source", "Source", table.source, TEXT))
    return (*found, *select_columns(table.select, table.age, table.q))


def _rows(table: LifeTable, closed: str | Callable[[int], str], last: str) -> tuple[str, ...]:
    """A formula for every row but the last, perhaps by the next row's number, and the last's."""
    following = range(1, len(table.age))
    return (*(closed if isinstance(closed, str) else closed(row) for row in following), last)


def _observed(table: LifeTable, formulas: tuple[str, ...]) -> tuple[str, ...]:
    """A tail has no deaths to work from."""
    if table.extended is None:
        return formulas
    return tuple("" if past else own for past, own in zip(table.extended, formulas, strict=True))


def _terms(table: LifeTable) -> tuple[str, str]:
    """How formulas name a, and multiply by the width: plainly, if the table has no such column."""
    return "{a}" if _shows_a(table) else "0.5", "" if table.is_complete else "{n}*"


def _shows_a(table: LifeTable) -> bool:
    return table.made_from != "q" or not np.all((table.a == 0.5) | np.isnan(table.a))


def _inputs(table: LifeTable) -> Iterator[Column]:
    yield column("age", "Age", table.age, LABEL)
    if not table.is_complete:
        yield column("n", "n", table.width, LABEL)
    if table.deaths is not None:
        whole = bool(np.all(np.nan_to_num(table.deaths) % 1 == 0))
        yield column("deaths", "Deaths", table.deaths, COUNT if whole else DECIMAL)
    if table.made_from == "counts" and table.exposure is not None:
        yield column("exposure", "Exposure", table.exposure, DECIMAL)
    if table.made_from != "q":
        counted = "{deaths}/{exposure}" if table.made_from == "counts" else ""
        formula = _observed(table, (counted,) * len(table.age))
        yield column("m", "mₓ", table.central_rate, RATE, formula=formula)
    if _shows_a(table):
        yield column("a", "aₓ", table.a, "0.00")


def _decrements(table: LifeTable) -> Iterator[Column]:
    a, n = _terms(table)
    chiang = "" if table.made_from == "q" else f"{n}{{m}}/(1+(1-{a})*{n}{{m}})"
    yield column("q", "qₓ", table.q, RATE, formula=_rows(table, chiang, ""))
    if table.q_error is not None:
        formula = _observed(table, _rows(table, "IF({q}>0,SQRT({q}^2*(1-{q})/{deaths}),0)", ""))
        yield column("q_error", "s.e. of q", table.q_error, RATE, formula=formula)
    yield column("p", "pₓ", 1 - table.q, RATE, formula="1-{q}")
    if table.mu is not None:
        yield column("mu", "μₓ", table.mu, RATE)
    elif table.made_from == "q":
        formula = _rows(table, "{dying}/{lived}", "")
        yield column("m", "mₓ", table.central_rate, RATE, formula=formula)
    lives, years = (DECIMAL, COUNT) if table.radix >= 100_000 else (RATE, STATISTIC)
    survivors = ("", *(f"{{survivors[{row}]}}*{{p[{row}]}}" for row in range(len(table.age) - 1)))
    yield column("survivors", "lₓ", table.survivors, lives, formula=survivors)
    yield column("dying", "dₓ", table.dying, lives, formula="{survivors}*{q}")
    closed = f"{n}({{survivors}}-(1-{a})*{{dying}})"
    lived = _rows(table, closed, closed if table.open_rate is None else "{survivors}/{m}")
    yield column("lived", "Lₓ", table.years_lived, years, formula=lived)
    ahead = _rows(table, lambda row: f"{{lived}}+{{ahead[{row}]}}", "{lived}")
    yield column("ahead", "Tₓ", table.years_ahead, years, formula=ahead)


def _expectations(table: LifeTable, interest: float) -> Iterator[Column]:
    is_open = table.open_rate is not None
    if table.is_complete:
        last = "1/(EXP({m})-1)" if is_open else ""
        formula = _rows(table, lambda row: f"{{p}}*(1+{{curtate[{row}]}})", last)
        yield column("curtate", "Curtate eₓ", table.curtate_expectation, STATISTIC, formula=formula)
    formula = tuple("{ahead}/{survivors}" if left > 1e-290 else "" for left in table.survivors)
    yield column("e", "Complete eₓ", table.expectation, STATISTIC, formula=formula)
    if (error := table.expectation_error) is not None:
        a, n = _terms(table)

        def closed(row: int) -> str:
            own = f"({n}(1-{a})+{{e[{row}]}})*{{q_error}}"
            return f"SQRT(({own})^2+({{p}}*{{e_error[{row}]}})^2)"

        formula = _rows(table, closed, "{e}/SQRT({deaths})" if error[-1] > 0 else "")
        yield column("e_error", "s.e. of e", error, STATISTIC, formula=formula)
    if table.is_complete:
        last = f"1/(1-EXP(-{{m}})/{_DISCOUNT})" if is_open else ""
        formula = _rows(table, lambda row: f"1+{{p}}*{{annuity[{row}]}}/{_DISCOUNT}", last)
        yield column("annuity", "äₓ", table.annuity_due(interest), STATISTIC, formula=formula)

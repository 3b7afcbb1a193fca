"""The specimens' values as formulas on their rates."""

from typing import Any

import numpy as np

from mortdesk.exhibits.model import (
    LABEL,
    PERCENT,
    RATE,
    TEXT,
    Column,
    Figure,
    Figures,
    Table,
    column,
)
from mortdesk.steps.values.stages import Values
from mortdesk.tables.contingencies import survival, with_reversion

_MOST_ROWS = 3_000
_V = "(1+{terms.interest})^(-{k})"
_LATE = "({terms.frequency}-1)/(2*{terms.frequency})"
# A number typed over "for life" becomes the term.
_TERM = "IF(ISNUMBER({terms.term}),{terms.term},999)"
_PAID = (
    f"IF(AND({{k}}>={{terms.deferral}},{{k}}<{{terms.deferral}}+{_TERM}),"
    "(1+{terms.escalation})^({k}-{terms.deferral}),0)"
)
_IN_TERM = f"IF({{k}}<{_TERM},1,0)"


def terms(found: Values) -> Figures:
    given, book = found.benefits, found.in_force
    codes = {each.code for each in book.notices} if book else set()
    rise, share = (
        ", unless a record has its own" * (code in codes)
        for code in ("own-increases", "own-spouses-shares")
    )
    figures = (
        Figure("interest", "Interest", given.interest, "0.00%"),
        Figure("frequency", "Payments a year", given.frequency, LABEL),
        Figure("term", "Specimens' term in years", given.term or "for life", LABEL),
        Figure("deferral", "Specimens deferred for years", given.deferral, LABEL),
        Figure("escalation", f"Escalation{rise}", given.escalation, "0.00%"),
        Figure("reversion", f"Spouse's share{share}", given.reversion, PERCENT),
    )
    return Figures("terms", "The benefits", figures)


def working(found: Values) -> tuple[Table, dict[tuple[str, int], dict[str, str]]]:
    """A row for each year of each life, and the formula of each value by basis and life."""
    assert found.specimens is not None
    lives, benefits, rows, formulas = found.specimens.lives, found.benefits, [], {}
    starts: list[bool] = []
    for name in dict.fromkeys((found.bases.main, *found.worth)):
        for at, forces in enumerate(found.worth[name].forces.swapaxes(0, 1)):
            alive = survival(forces)
            years = int((alive[:, :-1] > 0).any(axis=0).sum())
            if np.isnan(alive).any() or len(starts) + years > _MOST_ROWS:
                continue
            span = f"[{len(starts)}:{len(starts) + years}]"
            total = {
                key: f"SUM({{working.{key}{span}}})"
                for key in ("alive", "annuity", "level", "claim")
            }
            formulas[name, at] = {
                "e": f"{total['alive']}-0.5",
                "annuity_due": total["annuity"],
                "assurance": total["claim"],
                "premium": f"{{assurance}}/{total['level']}",
            }
            starts += [True, *[False] * (years - 1)]
            year = "" if lives.year is None else f"in {lives.year[at]:g}"
            who = ", ".join(
                filter(
                    None,
                    (name, found.specimens.groups[at].label, f"{lives.age[at]:g} {year}".strip()),
                )
            )
            parts: tuple[Any, ...] = (
                [who] * years,
                np.arange(years),
                lives.age[at] + np.arange(years),
                *(each for pair in zip(-np.expm1(-forces), alive, strict=True) for each in pair),
                benefits.annuity_parts(with_reversion(alive, benefits.reversion)),
                benefits.premiums.annuity_parts(alive[0]),
                benefits.assurance_parts(alive[0]),
            )
            rows.append([each[:years] for each in parts])
    note = "Each value is the sum of a column over one life's rows."
    if len(formulas) < len(found.worth) * len(lives):
        note += f" The working is shown for the first {len(formulas)} lives."
    columns = [np.concatenate(each) for each in zip(*rows, strict=True)]
    return Table("working", "Year by year", _columns(columns, starts), note), formulas


def _columns(values: list[np.ndarray], starts: list[bool]) -> tuple[Column, ...]:
    def alive(key: str, q: str) -> tuple[str, ...]:
        return tuple(
            "" if first else f"{{{key}[{row - 1}]}}*(1-{{{q}[{row - 1}]}})"
            for row, first in enumerate(starts)
        )

    def annuity(opening: str, closing: str) -> str:
        return f"{_V}*((1-{_LATE})*{opening}+{_LATE}*{closing}/(1+{{terms.interest}}))"

    who, k, age, *rates, paid, level, claim = values
    columns = [
        column("life", "Life", who, TEXT),
        column("k", "Year", k, LABEL),
        column("age", "Age", age, LABEL),
        column("q", "q", rates[0], RATE),
        column("alive", "Alive", rates[1], RATE, formula=alive("alive", "q")),
    ]
    own = due = ("{alive}", "{alive}*(1-{q})")
    if rates[2:]:
        columns.append(column("spouse_q", "Spouse's q", rates[2], RATE))
        columns.append(
            column("spouse", "Spouse alive", rates[3], RATE, formula=alive("spouse", "spouse_q"))
        )
        opening, closing = ("{spouse}", "{spouse}*(1-{spouse_q})")
        due = (
            f"({own[0]}+{{terms.reversion}}*{opening}*(1-{own[0]}))",
            f"({own[1]}+{{terms.reversion}}*{closing}*(1-{own[1]}))",
        )
    return (
        *columns,
        column("annuity", "Annuity", paid, RATE, formula=f"{_PAID}*{annuity(*due)}"),
        column("level", "Premiums", level, RATE, formula=f"{_IN_TERM}*{annuity(*own)}"),
        column(
            "claim",
            "Assurance",
            claim,
            RATE,
            formula=f"{_IN_TERM}*{_V}*{{alive}}*{{q}}/(1+{{terms.interest}})",
        ),
    )

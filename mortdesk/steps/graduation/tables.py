"""The tables of one group's graduation."""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from mortdesk.adherence.tests import TESTS
from mortdesk.core.arrays import Floats, Ints
from mortdesk.exhibits.model import (
    DECIMAL,
    GENERAL,
    LABEL,
    PROBABILITY,
    RATE,
    ROUGH,
    SIGNIFICANT,
    STATISTIC,
    TEXT,
    Column,
    Figure,
    Figures,
    Table,
    column,
    plain,
)
from mortdesk.graduation.choosing import Ranking
from mortdesk.graduation.curve import NODES, WEIGHTS
from mortdesk.graduation.extension import BY_FORMULA
from mortdesk.graduation.methods import Recipe
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import FITS
from mortdesk.graduation.table import FITTED
from mortdesk.steps.comparison.adherence import ages_table, only, summed, titled
from mortdesk.steps.graduation.stages import GroupResult
from mortdesk.tables.table import Select

_FROM_SCALE = {"mu": "1-EXP(-({0}))", "q": "{0}", "odds": "1-1/(1+{0})"}
_DEAD = "SUMPRODUCT({d}*LN(({d}+({d}=0))/({e}+({e}=0))))"


def measures(group: GroupResult, key: str) -> Figures:
    graduation = group.graduation
    d, e, n = (f"{{{key}_ages.{name}[:]}}" for name in ("deaths", "expected", "exposure"))
    rest = f"SUM({e})-SUM({d})"
    if graduation.observed.binomial:
        rest = _DEAD.format(d=f"({n}-{d})", e=f"({n}-{e})")
    deviance = f"2*({_DEAD.format(d=d, e=e)}+{rest})"
    chi_square = graduation.tests.outcomes["chi_square"]
    figures = (
        *([Figure("group", "Group", group.label, TEXT)] if group.label else []),
        Figure("method", "Method", graduation.title, TEXT, headline=True),
        Figure("edf", "Effective parameters", round(graduation.estimate.edf, 2)),
        Figure(
            "deviance", "Deviance", graduation.deviance, DECIMAL, "" if group.over else deviance
        ),
        Figure("p", "χ² p-value", chi_square.p, PROBABILITY, headline=chi_square.p is not None),
        Figure("aic", "AIC", plain(graduation.aic), DECIMAL),
        Figure("bic", "BIC", plain(graduation.bic), DECIMAL),
    )
    return Figures(f"{key}_measures", titled("Graduation", group.label), figures)


def estimates(group: GroupResult, key: str) -> Iterator[Table]:
    """The parameters, the tests against simpler formulae, and the pinned graduations."""
    graduation = group.graduation
    estimate, observed = graduation.estimate, graduation.observed
    names, found, errors = zip(*estimate.parameters, strict=True)
    basis = [
        f"{estimate.equation}.",
        *([f"Fitted by {FITS[estimate.fit].label.lower()}."] if estimate.fit else []),
        f"{'Binomial' if observed.binomial else 'Poisson'} model,",
        f"on {'amounts' if observed.amounts else 'lives'}.",
    ]
    columns = [
        column("name", "Parameter", names, TEXT),
        column("value", "Value", found, SIGNIFICANT),
    ]
    if any(errors):
        columns.append(column("se", "Standard error", errors, ROUGH))
    title = titled("Parameters", group.label)
    yield Table(f"{key}_parameters", title, tuple(columns), " ".join(basis))
    if estimate.nested:
        against, statistics, p = zip(*estimate.nested, strict=True)
        level = graduation.tests.significance
        findings = ["needed" if value < level else "not shown to be needed" for value in p]
        yield Table(
            f"{key}_nested",
            titled("Likelihood-ratio tests", group.label),
            (
                column("against", "Against", against, TEXT),
                column("statistic", "χ² on 1 df", statistics, STATISTIC),
                column("p", "p-value", p, PROBABILITY, formula="CHIDIST({statistic},1)"),
                column("finding", "The extra parameter is", findings, TEXT),
            ),
        )
    if group.pinned:
        fits = [graduation, *group.pinned.values()]
        yield Table(
            f"{key}_pinned",
            titled("Beside the pinned graduations", group.label),
            _compared([str(group.recipe), *group.pinned], fits),
            "The first row is the graduation in use. AIC and BIC compare only fits of the same "
            "ages under the same model.",
        )


def candidates(group: GroupResult, key: str) -> Iterator[Table]:
    if group.ranking:
        yield from ranked(group.ranking, key, group.label, group.recipe)


def ranked(ranking: Ranking, key: str, label: str, used: Recipe | None = None) -> Iterator[Table]:
    names = [str(candidate.recipe) for candidate in ranking.fitted]
    labels = {used: "in use", ranking.recommended.recipe: "recommended"}
    marks = [labels.get(candidate.recipe, "") for candidate in ranking.fitted]
    first, *rest = _compared(names, [candidate.graduation for candidate in ranking.fitted])
    yield Table(
        f"{key}_candidates",
        titled("Candidates, lowest BIC first", label),
        (first, column("choice", "Choice", marks, TEXT), *rest),
        ranking.reason,
    )
    if ranking.refused:
        refused, reasons = zip(*ranking.refused, strict=True)
        yield Table(
            f"{key}_refused",
            titled("Candidates that could not be fitted", label),
            (
                column("formula", "Formula", map(str, refused), TEXT),
                column("why", "Why", reasons, TEXT),
            ),
        )


def _compared(names: Sequence[str], fits: Sequence[Graduation]) -> tuple[Column, ...]:
    outcomes = [fit.tests.outcomes for fit in fits]
    failures = [len(fit.tests.failed) for fit in fits]
    verdicts = (
        column(f"{name}_verdict", test.title, [one[name].verdict for one in outcomes], TEXT)
        for name, test in TESTS.items()
    )
    return (
        column("formula", "Formula", names, TEXT),
        column("edf", "Parameters", [round(fit.estimate.edf, 1) for fit in fits], GENERAL),
        column("failures", "Tests failed", failures, LABEL),
        column("deviance", "Deviance", [fit.deviance for fit in fits], DECIMAL),
        column("aic", "AIC", [fit.aic for fit in fits], DECIMAL),
        column("bic", "BIC", [fit.bic for fit in fits], DECIMAL),
        *verdicts,
    )


def by_age(group: GroupResult, key: str) -> Iterator[Table]:
    graduation = group.graduation
    observed, estimate = graduation.observed, graduation.estimate
    symbol = "q" if observed.binomial else "μ"
    kind = "Initial" if observed.binomial else "Central"
    scale = estimate.curve.scale
    exact = observed.start if scale in ("q", "odds") else observed.middle
    inputs = [
        column("x", "Exact age", exact, "0.0", formula=f"{{age}}{exact[0] - observed.age[0]:+g}"),
        summed("exposure", f"{kind} exposure", observed.exposure),
    ]
    if observed.amounts:
        inputs.append(column("unit", "Unit amount", observed.unit, DECIMAL))
    crude = only(observed.exposed, "{deaths}/{exposure}")
    inputs.append(column("crude", f"Crude {symbol}", observed.crude, RATE, formula=crude))
    if estimate.standard is not None:
        inputs.append(column("standard", f"Standard {symbol}", estimate.standard, RATE))
    rate = _with_parameters(graduation, key, "{x}")
    table = ages_table(
        graduation.tests,
        key,
        titled("Rates by age", group.label),
        inputs=inputs,
        rate_title=f"Graduated {symbol}",
        rate_formula=_FROM_SCALE[scale].format(rate) if rate and observed.binomial else rate,
        expected_formula="{exposure}*{rate}",
        variance_formula="{expected}*(1-{rate})" if observed.binomial else "{expected}",
    )
    columns = table.columns
    if observed.amounts:
        columns = tuple(as_equivalent(each) for each in columns)
    if estimate.se is not None:
        columns += (
            column("lower", "Band from", graduation.lower, RATE),
            column("upper", "Band to", graduation.upper, RATE),
        )
    note = "Amounts are counted in each age's unit, Σa²/Σa, to give them the variance of lives."
    notes = [note] if observed.amounts else []
    notes += (
        [f"Each rate is the mean over the {group.over.surface.grid.over}s."] if group.over else []
    )
    yield Table(table.key, table.title, columns, " ".join(notes))


def as_equivalent(each: Column) -> Column:
    """Claims that are counted in units are not actual deaths."""
    titles = {"deaths": "Equivalent deaths", "exposure": "Equivalent exposure"}
    return replace(each, title=titles.get(each.key, each.title))


def finished(group: GroupResult, key: str) -> Iterator[Table]:
    table, graduation = group.table, group.graduation
    own = [source in (FITTED, BY_FORMULA) for source in table.source]
    scale = graduation.estimate.curve.scale
    mu = q = ""
    if scale == "mu" and graduation.estimate.spreadsheet:
        mu = _with_parameters(graduation, key, "{age}")
        # The same quadrature as the engine's, so that q follows the parameter cells too.
        terms = (
            f"{weight!r}*({_with_parameters(graduation, key, f'({{age}}+{node!r})')})"
            for node, weight in zip(NODES.tolist(), WEIGHTS.tolist(), strict=True)
        )
        q = f"1-EXP(-({'+'.join(terms)}))"
    elif scale == "odds":
        q = _FROM_SCALE[scale].format(_with_parameters(graduation, key, "{age}"))
    yield Table(
        f"{key}_table",
        titled(
            f"Graduated rates by exact age{f' in {table.year}' if table.year else ''}", group.label
        ),
        (
            column("age", "Exact age", table.age, LABEL),
            column("q", "q", table.q, RATE, formula=q and only(own, q)),
            column("mu", "μ", table.mu, RATE, formula=mu and only(own, mu)),
            column("source", "Source", table.source, TEXT),
            *select_columns(table.select, table.age, table.q),
        ),
        f"Period rates by {'amounts' if graduation.observed.amounts else 'lives'}{_period(group)}. "
        "q is for the year from each exact age, whatever the data's age definition."
        + (" q and μ are ultimate; q[x]+d is for selection at that age." if table.select else ""),
    )


def _period(group: GroupResult) -> str:
    return f", for {group.table.year}" if group.table.year else ", over the whole study period"


def select_columns(select: Select | None, ages: Ints, q: Floats) -> Iterator[Column]:
    """q[x], q[x]+1 and so on, and then the ultimate rate, for selection at each of these ages."""
    if select is None:
        return
    for duration in range(select.period):
        rates = select.at(ages, np.full(len(ages), duration))
        yield column(f"select{duration}", f"q[x]+{duration}".removesuffix("+0"), rates, RATE)
    later = [*q[select.period :], *[None] * select.period]
    yield column("select_ultimate", f"qx+{select.period}", later, RATE)


def _with_parameters(graduation: Graduation, key: str, age: str) -> str:
    """The curve's spreadsheet formula at `age`, in terms of the parameter cells."""
    cells = {
        parameter.name: f"{{{key}_parameters.value[{row}]}}"
        for row, parameter in enumerate(graduation.estimate.parameters)
    }
    return graduation.estimate.spreadsheet.format_map({**cells, "x": age, "standard": "{standard}"})

"""What the model step shows."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted, listed
from mortdesk.exhibits.groups import of_group
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    GENERAL,
    LABEL,
    PERCENT,
    PROBABILITY,
    SIGNIFICANT,
    STATISTIC,
    TEXT,
    Exhibit,
    Figure,
    Figures,
    Section,
    Table,
    Text,
    column,
)
from mortdesk.modelling.checks import Lift
from mortdesk.modelling.cube import FACTOR, SLOPE
from mortdesk.modelling.effects import Profile, profile
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.suggesting import Suggestion
from mortdesk.modelling.written import written
from mortdesk.steps.comparison.adherence import only, summed
from mortdesk.steps.model import checks, choosing, findings, stages, trials
from mortdesk.steps.model.stages import Modelled
from mortdesk.study.run import Run, stage

SHEET = "Model"
_MOST_CELLS = 2_000


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.modelled(run)) is None:
        return None
    model, held = found.model, trials.held_out(run)
    ranked = _strongest_first(found)
    profiles = [profile(model, model.codings[at], found.confidence) for at in ranked]
    each: list[Any] = [
        block
        for at, one in zip(ranked, profiles, strict=True)
        for block in of_group(one.coding.name, findings.blocks(found, one, f"factor{at}"))
    ]
    names = tuple(one.coding.name for one in profiles)
    summary: tuple[Text | Table | Figures, ...] = (
        *_findings(found, profiles),
        _tests(found),
        _fit(found),
    )
    others = tuple(_others(found, trials.pinned(run), choosing.suggestion(run)))
    sections = (
        Section("terms", "What matters", summary, SHEET, groups=names),
        Section("factors", "By factor", tuple(each), SHEET) if each else None,
        Section("models", "Other models", others, SHEET) if others else None,
        Section("coefficients", "Coefficients", (_coefficients(model),), SHEET, printed=False),
        *checks.sections(found, held if isinstance(held, Lift) else None),
        Section("cells", "Fitted cells", (_cells(found),), "Model cells", printed=False),
    )
    return Exhibit(
        tuple(filter(None, sections)),
        trials.notices(run) or (),
        (conclusion(found),),
        noun="factor",
    )


def _strongest_first(found: Modelled) -> list[int]:
    """The factors' positions by p-value, then by χ², since the least p-values are all nought."""
    tests = [findings.test_of(found, each) for each in found.model.codings]
    keys = [(np.inf, 0.0) if np.isnan(each.p) else (each.p, -each.statistic) for each in tests]
    return sorted(range(len(keys)), key=keys.__getitem__)


def conclusion(found: Modelled) -> str:
    model = found.model
    ranked = (model.codings[at] for at in _strongest_first(found))
    p = {each.name: findings.test_of(found, each).p for each in ranked}
    matter = [name for name in p if p[name] < found.significance]
    idle = [each.name for each in model.codings if each.name not in matter]
    if not matter:
        headline = f"No effect is shown for {listed(idle)}."
    elif len(p) == 1:
        headline = f"The one factor tested matters: {matter[0]}."
    else:
        verb = "matters" if len(matter) == 1 else "matter"
        headline = f"{len(matter)} of {len(p)} factors {verb}: {listed(matter)}."
        headline += f" No effect is shown for {listed(idle)}." if idle else ""
    deaths = counted(float(model.cube.sums["deaths"].sum()), "death")
    against = f"against {found.table}" if found.table else "with no standard table"
    weighting = "amounts" if model.cube.by_amounts else "lives"
    return (
        f"{headline if p else 'The model has no terms.'}\n{deaths} at ages {found.ages}, by "
        f"{weighting}, {against}. "
        f"Tests are at the {100 * found.significance:g}% level."
    )


def _findings(found: Modelled, profiles: list[Profile]) -> Iterator[Text]:
    if profiles:
        text = "\n".join(findings.sentence(found, each) for each in profiles)
        yield Text("findings", "Each factor, with the others allowed for", text)


def _tests(found: Modelled) -> Table:
    rows, level = found.model.tests, found.significance
    tested = [each.test.df > 0 for each in rows]
    verdicts = ("matters" if each.test.p < level else "no effect shown" for each in rows)
    columns = (
        column("term", "Term", [each.term.name for each in rows], TEXT),
        column("method", "Test", [each.method for each in rows], TEXT),
        column("statistic", "χ²", [each.test.statistic for each in rows], DECIMAL),
        column("df", "df", [each.test.df for each in rows], LABEL),
        column(
            "p",
            "p-value",
            [each.test.p for each in rows],
            PROBABILITY,
            formula=only(tested, "CHIDIST({statistic},{df})"),
        ),
        column(
            "verdict",
            "Verdict",
            (v if t else "" for v, t in zip(verdicts, tested, strict=True)),
            TEXT,
        ),
    )
    note = (
        "Each term is tested with all the others in. One within an interaction is not tested alone."
    )
    return Table("terms", "Tests of the terms", columns, note)


def _fit(found: Modelled) -> Figures:
    model = found.model
    figures = (
        Figure("terms", "Model", model.name, TEXT, headline=True),
        Figure("cells", "Cells", len(model.cube), COUNT),
        Figure("parameters", "Parameters", model.edf, DECIMAL if model.penalties else LABEL),
        Figure("variance_ratio", "Variance ratio", model.variance_ratio, STATISTIC),
        Figure("aic", "AIC, less that with no terms", model.aic, DECIMAL),
        Figure("bic", "BIC, less that with no terms", model.bic, DECIMAL),
    )
    return Figures("fit", "The fit", figures)


def _others(
    found: Modelled, pinned: Mapping[str, Model | InputError], suggested: Suggestion | None
) -> Iterator[Table]:
    if models := {text: each for text, each in pinned.items() if isinstance(each, Model)}:
        names = [f"{written(found.settings)} (this model)", *models]
        rows = [(each.edf, each.aic, each.bic) for each in (found.model, *models.values())]
        yield _ranked("pinned", "Models side by side", "Model", names, rows, "")
    if suggested:
        rows = [(move.parameters, move.aic, move.bic) for move in suggested.moves]
        note = "Each move lowered BIC the most, so the terms' p-values afterwards are too small."
        note += f" Passed over. {' '.join(suggested.passed[:5])}" if suggested.passed else ""
        names = [move.words for move in suggested.moves]
        yield _ranked("moves", "How the suggestion was reached", "Move", names, rows, note)


def _ranked(
    key: str,
    title: str,
    noun: str,
    names: list[str],
    rows: list[tuple[float, float, float]],
    note: str,
) -> Table:
    parameters, aic, bic = zip(*rows, strict=True)
    columns = (
        column("model", noun, names, TEXT),
        column("parameters", "Parameters", parameters, "0.0"),
        column("aic", "AIC", aic, DECIMAL),
        column("bic", "BIC", bic, DECIMAL),
    )
    return Table(
        key, title, columns, f"Lower is better, and a model with no terms has 0. {note}".strip()
    )


def _coefficients(model: Model) -> Table:
    found = model.coefficients
    ratio = np.exp(np.where(np.abs(found.value) < 20, found.value, np.nan))
    columns = (
        column("term", "Term", found.terms, TEXT),
        column("value", "Coefficient", found.value, SIGNIFICANT),
        column("se", "Standard error", found.se, SIGNIFICANT),
        column("z", "z", found.z, STATISTIC, formula="{value}/{se}"),
        column(
            "multiplier",
            "Multiplier",
            ratio,
            PERCENT,
            formula=only(np.isfinite(ratio), "EXP({value})"),
        ),
    )
    factors = (each for each in model.codings if each.variable.kind == FACTOR)
    references = listed((f"{each.name} = {each.labels[each.reference]}" for each in factors), 30)
    note = f"The reference levels are {references}." if references else ""
    if any(
        "@" in name
        for each in model.codings
        if each.variable.kind != FACTOR
        for name in each.columns
    ):
        note += " A curve's coefficients are its heights at those knots, over that at the first."
    return Table(
        "coefficients", "Coefficients", columns, note.strip(), range_name="model_coefficients"
    )


def _cells(found: Modelled) -> Table:
    """Fitted deaths as formulas on the coefficients, for the cells that have most."""
    model, counts = found.model, found.model.cube.counts
    fitted = counts.expected * model.multipliers * counts.unit
    rows = np.sort(np.argsort(-fitted, kind="stable")[:_MOST_CELLS])
    columns, parts = [], {}
    for at, each in enumerate(model.codings):
        variable, codes = each.variable, each.variable.factor.codes[rows]
        if variable.numbers is None:
            shown = column(
                f"x{at}", each.name, np.array(variable.factor.labels, object)[codes], TEXT
            )
        else:
            shown = column(f"x{at}", each.name, variable.numbers[codes], GENERAL)
        columns.append(shown)
        for name, entries in zip(each.columns, each.table.T, strict=True):
            values, places = np.unique(entries[codes], return_inverse=True)
            texts = [
                f"*{{x{at}}}" if variable.kind == SLOPE else _times(x) for x in values.tolist()
            ]
            parts[name] = np.array(texts, object)[places]
    sums = np.full(len(rows), "{coefficients.value[0]}", object)
    for k, part in enumerate((part for term in model.terms[1:] for part in term.parts), 1):
        has = np.all([parts[name] != "0" for name in part], axis=0)
        sums[has] += f"+{{coefficients.value[{k}]}}"
        for name in part:
            sums[has] += parts[name][has]
    formulas = tuple(f"{{expected}}*EXP({each})" for each in sums)
    noun = "claims" if model.cube.by_amounts else "deaths"
    columns += [
        summed("actual", noun.capitalize(), np.round(counts.deaths[rows] * counts.unit, 6)),
        summed(
            "expected",
            "Expected" if found.table else "Exposure",
            counts.expected[rows] * counts.unit,
        ),
        summed("fitted", f"Fitted {noun}", fitted[rows], formulas),
    ]
    note = ""
    if len(rows) < len(fitted):
        share = fitted[rows].sum() / fitted.sum()
        note = (
            f"These are the largest {len(rows):,} of {len(fitted):,} cells, with {share:.0%} of "
            f"the {noun}."
        )
    return Table("cells", f"Fitted {noun} in each cell", tuple(columns), note)


def _times(entry: float) -> str:
    """An entry of the design, as it follows its coefficient in a formula; '0' if it is nought."""
    return "0" if abs(entry) < 1e-14 else "" if entry == 1 else f"*({entry:.14f})"

"""What to tell the user about a fitted model, with the remedies."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortdesk.adherence.comparison import within
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, listed, p_words
from mortdesk.modelling import checks
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.settings import MERGED, SHRUNK, TERMS, ModelSettings, names_in
from mortdesk.modelling.terms import key_of
from mortdesk.steps.comparison.tested import duplicate_notices, select_notices
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.choosing import plain
from mortdesk.steps.model.counting import base
from mortdesk.steps.model.residuals import Residual
from mortdesk.steps.model.selection import period_notices
from mortdesk.steps.model.uses import amount_name, could_be_codes
from mortdesk.study.run import Run

_THIN_REFERENCE = 30
_OVERDISPERSED = 1.2


def data_notices(run: Run) -> Iterator[Notice]:
    beneath, exposed = base(run), exposure.exposure(run)
    assert exposed is not None
    yield from within(exposed.experience, run.setting(lambda study: study.comparison.age_range))[1]
    yield from beneath.notices
    yield from duplicate_notices(run)
    yield from select_notices(run, beneath.standard)
    if run.setting(lambda study: study.comparison.model) == "binomial":
        yield Notice("The model is Poisson, on central exposure, though the tests are binomial.")


def term_notices(run: Run, settings: ModelSettings, model: Model) -> Iterator[Notice]:
    asked, variables = {key_of(names_in(term)) for term in settings.terms}, model.cube.variables
    if added := [term.name for term in model.terms[1:] if term.key not in asked]:
        yield Notice(f"An interaction needs the terms within it, so the model has {listed(added)}.")
    if model.dropped:
        yield Notice(
            f"The data cannot tell these apart, so they are nought: {listed(model.dropped, 6)}."
        )
    factors = {key for key, each in variables.items() if each.kind == FACTOR}
    idle = (
        ("model.references", [name for name in settings.references if folded(name) not in factors]),
        (MERGED, [each.factor for each in settings.merged if folded(each.factor) not in factors]),
        (
            SHRUNK,
            [n for n in settings.shrunk if key_of(names_in(n)) not in {t.key for t in model.terms}],
        ),
    )
    for setting, names in idle:
        if names:
            text = f"There is no factor {listed(names)} in the model, so its setting does nothing."
            yield Notice(text, setting=setting)
    for each in variables.values():
        numbers, stated = each.numbers, folded(each.name) in map(folded, settings.slopes)
        if each.kind != SLOPE or numbers is None or each.axis.is_clock or stated:
            continue
        if len(numbers) > 2 and could_be_codes(numbers):
            text = (
                f"{each.name} has {len(numbers)} whole values, and is fitted as a slope. Is it "
                "a code?"
            )
            remedies = (
                Remedy("It is a factor", {"model.categorical": [*settings.categorical, each.name]}),
                Remedy("It is a slope", {"model.slopes": [*settings.slopes, each.name]}),
            )
            yield Notice(text, warning=True, setting="model.categorical", remedies=remedies)
    yield from _thin_references(settings, model)
    yield from period_notices(run, factors)
    split = run.setting(lambda study: study.exposure.by)
    if pooled := [name for name in split if folded(name) not in variables]:
        yield Notice(
            f"One model is fitted to every {listed(pooled)} together. Add a term to tell "
            "them apart.",
            setting=TERMS,
        )
    if base(run).is_flat and not any(each.axis.name == "age" for each in variables.values()):
        text = (
            "With no standard table and no term in age, differences in age pass for other effects."
        )
        remedy = Remedy("Add age", {TERMS: [*settings.terms, "age"]})
        yield Notice(text, warning=True, setting=TERMS, remedies=(remedy,))


def _thin_references(settings: ModelSettings, model: Model) -> Iterator[Notice]:
    """Every other level's interval carries the reference's error."""
    thin, better = [], {}
    for each in (each for each in model.codings if each.variable.kind == FACTOR):
        by_level = each.variable.total(model.cube.sums["deaths"].to_numpy(float))
        deaths = np.bincount(each.groups, by_level)
        own = deaths[each.reference]
        chosen = folded(each.name) in map(folded, settings.references)
        if not chosen and own < min(_THIN_REFERENCE, deaths.max() / 10):
            thin.append(f"{each.name} = {each.labels[each.reference]} ({counted(own, 'death')})")
            better[each.name] = each.variable.factor.levels[int(np.argmax(by_level))]
    if thin:
        change = {"model.references": {**settings.references, **better}}
        yield Notice(
            f"A thin reference level makes every other level's interval wide: {listed(thin)}.",
            setting="model.references",
            remedies=(Remedy("Use the levels with most deaths", change),),
        )


def _adding(run: Run, settings: ModelSettings, name: str) -> Remedy:
    changes = {TERMS: [*settings.terms, name]}
    if name == amount_name(run):
        changes["model.smooth"] = [*settings.smooth, name]
    return Remedy(f"Add {name}", changes)


def misfit(
    run: Run, settings: ModelSettings, model: Model, left: list[Residual], significance: float
) -> Iterator[Notice]:
    # Bonferroni's bound, since among many factors one would stand out by chance.
    uneven = [each for each in left if each.variation.p < significance / len(left)]
    if missing := [each.name for each in uneven if not each.fitted]:
        verb = "is" if len(missing) == 1 else "are"
        text = f"A/E still varies by {listed(missing)}, which {verb} not in the model."
        # A model that is only suggested has to be adopted before it can be added to.
        own = run.setting(lambda study: bool(plain(study.model).terms))
        remedies = (_adding(run, settings, missing[0]),) if own else ()
        yield Notice(text, setting=TERMS, remedies=remedies)
    for each in (each for each in uneven if each.fitted):
        text = f"The model does not follow A/E by {each.name} ({p_words(each.variation.p)})."
        cures = {SLOPE: "Try a smooth curve, or bands.", SMOOTH: "Give the curve more parameters."}
        kind = model.cube.variables[folded(each.name)].kind
        yield Notice(f"{text} {cures.get(kind, 'Levels that share a multiplier differ.')}")
    if scatter := checks.dispersion(model):
        ratio, used = scatter.statistic / scatter.df, model.variance_ratio
        if (
            ratio > _OVERDISPERSED * used
            and replace(scatter, statistic=scatter.statistic / used).p < 0.001
        ):
            text = (
                f"Deaths scatter about the model {ratio:.2f} times as much as Poisson "
                "deaths would, "
                "so its intervals may be too narrow. A missing interaction or duplicate policies "
                "can cause that."
            )
            change = {"comparison.variance_ratio": min(round(ratio, 2), 1000)}
            remedy = Remedy(f"Use a variance ratio of {ratio:.2f}", change)
            yield Notice(
                text, warning=True, setting="comparison.variance_ratio", remedies=(remedy,)
            )

"""What to tell the user about a fitted model, with the remedies."""

from collections.abc import Iterator

import numpy as np

from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, doubt, listed, note, p_words
from mortdesk.exposure.experience import DURATION
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.settings import AGES, MERGED, SHRUNK, TERMS, ModelSettings, names_in
from mortdesk.modelling.terms import key_of
from mortdesk.mortality.lining_up import size_of
from mortdesk.stats.strays import code_questions
from mortdesk.steps.comparison.durations import duration_questions
from mortdesk.steps.comparison.tested import lined_up_notices, select_notices
from mortdesk.steps.comparison.variance import duplicate_notices
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.beneath import ages_counted
from mortdesk.steps.model.choosing import plain
from mortdesk.steps.model.counting import base
from mortdesk.steps.model.residuals import Residual
from mortdesk.steps.model.selection import period_notices
from mortdesk.steps.model.uses import amount_name, could_be_codes
from mortdesk.study.run import Run

_THIN_REFERENCE = 30


def data_notices(run: Run) -> Iterator[Notice]:
    beneath, exposed = base(run), exposure.exposure(run)
    assert exposed is not None
    ages, cells = ages_counted(run), exposed.experience.cells
    if (outside := ~cells["age"].between(*ages).to_numpy()).any():
        text = f"Only ages {ages} are modelled. That leaves out {size_of(cells, outside)}."
        yield note("ages-not-modelled", text, setting=AGES)
    yield from lined_up_notices(run, None if beneath.is_flat else beneath.standard, ages)
    yield from beneath.notices
    yield from duplicate_notices(run)
    yield from select_notices(run, beneath.standard)
    if run.setting(lambda study: study.comparison.model) == "binomial":
        yield note(
            "model-is-poisson",
            "The model is Poisson, on central exposure, though the tests are binomial.",
        )


def term_notices(run: Run, settings: ModelSettings, model: Model) -> Iterator[Notice]:
    asked, variables = {key_of(names_in(term)) for term in settings.terms}, model.cube.variables
    if added := [term.name for term in model.terms[1:] if term.key not in asked]:
        yield note(
            "terms-within-added",
            f"An interaction needs the terms within it, so the model has {listed(added)}.",
        )
    if model.dropped:
        yield note(
            "columns-dropped",
            f"The data cannot tell these apart, so they are nought: {listed(model.dropped, 6)}.",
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
            yield note("model-setting-idle", text, setting=setting)
    for each in variables.values():
        numbers, stated = each.numbers, folded(each.name) in map(folded, settings.slopes)
        if each.kind == SLOPE and numbers is not None and not each.axis.is_clock:
            yield from code_questions(each.name, numbers)
        if each.kind != SLOPE or numbers is None or each.axis.is_clock or stated:
            continue
        if len(numbers) > 2 and could_be_codes(numbers):
            text = (
                f"{each.name} has {len(numbers)} whole values, and is fitted as a slope. If "
                "they are codes, it should be a factor."
            )
            remedies = (
                Remedy("It is a factor", {"model.categorical": [*settings.categorical, each.name]}),
                Remedy("It is a slope", {"model.slopes": [*settings.slopes, each.name]}),
            )
            yield doubt(
                "slope-or-codes",
                text,
                *remedies,
                size=1,
                setting="model.categorical",
                about=each.name,
            )
    yield from _thin_references(settings, model)
    yield from period_notices(run, factors)
    if (
        any(each.axis.name == DURATION for each in variables.values())
        and not base(run).standard.select_period
    ):
        yield from duration_questions(run)
    split = run.setting(lambda study: study.exposure.by)
    if pooled := [name for name in split if folded(name) not in variables]:
        yield note(
            "groups-modelled-together",
            f"One model is fitted to every {listed(pooled)} together. Add a term to tell "
            "them apart.",
            setting=TERMS,
        )
    given = run.setting(lambda study: plain(study.model).terms)
    if given and len(settings.terms) > len(given):
        how = "a smooth curve" if variables["age"].kind == SMOOTH else "a slope"
        text = (
            f"Age is in the model too, as {how}: with no standard table, differences in age would "
            "pass for other effects."
        )
        yield note("age-added", text, setting=TERMS)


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
        yield note(
            "thin-reference",
            f"A thin reference level makes every other level's interval wide: {listed(thin)}.",
            Remedy("Use the levels with most deaths", change),
            setting="model.references",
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
        yield note("factor-left-out", text, *remedies, setting=TERMS)
    for each in (each for each in uneven if each.fitted):
        text = f"The model does not follow A/E by {each.name} ({p_words(each.variation.p)})."
        cures = {SLOPE: "Try a smooth curve, or bands.", SMOOTH: "Give the curve more parameters."}
        kind = model.cube.variables[folded(each.name)].kind
        yield note(
            "model-misfits", f"{text} {cures.get(kind, 'Levels that share a multiplier differ.')}"
        )

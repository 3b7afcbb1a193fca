"""What to tell the user about a fitted model, with the remedies."""

from collections.abc import Iterator
from dataclasses import replace

from mortdesk.adherence.comparison import within
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, listed, p_words
from mortdesk.modelling import checks
from mortdesk.modelling.cube import FACTOR, SLOPE
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.settings import MERGED, SHRUNK, TERMS, ModelSettings, names_in
from mortdesk.modelling.terms import key_of
from mortdesk.steps.comparison.tested import duplicate_notices, select_notices
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model.counting import base
from mortdesk.steps.model.residuals import Residual
from mortdesk.study.run import Run

# A number with no more whole values than this may well be a code.
_FEW_VALUES = 12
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
        if 2 < len(numbers) <= _FEW_VALUES and not (numbers % 1).any():
            text = (
                f"{each.name} has {len(numbers)} whole values, and is fitted as a slope. Is it "
                "a code?"
            )
            remedies = (
                Remedy("It is a factor", {"model.categorical": [*settings.categorical, each.name]}),
                Remedy("It is a slope", {"model.slopes": [*settings.slopes, each.name]}),
            )
            yield Notice(text, warning=True, setting="model.categorical", remedies=remedies)
    if base(run).is_flat and not any(each.axis.name == "age" for each in variables.values()):
        text = (
            "With no standard table and no term in age, differences in age pass for other effects."
        )
        remedy = Remedy("Add age", {TERMS: [*settings.terms, "age"]})
        yield Notice(text, warning=True, setting=TERMS, remedies=(remedy,))


def misfit(
    settings: ModelSettings, model: Model, left: list[Residual], significance: float
) -> Iterator[Notice]:
    # Bonferroni's bound, since among many factors one would stand out by chance.
    for each in (each for each in left if each.variation.p < significance / len(left)):
        if each.fitted:
            text = f"The model does not follow the shape of A/E by {each.name}"
            yield Notice(f"{text} ({p_words(each.variation.p)}). Try a smooth curve, or bands.")
        else:
            text = f"A/E still varies by {each.name}, which is not in the model"
            remedy = Remedy(f"Add {each.name}", {TERMS: [*settings.terms, each.name]})
            yield Notice(
                f"{text} ({p_words(each.variation.p)}).", setting=TERMS, remedies=(remedy,)
            )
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

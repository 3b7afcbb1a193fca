"""Model: which factors matter, once the others are allowed for."""

from mortdesk.core.errors import InputError
from mortdesk.modelling.settings import FROM_COMPARISON, TERMS
from mortdesk.study.step import Command, Step, Work

OPTIONS = ("model", *FROM_COMPARISON, "data", "preparation", "exposure", "standard")
UNASKED = InputError(
    "The model has no terms.", "Name some, such as sex, or have them suggested.", setting=TERMS
)


def _load() -> Work:
    from mortdesk.steps.model import exhibit, result, stages, trials

    return Work(
        trials.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.fit_model,),
        basis=stages.as_basis,
        headline=stages.headline,
    )


MODEL = Step(
    name="model",
    title="Model",
    manual="model.md",
    load=_load,
    functions=("fit_model",),
    rests_on=lambda study: ("exposure",) if study.model.no_standard else ("exposure", "standard"),
    shares=("comparison",),
    optional=True,
    commands=(
        Command(
            name="model",
            help="A/E on several factors at once: which matter, once the others are allowed for.",
            argument="INPUT...",
            options=(*OPTIONS, "report"),
            without=("standard.entry_age",),
            unasked=UNASKED,
            saves_basis=True,
        ),
    ),
)

"""The choices that define a model."""

import re
from collections.abc import Mapping
from typing import Annotated

from mortdesk.adherence.settings import age_range
from mortdesk.core.errors import InputError
from mortdesk.core.settings import Settings, setting

AGES = "model.ages"
TERMS, MERGED, SHRUNK = "model.terms", "model.merged", "model.shrunk"
FROM_COMPARISON = tuple(
    f"comparison.{name}"
    for name in (
        "ages",
        "weighting",
        "variance_ratio",
        "estimate_variance_ratio",
        "significance",
        "min_expected",
    )
)


def names_in(term: str) -> tuple[str, ...]:
    """The variables of a term such as sex:smoker."""
    return tuple(name.strip() for name in re.split("[:×]", term))


class Merge(Settings, frozen=True):
    section = MERGED
    noun = "merge"
    spelling = "{factor}={levels}"

    factor: Annotated[
        str, setting("Factor", "A factor of the model.", names="column", unset="choose a factor")
    ]
    levels: Annotated[
        tuple[str, ...], setting("Levels", "The levels that are to share one multiplier.")
    ]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.factor.strip() or len(self.levels) < 2:
            raise InputError(
                "A merge needs a factor and at least two of its levels.",
                "Give them, as in product=Term,Endowment.",
                setting=MERGED,
            )


class ModelSettings(Settings, frozen=True):
    section = "model"

    terms: Annotated[
        tuple[str, ...],
        setting(
            "Terms",
            "A column, band, age, year or duration; or an interaction, such as sex:smoker.",
            flag="--term",
        ),
    ] = ()
    references: Annotated[
        Mapping[str, str],
        setting(
            "Reference levels",
            "A factor, and the level that its others are measured against.",
            flag="--reference",
            unset="the first of each factor",
        ),
    ] = {}
    categorical: Annotated[
        tuple[str, ...],
        setting(
            "Numbers as factors",
            "Numbers, such as year, that have a multiplier for each value, and not a slope.",
            flag="--categorical",
        ),
    ] = ()
    slopes: Annotated[
        tuple[str, ...],
        setting(
            "As slopes",
            "Duration, or codes such as R1, if they are to be a slope and not a factor.",
            flag="--slope",
        ),
    ] = ()
    smooth: Annotated[
        tuple[str, ...],
        setting(
            "As smooth curves",
            "Numbers, such as age, duration, year or amount, whose effect is a smooth curve.",
            flag="--smooth",
        ),
    ] = ()
    smooth_df: Annotated[
        int,
        setting(
            "Parameters in a curve",
            "More let a smooth curve bend more.",
            flag="--smooth-df",
            minimum=2,
            maximum=15,
        ),
    ] = 4
    merged: Annotated[
        tuple[Merge, ...],
        setting(
            "Merged levels",
            "Levels that share one multiplier, as in product=Term,Endowment.",
            flag="--merge-levels",
        ),
    ] = ()
    shrunk: Annotated[
        tuple[str, ...],
        setting(
            "Shrink thin levels of",
            "Terms whose levels are drawn towards the rest, the more so the fewer their deaths.",
            flag="--shrink",
        ),
    ] = ()
    no_standard: Annotated[
        bool,
        setting(
            "Ignore the standard",
            "Model the force of mortality itself, although the study has a standard table.",
            flag="--no-standard",
        ),
    ] = False
    suggest: Annotated[
        bool,
        setting(
            "Suggest a model",
            "Add terms and merge levels by BIC, and show each move. The choice stays yours.",
            flag="--suggest",
        ),
    ] = False
    pinned: Annotated[
        tuple[str, ...],
        setting(
            "Pinned models",
            "Other models to set beside this one, such as sex + smoker + age [curve].",
            flag="--pin-model",
        ),
    ] = ()
    held_year: Annotated[
        int | None,
        setting(
            "Hold out a year",
            "Check the model on this calendar year, after fitting it again without it.",
            flag="--hold-out-year",
            minimum=1500,
            maximum=2500,
        ),
    ] = None
    held_share: Annotated[
        float | None,
        setting(
            "Hold out a share",
            "Or check it on this share of the lives, such as 0.25, drawn with a fixed seed.",
            flag="--hold-out-share",
            minimum=0.01,
            maximum=0.9,
        ),
    ] = None
    ages: Annotated[
        str,
        setting(
            "Ages to model",
            "Such as 40-90, or 0+ for all. They change no other step's ages.",
            flag="--model-ages",
            unset="as on Compare",
        ),
    ] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        age_range(self.ages, AGES)

    @property
    def asked(self) -> bool:
        return bool(self.terms or self.smooth or self.suggest)

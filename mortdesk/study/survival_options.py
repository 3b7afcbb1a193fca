"""The settings that each duration analysis takes as options, on the command line or in Python."""

from typing import Any

from mortdesk.core.errors import InputError

COLUMNS = ("survival.time", "survival.event", "survival.entry")
LAYOUT = ("data.separator", "data.encoding", "data.header_row", "data.strict")
# Only dated records take these.
DATES = (
    *("data.mapping", "data.date_order", "data.decimal_mark", "data.same_life", "data.merge"),
    *("exposure.start", "exposure.end", "exposure.exit_day"),
)
# The same three options, as each kind of file takes them.
_OF_RECORDS = ("data.sheet", "data.death", "exposure.where")
_OF_PLAIN_FILE = ("survival.sheet", "survival.death", "survival.where")
_MODEL = ("covariates", "categorical", "confidence")
_OWN = {
    "km": ("by", "confidence", "interval", "until", "period"),
    "test": ("by", "strata", "weights"),
    "cox": (*_MODEL, "strata", "ties", "profile", "against", "interval"),
    "parametric": (*_MODEL, "distribution"),
    "discrete": (*_MODEL, "period", "baseline"),
}
TRANSITIONS = (
    *(f"survival.{name}" for name in ("spells_sheet", "spells_columns", "equal", "horizon")),
    "survival.confidence",
    *LAYOUT,
)


def paths(analysis: str, dated: bool) -> tuple[str, ...]:
    own = (f"survival.{name}" for name in ("scale", "given", *_OWN[analysis]))
    of_file = (*_OF_RECORDS, *DATES) if dated else (*_OF_PLAIN_FILE, *COLUMNS)
    return (*own, *of_file, *LAYOUT)


def weights(text: str | None) -> dict[str, Any]:
    """The settings that a name such as "gehan" or "fh:1,0" stands for."""
    name, colon, powers = (text or "").partition(":")
    if name != "fh" or not colon:
        return {} if text is None else {"survival.weights": text}
    try:
        p, q = map(float, powers.split(","))
    except ValueError:
        raise InputError(
            f"Weights cannot be {text!r}.",
            "Write them as fh:P,Q, such as fh:1,0.",
            setting="survival.weights",
        ) from None
    return {"survival.weights": name, "survival.fh_p": p, "survival.fh_q": q}

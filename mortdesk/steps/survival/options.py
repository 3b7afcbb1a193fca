"""The settings that each duration analysis takes as options, on the command line or in Python."""

from typing import Any

from mortdesk.core.errors import InputError
from mortdesk.reading.cells import find_name
from mortdesk.reading.source import InputTable
from mortdesk.records.headings import suggestions
from mortdesk.records.layout import layout_of
from mortdesk.records.load import open_data
from mortdesk.records.settings import DataSettings
from mortdesk.survival.plain import TIME_HEADINGS

COLUMNS = ("survival.time", "survival.event", "survival.entry")
LAYOUT = ("data.separator", "data.encoding", "data.header_row", "data.decimal_mark", "data.strict")
# Only dated records take these.
DATES = (
    *("data.mapping", "data.date_order", "data.same_life", "data.merge"),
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


def are_dated(source: InputTable) -> bool:
    """What tells dated records from a time/event table, which may give a birth too."""
    roles = (found.role for heading in source.header for found in suggestions(heading))
    if not any(role.startswith("birth") or role == "entry_age" for role in roles):
        return False
    layout = layout_of(source, {}, kind="records")
    timed = any(find_name(name, source.header) for name in TIME_HEADINGS)
    return not timed or layout.has_date("exit") or layout.has_date("death")


def are_records(data: DataSettings) -> bool:
    try:
        return len(data.files) > 1 or are_dated(open_data(data.files[0], data))
    except InputError:
        return False  # Reading it as a time/event file will say what is wrong.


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

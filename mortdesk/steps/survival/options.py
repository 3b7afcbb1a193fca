"""The settings that each survival analysis takes as options, on the command line or in Python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed, flagged
from mortdesk.preparation.settings import PreparationSettings
from mortdesk.records.settings import DataSettings

if TYPE_CHECKING:
    from mortdesk.steps import Study

COLUMNS = ("survival.time", "survival.event", "survival.entry")
LAYOUT = ("data.separator", "data.encoding", "data.header_row", "data.decimal_mark", "data.strict")
# The same three options, as each kind of file takes them.
_OF_RECORDS = ("data.sheet", "data.death", "exposure.where")
_OF_PLAIN_FILE = ("survival.sheet", "survival.death", "survival.where")
_NOT_TAKEN = (
    *("data.files", "data.deaths_file", "data.deaths_encoding", "data.list_dates", "data.business"),
    *("data.decrement", "data.exposure_unit", "data.age_width", "data.first_duration"),
    "preparation.amount_cap",
)
# Only dated records take these. Any of them may be the answer to a question about the records.
DATES = (
    *(
        path
        for section in (DataSettings, PreparationSettings)
        for name in section.__struct_fields__
        if (path := f"{section.section}.{name}") not in (*LAYOUT, *_OF_RECORDS, *_NOT_TAKEN)
    ),
    *(f"exposure.{name}" for name in ("start", "end", "exit_day", "bands", "groupings")),
    *("exposure.without", "exposure.exclude"),
)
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


def study_for(analysis: str, default: Study, given: Mapping[str, Any]) -> Study:
    """A command's study. Its FILE is given as data.files, but may be a time/event file."""
    changes = {**given, **weights(given.get("survival.weights")), "survival.analyses": analysis}
    dated = _is_dated(default, changes)
    unused = set(paths(analysis, not dated)) - set(paths(analysis, dated))
    if not dated:
        changes["survival.file"] = changes.pop("data.files")[0]
    return changed(default, {path: item for path, item in changes.items() if path not in unused})


def _is_dated(default: Study, changes: Mapping[str, Any]) -> bool:
    from mortdesk.steps.survival.files import are_records

    for_dates = list(flagged(default, changes.keys() & set(DATES)))
    if columns := list(flagged(default, changes.keys() & set(COLUMNS))):
        if for_dates or len(changes["data.files"]) > 1:
            raise InputError(
                f"{columns[0]} is for a time/event file, but "
                f"{for_dates[0] if for_dates else 'giving several files'} is for dated records.",
                "Leave out one of them.",
            )
        return False
    return bool(for_dates) or are_records(changed(default, changes).data)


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

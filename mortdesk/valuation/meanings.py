"""What a file's headings and levels say about the benefits that its records pay."""

import re

import numpy as np

from mortdesk.core.arrays import Bools
from mortdesk.core.factors import Factor
from mortdesk.reading.cells import words
from mortdesk.records.dataset import Records

_MEANINGS = {
    # Of the amount's heading.
    "pension": r"pension|annuit|\brente|pensioen",
    "sum assured": r"assured|insured|\bface|\bsa\b|\bcover|\bcapital|summe|death ?ben|at ?risk",
    # Of other headings.
    "describes": r"product|\bplan|type|class|categor|status|kind|benefit|cover|contract|group"
    r"|section|membership|\brole|^(is )?(deferred|depend[ae]nt|widow)",
    "of another": r"spouse|partner|marital|nominee|reason|cause|exit|premium|underwrit",
    "expiry": r"expir|matur|\bterm\b|(cover|policy|benefit|contract) (end|cease|period)"
    r"|(cessation|cease|ceasing) age|^(mat|exp) (dt|date|age)$",
    "not expiry": r"guarantee|premium|select|loading|extra|option|waiver|reason|cause|value",
    "retirement": r"retire|\b(nra|npa|nrd|npd)\b|vesting|pension (age|date)"
    r"|(pension|payment|annuity) (start|commence)",
    # Of levels.
    "annuity": r"annuit|\bpension(?! term)|^(ann|spia|cpa|pla)\d*\b",
    "endowment": r"endow|^end[tw]?\d*( \d+)?$",
    "assurance": r"\bterm\b|whole|assurance|insurance|life cover|mortgage|protection|universal"
    r"|\b([ldic]ta|wo?l|ul|yrt|art)\d*\b|^t ?\d+$|decreasing|credit life|funeral|over 50",
    "other benefit": r"pure endow|family income|\bfib\b|income protection|annuity certain",
    "decreasing": r"decreas|reducing|declining|\bdta\d*\b|credit life"
    r"|^(?!.*(level|interest only)).*mortgage",
    "increasing": r"^(?!.*\b(no|non|not|nil)\b).*(increasing|escalat|indexed|index linked|\brpi\b)",
    "matured": r"matur",
    "whole life": r"whole|universal|\bwo?l\b",
    "temporary": r"\bterm\b|temporary|endow|mortgage|decreasing|\b[ldic]ta\d*\b",
    "deferred": r"defer|preserved|vested|frozen|\bpaid up\b",
    "in service": r"\bactive|contribut|in service",
    "in payment": r"^(?!.*(defer|preserved|vested))"
    r".*(pensioner|retire[de]\b|in pay|annuitant|immediate)",
    "dependant": r"^(?!.*\b(joint|with|without|and|last|no|non|\d+)\b)"
    r".*(depend[ae]nt|widow|spouse|survivor|beneficiar|\bchild|orphan|\bpartner\b)",
    "child": r"\bchild|orphan",
    "yes": r"^(y|yes|true|1)$",
}
_MOST_LEVELS = 500


def means(text: str, meaning: str) -> bool:
    return bool(re.search(_MEANINGS[meaning], " ".join(words(text))))


def is_description(heading: str) -> bool:
    """Whether a column says what kind of policy or member each record is."""
    return means(heading, "describes") and not means(heading, "of another")


def descriptions(records: Records) -> dict[str, Factor]:
    roles = {*records.roles.values()} - {records.roles.get("status")}
    names = filter(is_description, records.columns)
    factors = {name: records.columns[name].factor for name in names if name not in roles}
    return {name: each for name, each in factors.items() if each and len(each) <= _MOST_LEVELS}


def described_as(records: Records, meaning: str, status: bool = True) -> Bools:
    """The records that any column describes so. A "yes" stands for its column's heading."""
    found = np.zeros(len(records), bool)
    for name, factor in descriptions(records).items():
        if status or name != records.roles.get("status"):
            holds = [means(name if means(x, "yes") else x, meaning) for x in factor.levels]
            found |= np.array(holds)[factor.codes] if any(holds) else False
    return found

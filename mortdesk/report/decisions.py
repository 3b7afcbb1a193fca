"""The log of decisions: what was corrected, answered and accepted."""

from typing import NamedTuple

from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import TEXT, Table, column
from mortdesk.steps.results import Results
from mortdesk.study.decisions import AS_IT_STANDS

TITLE = "Log of decisions"


class Decision(NamedTuple):
    kind: str
    finding: str
    decision: str
    code: str


def decisions(results: Results) -> list[Decision]:
    """The user's answers, then the rest in the order of the work."""
    answers = (
        Decision("Answer", each.question, f"{each.answer}.", each.code)
        for each in results.study.decisions.answers
    )
    notices = (notice for exhibit in results.exhibits.values() for notice in exhibit.notices)
    return list(dict.fromkeys((*answers, *map(_decision, filter(is_decision, notices)))))


def is_decision(notice: Notice) -> bool:
    return bool(notice.reason) or notice.kind == "correction"


def decisions_table(results: Results) -> Table | None:
    if not (found := decisions(results)):
        return None
    titles = ("Kind", "What was found", "Decision", "Code")
    parts = zip(Decision._fields, titles, zip(*found, strict=True), strict=True)
    return Table("decisions", TITLE, tuple(column(*part, TEXT) for part in parts))


def _decision(notice: Notice) -> Decision:
    if notice.kind == "correction":
        return Decision("Correction", notice.text, "Made by default.", notice.code)
    if notice.kind == "question":
        return Decision("Answer", notice.text, f"{AS_IT_STANDS}. {notice.reason}", notice.code)
    return Decision("Acceptance", notice.text, f"Accepted. {notice.reason}", notice.code)

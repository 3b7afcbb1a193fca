"""What the user has decided about the study's questions and limitations."""

from collections.abc import Iterable
from typing import Annotated

from msgspec.structs import replace

from mortdesk.core.notices import MATERIAL, Notice
from mortdesk.core.settings import Settings, setting

EVERY_QUESTION = "all"
AS_IT_STANDS = "The data is right as it stands"
NO_REASON = "No reason was given."
# Evidence has grown materially when it is this many times what was accepted.
_GROWTH = 1.5


class Acceptance(Settings, frozen=True):
    section = "decisions.accept"
    noun = "notice to accept"
    spelling = "{code}"

    code: Annotated[str, setting("Code", "That of a question or a limitation.")]
    reason: Annotated[str, setting("Reason", "Why it is accepted, for the report.")] = ""
    about: Annotated[str, setting("About", "The column or file, if not every one.")] = ""
    size: Annotated[
        float | None, setting("Size", "How much was in doubt when it was accepted.", minimum=0)
    ] = None

    @classmethod
    def of(cls, notice: Notice, reason: str) -> "Acceptance":
        return cls(notice.code, reason, notice.about, round(notice.size, 6))

    def covers(self, notice: Notice) -> bool:
        if self.code == EVERY_QUESTION:
            return notice.kind == "question"
        named = self.code == notice.code and self.about in ("", notice.about)
        if self.size is None:
            return named
        return named and notice.size <= max(_GROWTH * self.size, self.size + MATERIAL / 2)


class Answer(Settings, frozen=True):
    """The record of an answer. The answer itself is in the settings that it changed."""

    section = "decisions.answers"
    noun = "answer"
    spelling = "{code}={answer}"

    code: Annotated[str, setting("Code", "That of the question.")]
    answer: Annotated[str, setting("Answer", "The answer that was chosen.")]
    question: Annotated[str, setting("Question", "The question, as it was put.")] = ""
    about: Annotated[str, setting("About", "The column or file that it was about.")] = ""


class DecisionSettings(Settings, frozen=True):
    section = "decisions"

    accept: Annotated[
        tuple[Acceptance, ...],
        setting(
            "Accepted",
            "Take the data as it stands for the question with this code, or for all; or accept a "
            'limitation. Give the reason as "CODE;reason=…".',
            flag="--accept",
        ),
    ] = ()
    answers: Annotated[
        tuple[Answer, ...],
        setting("Answers", "The answers chosen in the window, for the log of decisions."),
    ] = ()

    def applied_to(self, notice: Notice) -> Notice:
        """The notice, no longer a warning if it has been accepted."""
        found = [each for each in self.accept if notice.warning and each.covers(notice)]
        if not found:
            return notice
        reason = next((each.reason for each in reversed(found) if each.reason), NO_REASON)
        return replace(notice, warning=False, reason=reason, evidence=(), remedies=())

    def pinned_to(self, notices: Iterable[Notice]) -> "DecisionSettings":
        """For the next extract: what was accepted wholesale is held to the evidence seen so far."""
        sized = [each for each in self.accept if each.size is not None]
        seen = (
            Acceptance.of(notice, "" if notice.reason == NO_REASON else notice.reason)
            for notice in notices
            if notice.reason and not any(each.covers(notice) for each in sized)
        )
        return replace(self, accept=tuple(dict.fromkeys((*sized, *seen))))

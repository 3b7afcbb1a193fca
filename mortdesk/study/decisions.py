"""What the user has decided about the study's questions and limitations."""

from collections.abc import Iterable
from typing import Annotated

from msgspec.structs import replace

from mortdesk.core.notices import MATERIAL, Notice, Remedy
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
    settings: Annotated[tuple[str, ...], setting("Settings", "Those that it changed.")] = ()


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
        reason += "" if reason.endswith((".", "!", "?")) else "."
        return replace(notice, warning=False, reason=reason, evidence=(), remedies=())

    def accepting(self, notice: Notice, reason: str) -> "DecisionSettings":
        rest = self._without(notice)
        return replace(rest, accept=(*rest.accept, Acceptance.of(notice, reason)))

    def answering(self, question: Notice, answer: Remedy) -> "DecisionSettings":
        rest, paths = self._without(question), tuple(map(_setting_of, answer.changes))
        record = Answer(question.code, answer.label, question.text, question.about, paths)
        return replace(rest, answers=(*rest.answers, record))

    def overruled_by(self, paths: Iterable[str]) -> "DecisionSettings":
        """Without the record of any answer whose settings are now being set by hand."""
        edited = set(map(_setting_of, paths))
        return replace(self, answers=tuple(a for a in self.answers if not edited & {*a.settings}))

    def pinned_to(self, notices: Iterable[Notice]) -> "DecisionSettings":
        """For the next extract: what was accepted wholesale is held to the evidence seen so far."""
        sized = [each for each in self.accept if each.size is not None]
        seen = (
            Acceptance.of(notice, "" if notice.reason == NO_REASON else notice.reason)
            for notice in notices
            if notice.reason and not any(each.covers(notice) for each in sized)
        )
        return replace(self, accept=tuple(dict.fromkeys((*sized, *seen))))

    def _without(self, notice: Notice) -> "DecisionSettings":
        own = notice.code, notice.about
        return DecisionSettings(
            tuple(each for each in self.accept if (each.code, each.about) != own),
            tuple(each for each in self.answers if (each.code, each.about) != own),
        )


def _setting_of(path: str) -> str:
    """A path may go on to one entry of a setting."""
    return ".".join(path.split(".")[:2])

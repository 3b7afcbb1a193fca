"""The errors that users are meant to see."""

from collections.abc import Iterable

from mortdesk.core.notices import Notice, counted


class InputError(Exception):
    """Input that cannot be used: what is wrong, and what to do about it.

    `setting` is the study setting that mends it, such as "data.date_order". The command line
    names that setting's option, and the window shows the message beside its control. `choices`
    are the values worth offering for it.
    """

    questions: tuple[Notice, ...] = ()

    def __init__(
        self, cause: str, remedy: str = "", *, setting: str = "", choices: Iterable[str] = ()
    ) -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause
        self.remedy = remedy
        self.setting = setting
        self.choices = tuple(choices)


class Questions(InputError):
    """The open questions that a result rests on, in order of their effect."""

    def __init__(self, questions: Iterable[Notice]) -> None:
        # One with no answer to offer is often a symptom, which goes when another is answered.
        distinct = dict.fromkeys(questions)
        self.questions = tuple(sorted(distinct, key=lambda q: (not q.remedies, -q.effect)))
        count = len(self.questions)
        listing = " ".join(f"[{each.code}] {each.text}" for each in self.questions)
        super().__init__(
            f"{counted(count, 'question')} must be answered first. {listing}",
            "Choose an answer, or accept the code if the data is right as it stands.",
        )

    def __reduce__(self) -> tuple[object, ...]:
        """So that it can be raised in one process of a batch and caught in another."""
        return Questions, (self.questions,)


class Cancelled(Exception):
    """The user stopped a long calculation."""


class StudyWarning(UserWarning):
    """A limitation of the results, such as too few deaths for a test."""

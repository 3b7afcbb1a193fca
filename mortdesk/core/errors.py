"""The errors that users are meant to see."""

from collections.abc import Iterable


class InputError(Exception):
    """Input that cannot be used: what is wrong, and what to do about it.

    `setting` is the study setting that mends it, such as "data.date_order". The command line
    names that setting's option, and the window shows the message beside its control. `choices`
    are the values worth offering for it.
    """

    def __init__(
        self, cause: str, remedy: str = "", *, setting: str = "", choices: Iterable[str] = ()
    ) -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause
        self.remedy = remedy
        self.setting = setting
        self.choices = tuple(choices)


class Cancelled(Exception):
    """The user stopped a long calculation."""


class StudyWarning(UserWarning):
    """A reason to doubt the results, such as rejected rows."""

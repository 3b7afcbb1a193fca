"""Where one step of the study stands."""

from dataclasses import dataclass
from enum import Enum

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import Exhibit


class State(Enum):
    """Each value is the state in words."""

    EMPTY = "not set up"
    WORKING = "calculating"
    DONE = "done"
    FAILED = "needs attention"
    ASKING = "has a question"
    BLOCKED = "waiting"
    STALE = "out of date"
    STORED = "earlier results"


@dataclass(frozen=True)
class Outcome:
    """While WORKING or STALE, `exhibit` is the superseded one, if any: never show it as current.

    STORED results belong to the present settings, but to input files that have since moved or
    changed. `error` is set when FAILED, and when BLOCKED by the failure of the step `blocked_by`.
    While ASKING, `questions` are the open ones that the step rests on.
    A step that a change did not touch comes back with the very same exhibit object.
    """

    state: State = State.EMPTY
    exhibit: Exhibit | None = None
    error: InputError | None = None
    blocked_by: str = ""
    questions: tuple[Notice, ...] = ()

    @property
    def current(self) -> bool:
        """Whether `exhibit` answers to the settings on show, and so may be copied or saved."""
        return self.state in (State.DONE, State.STORED)

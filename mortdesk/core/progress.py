"""How long calculations report progress and get cancelled."""

from collections.abc import Callable

# Called with what is being done and the fraction finished. It cancels by raising Cancelled.
Progress = Callable[[str, float], None]


def silent(task: str, fraction: float) -> None:
    """The Progress of a caller who does not watch."""

"""Undo and redo, as a line of whole studies."""

from collections.abc import Mapping
from typing import NamedTuple

from mortdesk.core.settings import with_files
from mortdesk.project.words import changes
from mortdesk.steps import Study


class _Edit(NamedTuple):
    label: str
    study: Study


class History:
    def __init__(self, study: Study) -> None:
        self._edits = [_Edit("", study)]
        self._at = 0

    @property
    def study(self) -> Study:
        return self._edits[self._at].study

    @property
    def undo_label(self) -> str:
        """Empty when there is nothing to undo."""
        return self._edits[self._at].label

    @property
    def redo_label(self) -> str:
        return self._edits[self._at + 1].label if self._at + 1 < len(self._edits) else ""

    def push(self, study: Study, label: str = "") -> None:
        self._edits[self._at + 1 :] = [_Edit(label or _label(self.study, study), study)]
        self._at += 1

    def move_files(self, moves: Mapping[str, str]) -> None:
        """Have every study, past and undone, look for these files in their new places."""
        self._edits = [_Edit(label, with_files(study, moves)) for label, study in self._edits]

    def undo(self) -> None:
        self._at = max(self._at - 1, 0)

    def redo(self) -> None:
        self._at = min(self._at + 1, len(self._edits) - 1)


def _label(before: Study, after: Study) -> str:
    found = changes(before, after)
    return found[0].title if len(found) == 1 else "Settings"

"""Showing an exhibit one group at a time."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from msgspec.structs import replace

from mortdesk.exhibits.model import Block, Exhibit, Section

B = TypeVar("B", bound=Block)


def of_group(label: str, blocks: Iterable[B]) -> tuple[B, ...]:
    """The blocks, marked as that group's."""
    return tuple(replace(block, group=label) for block in blocks)


def largest_first(sizes: Iterable[float]) -> list[int]:
    """Positions by size. Groups of one size keep their order."""
    return [position for position, _ in sorted(enumerate(sizes), key=lambda pair: -pair[1])]


def groups_in(section: Section) -> set[str]:
    return {block.group for block in section.blocks if block.group}


def ordered_groups(sections: Sequence[Section]) -> list[str]:
    """The groups that have blocks, in the summary's order, and then any that it leaves out."""
    marked = dict.fromkeys(b.group for section in sections for b in section.blocks if b.group)
    ranked = (label for section in sections for label in section.groups if label in marked)
    return list(dict.fromkeys((*ranked, *marked)))


def narrowed(section: Section, group: str) -> Section:
    """A section without the blocks of the other groups."""
    return replace(section, blocks=tuple(b for b in section.blocks if b.group in ("", group)))


def conclusions_for(exhibit: Exhibit, group: str) -> list[str]:
    """A group's own conclusions if it has any, and otherwise those that are about no one group."""
    own = [text for label, text in exhibit.group_conclusions if label == group]
    particular = {text for _, text in exhibit.group_conclusions}
    return own or [text for text in exhibit.conclusions if text not in particular]

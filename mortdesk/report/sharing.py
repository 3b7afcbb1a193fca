"""Setting the groups' blocks of one kind together, as one table with a column for the group."""

import re
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from mortdesk.exhibits.model import Chart, Figures, Table
from mortdesk.report.sheets import Part, Share, as_table

# Figures become a row only where that would stay narrow.
_MOST_FIGURES, _LONGEST_FIGURE = 10, 22

Piece = list[Part]


def kind_of(key: str) -> str:
    """A block's key without the number of its group."""
    return re.sub(r"\d+", "", key)


def shared(pieces: Sequence[Piece], noun: str) -> Iterator[Piece]:
    """A piece is a block with any notes. Those of one kind come together, where the first was."""
    kinds: dict[object, list[Piece]] = {}
    for piece in pieces:
        block = piece[0].block
        subject = _subject(block.title, block.group)
        alike = block.group and subject != block.title
        kinds.setdefault((kind_of(block.key), subject) if alike else block.key, []).append(piece)
    for found in kinds.values():
        parts = [piece[0] for piece in found]
        if len(found) > 1 and isinstance(parts[0].block, Chart):
            yield _paired(found)
        elif len(found) > 1 and all(map(_is_tabular, parts)):
            yield _joined(parts, noun)
        else:
            yield from found


def _subject(title: str, group: str) -> str:
    return title.removesuffix(f": {group}").removesuffix(f" ({group})")


def _is_tabular(part: Part) -> bool:
    if isinstance(block := part.block, Figures):
        texts = (each.value for each in block.figures if isinstance(each.value, str))
        short = all(len(text) <= _LONGEST_FIGURE or text == block.group for text in texts)
        return short and len(block.figures) <= _MOST_FIGURES
    return isinstance(block, Table) and part.role == ""


def _paired(pieces: Sequence[Piece]) -> Piece:
    """Charts two abreast, and each of their notes once."""
    charts = [replace(piece[0], half=1 + at % 2) for at, piece in enumerate(pieces)]
    notes = {getattr(part.block, "text", ""): part for piece in pieces for part in piece[1:]}
    return [*charts, *notes.values()]


def _joined(parts: Sequence[Part], noun: str) -> Piece:
    tables = [as_table(part.block) for part in parts]
    # Groups may be fitted by different methods, and so have different columns.
    first = ("group", noun.capitalize())
    every = list(dict.fromkeys([first, *((c.key, c.title) for t in tables for c in t.columns)]))
    return [
        replace(
            part,
            share=Share(
                tuple(every.index((each.key, each.title)) for each in table.columns),
                tuple(title for _, title in every),
                _subject(table.title, part.block.group) if part is parts[0] else "",
                _note(parts, tables) if part is parts[0] else "",
                follows=part is not parts[0],
            ),
        )
        for part, table in zip(parts, tables, strict=True)
    ]


def _note(parts: Sequence[Part], tables: Sequence[Table]) -> str:
    """The sentences that hold for every group, and then those of each of the first few."""
    notes = [re.split(r"(?<=\.) (?=[^a-z])", table.note) for table in tables]
    common = [each for each in notes[0] if all(each in note for note in notes)]
    own = [
        f"{part.block.group}: {rest}"
        for part, note in zip(parts, notes, strict=True)
        if (rest := " ".join(each for each in note if each not in common))
    ]
    more = [f"The window has the notes on the other {len(own) - 12:,}."] if own[12:] else []
    return "\n".join(filter(None, [" ".join(common), *own[:12], *more]))

"""A report's content: worksheets of blocks. Each report stores these, so they are a format."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

import msgspec
from msgspec.structs import replace

from mortdesk.exhibits.model import LABEL, TEXT, Chart, Column, Figures, Table, Text

# A part's step and block key, which together identify it.
PartKey = tuple[str, str]


class Share(msgspec.Struct, frozen=True):
    """One group's rows in a table that it shares with others, whose first column names the group.

    `places` are where its own columns stand among the `titles`. The first group's part carries the
    table's `title`, `note` and header; each of the others `follows` straight on.
    """

    places: tuple[int, ...]
    titles: tuple[str, ...]
    title: str = ""
    note: str = ""
    follows: bool = False


class Part(msgspec.Struct, frozen=True, dict=True):
    """A block on a worksheet, from its `row` down. `step` is "" for the report's own blocks.

    `edges` are the sheet's columns before which its own columns end, if any spans several.
    `role` is how it looks: "title", "heading", "note", "warning", "contents" or "shaded"; or
    "cut" for a table whose last rows are in another file. A chart may take the first or second
    `half` of the sheet's width. A `filtered` table has buttons, and `gap` empty rows above its
    total.
    """

    step: str
    block: Table | Figures | Text | Chart
    role: str = ""
    row: int = 0
    edges: tuple[int, ...] = ()
    share: Share | None = None
    half: int = 0
    filtered: bool = False
    gap: int = 0

    @cached_property
    def shown(self) -> Table | Figures | Text | Chart:
        """The block as the sheet has it. The keys of columns that are not its own start with #."""
        if self.share is None:
            return self.block
        table, group = as_table(self.block), self.block.group
        columns = [
            Column(f"#{at}", title, (None,) * len(table))
            for at, title in enumerate(self.share.titles)
        ]
        for at, column in zip(self.share.places, table.columns, strict=True):
            columns[at] = column
        total = group if any(column.total is not None for column in columns) else None
        columns[0] = Column("#group", columns[0].title, (group,) * len(table), TEXT, total=total)
        return replace(table, title=self.share.title, note=self.share.note, columns=tuple(columns))

    @property
    def follows(self) -> bool:
        return bool(self.share and self.share.follows)

    @property
    def key(self) -> PartKey:
        return self.step, self.block.key

    def column(self, position: int) -> int:
        """The sheet's column in which one of its own starts."""
        return self.edges[position - 1] if self.edges and position else position


class Sheet(msgspec.Struct, frozen=True):
    """`kind` is "list" for one long table under a frozen header, "hidden", or else "page".

    A page's first column is as wide as `lead` of its others.
    """

    name: str
    about: str
    parts: tuple[Part, ...]
    kind: str = "page"
    lead: int = 1


def as_table(block: Table | Figures | Text | Chart) -> Table:
    """Figures make a table of one row."""
    if isinstance(block, Table):
        return block
    figures = block.figures if isinstance(block, Figures) else ()
    columns = tuple(Column(f.key, f.label, (f.value,), f.format, f.formula) for f in figures)
    return Table(block.key, block.title, columns)


def runs_of(parts: Iterable[Part]) -> list[list[Part]]:
    """Each part, with those that share its table."""
    runs: list[list[Part]] = []
    for part in parts:
        if part.follows:
            runs[-1].append(part)
        else:
            runs.append([part])
    return runs


def whole_table(run: Sequence[Part]) -> Table:
    """The rows of the parts that share a table, to measure it by."""
    tables = [as_table(part.shown) for part in run]
    if len(tables) == 1:
        return tables[0]
    columns = (
        replace(
            min(alike, key=lambda each: each.key.startswith("#")),
            values=tuple(chain.from_iterable((*each.values, each.total) for each in alike)),
        )
        for alike in zip(*(table.columns for table in tables), strict=True)
    )
    return replace(tables[0], columns=tuple(columns))


def text_parts(key: str, text: str, role: str = "", step: str = "") -> Iterator[Part]:
    """A row for each paragraph, or each piece of a long one: a row can be only so tall."""
    longest = 2000
    pieces = []
    for paragraph in filter(str.strip, text.splitlines()):
        while len(paragraph) > longest:
            cut = paragraph.rfind(" ", longest // 2, longest) + 1 or longest
            pieces.append(paragraph[:cut])
            paragraph = paragraph[cut:]
        pieces.append(paragraph)
    for number, piece in enumerate(pieces):
        yield Part(step, Text(f"{key}#{number}", "", piece), role)


def parts_by_key(sheets: Iterable[Sheet]) -> dict[PartKey, Part]:
    return {part.key: part for sheet in sheets for part in sheet.parts}


def row_labels(table: Table) -> list[str]:
    """A different name for each row, such as "Age 40, Sex F", to match it between two runs."""
    columns = [column for column in table.columns if column.key in table.cell_keys]
    if not columns:
        for column in table.columns[:-1]:
            if column.format not in (LABEL, TEXT) or column.formula:
                break
            columns.append(column)
            if len(set(zip(*(each.values for each in columns), strict=True))) == len(table):
                break
    seen: Counter[str] = Counter()
    labels = []
    for row in range(len(table)):
        label = ", ".join(f"{column.title} {column.values[row]}" for column in columns)
        seen[label] += 1
        if label and seen[label] > 1:
            label += f" ({seen[label]})"
        labels.append(label or f"row {row + 1}")
    return labels

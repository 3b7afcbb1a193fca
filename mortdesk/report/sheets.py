"""A report's content: worksheets of blocks. Each report stores these, so they are a format."""

from collections import Counter
from collections.abc import Iterable, Iterator

import msgspec

from mortdesk.exhibits.model import LABEL, TEXT, Chart, Figures, Table, Text

# A part's step and block key, which together identify it.
PartKey = tuple[str, str]


class Part(msgspec.Struct, frozen=True):
    """A block on a worksheet, from its `row` down. `step` is "" for the report's own blocks.

    `edges` are the sheet's columns before which its own columns end, if any spans several.
    `role` is how it looks: "title", "heading", "note", "warning", "contents" or "shaded"; or
    "cut" for a table whose last rows are in another file.
    """

    step: str
    block: Table | Figures | Text | Chart
    role: str = ""
    row: int = 0
    edges: tuple[int, ...] = ()

    @property
    def key(self) -> PartKey:
        return self.step, self.block.key

    def column(self, position: int) -> int:
        """The sheet's column in which one of its own starts."""
        return self.edges[position - 1] if self.edges and position else position


class Sheet(msgspec.Struct, frozen=True):
    """`kind` is "list" for one long table under a frozen header, "hidden", or else "page"."""

    name: str
    about: str
    parts: tuple[Part, ...]
    kind: str = "page"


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

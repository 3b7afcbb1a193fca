"""What an exhibit is made of: plain data that any front can draw and a project can store.

A `formula` is the spreadsheet formula behind a value, without its "=". It names cells in braces:

    {deaths}              that column in this row, or that figure in this block
    {deaths[3]}           that column's row 3, counting from 0
    {deaths[3:8]}         rows 3 to 7, and {deaths[:]} all rows
    {ages.deaths[:]}      any of these in the block whose key is "ages"
    {standard:rates.q[3]} the same in another step's exhibit

Block keys are unique in their exhibit. Formulas never hold users' text.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import msgspec

from mortdesk.core.notices import Notice

if TYPE_CHECKING:
    from mortdesk.core.factors import Group

Value = float | int | str | None
Style = Literal["points", "line", "dashed", "steps", "bars"]

# Number formats, as Excel writes them.
TEXT = "@"
GENERAL = "General"
LABEL = "0"
COUNT = "#,##0"
DECIMAL = "#,##0.00"
STATISTIC = "0.000"
PROBABILITY = "0.0000"
RATE = "0.000000"
PERCENT = "0.0%"
SCIENTIFIC = "0.0000E+00"
# Five and three significant figures. `formats.py` drops the exponent where a value needs none.
SIGNIFICANT = "0.0000E+0"
ROUGH = "0.00E+0"

# The report's sheets that any step may add to.
DATA_SHEET = "Data"
BASIS_SHEET = "Settings and assumptions"


def plain(value: Any) -> Value:
    """A Python scalar; None for one that is missing or infinite."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, float | int | str) else str(value)


def values(items: Iterable[Any]) -> tuple[Value, ...]:
    if not hasattr(items, "tolist"):
        return tuple(map(plain, items))
    found, kind = items.tolist(), getattr(getattr(items, "dtype", None), "kind", "")
    # Most columns are arrays of numbers with none missing, which need no look at each.
    if kind in ("i", "u", "f") and math.isfinite(sum(found)):
        return tuple(found)
    return tuple(map(plain, found))


class Column(msgspec.Struct, frozen=True):
    """`formula` is one for every row, or one for each ("" where a row has none).

    `total` is shown under the column, with `total_formula`, in which {name} is that column's
    total. A `personal` column is left out of reports unless the user asks for it. `marks`
    say of each row that it is "high", "low" or "thin". In a column of groups, `levels` gives
    each row's factors and their levels, by which it is joined to the rows of other tables.
    """

    key: str
    title: str
    values: tuple[Value, ...]
    format: str = GENERAL
    formula: str | tuple[str, ...] = ""
    total: Value = None
    total_formula: str = ""
    personal: bool = False
    marks: tuple[str, ...] = ()
    levels: tuple[tuple[tuple[str, str], ...], ...] = ()


def column(
    key: str, title: str, items: Iterable[Any], format: str = GENERAL, **more: Any
) -> Column:
    """A Column from an array or a Series."""
    return Column(key, title, values(items), format, total=plain(more.pop("total", None)), **more)


def group_column(key: str, title: str, groups: Sequence["Group"]) -> Column:
    """A Column that shows each group's label and keeps its levels."""
    labels = tuple(group.label or "All" for group in groups)
    return Column(key, title, labels, TEXT, levels=tuple(tuple(each.items()) for each in groups))


class _Grouped(msgspec.Struct, frozen=True, kw_only=True):
    # In a base of its own, so that only this field is keyword-only.
    group: str = ""


class Block(_Grouped, frozen=True, tag=True):
    """A block with a `group` is about that group alone. The window shows one group at a time."""

    key: str
    title: str


class Table(Block, frozen=True):
    """`cell_keys` are the columns (age and splits) that identify the records behind a row.

    `range_name` makes the table a named range in the report.
    """

    columns: tuple[Column, ...]
    note: str = ""
    cell_keys: tuple[str, ...] = ()
    range_name: str = ""

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def __getitem__(self, key: str) -> Column:
        return {column.key: column for column in self.columns}[key]


class Figure(msgspec.Struct, frozen=True):
    """One labelled value. A `headline` figure is repeated in the report's summary."""

    key: str
    label: str
    value: Value
    format: str = GENERAL
    formula: str = ""
    headline: bool = False


class Figures(Block, frozen=True):
    figures: tuple[Figure, ...]


class Text(Block, frozen=True):
    text: str


class Series(msgspec.Struct, frozen=True):
    """`lower` and `upper` are an interval in y: bars on points, a band around a line or steps.

    Series with the same `colour` share one of the palette's; -1 is neutral. One with no `name`
    stays out of the legend. `source` is the table, x column and y column that it repeats.
    """

    name: str
    x: tuple[Value, ...]
    y: tuple[Value, ...]
    style: Style = "line"
    colour: int = 0
    lower: tuple[Value, ...] = ()
    upper: tuple[Value, ...] = ()
    source: tuple[str, str, str] | None = None


def series(name: str, table: Table, x: str, y: str, **more: Any) -> Series:
    """A Series of two columns of a table."""
    return Series(name, table[x].values, table[y].values, source=(table.key, x, y), **more)


class Chart(Block, frozen=True):
    """`levels` are reference lines in y. With `categories`, x holds indexes into them.

    A `sideways` chart runs x down the page, as a forest plot does. A `volume`, such as exposure,
    is drawn as low bars beneath the rest, on no scale.
    """

    x_title: str
    y_title: str
    series: tuple[Series, ...]
    log_y: bool = False
    levels: tuple[float, ...] = ()
    categories: tuple[str, ...] = ()
    sideways: bool = False
    y_format: str = GENERAL
    note: str = ""
    volume: Series | None = None


class HeatMap(Block, frozen=True):
    """`z[i][j]` is the value at `y[i]`, `x[j]`; both axes run in steps of one or of one band."""

    x_title: str
    y_title: str
    z_title: str
    x: tuple[int, ...]
    y: tuple[int, ...]
    z: tuple[tuple[Value, ...], ...]
    log_z: bool = False


class Section(msgspec.Struct, frozen=True):
    """A tab in the window. `sheet` is its worksheet in the report; "" leaves it out.

    The command line prints the `printed` sections, and the others only when asked for all.
    The section that sets the groups side by side names them in `groups`, largest first.
    """

    key: str
    title: str
    blocks: tuple[Table | Figures | Text | Chart | HeatMap, ...]
    sheet: str = ""
    printed: bool = True
    groups: tuple[str, ...] = ()


class Exhibit(msgspec.Struct, frozen=True):
    """All that one step of a study shows. `conclusions` are its verdicts in a sentence each.

    A conclusion's first line is its headline, and any others are detail. `group_conclusions` pairs
    a group with each of them that is about it alone. `inherited` are the warnings of the steps
    that it rests on.
    """

    sections: tuple[Section, ...]
    notices: tuple[Notice, ...] = ()
    conclusions: tuple[str, ...] = ()
    inherited: tuple[Notice, ...] = ()
    group_conclusions: tuple[tuple[str, str], ...] = ()
    # What the blocks' groups are.
    noun: str = "group"


def joined(parts: Iterable[Exhibit]) -> Exhibit:
    """Several exhibits as one."""
    parts = list(parts)
    return Exhibit(
        tuple(section for part in parts for section in part.sections),
        tuple(dict.fromkeys(notice for part in parts for notice in part.notices)),
        tuple(conclusion for part in parts for conclusion in part.conclusions),
        group_conclusions=tuple(pair for part in parts for pair in part.group_conclusions),
    )

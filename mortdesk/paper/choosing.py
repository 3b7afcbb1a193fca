"""Which of an exhibit's blocks are its main ones.

A step puts what matters most in its first section, so no step needs a rule of its own.
"""

from collections.abc import Iterator, Sequence

from mortdesk.core.names import folded
from mortdesk.exhibits.groups import ordered_groups
from mortdesk.exhibits.model import (
    PROBABILITY,
    TEXT,
    Chart,
    Exhibit,
    Figures,
    HeatMap,
    Section,
    Table,
    Text,
    Value,
    column,
)

Shown = Table | Figures | Text | Chart | HeatMap

TESTS = "tests"
# A step's tables are taken in order until they come to the first; a longer one is the workbook's.
_ROWS, _LONGEST = 13, 30


def is_view(section: Section) -> bool:
    return section.key.removeprefix("view").isdecimal()


def main_blocks(exhibit: Exhibit, drawn: Sequence[Chart] = ()) -> list[Shown]:
    """The words and leading tables of the first section, and the first picture not yet `drawn`.

    Where there is only a block for each group, the largest group's stands for them.
    """
    sections = [each for each in _own(exhibit) if each.printed]
    shown = ("", *ordered_groups(exhibit.sections)[:1])
    found: list[Shown] = [
        block
        for section in sections[:1]
        for block in section.blocks
        if isinstance(block, Text) and not block.group
    ]
    for section in sections:
        if tables := _leading([b for b in section.blocks if b.group in shown], section.groups):
            found += tables
            break
    pictures = (
        block
        for section in (*sections, *_own(exhibit))
        for block in section.blocks
        if isinstance(block, Chart | HeatMap) and block.group in shown
        if not (isinstance(block, Chart) and any(_alike(block, each) for each in drawn))
    )
    return [*found, *filter(None, [next(pictures, None)])]


def all_blocks(exhibit: Exhibit) -> list[Shown]:
    """The main blocks, and all that the command line prints but for its long tables."""
    main = main_blocks(exhibit)
    printed = (block for section in _own(exhibit) if section.printed for block in section.blocks)
    short = (b for b in printed if not isinstance(b, Table) or 0 < len(b) <= _LONGEST)
    return [*main, *(block for block in short if block not in main)]


def by_factors(exhibit: Exhibit, names: Sequence[str], weighting: str) -> Iterator[Table | Text]:
    """A comparison's A/E by each factor named, in one weighting, or why it is not given."""
    blocks = [b for section in exhibit.sections if section.key == "factors" for b in section.blocks]
    for name in dict.fromkeys(map(folded, names)):
        own: list[Table | Text] = [
            block
            for block in blocks
            if isinstance(block, Table | Text)
            and folded(block.title.removeprefix("A/E by ").removesuffix(f": {weighting}")) == name
        ]
        yield from own[:1]


def tests(exhibit: Exhibit) -> Iterator[Table]:
    """The first table of a step's tests, or its groups' p-values side by side."""
    for section in (each for each in exhibit.sections if each.key == TESTS):
        tables = [block for block in section.blocks if isinstance(block, Table)]
        if whole := [table for table in tables if not table.group]:
            yield whole[0]
        elif tables:
            yield _side_by_side(tables, ordered_groups(exhibit.sections))


def _alike(one: Chart, other: Chart) -> bool:
    return {each.y for each in one.series} == {each.y for each in other.series}


def _own(exhibit: Exhibit) -> list[Section]:
    """Pinned views and tests have chapters of their own."""
    return [each for each in exhibit.sections if each.key != TESTS and not is_view(each)]


def _leading(blocks: Sequence[Shown], groups: Sequence[str]) -> list[Table]:
    found: list[Table] = []
    for table in (block for block in blocks if isinstance(block, Table) and len(block)):
        # A row for each group is the summary, however many there are.
        if len(table) > max(_LONGEST, len(groups)):
            continue
        if found and sum(map(len, found)) + len(table) > _ROWS:
            break
        found.append(table)
    return found


def _side_by_side(tables: Sequence[Table], groups: Sequence[str]) -> Table:
    tested = {
        t.group: t for t in tables if {"test", "p", "verdict"} <= {each.key for each in t.columns}
    }
    if len(tested) < 2:
        return tables[0]
    p = {group: _judged(tested[group]) for group in groups if group in tested}
    names = dict.fromkeys(name for own in p.values() for name in own if own[name] is not None)
    columns = (
        column(f"p{at}", str(name), [own.get(name) for own in p.values()], PROBABILITY)
        for at, name in enumerate(names)
    )
    return Table(TESTS, "p-values for each group", (column("group", "Group", p, TEXT), *columns))


def _judged(table: Table) -> dict[Value, Value]:
    """The p-value of each test that has a verdict."""
    rows = zip(*(table[key].values for key in ("test", "p", "verdict")), strict=True)
    return {test: p for test, p, verdict in rows if verdict and verdict != "not tested"}

"""A study's conclusion as one table by segment and one chart, for the workbook and the paper.

Both are made from the exhibits alone, so a stored project gives them without its data.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.core.names import folded
from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import (
    COUNT,
    PERCENT,
    TEXT,
    Chart,
    Column,
    Figure,
    Figures,
    Series,
    Table,
    Value,
)
from mortdesk.steps.results import Results

KEY = "summary"
_LIMITS = {"lower": "Lower limit", "upper": "Upper limit"}
_CREDIBILITY, _CHANGE = "0.00", "0.00%"
_MOST_CHARTED = 40


class Source(NamedTuple):
    """A step's table, whose columns are repeated with formulas that lead back to them."""

    step: str
    table: Table

    def has(self, key: str) -> bool:
        return any(each.key == key for each in self.table.columns)

    def cell(self, key: str, row: int | None = None) -> str:
        return f"{{{self.step}:{self.table.key}.{key}{'' if row is None else f'[{row}]'}}}"

    def linked(self, key: str, new_key: str, title: str, format: str = "") -> Column:
        own = self.table[key]
        formulas = tuple(self.cell(key, row) for row in range(len(self.table)))
        return Column(
            new_key, title, own.values, format or own.format, formulas, own.total, self.cell(key)
        )


class Blocks:
    """A study's blocks, by step and key."""

    def __init__(self, results: Results) -> None:
        self._blocks = {
            (step, block.key): block
            for step, exhibit in results.exhibits.items()
            for section in exhibit.sections
            for block in section.blocks
        }

    def table(self, step: str, key: str) -> Source | None:
        found = self._blocks.get((step, key))
        return Source(step, found) if isinstance(found, Table) else None

    def figures(self, step: str, key: str) -> dict[str, Figure]:
        found = self._blocks.get((step, key))
        return {each.key: each for each in found.figures} if isinstance(found, Figures) else {}

    def chart(self, step: str, key: str) -> Chart | None:
        found = self._blocks.get((step, key))
        return found if isinstance(found, Chart) else None

    def by(self, factors: str, prefix: str, suffix: str = "") -> Source | None:
        """The comparison's table by these factors, of those whose keys are made so."""
        for step, key in self._blocks:
            if step == "comparison" and key.removeprefix(prefix).removesuffix(suffix).isdecimal():
                found = self.table(step, key)
                if found and folded(found.table.columns[0].title) == folded(factors):
                    return found
        return None


def summary(results: Results) -> tuple[Table | None, Chart | None]:
    """By the basis's segments, or else the comparison's groups; nothing if there is no A/E.

    The columns are `segment`, `deaths`, `ratio`, `lower` and `upper`, and then those of
    `credibility`, `proposed`, `effect` and `effect_share` that the study gives.
    """
    blocks, study = Blocks(results), results.study
    weighting = study.comparison.weighting
    if segments := blocks.table("basis", "segments"):
        columns, notes = _of_basis(blocks, segments, results)
    elif blocks.figures("comparison", "total"):
        columns, notes = _of_comparison(blocks, ", ".join(study.exposure.by), weighting)
    else:
        return None, None
    confidence = f"{100 * study.exposure.confidence:g}%"
    notes.insert(1, f"The limits are those of its {confidence} interval.")
    for each, note in _effects(blocks, columns[0]):
        columns.append(each)
        notes.append(note)
    if len(columns[0].values) == 1:
        columns = [replace(each, total=None, total_formula="") for each in columns]
    title = "Experience and basis" if segments else "Actual against expected"
    table = Table(KEY, title, tuple(columns), " ".join(filter(None, notes)))
    return table, _chart(blocks, table, confidence)


def _ratio_title(weighting: str) -> str:
    return "A/E by amounts" if weighting == "amounts" else "A/E"


def _with_total(column: Column, figure: Figure | None, block: str = "total") -> Column:
    if figure is None:
        return column
    formula = f"{{comparison:{block}.{figure.key}}}"
    return replace(column, total=figure.value, total_formula=formula)


def _of_comparison(blocks: Blocks, by: str, weighting: str) -> tuple[list[Column], list[str]]:
    total = blocks.figures("comparison", "total")
    notes = [f"A/E is on {total['table'].value}."]
    lives, weighted = (blocks.by(by, "factor", f"_{each}") for each in ("lives", weighting))
    titles = {"ratio": _ratio_title(weighting), **_LIMITS}
    if by and lives and weighted:
        columns = [
            replace(lives.table["label"], key="segment"),
            lives.linked("actual", "deaths", "Deaths"),
            *(
                _with_total(weighted.linked(key, key, title), total.get(f"{weighting}_{key}"))
                for key, title in titles.items()
            ),
        ]
    else:
        named = {"deaths": ("Deaths", "lives_actual")} | {
            key: (title, f"{weighting}_{key.replace('ratio', 'value')}")
            for key, title in titles.items()
        }
        columns = [Column("segment", "Segment", ("All",), TEXT)]
        for key, (title, name) in named.items():
            figure, formula = total[name], f"{{comparison:total.{name}}}"
            columns.append(Column(key, title, (figure.value,), figure.format, formula))
    if credible := _credibility(blocks, columns[0]):
        columns.append(credible)
        notes.append("Credibility is by limited fluctuation.")
    return columns, notes


def _credibility(blocks: Blocks, segment: Column) -> Column | None:
    whole = blocks.table("comparison", "credibility0")
    found = whole if segment.values == ("All",) else blocks.by(segment.title, "credibility")
    if not (found and whole) or found.table["label"].values != segment.values:
        return None
    column = found.linked("limited_z", "credibility", "Credibility", _CREDIBILITY)
    weight = whole.table["limited_z"].values[0]
    return replace(column, total=weight, total_formula=whole.cell("limited_z", 0))


def _of_basis(blocks: Blocks, grid: Source, results: Results) -> tuple[list[Column], list[str]]:
    """On the current basis, as the comparison is; or on the base, if there is no current one."""
    # The basis has its own weighting. By amounts, its deaths stand beside its claims.
    weighting, name = "amounts" if grid.has("deaths") else "lives", results.study.basis.title
    about = {key: each.value for key, each in blocks.figures("basis", "about").items()}
    found = (beside := blocks.table("basis", "against")) or grid
    columns = [
        found.table["segment"],
        found.linked("deaths" if found.has("deaths") else "actual", "deaths", "Deaths"),
        found.linked("ratio" if beside else "base", "ratio", _ratio_title(weighting)),
    ]
    if beside:
        columns += [beside.linked(key, key, title) for key, title in _LIMITS.items()]
        proposed = beside.linked("share", "proposed", beside.table["share"].title)
        notes = [f"A/E is on Current, which is {about['current']}."]
    else:
        columns += _limits_on_base(blocks, grid.table)
        proposed = grid.linked("percent", "proposed", f"{name}, % of the base")
        weights = f"{{basis:{grid.table.key}.expected[:]}}"
        mean = _mean(proposed.values, grid.table["expected"].values)
        formula = f"SUMPRODUCT({{proposed[:]}},{weights})/SUM({weights})"
        proposed = replace(proposed, total=mean, total_formula=formula)
        if grid.has("stated"):
            # A graded percentage is quoted at its full size, of which no mean would be true.
            stated = grid.linked("stated", "proposed", proposed.title)
            proposed = replace(stated, total=None, total_formula="")
        notes = [f"A/E is on the base of {name}. {about['line0']}."]
    lines = blocks.figures("basis", "about").values()
    notes += [f"It is {str(each.value).lower()}." for each in lines if each.label == "Experience"]
    compared = blocks.figures("comparison", "total").get(f"{weighting}_value")
    if beside and compared and not _close(columns[2].total, compared.value):
        notes.append(
            f"The comparison's A/E is {shown(compared.value, '0.00%')}: this table has only the "
            f"segments and ages that {name} covers, and always takes central exposure × force."
        )
    if grid.has("z"):
        columns.append(grid.linked("z", "credibility", "Credibility", _CREDIBILITY))
    elif credible := _credibility(blocks, columns[0]):
        columns.append(credible)
        notes.append("Credibility is by limited fluctuation.")
    if pooled := about.get("pooled"):
        notes.append(f"Credibility is pooled over {pooled}, which the percentages do not vary by.")
    if beside:
        noun = "deaths, weighted by amounts," if weighting == "amounts" else "deaths"
        ages = ", at the ages that both cover" if beside.has("old") else ""
        notes.append(
            f"“{proposed.title}” compares the {noun} that each expects in the study{ages}."
        )
        if not all(map(_close, proposed.values, grid.table["percent"].values)):
            notes.append(f"It is not the percentage that {name} takes of its own, different base.")
    if scales := about.get("improvement"):
        notes.append(f"Improvement on {name} is {scales}, so the two move apart in later years.")
    return [*columns, proposed], notes


def _limits_on_base(blocks: Blocks, table: Table) -> Iterator[Column]:
    """The grid's limits are on the proposed basis. Its chart has those on the base."""
    drawn = blocks.chart("basis", "segments_chart")
    points = drawn.series[0] if drawn and drawn.series[0].y == table["base"].values else None
    for key, title in _LIMITS.items():
        scaled = tuple(map(_product, table[key].values, table["percent"].values))
        yield Column(key, title, getattr(points, key, ()) or scaled, PERCENT)


def _effects(blocks: Blocks, segment: Column) -> Iterator[tuple[Column, str]]:
    """What the move from the first basis to the proposed one does to a value."""
    bases, specimens = blocks.table("values", "bases"), blocks.table("values", "values")
    source = bases or specimens
    if source is None or not source.has("basis"):
        return
    names = list(dict.fromkeys(source.table["basis"].values))
    about = blocks.figures("basis", "about")
    main = about["name"].value if about else names[-1]
    if main not in names[1:]:
        return
    move = f"moving from {names[0]} to {main}"
    if bases and (parts := blocks.table("values", "segments")):
        yield from _on_portfolio(bases, parts, names.index(main), segment, move)
    elif specimens:
        yield from _on_annuity(specimens, main, segment, move)


def _on_portfolio(
    bases: Source, parts: Source, at: int, segment: Column, move: str
) -> Iterator[tuple[Column, str]]:
    change, share = (bases.table[key].values[at] for key in ("change", "share"))
    before, after = (parts.table[f"value{each}"].values for each in (0, at))
    rows = _matched(segment, parts.table["segment"])
    # Where one basis leaves out some records, only the total compares like with like.
    if not _close(_sum(after) - _sum(before), change, 1e-9 * _sum(before)):
        rows = [[] for _ in rows]
    sums = [(_sum([before[r] for r in own]), _sum([after[r] for r in own])) for own in rows]
    changes: tuple[Value, ...]
    changes = tuple(new - old if own else None for (old, new), own in zip(sums, rows, strict=True))
    shares: tuple[Value, ...]
    shares = tuple(_quotient(each, old) for each, (old, _) in zip(changes, sums, strict=True))
    if len(rows) == 1:
        changes, shares = (change,), (share,)
    yield (
        Column("effect", "Effect on value", changes, COUNT, "", change, bases.cell("change", at)),
        f"The effect is that of {move}, on the records in force.",
    )
    yield (
        Column("effect_share", "Effect, %", shares, _CHANGE, "", share, bases.cell("share", at)),
        "",
    )


def _on_annuity(
    specimens: Source, main: Value, segment: Column, move: str
) -> Iterator[tuple[Column, str]]:
    table = specimens.table
    when = [each for each in table.columns if each.key in ("age", "year")]
    labels = table.columns[0] if specimens.has("segment") else None
    picked = []
    for own in _matched(segment, labels or Column("", "", ("",) * len(table))):
        rows = [
            row
            for row in own
            if table["basis"].values[row] == main
            and all(c.values[row] == c.values[0] for c in when)
        ]
        picked.append(rows[0] if len(rows) == 1 else None)
    key = "annuity_due_change"
    changes = tuple(None if row is None else table[key].values[row] for row in picked)
    if any(each is not None for each in changes):
        formulas = tuple("" if row is None else specimens.cell(key, row) for row in picked)
        title = f"Effect on annuity at {when[0].values[0]:g}"
        yield Column("effect_share", title, changes, _CHANGE, formulas), f"The effect is of {move}."


def _matched(ours: Column, theirs: Column) -> list[list[int]]:
    """For each of our segments, their rows that lie within it. Theirs may have more factors."""
    if ours.values == ("All",):
        return [list(range(len(theirs.values)))]
    wanted, held = (
        [{folded(factor): level for factor, level in row} for row in column.levels]
        for column in (ours, theirs)
    )
    if not (wanted and held and wanted[0].keys() <= held[0].keys()):
        return [[] for _ in ours.values]
    rows: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, levels in enumerate(held):
        rows[tuple(levels[factor] for factor in wanted[0])].append(row)
    return [rows[tuple(levels.values())] for levels in wanted]


def _chart(blocks: Blocks, table: Table, confidence: str) -> Chart | None:
    if not 1 < len(table) <= _MOST_CHARTED:
        by_age = blocks.chart("comparison", "bands_chart")
        return by_age and replace(by_age, key=f"{KEY}_chart")
    x, ratio = tuple(range(len(table))), table["ratio"]
    limits = table["lower"].values, table["upper"].values
    drawn = [Series(ratio.title, x, ratio.values, "points", 0, *limits, (KEY, "segment", "ratio"))]
    for each in table.columns:
        if each.key == "proposed":
            beside = tuple(at + 0.15 * len(drawn) for at in x)
            source = (KEY, "segment", each.key)
            drawn.append(
                Series(each.title, beside, each.values, "points", len(drawn), source=source)
            )
    labels = tuple(map(str, table["segment"].values))
    return Chart(
        f"{KEY}_chart",
        f"A/E by {table['segment'].title}",
        table["segment"].title,
        "Percentage of expected" if drawn[1:] else "Actual / expected",
        tuple(drawn),
        levels=(1.0,),
        categories=labels,
        sideways=len(labels) > 6 or sum(map(len, labels)) > 70,
        y_format="0%",
        note=f"Bars are {confidence} intervals.",
    )


def _close(one: Value, other: Value, slack: float = 0.0) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=abs(slack))
    return False


def _product(one: Value, other: Value) -> float | None:
    return one * other if isinstance(one, int | float) and isinstance(other, int | float) else None


def _quotient(top: Value, bottom: Value) -> float | None:
    return _product(top, 1 / bottom) if isinstance(bottom, int | float) and bottom else None


def _sum(items: Sequence[Value]) -> float:
    return math.fsum(each for each in items if isinstance(each, int | float))


def _mean(items: Sequence[Value], weights: Sequence[Value]) -> float | None:
    if any(each is None and weight for each, weight in zip(items, weights, strict=True)):
        return None
    return _quotient(_sum(list(map(_product, items, weights))), _sum(weights))

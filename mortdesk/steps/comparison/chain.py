"""Expected deaths cell by cell: exposure × base rate × improvement × adjustment."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortdesk.adherence.cells import AMOUNT, Cells
from mortdesk.adherence.comparison import Comparison
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.exhibits import model as m
from mortdesk.exposure.experience import Experience
from mortdesk.mortality.effects import axes_of
from mortdesk.mortality.standard import Standard
from mortdesk.steps.comparison import stages
from mortdesk.steps.comparison.adherence import summed
from mortdesk.steps.comparison.summing import Apart, cells_on
from mortdesk.steps.comparison.tested import own_apart, own_standard
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.standard import exhibit as standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.settings import GROUP_SEPARATOR

KEY = "expected#chain"
MOST_CELLS, SAMPLE, PRINTED = 20_000, 500, 100
# To split the cells further, the records are counted again.
MOST_RECOUNTED = 2_000_000
# Many combinations of levels have nobody in them.
_SPARSE = 2
_MULTIPLIER = "0.0000"
# By attained age, a rate and the formula that fetches it.
_Listed = dict[int, tuple[float, str]]


@stage
def section(run: Run) -> m.Section | None:
    compared, parts = stages.comparison(run), own_apart(run)
    if compared is None or parts is None:
        return None
    cells, left = _finest(run, compared, parts)
    count, by = len(cells.rate), [cells.keys.factor(name).codes for name in compared.by]
    others = [cells.keys.factor(name).codes for name in cells.keys.splits]
    rows = np.lexsort([*by, cells.ages, *others][::-1])
    notes = ["Expected = exposure × base rate × improvement × adjustment."]
    if count > MOST_CELLS:
        rows = rows[np.linspace(0, count - 1, min(SAMPLE, MOST_CELLS)).round().astype(int)]
        notes.append(
            f"There are {count:,} cells, which is more than {MOST_CELLS:,}. This is an evenly "
            f"spaced sample of {len(rows):,}, so no A/E is summed from it."
        )
    elif left:
        notes.append(f"The study is too large to split by {listed(left)} here, or to sum A/E so.")
    keys = replace(cells.keys, cells=cells.keys.cells.iloc[rows].reset_index(drop=True))
    cells = Cells(keys, cells.measures.iloc[rows], cells.rate[rows], cells.scaled)
    columns = [*_labels(keys), *_links(run, cells, parts.rest, compared.settings.model)]
    notes.append(
        f"The base rate is the table's for the cell's year of age. {_where_entered(columns)} "
        "Improvement and adjustment are values: ratios of the rate after each to the rate before."
    )
    if count > MOST_CELLS:
        columns = [m.Column(c.key, c.title, c.values, c.format, c.formula) for c in columns]
    title = "Expected deaths in " + ("a sample of cells" if count > MOST_CELLS else "each cell")
    table = m.Table(KEY, title, tuple(columns), " ".join(notes))
    return m.Section("chain", "Expected deaths", (table,), "Comparison", printed=False)


def _where_entered(columns: list[m.Column]) -> str:
    formulas = next(each.formula for each in columns if each.key == "base")
    entered = sum(not each for each in formulas)
    if not entered:
        return "Each refers to the standard's rates."
    some = any("standard:" in each for each in formulas)
    return (
        f"{f'Some refer to the standard’s rates, but {entered:,} are' if some else 'Each is'} "
        "entered once in the workbook, for the cells to refer to, and a change on the "
        "standard's sheet does not reach those."
    )


def _finest(run: Run, compared: Comparison, parts: Apart) -> tuple[Cells, list[str]]:
    """Cells split by as many of the factors that A/E is shown by as will fit; and the others."""
    cells, data, table = compared.cells, exposure.banded(run), own_standard(run)
    assert data is not None
    assert table is not None
    segments, views = run.setting(lambda study: (study.basis.by, study.comparison.views))
    overrides = run.setting(lambda study: tuple((*s.where,) for s in study.basis.segments))
    segments = (*segments, *(name for names in overrides for name in names))
    levels = (axis.name for axis in axes_of(table.layers) if axis.levels)
    named = (*compared.factors, *segments, *levels, *(name for view in views for name in view.by))
    held = {"age", *map(folded, cells.keys.splits)}
    wanted = list({folded(n): n for n in named if folded(n) not in held}.values())
    taken, size = [], len(cells.rate)
    for name in wanted if len(data) <= MOST_RECOUNTED else ():
        with suppress(InputError):  # The step that names it says what is wrong.
            if name in compared.factors:
                count = len(compared.breakdown([name]).groups)
            elif not exposure.is_fixed(run, name):
                count = len(exposure.experience_of(run, [name]).factor(name))
            else:
                count = len(data.factor(name, "comparison.views"))
            if size * count <= _SPARSE * MOST_CELLS:
                taken.append(name)
                size *= count
    while taken:
        finer = cells_on(run, parts, [*cells.keys.splits, *taken], compared.settings.model)[0]
        if len(finer.rate) <= MOST_CELLS:
            cells = finer
            break
        taken.pop()
    return cells, [name for name in wanted if name not in taken]


def _labels(keys: Experience) -> Iterator[m.Column]:
    yield m.column("age", "Age", keys.cells["age"], m.LABEL)
    for at, name in enumerate(keys.splits):
        if keys.cells[name].dtype.kind in "iu":
            yield m.column(f"by{at}", name, keys.cells[name], m.LABEL)
        else:
            factor = keys.factor(name)
            labels = np.array(factor.labels, object)[factor.codes]
            yield m.column(f"by{at}", name, labels, m.TEXT)


def _links(run: Run, cells: Cells, table: Standard, model: str) -> Iterator[m.Column]:
    binomial, sums = model == "binomial", cells.measures
    base = improved = cells.rate
    if table.curves:
        published = table.with_curves(lambda curve: replace(curve, percent=100.0, scale=None))
        unadjusted = table.with_curves(lambda curve: replace(curve, percent=100.0))
        base, improved = (_rates(each, cells, binomial) for each in (published, unadjusted))
    improvement = _ratio(improved, base)
    for suffix in ("", AMOUNT) if cells.has_amounts else ("",):
        exposed, actual, expected = (
            sums[name + suffix].to_numpy(float) for name in ("exposure", "deaths", "expected")
        )
        # Each life may have a multiplier of its own, which only the expected deaths hold.
        own = _ratio(cells.rate, improved) * _ratio(expected, exposed * cells.rate)
        kind, noun = ("Initial" if binomial else "Central"), "claims" if suffix else "deaths"
        yield summed(
            f"exposure{suffix}", "Amount exposed" if suffix else f"{kind} exposure", exposed
        )
        if not suffix:
            formulas = _sources(run, cells.keys, table, base, binomial)
            yield m.column(
                "base", f"Base {'q' if binomial else 'μ'}", base, m.RATE, formula=formulas
            )
            yield m.column("improvement", "Improvement", improvement, _MULTIPLIER)
            yield m.column("adjustment", "Adjustment", own, _MULTIPLIER)
            by_lives = own
        adjustment = "adjustment"
        if not np.allclose(own, by_lives, rtol=1e-12, atol=0):
            adjustment += suffix
            yield m.column(adjustment, "Adjustment, by amounts", own, _MULTIPLIER)
        product = f"{{exposure{suffix}}}*{{base}}*{{improvement}}*{{{adjustment}}}"
        yield summed(f"expected{suffix}", f"Expected {noun}", expected, product)
        yield summed(f"deaths{suffix}", f"Actual {noun}", actual)


def _rates(table: Standard, cells: Cells, binomial: bool) -> Floats:
    """The cell's own rate stands in where the table has none before it is adjusted."""
    sizes = {"central": "exposure", "deaths": "deaths"}
    frame = cells.keys.cells.assign(**{k: cells.measures[v].to_numpy() for k, v in sizes.items()})
    forces = table.table_forces(replace(cells.keys, cells=frame))
    rates = forces.q if binomial else forces.force
    return np.where(rates > 0, rates, cells.rate)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    ratio = np.divide(top, bottom, out=np.ones(len(top)), where=bottom > 0)
    return np.where(np.abs(ratio - 1) < 1e-13, 1.0, ratio)


def _sources(
    run: Run, keys: Experience, table: Standard, base: Floats, binomial: bool
) -> tuple[str, ...]:
    """Each base rate from the standard's listing, or else from the first cell that has it."""
    shown = standard.exhibit(run)
    blocks = (block for each in (shown.sections if shown else ()) for block in each.blocks)
    tables = {block.key: block for block in blocks if isinstance(block, m.Table)}
    listings: dict[int, list[_Listed]] = {}

    def listed_as(curve: int, age: int, rate: float) -> str:
        if curve not in listings:
            listings[curve] = list(_listings(tables, curve, binomial))
        # A year of age may straddle two of the table's.
        for ages in ((age,), (age - 1, age), (age, age + 1), (age - 1,), (age + 1,)):
            for listing in listings[curve]:
                found = [listing[each] for each in ages if each in listing]
                mean = sum(value for value, _ in found) / len(ages)
                if len(found) == len(ages) and abs(mean - rate) <= 1e-13 * rate:
                    cells = "+".join(formula for _, formula in found).replace("+-", "-")
                    return f"({cells})/2" if ages[1:] else cells
        return ""

    known: dict[tuple[int, int, float], str] = {}
    formulas = []
    each = zip(
        _curves(keys, table).tolist(), keys.cells["age"].tolist(), base.tolist(), strict=True
    )
    for row, rate in enumerate(each):
        if (formula := known.get(rate)) is None:
            formula = listed_as(*rate)
            known[rate] = formula or f"{{base[{row}]}}"
        formulas.append(formula)
    return tuple(formulas)


def _listings(tables: dict[str, m.Table], curve: int, binomial: bool) -> Iterator[_Listed]:
    """A curve's rates before any percentage, and then its select rates at each duration."""

    def listing(table: m.Table, key: str, later: int = 0) -> _Listed:
        found = {}
        for row, (age, x) in enumerate(zip(table["age"].values, table[key].values, strict=True)):
            cell = f"{{standard:{table.key}.{key}[{row}]}}"
            if not (isinstance(age, int) and isinstance(x, float)):
                continue
            if binomial or key.startswith("force"):
                found[age + later] = x, cell
            elif x < 1:
                found[age + later] = -math.log1p(-x), f"-LN(1-{cell})"
        return found

    if rates := tables.get("rates"):
        held = {each.key for each in rates.columns}
        keys = (f"table{curve}", f"{'q' if binomial else 'force'}{curve}")
        yield from [listing(rates, key) for key in keys if key in held][:1]
    if select := tables.get(f"select{curve}"):
        for duration, column in enumerate(select.columns[1:]):
            yield listing(select, column.key, duration)


def _curves(keys: Experience, table: Standard) -> Ints:
    """Which of the standard's curves each cell takes."""
    found = np.zeros(len(keys.cells), np.intp)
    names = {folded(name): name for name in keys.splits}
    places = {id(curve): at for at, curve in enumerate(table.curves.values())}
    by = [names[folded(name)] for name in table.by]
    for group, rows in replace(keys, select_period=None).crossed(by).groups() if by else ():
        found[rows] = places.get(id(table.table_of(GROUP_SEPARATOR.join(group.values()))), -1)
    return found

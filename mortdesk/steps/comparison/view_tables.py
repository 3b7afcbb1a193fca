"""A view as tables and a chart, and the overview of the factors."""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from mortdesk.adherence.comparison import Comparison
from mortdesk.adherence.margins import Breakdown
from mortdesk.adherence.ratios import Ratios, per
from mortdesk.adherence.settings import MEASURES, View
from mortdesk.adherence.signals import FEWEST_DEATHS, is_thin, signals
from mortdesk.exhibits import model as m
from mortdesk.steps.comparison.views import Ranked, Viewed

SHEET = "Views"
_MOST_CHARTED, _MOST_SERIES = 60, 8
_IN_A_PIVOT = ("lives", "amounts", "deaths")
_USUAL = tuple(name for name in MEASURES if name != "exposure")
_WORDS = {"high": "above", "low": "below", "thin": "too few deaths", "": None}

Keyed = tuple[str, m.Column]


def sections(views: Sequence[Viewed]) -> Iterator[m.Section]:
    """Each view's cells follow it in long form, where its A/E are live formulas."""
    for number, found in enumerate(views):
        key = f"view{number}"
        yield m.Section(key, found.view.title, blocks(found, key), SHEET)
        yield m.Section(
            f"{key}_cells", "Its cells", (long_table(found, f"{key}_cells"),), SHEET, False
        )


def measures_of(view: View) -> tuple[str, ...]:
    return view.measures or (_IN_A_PIVOT if view.columns else _USUAL)


def blocks(found: Viewed, key: str) -> tuple[m.Table | m.Chart, ...]:
    chart = _chart(found, f"{key}_chart")
    return (_table(found, key), chart) if chart else (_table(found, key),)


def long_table(found: Viewed, key: str) -> m.Table:
    """A row for each cell, with the sums that Excel's own PivotTable can add up."""
    view, cells = found.view, found.breakdown(found.view.by)
    columns = [*_labels(found, cells), m.column("exposure", "Exposure", cells.exposure, m.DECIMAL)]
    total = found.breakdown(())
    for basis, ratios, whole in _bases(cells, total):
        said = signals(ratios, whole.value[0], found.compared.variance_ratio)
        columns += _live(basis, f"by {basis}", ratios.actual, ratios.expected)
        columns += [
            m.column(f"lower_{basis}", f"Lower, by {basis}", ratios.lower, m.PERCENT),
            m.column(f"upper_{basis}", f"Upper, by {basis}", ratios.upper, m.PERCENT),
            m.column(
                f"signal_{basis}", f"Against the total, by {basis}", map(_WORDS.get, said), m.TEXT
            ),
        ]
    for at, (name, sums) in enumerate(found.beside(view.by).items()):
        columns += _live(f"beside{at}", f"on {name}", *sums)
    return m.Table(key, f"{view.title}: cells", tuple(columns), _scope(found))


def overview_table(compared: Comparison, factors: Sequence[Ranked], key: str) -> m.Table:
    def at(end: str) -> list[m.Column]:
        rows = [(each.breakdown, getattr(each.variation, end)) for each in factors]
        levels = (None if row is None else of.labels[row] for of, row in rows)
        ratios = (None if row is None else compared.weighted(of).value[row] for of, row in rows)
        return [
            m.column(f"{end}_level", f"{end.capitalize()} level", levels, m.TEXT),
            m.column(end, "Its A/E", ratios, m.PERCENT),
        ]

    p = [each.variation.p for each in factors]
    real = ("yes" if each < compared.settings.significance else "no" for each in p)
    columns = (
        m.column("factor", "Factor", (each.factor for each in factors), m.TEXT),
        m.column("spread", "Spread", (each.variation.spread for each in factors), m.PERCENT),
        m.column("real", "More than chance?", real, m.TEXT),
        m.column("p", "p-value", p, m.PROBABILITY),
        *at("lowest"),
        *at("highest"),
    )
    note = (
        f"By {compared.settings.weighting}. The spread is how far a level's true A/E typically "
        "lies from the mean, once chance is allowed for. Each factor is taken alone, so one may "
        "stand in for another."
    )
    return m.Table(key, "Where A/E varies most", columns, note)


def overview_chart(factors: Sequence[Ranked], key: str) -> m.Chart:
    spreads = m.values(each.variation.spread for each in factors)
    series = m.Series("", tuple(range(len(factors))), spreads, "bars")
    names = tuple(each.factor for each in factors)
    return m.Chart(
        key, "Spread of A/E", "Factor", "Spread", (series,), categories=names, y_format="0%"
    )


def _live(key: str, words: str, actual: np.ndarray, expected: np.ndarray) -> list[m.Column]:
    formula = f"{{actual_{key}}}/{{expected_{key}}}"
    return [
        m.column(f"actual_{key}", f"Actual {words}", actual, m.DECIMAL),
        m.column(f"expected_{key}", f"Expected {words}", expected, m.DECIMAL),
        m.column(f"ratio_{key}", f"A/E {words}", per(actual, expected), m.PERCENT, formula=formula),
    ]


def _labels(found: Viewed, rows: Breakdown) -> Iterator[m.Column]:
    own = next(iter(found.margins.values()))
    for at, name in enumerate(rows.by):
        shown = dict(zip(own.factor(name).levels, own.factor(name).labels, strict=True))
        yield m.column(f"label{at}", name, (shown[group[name]] for group in rows.groups), m.TEXT)


def _bases(rows: Breakdown, total: Breakdown) -> Iterator[tuple[str, Ratios, Ratios]]:
    yield "lives", rows.lives, total.lives
    if rows.amounts and total.amounts:
        yield "amounts", rows.amounts, total.amounts


def _measures(found: Viewed, by: Sequence[str], wanted: Sequence[str]) -> list[m.Column]:
    compared, rows, total = found.compared, found.breakdown(by), found.breakdown(())
    counts = m.DECIMAL if (rows.lives.actual % 1).any() else m.COUNT
    every: list[Keyed] = [
        ("exposure", m.column("exposure", "Exposure", rows.exposure, m.COUNT)),
        ("deaths", m.column("deaths", "Deaths", rows.lives.actual, counts)),
        ("expected", m.column("expected", "Expected", rows.lives.expected, "#,##0.0")),
    ]
    for basis, ratios, whole in _bases(rows, total):
        marks = tuple(signals(ratios, whole.value[0], compared.variance_ratio))
        title = f"A/E by {basis}" if rows.amounts else "A/E"
        every.append((basis, m.column(basis, title, ratios.value, m.PERCENT, marks=marks)))
        ends = zip(ratios.lower.tolist(), ratios.upper.tolist(), strict=True)
        texts = (f"{low:.0%} to {high:.0%}" if np.isfinite(high) else None for low, high in ends)
        if basis in wanted or not {"lives", "amounts"} & {*wanted}:
            every.append(("interval", m.column(f"interval_{basis}", "Interval", texts, m.TEXT)))
    weight = compared.credibility(rows).limited.weight
    every.append(("credibility", m.column("z", "Credibility", weight, "0.00")))
    others = (
        m.column(f"beside{at}", f"A/E on {name}", per(*sums), m.PERCENT, marks=_thin(found, rows))
        for at, (name, sums) in enumerate(found.beside(by).items())
    )
    return [*(column for measure, column in every if measure in wanted), *others]


def _thin(found: Viewed, rows: Breakdown) -> tuple[str, ...]:
    thin = is_thin(found.compared.weighted(rows), found.compared.variance_ratio)
    return tuple("thin" if each else "" for each in thin)


def _totalled(columns: list[m.Column], totals: list[m.Column], row: int) -> list[m.Column]:
    pairs = zip(columns, totals, strict=True)
    return [replace(column, total=total.values[row]) for column, total in pairs]


def _table(found: Viewed, key: str) -> m.Table:
    view, down = found.view, found.breakdown(found.view.rows)
    wanted = measures_of(view)
    wanted += ("lives",) if "amounts" in wanted and not down.amounts else ()
    whole = _totalled(_measures(found, view.rows, wanted), _measures(found, (), wanted), 0)
    columns = [*_labels(found, down)]
    if view.columns:
        columns += _spread(found, down, wanted)
        whole = [replace(column, title=_under("All", column)) for column in whole]
    note = (
        f"{_scope(found)} ▲ and ▼ mark a {100 * found.compared.confidence:g}% interval that is "
        f"above or below the total's A/E. Brackets mean under {FEWEST_DEATHS} deaths' worth."
    )
    return m.Table(key, view.title, (*columns, *whole), note)


def _spread(found: Viewed, down: Breakdown, wanted: Sequence[str]) -> Iterator[m.Column]:
    """The measures under each level of the columns' factor. Each key starts with its place."""
    view = found.view
    across, cells = found.breakdown([view.columns]), found.breakdown(view.by)
    place = {tuple(group.values()): at for at, group in enumerate(cells.groups)}
    measures, totals = _measures(found, view.by, wanted), _measures(found, across.by, wanted)
    for at, level in enumerate(across.groups):
        rows = [place.get((*group.values(), *level.values())) for group in down.groups]
        for column in _totalled(measures, totals, at):
            yield replace(
                column,
                key=f"{at}_{column.key}",
                title=_under(level.label, column) if measures[1:] else level.label,
                values=tuple(None if row is None else column.values[row] for row in rows),
                marks=column.marks and tuple("" if r is None else column.marks[r] for r in rows),
            )


def _under(level: str, column: m.Column) -> str:
    return f"{level}: {column.title.replace('A/E by ', 'A/E ')}"


def _scope(found: Viewed) -> str:
    said = f" {replace(found.view, name='').title}." if found.view.name else ""
    return f"On {found.compared.table}, within ages {found.compared.ages}.{said}"


def _chart(found: Viewed, key: str) -> m.Chart | None:
    view, compared = found.view, found.compared
    down, cells, total = (found.breakdown(by) for by in (view.rows, view.by, ()))
    lines: list[tuple[str, Ratios, np.ndarray]] = []
    if view.columns:
        levels = np.array([group[view.columns] for group in cells.groups])
        for level in found.breakdown([view.columns]).groups:
            lines.append((level.label, compared.weighted(cells), levels == level[view.columns]))
    else:
        bases = [b for b in _bases(cells, total) if b[0] in view.measures] or _bases(cells, total)
        lines += [(n.capitalize(), r, np.ones(len(r.value), bool)) for n, r, _ in bases]
    if len(down.groups) > _MOST_CHARTED or len(lines) > _MOST_SERIES:
        return None
    place = {tuple(group.values()): at for at, group in enumerate(down.groups)}
    x = np.array([place[tuple(group[n] for n in view.rows)] for group in cells.groups], float)
    series, left_out = [], False
    for at, (name, ratios, own) in enumerate(lines):
        rows = own & ~is_thin(ratios, compared.variance_ratio) & np.isfinite(ratios.value)
        left_out |= bool((own & ~rows).any())
        shift = (at - (len(lines) - 1) / 2) * min(0.2, 0.7 / len(lines))
        y, low, high = (m.values(v[rows]) for v in (ratios.value, ratios.lower, ratios.upper))
        series.append(m.Series(name, m.values(x[rows] + shift), y, "points", at, low, high))
    if not any(each.x for each in series):
        return None
    note = f"Bars are {100 * compared.confidence:g}% intervals, and the line is the total's A/E."
    return m.Chart(
        key,
        view.title,
        ", ".join(view.rows),
        f"A/E by {compared.settings.weighting}" if view.columns else "Actual / expected",
        tuple(series),
        levels=tuple(filter(np.isfinite, [float(compared.weighted(total).value[0])])),
        categories=tuple(down.labels),
        y_format="0%",
        note=f"{note} Thin cells are not drawn." if left_out else note,
    )

"""What the values step shows."""

from collections.abc import Iterator, Mapping

import numpy as np

from mortdesk.core.arrays import Floats, sums_by
from mortdesk.core.days import in_words
from mortdesk.core.notices import counted
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    LABEL,
    RATE,
    TEXT,
    Column,
    Exhibit,
    Figure,
    Figures,
    Section,
    Table,
    column,
    group_column,
)
from mortdesk.mortality.lives import ULTIMATE
from mortdesk.stats.inference import normal_point
from mortdesk.steps.basis import purpose
from mortdesk.steps.values import stages, working
from mortdesk.steps.values.notices import notices
from mortdesk.steps.values.stages import Values
from mortdesk.study.run import Run, stage
from mortdesk.valuation.cover import NEVER, TERMS
from mortdesk.valuation.products import ANNUITY
from mortdesk.valuation.projection import DRAWS, SEED
from mortdesk.valuation.run_off import LEVEL, LOAN
from mortdesk.valuation.settings import BENEFITS

SHEET = "Values"
CHANGE = "0.00%"
_MEASURES = {
    "e": ("Life expectancy", DECIMAL),
    "annuity_due": ("Annuity", "0.0000"),
    "assurance": ("Assurance", "0.00000"),
    "premium": ("Net premium", RATE),
}


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.values(run)) is None:
        return None
    day, sections, conclusions = run.setting(lambda study: study.values.date), [], []
    if day:
        book = tuple(_portfolio(found, stages.interval(run)))
        sections.append(Section("portfolio", "Records in force", book, SHEET))
        conclusions.append(_portfolio_in_words(found, in_words(day), _fitted_on(run, found)))
    terms = working.terms(found)
    if found.specimens:
        rows, formulas = working.working(found)
        blocks: tuple[Table | Figures, ...] = (
            _specimens(found, formulas),
            *_intervals(found),
            terms,
        )
        sections.append(Section("specimens", "Specimen lives", blocks, SHEET))
        sections.append(Section("moved", "Sensitivities", (_moved(found),), SHEET, printed=False))
        if reserves := _reserves(found):
            sections.append(Section("reserves", "Reserves", (reserves,), SHEET, printed=False))
        sections.append(Section("working", "Working", (rows,), "Values working", printed=False))
        conclusions.append(_specimen_in_words(found))
    else:
        sections.append(Section("terms", "Benefits", (terms,), SHEET))
    return Exhibit(tuple(sections), notices(run) or (), tuple(conclusions))


def _fitted_on(run: Run, found: Values) -> str:
    """How the main basis was weighted, if this study estimated it."""
    settings = run.setting(lambda study: study.basis)
    own = settings.fill != "none" or settings.base in ("graduation", "model")
    is_fitted = own if settings.asked else found.bases.main in ("Graduation", "Model")
    return f" The basis is set by {purpose.weighting(run)}." if is_fitted else ""


def _portfolio_in_words(found: Values, day: str, fitted_on: str) -> str:
    assert found.in_force is not None
    main, first = found.bases.main, found.bases.first
    own, text = found.portfolio[main], ""
    if first != main:
        change, share = stages.difference(found, main)
        text = f", a change of {change:+,.0f} ({share:+.2%}) from {first}"
        if np.isfinite(part := stages.from_improvement(found, main)):
            text += f": {change - part:+,.0f} on period rates, and {part:+,.0f} from improvement"
    kinds = np.unique(found.in_force.cover.kind)
    kind = [*BENEFITS.values()][kinds[0]].label.lower() if len(kinds) == 1 else "benefits"
    rates = "cohort" if found.bases.by_name[main].varies_by_year else "period"
    loading = (
        ""
        if own.loading is None
        else f" The 99.5% mis-estimation loading is {own.loading / own.value:.2%}."
    )
    return (
        f"The {kind} in force are valued at {own.value:,.0f} on the {_named(main)}{text}.\n"
        "That is for "
        f"{counted(found.in_force.records[np.isfinite(own.each)].sum(), 'record')} "
        f"on {day}, on {rates} rates, at {100 * found.benefits.interest:g}% interest and with no "
        f"expenses or premiums.{fitted_on}{loading}"
    )


def _named(basis: str) -> str:
    return basis if "basis" in basis.lower() else f"{basis} basis"


def _specimen_in_words(found: Values) -> str:
    assert found.specimens is not None
    main, first, lives = found.bases.main, found.bases.first, found.specimens.lives
    own = found.worth[main]
    at = int(np.isfinite(own.values["e"]).argmax())
    e, group = own.values["e"][at], found.specimens.groups[at]
    # A code such as 1 says nothing without its factor's name.
    who = f"{', '.join(group)} {group.label}" if group.label.isdigit() else group.label
    year = f" in {lives.year[at]:g}" if lives.year is not None and own.cohort else ""
    change = np.subtract(*stages.like_for_like(found, main, "e"))[at]
    moved = first != main and np.isfinite(change)
    against = f", {change:+.2f} years against the {_named(first)}" if moved else ""
    against += " on period rates" if moved and own.cohort != found.worth[first].cohort else ""
    return (
        f"Life expectancy {e:.2f} years at "
        f"{lives.age[at]:g}{year}{f' for {who}' if who else ''}{against}.\n"
        f"That is a {'cohort' if own.cohort else 'period'} figure on "
        f"{main}{_selection(found)}. The annuity is "
        f"{own.values['annuity_due'][at]:.4f} at {100 * found.benefits.interest:g}%."
    )


def _selection(found: Values) -> str:
    """Which of a select basis's rates the specimens are on."""
    assert found.specimens is not None
    lives = found.specimens.lives
    if not found.bases.by_name[found.bases.main].select_period:
        return ""
    if lives.duration[0] == ULTIMATE:
        return ", with ultimate rates, since no age at entry is given"
    return f", with select rates from entry at {lives.age[0] - lives.duration[0]:g}"


def _who(found: Values, times: int = 1) -> list[Column]:
    assert found.specimens is not None
    lives, groups = found.specimens.lives, found.specimens.groups
    columns = []
    if groups[0]:
        repeated = [group for group in groups for _ in range(times)]
        columns.append(group_column("segment", ", ".join(groups[0]), repeated))
    columns.append(column("age", "Age", np.repeat(lives.age, times), LABEL))
    if lives.year is not None:
        columns.append(column("year", "Year", np.repeat(lives.year, times), LABEL))
    return columns


def _specimens(found: Values, formulas: Mapping[tuple[str, int], Mapping[str, str]]) -> Table:
    assert found.specimens is not None
    names, count = list(found.worth), len(found.specimens.lives)
    rows = [(name, at) for at in range(count) for name in names]

    def values(key: str) -> Floats:
        return np.array([found.worth[name].values[key][at] for name, at in rows])

    columns = _who(found, len(names))
    columns += [column("basis", "Basis", [name for name, _ in rows], TEXT)] if names[1:] else []
    kinds = ["cohort" if found.worth[name].cohort else "period" for name, _ in rows]
    columns.append(column("kind", "Kind", kinds, TEXT))
    for key, (title, format) in _MEASURES.items():
        own = tuple(formulas.get(row, {}).get(key, "") for row in rows)
        columns.append(column(key, title, values(key), format, formula=own))
        if key == "e" and "cohort" in kinds:
            columns.append(column("e_period", "Period expectancy", values("e_period"), DECIMAL))
        if names[1:] and key != "premium":
            columns.append(_change(found, key))
    note = f"Changes are from {found.bases.first}. " if names[1:] else ""
    if len({*kinds}) > 1:
        note += "Where only one of two bases improves, the change is in their period values. "
    note += (
        "Each life is alive at its age. The annuity is 1 a year in advance; the "
        "assurance is 1 at the end of the year of death."
    )
    return Table(
        "values", "Values of the specimen lives", tuple(columns), note, range_name="specimen_values"
    )


def _change(found: Values, key: str) -> Column:
    names, cohort = list(found.worth), found.worth[found.bases.first].cohort
    pairs = [stages.like_for_like(found, name, key) for name in names]
    ours, theirs = np.transpose(pairs, (1, 2, 0)).reshape(2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        change = ours - theirs if key == "e" else ours / theirs - 1
    change[:: len(names)] = np.nan
    first = np.arange(len(change)) // len(names) * len(names)
    alike = np.resize([found.worth[name].cohort == cohort for name in names], len(change))
    formula = "{{{0}}}-{{{0}[{1}]}}" if key == "e" else "{{{0}}}/{{{0}[{1}]}}-1"
    formulas = tuple(
        formula.format(key, row) if known else ""
        for row, known in zip(first, np.isfinite(change) & alike, strict=True)
    )
    title, format = ("Change in years", DECIMAL) if key == "e" else ("Change", CHANGE)
    return column(f"{key}_change", title, change, format, formula=formulas)


def _intervals(found: Values) -> Iterator[Table]:
    own, point = found.worth[found.bases.main], normal_point(found.confidence)
    columns = _who(found)
    for key, errors in own.errors.items():
        title, format = _MEASURES[key]
        columns.append(
            column(f"{key}_lower", f"{title} from", own.values[key] - point * errors, format)
        )
        columns.append(column(f"{key}_upper", "to", own.values[key] + point * errors, format))
    if own.errors:
        title = f"{100 * found.confidence:g}% intervals on {found.bases.main}"
        note = (
            "From the errors of what this study estimated. Tables and improvement are taken as "
            "given."
        )
        yield Table("intervals", title, tuple(columns), note)


def _moved(found: Values) -> Table:
    own = found.worth[found.bases.main]
    columns = _who(found, len(own.moved))
    columns.append(column("case", "If", [*own.moved] * len(own.values["e"]), TEXT))
    for key, (title, _) in _MEASURES.items():
        values, centre = (
            np.transpose([x[key] for x in own.moved.values()]),
            own.values[key][:, None],
        )
        if key == "e":
            columns.append(column(key, f"{title}, years", (values - centre).ravel(), DECIMAL))
        else:
            shares = values / np.where(centre > 0, centre, np.nan) - 1
            columns.append(column(key, title, shares.ravel(), CHANGE))
    title = f"Changes in the specimens' values on {found.bases.main}"
    note = "Mortality scales the force. Improvement changes from each life's first year on."
    return Table("specimen_sensitivities", title, tuple(columns), note)


def _reserves(found: Values) -> Table | None:
    columns = [
        column(f"after{at}", f"After {at}", each, "0.00000")
        for at, each in stages.reserves(found).items()
    ]
    title = f"Net premium reserves for the assurance, on {found.bases.main}"
    note = "For a sum assured of 1, after so many years and just before the next premium."
    return Table("reserves", title, (*_who(found), *columns), note) if columns else None


def _benefits(found: Values) -> Table:
    """What the records were valued as, so that a reader can check it."""
    book, main = found.in_force, found.bases.main
    assert book is not None
    cover, labels = book.cover, [each.label for each in BENEFITS.values()]
    names = [
        ("Deferred annuities" if start else labels[kind])
        + (
            ""
            if shape == LEVEL
            else ", decreasing"
            if shape == LOAN or rate < 0
            else ", increasing"
        )
        + (f", rising at {100 * rise:g}%" if rise else "")
        + (", for life" if end >= NEVER else ", to expiry")
        + (", with a spouse's" if share and kind == ANNUITY else "")
        for kind, start, end, share, rise, shape, rate, _ in zip(
            cover.kind,
            cover.start,
            cover.end,
            cover.share,
            cover.escalation,
            *cover.run_off,
            strict=True,
        )
    ]
    kinds, codes = np.unique(names, return_inverse=True)
    codes = codes[np.asarray(book.lives.factors[TERMS]).astype(int)]
    worth = np.nan_to_num(found.portfolio[main].each) * book.amounts
    sums = (("records", book.records), ("amount", book.amounts), ("value", worth))
    columns = (column(key, key.title(), sums_by(codes, each), COUNT) for key, each in sums)
    benefit = column("benefit", "Benefit", kinds.tolist(), TEXT)
    return Table("benefits", f"Value on {main} by benefit", (benefit, *columns))


def _portfolio(found: Values, interval: tuple[float, float] | None) -> Iterator[Table | Figures]:
    assert found.in_force is not None
    book, names, main = found.in_force, list(found.portfolio), found.bases.main
    kinds = ["cohort" if found.bases.by_name[name].varies_by_year else "period" for name in names]
    totals = [each.value for each in found.portfolio.values()]
    columns = [
        column("basis", "Basis", names, TEXT),
        column(
            "records",
            "Records",
            [book.records[np.isfinite(v.each)].sum() for v in found.portfolio.values()],
            COUNT,
        ),
        column("kind", "Kind", kinds, TEXT),
        column("value", "Value", totals, COUNT),
    ]
    if names[1:]:
        change, share = np.transpose(
            [(np.nan, np.nan), *(stages.difference(found, n) for n in names[1:])]
        )
        columns += [
            column("change", "Change", change, COUNT),
            column("share", "Change, %", share, CHANGE),
        ]
    if len({*kinds}) > 1:
        parts = [stages.from_improvement(found, name) for name in names]
        columns.append(column("improvement", "Of which, improvement", parts, COUNT))
    note = f"Changes are from {names[0]}." if names[1:] else ""
    yield Table("bases", "Value on each basis", tuple(columns), note, range_name="portfolio_values")
    codes = book.segments.codes

    def by_segment(key: str, title: str, values: Floats) -> Column:
        sums = sums_by(codes, np.nan_to_num(values))
        return column(key, title, sums, COUNT, total=sums.sum(), total_formula=f"SUM({{{key}[:]}})")

    groups = [book.segments.group(code) for code in range(len(book.segments))]
    columns = [
        group_column("segment", book.segments.name or "Segment", groups),
        by_segment("records", "Records", book.records),
        by_segment("amount", "Amount", book.amounts),
        *(
            by_segment(f"value{at}", name, found.portfolio[name].each * book.amounts)
            for at, name in enumerate(names)
        ),
    ]
    yield Table("segments", "Value by segment", tuple(columns))
    yield _benefits(found)
    own = found.portfolio[main]
    moved = np.array(list(own.sensitivities.values()))
    centre = f"{{bases.value[{names.index(main)}]}}"
    columns = [
        column("case", "If", own.sensitivities, TEXT),
        column("value", "Value", moved, COUNT),
        column("change", "Change", moved - own.value, COUNT, formula=f"{{value}}-{centre}"),
    ]
    if own.value:
        columns.append(
            column(
                "share", "Change, %", moved / own.value - 1, CHANGE, formula=f"{{change}}/{centre}"
            )
        )
    note = "Mortality scales the force. Improvement changes from the valuation date on."
    yield Table("sensitivities", f"Sensitivities on {main}", tuple(columns), note)
    if interval and own.error is not None and own.loading is not None:
        figures = (
            Figure("se", "Standard error", own.error, COUNT),
            Figure("lower", f"{100 * found.confidence:g}% interval from", interval[0], COUNT),
            Figure("upper", "to", interval[1], COUNT),
            Figure("loading", "99.5% mis-estimation loading", own.loading, COUNT, headline=True),
            Figure(
                "share",
                "As a share of the value",
                own.loading / own.value,
                CHANGE,
                f"{{loading}}/{centre}",
            ),
            Figure("draws", "Simulation", f"{DRAWS:,} stratified draws, seed {SEED}", TEXT),
        )
        yield Figures("uncertainty", f"Mis-estimation of {main}", figures)

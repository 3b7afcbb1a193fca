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
)
from mortdesk.mortality.lives import ULTIMATE
from mortdesk.stats.inference import normal_point
from mortdesk.steps.values import stages, working
from mortdesk.steps.values.stages import Values
from mortdesk.study.run import Run, stage
from mortdesk.valuation.projection import DRAWS, SEED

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
        sections.append(Section("portfolio", "Records in force", tuple(_portfolio(found)), SHEET))
        conclusions.append(_portfolio_in_words(found, in_words(day)))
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
    return Exhibit(tuple(sections), found.notices, tuple(conclusions))


def _portfolio_in_words(found: Values, day: str) -> str:
    assert found.in_force is not None
    main, first = found.bases.main, found.bases.first
    own, text = found.portfolio[main], ""
    if first != main:
        change, share = stages.difference(found, main)
        text = f", a change of {change:+,.0f} ({share:+.2%}) from {first}"
    kind = "annuities" if found.kind == "annuity" else "assurances"
    loading = (
        ""
        if own.loading is None
        else f" The 99.5% mis-estimation loading is {own.loading / own.value:.2%}."
    )
    return (
        f"The {kind} in force are valued at {own.value:,.0f} on the {_named(main)}{text}.\n"
        "That is for "
        f"{counted(found.in_force.records[np.isfinite(own.each)].sum(), 'record')} "
        f"on {day}, at {100 * found.benefits.interest:g}% interest and with no expenses.{loading}"
    )


def _named(basis: str) -> str:
    return basis if "basis" in basis.lower() else f"{basis} basis"


def _specimen_in_words(found: Values) -> str:
    assert found.specimens is not None
    main, first, lives = found.bases.main, found.bases.first, found.specimens.lives
    own = found.worth[main]
    at = int(np.isfinite(own.values["e"]).argmax())
    e, who = own.values["e"][at], found.specimens.groups[at].label
    year = f" in {lives.year[at]:g}" if lives.year is not None and own.cohort else ""
    change = e - found.worth[first].values["e"][at]
    moved = first != main and np.isfinite(change)
    against = f", {change:+.2f} years against the {_named(first)}" if moved else ""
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
        labels = np.repeat([group.label for group in groups], times)
        columns.append(column("segment", ", ".join(groups[0]), labels, TEXT))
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
            columns.append(_change(key, values(key), len(names)))
    note = f"Changes are from {found.bases.first}. " if names[1:] else ""
    note += (
        "The annuity is 1 a year in advance; the assurance is 1 at the end of the year of death."
    )
    return Table(
        "values", "Values of the specimen lives", tuple(columns), note, range_name="specimen_values"
    )


def _change(key: str, values: Floats, bases: int) -> Column:
    first = np.arange(len(values)) // bases * bases
    with np.errstate(divide="ignore", invalid="ignore"):
        change = values - values[first] if key == "e" else values / values[first] - 1
    change[::bases] = np.nan
    formula = "{{{0}}}-{{{0}[{1}]}}" if key == "e" else "{{{0}}}/{{{0}[{1}]}}-1"
    formulas = tuple(
        formula.format(key, row) if known else ""
        for row, known in zip(first, np.isfinite(change), strict=True)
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


def _portfolio(found: Values) -> Iterator[Table | Figures]:
    assert found.in_force is not None
    book, names, main = found.in_force, list(found.portfolio), found.bases.main
    totals = [each.value for each in found.portfolio.values()]
    columns = [
        column("basis", "Basis", names, TEXT),
        column(
            "records",
            "Records",
            [book.records[np.isfinite(v.each)].sum() for v in found.portfolio.values()],
            COUNT,
        ),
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
    note = f"Changes are from {names[0]}." if names[1:] else ""
    yield Table("bases", "Value on each basis", tuple(columns), note, range_name="portfolio_values")
    codes = book.segments.codes

    def by_segment(key: str, title: str, values: Floats) -> Column:
        sums = sums_by(codes, np.nan_to_num(values))
        return column(key, title, sums, COUNT, total=sums.sum(), total_formula=f"SUM({{{key}[:]}})")

    columns = [
        column(
            "segment",
            book.segments.name or "Segment",
            [x or "All" for x in book.segments.levels],
            TEXT,
        ),
        by_segment("records", "Records", book.records),
        by_segment("amount", "Amount", book.amounts),
        *(
            by_segment(f"value{at}", name, found.portfolio[name].each * book.amounts)
            for at, name in enumerate(names)
        ),
    ]
    yield Table("segments", "Value by segment", tuple(columns))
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
    if own.error is not None and own.loading is not None:
        margin = normal_point(found.confidence) * own.error
        figures = (
            Figure("se", "Standard error", own.error, COUNT),
            Figure(
                "lower", f"{100 * found.confidence:g}% interval from", own.value - margin, COUNT
            ),
            Figure("upper", "to", own.value + margin, COUNT),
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

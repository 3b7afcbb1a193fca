"""Survival curves."""

from dataclasses import replace

import numpy as np

from mortdesk.core.notices import counted
from mortdesk.exhibits.groups import largest_first
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    RATE,
    TEXT,
    Chart,
    Column,
    Exhibit,
    Figure,
    Section,
    Series,
    Table,
    column,
    plain,
    values,
)
from mortdesk.steps.survival import parts, stages
from mortdesk.study.run import Run, stage
from mortdesk.survival.analyses import Curves, GroupCurve
from mortdesk.survival.expected import Expected
from mortdesk.survival.periods import round_step

# With more curves than this, their bands hide one another.
_MOST_BANDS = 4


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.curves(run)) is None:
        return None
    expected, _ = stages.standard_curves(run)
    level = f"{run.setting(lambda study: study.survival.confidence) * 100:g}%"
    axis, groups = found.sample.cohort.axis, list(enumerate(found.shown))
    middle = plain(found.overall.curve.quantile(0.5).value)
    median = Figure("median", "Kaplan–Meier median, all lives", middle, DECIMAL, headline=True)
    origin = Figure("given", "Conditional on reaching", found.overall.curve.origin, DECIMAL)
    order = largest_first(len(each.lives) for each in found.groups)
    ranked = replace(found, groups=tuple(found.groups[position] for position in order))
    chart, at_risk, summary = (
        _survival_chart(found, expected, level),
        _at_risk(ranked),
        _summary(ranked),
    )
    main = (
        *((summary, chart, at_risk) if found.groups else (chart, at_risk, summary)),
        _quartiles(ranked, level),
        _hazard_chart(found),
        parts.basis("km", found.sample, origin, median),
    )
    estimates = tuple(_estimates(f"km_curve_{k}", each, axis) for k, each in groups)
    tables = tuple(_life_table(f"km_life_{k}", each) for k, each in groups)
    # A terminal gets whichever of the two is short enough to read.
    brief = len(found.overall.curve.time) <= 200
    sections = (
        Section("km", "Curves", main, parts.SHEET, groups=tuple(g.label for g in ranked.groups)),
        Section(
            "km_estimates",
            "Estimates",
            estimates,
            parts.SHEET,
            brief,
        ),
        Section("km_life", "Life-table estimate", tables, parts.SHEET, not brief),
    )
    return Exhibit(sections, conclusions=(_conclusion(found),))


def _conclusion(found: Curves) -> str:
    curve, axis = found.overall.curve, found.sample.cohort.axis
    median = curve.quantile(0.5).value
    aged = axis.lower() == "age"
    start = f"{'age ' if aged else ''}{curve.origin:,.4g}"
    given = f", of those alive at {start}" if curve.origin else ""
    if np.isfinite(median):
        value = f"{median:,.{2 if median >= 1 else 4}f}"
        what = "age that half survive to" if aged else "median survival time"
        headline = f"{value} is the {what}{given}."
    else:
        left = curve.survival[-1] if len(curve.survival) else 1.0
        headline = f"{left:.1%} survive to {'age ' if aged else ''}{curve.end:,.4g}"
        headline += f"{given}, so there is no median."
    events = counted(found.overall.lives.deaths, "event")
    return f"{headline}\nKaplan–Meier by {axis.lower()}, by lives, all groups together: {events}."


def _survival_chart(found: Curves, expected: tuple[Expected, ...], level: str) -> Chart:
    banded, series = len(found.shown) <= _MOST_BANDS, []
    for k, (label, _, curve, _) in enumerate(found.shown):
        band = (curve.lower, curve.upper) if banded else ()
        name = label if found.groups else "Kaplan–Meier"
        series.append(
            parts.steps(name, curve.origin, curve.time, curve.survival, curve.end, k, *band)
        )
    for k, (time, survival_from_start) in enumerate(expected):
        # A table that begins later than the observations joins the curve there.
        heights = survival_from_start * found.shown[k].curve.survival_before(time[:1])
        name = f"Standard, {found.shown[k].label}" if found.groups else "Standard table"
        series.append(Series(name, values(time), values(heights), "dashed", k))
    return Chart(
        "km_chart",
        "Kaplan–Meier survival",
        found.sample.cohort.axis,
        "Survival",
        tuple(series),
        y_format="0%",
        note=f"Bands are pointwise {level} intervals." if banded else "",
    )


def _hazard_chart(found: Curves) -> Chart:
    series = tuple(
        parts.steps(
            label if found.groups else "",
            curve.origin,
            curve.time,
            curve.cumulative_hazard,
            curve.end,
            k,
            start=0.0,
        )
        for k, (label, _, curve, _) in enumerate(found.shown)
    )
    title = "Nelson–Aalen cumulative hazard"
    return Chart("km_hazard", title, found.sample.cohort.axis, "Cumulative hazard", series)


def _labels(found: Curves) -> Column:
    return column("group", "Group", [each.label for each in found.shown], TEXT)


def _at_risk(found: Curves) -> Table:
    curve = found.overall.curve
    step = round_step(curve.end - curve.origin, 10)
    times = np.round(np.arange(np.ceil(curve.origin / step), curve.end // step + 1) * step, 12)
    # Nobody is at risk at the instant of entry, so the origin is counted just after it.
    at = np.where(times == curve.origin, np.nextafter(times, np.inf), times)
    counts = np.array(
        [each.lives.at_risk(times if each.lives.entry is None else at) for each in found.shown]
    )
    columns = (column(f"at_{k}", f"{t:g}", counts[:, k], COUNT) for k, t in enumerate(times))
    return Table("km_at_risk", "Numbers at risk", (_labels(found), *columns))


def _summary(found: Curves) -> Table:
    shown = found.shown
    mean, variance = np.transpose([each.curve.restricted_mean(found.until) for each in shown])
    places = "0.000" if found.until >= 1 else RATE
    columns = (
        _labels(found),
        column("rows", "Rows", [len(each.lives) for each in shown], COUNT),
        column("events", "Events", [each.lives.deaths for each in shown], COUNT),
        parts.time_column("origin", "From", [each.curve.origin for each in shown]),
        parts.time_column("until", "To", [found.until] * len(shown)),
        column("mean", "Restricted mean", mean, places),
        column("se", "Standard error", np.sqrt(variance), places),
    )
    note = "The restricted mean is the time lived between From and To, by a life alive at From."
    return Table("km_summary", "Mean survival", columns, note)


def _quartiles(found: Curves, level: str) -> Table:
    shares = {"25% (lower quartile)": 0.25, "50% (median)": 0.5, "75% (upper quartile)": 0.75}
    points = np.array([each.curve.quantile(p) for each in found.shown for p in shares.values()])
    titles = {
        "time": found.sample.cohort.axis,
        "lower": f"Lower {level}",
        "upper": f"Upper {level}",
    }
    columns: tuple[Column, ...] = (
        column("group", "Group", [each.label for each in found.shown for _ in shares], TEXT),
        column("dead", "Dead", list(shares) * len(found.shown), TEXT),
        *(parts.time_column(*named, points[:, k]) for k, named in enumerate(titles.items())),
    )
    if any(origins := [each.curve.origin for each in found.shown for _ in shares]):
        columns += (parts.time_column("given", "Of those alive at", origins),)
    note = "A blank is a point that the curve or its limit never reaches."
    return Table(
        "km_quartiles", "Median and quartiles", columns, (note if np.isnan(points).any() else "")
    )


def _estimates(key: str, group: GroupCurve, axis: str) -> Table:
    curve = group.curve
    kept = parts.table_rows(len(curve.time))
    whole = len(kept) == len(curve.time)

    def rates(name: str, title: str, formula: str | tuple[str, ...] = "") -> Column:
        return column(name, title, getattr(curve, name)[kept], RATE, formula=formula)

    product = _running(len(kept), "{{survival[{}]}}*", "(1-{events}/{at_risk})")
    total = _running(len(kept), "{{cumulative_hazard[{}]}}+", "{events}/{at_risk}")
    columns = (
        parts.time_column("time", axis, curve.time[kept]),
        column("at_risk", "At risk", curve.at_risk[kept], COUNT),
        column("events", "Events", curve.events[kept], COUNT),
        rates("survival", "Survival", product if whole else ""),
        rates("se", "Standard error"),
        rates("lower", "Lower"),
        rates("upper", "Upper"),
        rates("cumulative_hazard", "Nelson–Aalen", total if whole else ""),
        rates("hazard_se", "Its standard error"),
        rates("fleming_harrington", "Fleming–Harrington", "EXP(-{cumulative_hazard})"),
    )
    note = parts.thinned_note(len(kept), len(curve.time), "times of death")
    return Table(
        key, f"Estimates at each time of death: {group.label}", columns, note, group=group.label
    )


def _life_table(key: str, group: GroupCurve) -> Table:
    table = group.table
    kept = parts.table_rows(len(table.start))
    product = _running(len(kept), "{{survival[{}]}}*", "(1-{q})")
    counts = {
        "present": "At start",
        "entered": "Entered",
        "withdrawn": "Withdrawn",
        "deaths": "Deaths",
    }
    exposed = "MAX({present}+({entered}-{withdrawn})/2,{deaths})"
    columns = (
        parts.time_column("start", "After", table.start[kept]),
        parts.time_column("end", "Up to", table.end[kept]),
        *(column(name, title, getattr(table, name)[kept], COUNT) for name, title in counts.items()),
        column("exposed", "Exposed", table.exposed[kept], DECIMAL, formula=exposed),
        column("q", "q", table.q[kept], RATE, formula="IF({exposed}>0,{deaths}/{exposed},0)"),
        column(
            "survival",
            "Survival",
            table.survival[kept],
            RATE,
            formula=product if len(kept) == len(table.q) else "",
        ),
        column("se", "Standard error", table.se[kept], RATE),
        column("lower", "Lower", table.lower[kept], RATE),
        column("upper", "Upper", table.upper[kept], RATE),
    )
    note = "Withdrawals, and entrants during a period, are exposed for half of it. "
    note += parts.thinned_note(len(kept), len(table.q), "periods")
    return Table(
        key, f"Life-table estimate: {group.label}", columns, note.strip(), group=group.label
    )


def _running(rows: int, previous: str, term: str) -> tuple[str, ...]:
    """Formulas that join each row's `term` to the row before."""
    return tuple((previous.format(row - 1) if row else "") + term for row in range(rows))

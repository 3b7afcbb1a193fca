"""The residuals of a proportional-hazards model."""

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.exhibits.model import LABEL, STATISTIC, Chart, Section, Series, Table, column, values
from mortdesk.stats.inference import Estimates
from mortdesk.steps.survival import parts
from mortdesk.survival.cohort import Sample
from mortdesk.survival.curves import kaplan_meier
from mortdesk.survival.lives import Lives
from mortdesk.survival.residuals import Residuals

_MOST_ROWS = 25
_MOST_POINTS = 300
_MOST_TERMS = 12
_MOST_BINS = 10


def section(key: str, title: str, sample: Sample, found: Residuals, beta: Estimates) -> Section:
    lives, axis = sample.lives, sample.cohort.axis
    x, x_title = (found.score, "Risk score, β′(x − mean)") if len(beta) else (lives.time, axis)
    blocks: list[Chart | Table] = [
        _scatter(f"{key}_martingale", "Martingale residuals", x_title, x, found.martingale, 0.0),
        # Censoring pulls their mean below 0 even in a true model, so a trend line would mislead.
        _scatter(f"{key}_deviance", "Deviance residuals", x_title, x, found.deviance, None),
        _cox_snell(f"{key}_cox_snell", found, lives.entry is not None),
    ]
    times = lives.time[found.dying]
    for k, term in enumerate(beta.terms[:_MOST_TERMS]):
        plain, scaled = found.schoenfeld[k], found.scaled_schoenfeld[k]
        name = f"Schoenfeld residuals: {term}"
        blocks += [
            _scatter(f"{key}_schoenfeld_{k}", name, axis, times, plain, 0.0),
            _scatter(f"{key}_scaled_{k}", f"Scaled {name}", axis, times, scaled, beta.value[k]),
        ]
    blocks.append(_largest(f"{key}_residuals", sample, found, len(beta)))
    return Section(f"{key}_residuals", title, tuple(blocks), parts.SHEET, printed=False)


def _scatter(
    key: str, title: str, x_title: str, x: Floats, y: Floats, level: float | None
) -> Chart:
    """With the `level` that they should average, also local means, taken over every residual."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    kept = parts.spread(len(x), _MOST_POINTS)
    if len(x):
        kept = np.union1d(kept, [y.argmin(), y.argmax()])
    series = [Series("", values(x[kept]), values(y[kept]), "points")]
    if level is not None and (bins := min(len(x) // 15, _MOST_BINS)) > 1:
        # Equal values share a bin, or the file's order would decide the means.
        which = np.searchsorted(np.quantile(x, np.arange(1, bins) / bins), x)
        count = np.bincount(which)
        means = (values(np.bincount(which, v)[count > 0] / count[count > 0]) for v in (x, y))
        series.append(Series("Local mean", next(means), next(means), "line", 1))
    note = parts.thinned_note(len(kept), len(x), "residuals")
    return Chart(
        key, title, x_title, "Residual", tuple(series), levels=(float(level or 0),), note=note
    )


def _cox_snell(key: str, found: Residuals, late: bool) -> Chart:
    """If the model is right, the residuals are a censored sample with a hazard of 1."""
    curve = kaplan_meier(Lives(found.cox_snell, found.died))
    ends = (0.0, float(curve.time[-1]))
    series = (
        Series("If the model is right", ends, ends, "dashed", -1),
        parts.steps("Residuals", 0.0, curve.time, curve.cumulative_hazard, ends[1], 0, start=0.0),
    )
    note = "Each residual is the hazard accumulated since the row's own entry." if late else ""
    return Chart(key, "Cox–Snell residuals", "Residual", "Its cumulative hazard", series, note=note)


def _largest(key: str, sample: Sample, found: Residuals, terms: int) -> Table:
    rows = np.argsort(-np.abs(found.deviance).round(9), kind="stable")[:_MOST_ROWS]
    columns = (
        column("row", "Row", sample.cohort.row[rows], LABEL, personal=True),
        parts.time_column("time", sample.cohort.axis, sample.lives.time[rows]),
        column("event", "Event", found.died[rows].astype(int), LABEL),
        column("cox_snell", "Cox–Snell", found.cox_snell[rows], STATISTIC),
        column(
            "martingale",
            "Martingale",
            found.martingale[rows],
            STATISTIC,
            formula="{event}-{cox_snell}",
        ),
        column("deviance", "Deviance", found.deviance[rows], STATISTIC),
    )
    notes = [f"The {len(rows):,} of {len(found.died):,} rows that the model fits worst."]
    if terms > _MOST_TERMS:
        notes.append(f"Schoenfeld residuals are drawn for the first {_MOST_TERMS} terms.")
    return Table(key, "Largest residuals", columns, " ".join(notes))

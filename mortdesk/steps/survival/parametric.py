"""The parametric models."""

import numpy as np

from mortdesk.exhibits.model import Chart, Exhibit, Section, Series, values
from mortdesk.steps.survival import parts, residuals, stages
from mortdesk.study.run import Run, stage
from mortdesk.survival.analyses import Family
from mortdesk.survival.curves import kaplan_meier
from mortdesk.survival.parametric import ParametricFit
from mortdesk.survival.settings import DISTRIBUTIONS

_STEPS = 200


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.parametric(run)) is None:
        return None
    confidence = run.setting(lambda study: study.survival.confidence)
    fit, sample = found.chosen, found.sample
    label, meaning = DISTRIBUTIONS[fit.distribution]
    fits = {DISTRIBUTIONS[name].label: each for name, each in found.fits.items()}
    if len(fit.coefficients):
        meaning += " It is for a life with every number 0 and every category at its first level."
    blocks = (
        _chart(found),
        parts.rivals_table("parametric_rivals", "Parametric models compared", fits),
        parts.estimates_table("parametric_baseline", f"{label} hazard", fit.parameters, meaning),
        *parts.effects(
            "parametric", f"{label} model", sample, fit.coefficients, confidence, "Hazard ratio"
        ),
        parts.basis("parametric", sample, parts.log_likelihood(fit.log_likelihood)),
    )
    sections = (
        Section("parametric", "Parametric", blocks, parts.SHEET),
        residuals.section(
            "parametric", f"{label} residuals", sample, fit.residuals, fit.coefficients
        ),
    )
    best = min(fits, key=lambda name: fits[name].aic)
    conclusion = f"{fits[best].aic:,.1f} is the lowest AIC of the parametric models: the {best}."
    return Exhibit(sections, conclusions=(conclusion,))


def _chart(found: Family[ParametricFit]) -> Chart:
    curve = kaplan_meier(found.sample.lives)
    times = np.linspace(curve.origin, curve.end, _STEPS + 1)
    series = [parts.steps("Kaplan–Meier", curve.origin, curve.time, curve.survival, curve.end, -1)]
    for k, (name, fit) in enumerate(found.fits.items()):
        heights = values(fit.survival(times))
        series.append(Series(DISTRIBUTIONS[name].label, values(times), heights, "line", k))
    note = "Each model's curve follows the mean fitted hazard of the lives at risk."
    return Chart(
        "parametric_chart",
        "Fitted survival over Kaplan–Meier",
        found.sample.cohort.axis,
        "Survival",
        tuple(series),
        y_format="0%",
        note=(note if len(found.sample.design) else ""),
    )
